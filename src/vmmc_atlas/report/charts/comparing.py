"""Rows for charts that compare areas, with as many choices as a light page can carry."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.components import Control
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

    def rows(self, indicator: str, areas: Sequence[Area]) -> pd.DataFrame:
        """Highest first, with each area's `name`, which is unique among them, and `href`."""
        rows = self.atlas.numbers.overview.pick(
            indicator,
            area_id=[area.id for area in areas],
            age_group=self.age_groups,
            year=self.years,
            type=self.types,
        )
        rows.insert(0, "name", rows["area_id"].map(distinct_names(areas)))
        rows["href"] = rows["area_id"].map({area.id: area.href for area in areas})
        self._mark_basis(rows)
        order = ["age_group", "year", "type", "mean"]
        return rows.drop(columns="series").sort_values(order, ascending=False, kind="stable")

    def _mark_basis(self, rows: pd.DataFrame) -> None:
        """A year's label speaks for the country, so an area that differs says so by its figure."""
        atlas = self.atlas
        cells = list(zip(rows["area_id"], rows["year"], strict=True))
        known = {(i, year): atlas.observed.basis(atlas.areas[i], year) for i, year in set(cells)}
        usual = {year: atlas.observed.basis(atlas.country, year) for year in self.years}
        rows["basis"] = [known[cell].value for cell in cells]
        rows["text"] = [
            text if known[cell] is usual[cell[1]] else known[cell].mark(text)
            for cell, text in zip(cells, rows["text"], strict=True)
        ]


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
