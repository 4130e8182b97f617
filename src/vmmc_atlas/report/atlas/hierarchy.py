"""The areas that have pages: their names, their addresses, and how they nest."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from urllib.parse import quote

import pandas as pd

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.report.locale import current, pgettext
from vmmc_atlas.report.locale.levels import level_names
from vmmc_atlas.report.rendering.escaping import file_stems
from vmmc_atlas.report.rendering.sources import OURS, published


@dataclass(frozen=True)
class Area:
    """`href` starts at the site's root; the renderer makes it relative to the page."""

    id: str
    name: str
    level: int
    kind: str
    kinds: str  # the plural, in lower case
    parent_id: str | None
    stem: str
    is_home: bool

    @property
    def source(self) -> str:
        return "index.qmd" if self.is_home else f"reports/{self.stem}.qmd"

    @property
    def href(self) -> str:
        return "/" + quote(published(self.source))

    def download(self, suffix: str) -> str:
        """Where the area's CSV or workbook lies, from the site's root."""
        return f"{OURS}/downloads/areas/{self.stem}.{suffix}"

    def download_href(self, suffix: str) -> str:
        return "/" + quote(self.download(suffix))

    @property
    def full_name(self) -> str:
        """For sentences, where "Northern region" reads better than "Northern"."""
        plain = self.parent_id is None or self.kind.casefold() in self.name.casefold()
        if plain or not self.kind.isalpha():
            return self.name
        return pgettext(
            "an area and its level", "{name} {kind}", name=self.name, kind=self.kind.lower()
        )


class Hierarchy(Mapping[str, Area]):
    """The areas by id, parents first, named in the language that is spoken when it is made.

    `names` holds the project's own translations, by area and language.
    """

    def __init__(
        self, given: Areas, names: dict[str, dict[str, str]], country_is_home: bool
    ) -> None:
        self._given = given
        self._areas = _areas(given.table, given.country if country_is_home else None, names)
        self.country = self._areas[given.country]

    def __getitem__(self, area_id: str) -> Area:
        return self._areas[area_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._areas)

    def __len__(self) -> int:
        return len(self._areas)

    def parent(self, area: Area) -> Area | None:
        return None if area.parent_id is None else self[area.parent_id]

    def ancestors(self, area: Area) -> list[Area]:
        """From the country down to the area's parent."""
        parent = self.parent(area)
        return [*self.ancestors(parent), parent] if parent else []

    def family(self, area: Area) -> list[Area]:
        """The area and all below it, each followed by its own parts."""
        return [area, *(below for child in self.children(area) for below in self.family(child))]

    def children(self, area: Area) -> list[Area]:
        found = (self[child] for child in self._given.children(area.id))
        return sorted(found, key=lambda child: _alphabetical(child.name))

    def districts(self, area: Area) -> list[Area]:
        """The modelled areas that make up this one."""
        return [self[self._given.modelled[i]] for i in self._given.members(area.id)]


def _alphabetical(name: str) -> str:
    """Accents are parted from their letters, or "État" would come after "Zambezi"."""
    return unicodedata.normalize("NFD", name).casefold()


def _areas(
    table: pd.DataFrame, home: str | None, names: dict[str, dict[str, str]]
) -> dict[str, Area]:
    stems = file_stems(map(str, table.index))
    if unknown := [area_id for area_id in names if area_id not in stems]:
        raise AtlasError(
            f"atlas.yml: `report.area_names` has {unknown[0]}, which is not the area_id of an area "
            "with a page. Correct it, or remove its line."
        )
    areas = {}
    for area_id, row in zip(stems, table.to_dict("records"), strict=True):
        label = row["area_level_label"]
        kind, kinds = level_names(str(label) if pd.notna(label) else "Area")
        areas[area_id] = Area(
            id=area_id,
            name=names.get(area_id, {}).get(current().code, str(row["area_name"])),
            level=int(row["area_level"]),
            kind=kind,
            kinds=kinds,
            parent_id=str(row["parent_area_id"]) if pd.notna(row["parent_area_id"]) else None,
            stem=stems[area_id],
            is_home=area_id == home,
        )
    return areas
