"""The bundled renderer: the same pages through Pandoc, the engine inside Quarto."""

import html
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.coprocess import Coprocess, Refused
from vmmc_atlas.report.rendering import sources
from vmmc_atlas.report.rendering.own_pages import OwnPage

_LINK = re.compile(
    r'(<(?:a|img|link|script|iframe|video|source|embed)\b[^<>]*?\s(?:href|src)=")([^"]*)'
)
_OUR_BLOCK = re.compile(r'```\{=html\}\n(<(?:figure class="chart|div class="table)[^`]*)\n```')
_MARK = re.compile(r"<!--block \d+-->")
_OPTIONS = ("--from=markdown", "--to=html5", "--section-divs", "--wrap=none", "--mathml", "--quiet")
_TAB_STOP = 4  # Pandoc's command expands tabs before it reads a page


class Pandoc(Coprocess):
    """Renders the generated pages. One process for each would spend half its time starting."""

    def __init__(self, project: Path) -> None:
        # Pandoc's command knows these, such as "al.", but a script has to be told.
        listing = [_program(), "--print-default-data-file=abbreviations"]
        abbreviations = subprocess.run(listing, capture_output=True, check=False).stdout.decode()
        super().__init__(
            [_program(), "lua", str(Path(__file__).with_suffix(".lua")), *abbreviations.split()],
            "Pandoc stopped. Free some memory and build again, or reinstall pypandoc-binary.",
        )
        self._frame_path = str(project / sources.FRAME)

    def render_page(self, target: Path, source: str, text: str, frame: str) -> None:
        def convert(markdown: str) -> str:
            return self.ask(markdown.expandtabs(_TAB_STOP), frame, self._frame_path)

        _write_page(target, source, text, convert)


def render_own_page(folder: Path, target: Path, page: OwnPage) -> None:
    """With as much of what Quarto would do as Pandoc and our filter can."""
    command = [_program(), *_OPTIONS, f"--template={folder / sources.FRAME}"]
    command += [f"--lua-filter={folder / sources.FILTER}", f"--metadata=atlas-source:{page.source}"]
    command += [f"--{key}" for key in ("toc", "number-sections") if page.options.get(key) is True]
    if isinstance(depth := page.options.get("toc-depth"), int):
        command.append(f"--toc-depth={depth}")

    def convert(markdown: str) -> str:
        done = subprocess.run(command, input=markdown.encode(), capture_output=True, check=False)
        if done.returncode:
            raise Refused(done.stderr.decode(errors="replace"))
        return done.stdout.decode()

    written = _write_page(target, page.source, page.text, convert)
    _copy_linked_files(folder, target, page.source, written)


def _write_page(target: Path, source: str, text: str, convert: Callable[[str], str]) -> str:
    """Writes the page under `target`, and returns its HTML."""
    # Pandoc would only copy the charts and tables through, and slowly, so they go around it.
    blocks: dict[str, str] = {}

    def set_aside(block: re.Match[str]) -> str:
        mark = f"<!--block {len(blocks)}-->"
        blocks[mark] = block[1]
        return f"```{{=html}}\n{mark}\n```"

    try:
        page = convert(_OUR_BLOCK.sub(set_aside, text))
    except Refused as error:
        cause = " ".join(str(error).split("stack traceback:")[0].split())
        raise AtlasError(
            f"Pandoc could not render {source}: {cause} Mend the page or its template."
        ) from error
    root = "../" * source.count("/")
    page = _MARK.sub(lambda mark: blocks.get(mark[0], mark[0]), page)
    page = _LINK.sub(lambda link: link[1] + _resolved(link[2], root), page)
    path = target / sources.published(source)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(page.encode())
    return page


def _copy_linked_files(folder: Path, target: Path, source: str, page: str) -> None:
    """What a user's page links to, but only from reports/, as data/ holds respondents."""
    for link in _LINK.finditer(page):
        name = unquote(re.split("[?#]", html.unescape(link[2]))[0])
        path = Path(os.path.normpath((folder / source).parent / name))
        if path.is_relative_to(folder / "reports") and os.path.isfile(path):  # noqa: PTH113
            copy = target / path.relative_to(folder)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)


def _resolved(address: str, root: str) -> str:
    """As Quarto does: / means the site's root, and a link to a source leads to its page."""
    if re.match(r"[a-zA-Z][\w+.-]*:|//", address):
        return address
    address = re.sub(r"\.qmd(?=$|[?#])", ".html", address)
    return root + (address[1:] or "index.html") if address.startswith("/") else address


@cache
def _program() -> str:
    """The packaged Pandoc, even where the machine has another."""
    import pypandoc

    packaged = shutil.which("pandoc", path=Path(pypandoc.__file__).parent / "files")
    return packaged or str(pypandoc.get_pandoc_path())
