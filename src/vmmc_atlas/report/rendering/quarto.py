"""Rendering with Quarto."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Progress
from vmmc_atlas.report.rendering import sources
from vmmc_atlas.report.rendering.renderer import Renderer

OUTSIDE_A_BUILD = "<!-- Rendered by Quarto alone. The next build of vmmc-atlas replaces it. -->"

_OUTPUT = ".vmmc-atlas/quarto-output"
_PREVIEW_LOCK = ".quarto/preview/lock"
_BLANK_PAGE = re.compile(rb"\s*<!DOCTYPE html>\s*<html[^>]*>\s*</html>\s*")  # in place of a draft


def find() -> str | None:
    """On the PATH, or beside this Python, where the extra puts it."""
    return shutil.which("quarto") or shutil.which("quarto", path=sysconfig.get_path("scripts"))


def program_for(renderer: str) -> str | None:
    """The Quarto that a build with this renderer runs, or None for the bundled Pandoc."""
    program = None if renderer == Renderer.BUNDLED else find()
    if renderer == Renderer.QUARTO and program is None:
        raise AtlasError(
            "Quarto was not found. Install it, for example with `pip install quarto-cli jupyter`, "
            "or build with `--renderer bundled`."
        )
    return program


def is_previewing(folder: Path) -> bool:
    """Whether `quarto preview` runs here. It renders each page that a build rewrites, through
    files beside the page, so a second Quarto at work on the same pages would clash with it."""
    return (folder / _PREVIEW_LOCK).is_file()


def is_leftover(site: Path, name: str) -> bool:
    """Whether `quarto preview` or `quarto render` put this file in the site."""
    if not name.endswith(".html") or not (site / name).is_file():
        return name.startswith("site_libs/")
    page = (site / name).read_bytes()
    return OUTSIDE_A_BUILD.encode() in page or bool(_BLANK_PAGE.fullmatch(page))


def render(
    program: str, folder: Path, target: Path, pages: Sequence[str], progress: Progress
) -> None:
    if not pages:
        return
    progress(f"Rendering {len(pages)} pages with Quarto")
    _render(program, folder, target, pages)
    missing = [page for page in pages if not (target / sources.published(page)).is_file()]
    if missing:
        raise AtlasError(
            f"Quarto wrote no page for {missing[0]}. In _quarto.yml and the page's front matter, "
            "keep `type: website`, the format `html` and the page's file name."
        )


def _render(program: str, folder: Path, target: Path, pages: Sequence[str]) -> None:
    """A passing profile lists the pages, so that one run does them all, with any _quarto.yml."""
    everything = [path.relative_to(folder).as_posix() for path in folder.glob("reports/**/*.qmd")]
    wanted = [f"/{_literal(name)}" for name in pages]
    skipped = [f"!/{_literal(name)}" for name in ["index.qmd", *everything] if name not in pages]
    profile = {
        "project": {"output-dir": _OUTPUT, "render": [*wanted, *skipped]},
        "filters": sources.filters_for(sources.PROFILE),
    }
    shutil.rmtree(folder / _OUTPUT, ignore_errors=True)
    sources.write_sealed(folder, sources.PROFILE, json.dumps(profile, ensure_ascii=False) + "\n")
    try:
        _run(program, folder, "render", "--profile", "vmmc-atlas", "--to", "html")
        shutil.copytree(folder / _OUTPUT, target, dirs_exist_ok=True, copy_function=_copy_new)
    finally:
        sources.remove_sealed(folder, sources.PROFILE)
        shutil.rmtree(folder / _OUTPUT, ignore_errors=True)


def _literal(name: str) -> str:
    """Quarto reads each entry as a pattern."""
    return re.sub(r"[\[\]{}()*?!+@]", "?", name)


def _copy_new(source: str, destination: str) -> None:
    if not Path(destination).exists():
        shutil.copyfile(source, destination)


def _run(program: str, folder: Path, *arguments: str) -> None:
    # Cells in users' pages import vmmc_atlas, so they need the Python that has it.
    environment = {"QUARTO_PYTHON": sys.executable, **os.environ, "NO_COLOR": "1"}
    advice = "Mend that, or build with `--renderer bundled`."
    try:
        done = subprocess.run(
            [program, *arguments], cwd=folder, env=environment, capture_output=True, check=False
        )
    except OSError as error:
        raise AtlasError(f"Quarto ({program}) would not start: {error}. {advice}") from error
    if done.returncode:
        said = re.sub(r"\x1b\[[\d;]*m", "", done.stderr.decode(errors="replace"))
        said = re.split("stack trace(?:back)?:", said, flags=re.IGNORECASE)[0]
        pages = re.findall(r"^\[ *\d+/\d+\] (.+)$", said, re.MULTILINE)
        where = f" at {pages[-1].strip()}" if pages else ""
        raise AtlasError(f"Quarto stopped{where}: {' '.join(said.split())[-500:]} {advice}")
