"""The process that renders generated pages."""

import subprocess
from contextlib import closing

import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.rendering import pandoc

FRAME = "<title>$name$</title>\n$body$\n"
PAGE = """---
name: Zambézia -- a *page*
---

## A heading {#anchor}

"Thomas et al. (2024)" found 49 of them[^1], or $x^2$, on a line that is long enough to be wrapped.

-\ta list
\t- after tabs

```python
print(1)
```

| a | b |
|---|--:|
| 1 | 2 |

[^1]: A footnote.
"""


def test_it_gives_what_pandocs_command_gives_and_outlives_a_bad_page(tmp_path):
    (tmp_path / "frame.html").write_text(FRAME, "utf-8")
    command = [pandoc._program(), *pandoc._OPTIONS, f"--template={tmp_path / 'frame.html'}"]
    with closing(pandoc.Pandoc(tmp_path)) as process:
        for page, frame in (("---\na: b: c\n---\n", FRAME), (PAGE, "$if(name)$")):
            with pytest.raises(AtlasError, match="could not render bad.qmd: .*line") as raised:
                process.render_page(tmp_path, "bad.qmd", page, frame)
            assert "traceback" not in str(raised.value)
        process.render_page(tmp_path, "index.qmd", PAGE, FRAME)
    written = (tmp_path / "index.html").read_bytes()
    assert written == subprocess.check_output(command, input=PAGE.encode())
