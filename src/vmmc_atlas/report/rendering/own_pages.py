"""The pages that the user wrote, or edited by hand."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import yaml

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.rendering import sources

_FRONT_MATTER = re.compile(r"\A\s*---\s*\n(.*?)\n(?:---|\.\.\.)\s*$", re.DOTALL | re.MULTILINE)
_CODE_CELL = re.compile(r"^\s*```+\s*\{[a-zA-Z]\w*[\s,}]|`\{(python|r|julia)\} ", re.MULTILINE)
# As for Quarto, the shortcode must stand alone on its line.
_INCLUDE = re.compile(r"""^[ \t]*\{\{<\s*include\s+(["']?)(.+?)\1\s*>\}\}[ \t]*$""", re.MULTILINE)


@dataclass(frozen=True)
class OwnPage:
    """`text` holds the files that it includes. `options` is its front matter, over what it
    inherits from `_quarto.yml` and `_metadata.yml`."""

    source: str
    title: str
    text: str
    options: Mapping[str, Any]

    @property
    def href(self) -> str:
        return "/" + quote(sources.published(self.source))

    @property
    def needs_quarto(self) -> bool:
        return bool(_CODE_CELL.search(self.text))

    @property
    def is_draft(self) -> bool:
        return self.options.get("draft") is True

    @property
    def was_generated(self) -> bool:
        """Whether it began as a page of ours, and so holds figures that no build updates."""
        return "atlas-title" in self.options or '<figure class="chart"' in self.text


def own_pages(folder: Path) -> list[OwnPage]:
    """As for Quarto, a name that starts with _ or . is not a page, nor is a README."""
    paths = [folder / "index.qmd", *sorted((folder / "reports").rglob("*.qmd"))]
    names = [path.relative_to(folder).as_posix() for path in paths]
    return [
        _read(folder, name)
        for name in names
        if not re.search(r"/[_.]|/README\.qmd$", name) and sources.is_users(folder, name)
    ]


def read_options(folder: Path, *names: str) -> dict[str, Any]:
    """The first of these YAML files that exists."""
    name = next((name for name in names if (folder / name).is_file()), None)
    return _mapping(_text(folder, name), name) if name else {}


def nested(options: Any, *keys: str) -> Any:
    """What lies under these keys, or None."""
    for key in keys:
        options = options.get(key) if isinstance(options, Mapping) else None
    return options


def _read(folder: Path, name: str) -> OwnPage:
    text = _with_includes(folder, [name])
    found = _FRONT_MATTER.match(text)
    fields = _mapping(found[1], f"The front matter of {name}") if found else {}
    project = read_options(folder, "_quarto.yml")
    above = [
        read_options(folder, f"{parent}/_metadata.yml", f"{parent}/_metadata.yaml")
        for parent in reversed(Path(name).parents)
    ]
    options: dict[str, Any] = {}
    for given in (project, *above, fields):
        html = nested(given, "format", "html")
        options |= given | (html if isinstance(html, dict) else {})
    drafts = nested(project, "website", "drafts")
    if name in (drafts if isinstance(drafts, list) else [drafts]):
        options["draft"] = True
    return OwnPage(name, str(fields.get("title") or Path(name).stem), text, options)


def _with_includes(folder: Path, chain: list[str]) -> str:
    """The last file of `chain`. As for Quarto, every path starts from the page, the first."""

    def included(found: re.Match[str]) -> str:
        start = "" if found[2].startswith("/") else Path(chain[0]).parent
        name = Path(os.path.normpath(Path(start, found[2].lstrip("/")))).as_posix()
        if name in chain:
            raise AtlasError(f"{chain[-1]} includes {name}, which includes it. Remove one include.")
        if not os.path.isfile(folder / name):  # noqa: PTH113
            raise AtlasError(
                f"{chain[-1]} includes {found[2]}, but there is no file {name}. "
                f"Write its path from the folder of {chain[0]}."
            )
        return _with_includes(folder, [*chain, name])

    return _INCLUDE.sub(included, _text(folder, chain[-1]))


def _text(folder: Path, name: str) -> str:
    try:
        return (folder / name).read_text("utf-8-sig")
    except UnicodeDecodeError as error:
        raise AtlasError(f"{name} is not in UTF-8. Save it again with that encoding.") from error


class _Loader(yaml.SafeLoader):
    """Quarto allows tags, such as !expr, whose values are no concern of ours."""


_Loader.add_multi_constructor("!", lambda *_: None)


def _mapping(text: str, place: str) -> dict[str, Any]:
    try:
        fields = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        cause = " ".join(str(getattr(error, "problem", error)).split())
        raise AtlasError(
            f"{place} is not valid YAML ({cause}). Put quotes around text that holds a colon."
        ) from error
    return fields if isinstance(fields, dict) else {}
