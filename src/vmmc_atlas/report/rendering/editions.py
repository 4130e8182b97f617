"""The site in each of its languages.

The first language is at the site's root. Each further one is a whole site of the same shape in a
folder named after it, so a link that starts with / stays within its language.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec, TypeVar

from vmmc_atlas.report.locale import Language, speaking
from vmmc_atlas.report.locale.catalogues import load_language
from vmmc_atlas.report.rendering.escaping import text

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Edition:
    """`target` takes the published files."""

    language: Language
    target: Path
    is_first: bool

    def run(
        self, work: Callable[_Arguments, _Made], *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Made:
        """Does the work in this language, in whichever thread calls."""
        with speaking(self.language):
            return work(*args, **kwargs)

    def root_of(self, other: "Edition") -> str:
        """The other's root, as a link in this edition."""
        up = "/" if self.is_first else "/../"
        return up if other.is_first else f"{up}{other.language.code}/"

    def lead_home_to(self, href: str) -> None:
        """For a further language, when the home page is the user's and so is not translated."""
        address = text(href.removeprefix("/"))
        page = (
            f'<!DOCTYPE html>\n<html lang="{self.language.code}"><meta charset="utf-8">'
            f'<meta http-equiv="refresh" content="0; url={address}">'
            f'<title>{text(self.language.name)}</title><a href="{address}">{address}</a></html>\n'
        )
        (self.target / "index.html").write_text(page, "utf-8")


def editions(project: Path, target: Path, codes: Sequence[str]) -> list[Edition]:
    first, *further = (load_language(code, project) for code in codes)
    return [
        Edition(first, target, is_first=True),
        *(Edition(each, target / each.code, is_first=False) for each in further),
    ]
