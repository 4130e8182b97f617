"""Rows for charts that compare areas, with as many choices as a light page can carry."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.components import Control, Row
from vmmc_atlas.report.locale import _

MOST_ROWS = 1300


@dataclass(frozen=True)
class Choices:
    atlas: Atlas
    age_groups: tuple[str, ...]
    years: tuple[int, ...]
    types: tuple[str, ...]

    @classmethod
    def for_areas(cls, atlas: Atlas, count: int) -> "Choices":
        """With many areas, the ages without a target go first, then years, then types."""
        main = tuple(dict.fromkeys([HEADLINE_AGES, *atlas.targets]))
        for ages, years, types in (
            (atlas.age_groups, atlas.observed.key_years, atlas.types),
            (main, atlas.observed.key_years, atlas.types),
            (main, (atlas.year,), atlas.types),
            (main, (atlas.year,), ("MC",)),
            ((HEADLINE_AGES,), (atlas.year,), ("MC",)),
        ):
            if count * len(ages) * len(years) * len(types) <= MOST_ROWS:
                break
        return cls(atlas, ages, years, types)

    @property
    def controls(self) -> list[Control]:
        return [
            self.atlas.controls.age_control(self.age_groups),
            self.atlas.controls.year_control(self.years),
            self.atlas.controls.type_control(self.types),
        ]

    def rows(self, indicator: str, areas: Sequence[Area]) -> list[Row]:
        """Highest first, with each area's `name`, which is unique among them, and `href`."""
        atlas, names = self.atlas, distinct_names(areas)
        links = {area.id: area.href for area in areas}
        bases = {(a.id, year): atlas.observed.basis(a, year) for a in areas for year in self.years}
        usual = {year: atlas.observed.basis(atlas.country, year) for year in self.years}
        rows = []
        for row in atlas.numbers.overview.rows(
            indicator, area_id=[*names], age_group=self.age_groups, year=self.years, type=self.types
        ):
            area_id, basis = row["area_id"], bases[row["area_id"], row["year"]]
            # A year's label speaks for the country, so an area that differs says so by its figure.
            if basis is not usual[row["year"]]:
                row["text"] = basis.mark(row["text"])
            del row["series"]
            rows.append({"name": names[area_id], **row, "href": links[area_id], "basis": basis})
        return sorted(rows, key=itemgetter("age_group", "year", "type", "mean"), reverse=True)


def table_columns() -> dict[str, str]:
    return {"name": _("Area"), "text": _("Estimate (95% interval)")}


def distinct_names(areas: Sequence[Area]) -> dict[str, str]:
    names = Counter(area.name for area in areas)
    kinds = Counter((area.name, area.kind) for area in areas)
    return {
        area.id: area.name
        if names[area.name] == 1
        else f"{area.name} ({area.kind.lower() if kinds[area.name, area.kind] == 1 else area.id})"
        for area in areas
    }
