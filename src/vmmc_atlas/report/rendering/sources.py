"""Writing into a project folder without ever touching a file of the user's.

A page or `_quarto.yml` is ours only while it carries a seal that matches its own name and text,
so an edited, copied or replaced one is the user's. Other files go under reports/atlas/, where a
list records what we wrote.
"""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

OURS = "reports/atlas"  # a folder of its own, so that no area's id can collide with our files
LISTING = f"{OURS}/.written"
FRAME = f"{OURS}/_frame.html"
FILTERS = f"{OURS}/_filters"
FILTER = f"{FILTERS}/pages.lua"
PROFILE = "_quarto-vmmc-atlas.yml"

_SEAL = "# Written by vmmc-atlas ({}). If you edit this file, builds stop updating it.\n"
_SEALED = re.compile(re.escape(_SEAL).replace(r"\{\}", "([0-9a-f]{12})"))


def is_generated(folder: Path, path: Path) -> bool:
    name = (folder / path).relative_to(folder).as_posix()
    if _takes_seal(name):
        return _has_seal(folder, name)
    return name == LISTING or name in _listed(folder)


def is_users(folder: Path, name: str) -> bool:
    """Whether a page or `_quarto.yml` exists and is not ours."""
    return (folder / name).exists() and not _has_seal(folder, name)


def write_sealed(folder: Path, name: str, text: str) -> None:
    """Does nothing if the file is the user's. In a page the seal opens the front matter."""
    if not is_users(folder, name):
        opening = "---\n" if text.startswith("---\n") else ""
        seal = _SEAL.format(_digest(name, text))
        write_whole(folder, name, (opening + seal + text.removeprefix(opening)).encode())


def remove_sealed(folder: Path, name: str) -> None:
    if _has_seal(folder, name):
        (folder / name).unlink()


def keep_only(folder: Path, names: Iterable[str]) -> None:
    """Names all that a build will write. Whatever else is ours is removed."""
    wanted = set(names)
    pages = [folder / "index.qmd", *(folder / "reports").rglob("*.qmd")]
    for name in {path.relative_to(folder).as_posix() for path in pages} - wanted:
        remove_sealed(folder, name)
    for name in _listed(folder) - wanted:
        (folder / name).unlink(missing_ok=True)
    listed = sorted(name for name in wanted if not _takes_seal(name))
    write_whole(folder, LISTING, "".join(f"{name}\n" for name in listed).encode())


def ignore_rules(pages: Iterable[str]) -> str:
    """For reports/.gitignore, so that git sees the user's pages and not ours."""
    names = [page.removeprefix("reports") for page in pages if Path(page).parent.name == "reports"]
    return "".join(f"{name}\n" for name in ["/.gitignore", "/atlas/", *names])


def published(source: str) -> str:
    return source.removesuffix(".qmd") + ".html"


def filters_for(source: str) -> list[dict[str, str]]:
    """Our filters, as the `filters` of this page or YAML file name them to Quarto."""
    root = "../" * source.count("/")
    return [
        {"at": "pre-ast", "path": root + FILTER},
        {"at": "post-render", "path": f"{root}{FILTERS}/offline.lua"},
    ]


def _takes_seal(name: str) -> bool:
    return name.endswith((".qmd", "_quarto.yml", PROFILE, "reports/.gitignore"))


def _has_seal(folder: Path, name: str) -> bool:
    try:
        text = (folder / name).read_text("utf-8")  # also undoes git's Windows line endings
    except (OSError, UnicodeDecodeError):
        return False
    seal = _SEALED.search(text, 0, 200)
    return seal is not None and seal[1] == _digest(name, text.replace(seal[0], "", 1))


def _digest(name: str, text: str) -> str:
    return hashlib.sha256(f"{name}\n{text}".encode()).hexdigest()[:12]


def _listed(folder: Path) -> set[str]:
    listing = folder / LISTING
    names = listing.read_text("utf-8").splitlines() if listing.is_file() else []
    return {name for name in names if name.startswith(f"{OURS}/") and ".." not in Path(name).parts}


def write_whole(folder: Path, name: str, content: bytes) -> None:
    """Whole or not at all: half a page would have no valid seal, and so seem to be the user's."""
    path = folder / name
    if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.vmmc-atlas-draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
