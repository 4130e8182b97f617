"""One name has one meaning."""

import re
from collections import defaultdict
from pathlib import Path

import vmmc_atlas


def test_no_two_classes_share_a_name():
    root, files = Path(vmmc_atlas.__file__).parent, defaultdict(list)
    for path in root.rglob("*.py"):
        for name in re.findall(r"^ *class _?(\w+)[(:]", path.read_text("utf-8"), re.MULTILINE):
            files[name].append(path.relative_to(root).as_posix())
    assert "Results" in files
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
