"""What each area's figure for each year rests on, so that none reads as a measurement."""

from collections.abc import Iterator
from enum import StrEnum
from statistics import median_low
from typing import NamedTuple

import pandas as pd

from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.report.locale import _

TABLE_METHOD = "published table"  # opens the `method` of a survey's result that came from one


class Basis(StrEnum):
    """The values are those of the column `basis` in downloads."""

    MODELLED = "modelled"  # up to the last survey: still an estimate, but surveys bear on it
    CARRIED_FORWARD = "carried_forward"  # after it, on the programme's counts alone
    PROJECTED = "projected"  # after the counts too

    def mark(self, figure: object) -> str:
        """A year or a figure, with a warning after it where one is due."""
        if self is Basis.CARRIED_FORWARD:
            return _("{figure} (carried forward)", figure=figure)
        return _("{figure} (projected)", figure=figure) if self is Basis.PROJECTED else str(figure)


class DataEnd(NamedTuple):
    """How far an area's data go."""

    last_survey: int
    last_data: int

    def basis(self, year: int) -> Basis:
        if year <= self.last_survey:
            return Basis.MODELLED
        return Basis.CARRIED_FORWARD if year <= self.last_data else Basis.PROJECTED


def from_tables(results: pd.DataFrame) -> pd.Series:
    """Which rows of `Results.direct` come from published tables."""
    return results["method"].astype(str).str.startswith(TABLE_METHOD)


def data_ends(areas: Areas, direct: pd.DataFrame, counts: pd.DataFrame) -> dict[str, DataEnd]:
    """By area. A larger area's data go as far as those of more than half of its districts."""
    surveyed: dict[int, int] = {}
    surveys = direct[["year", "survey_id", "area_id"]].drop_duplicates()
    for _survey, rows in surveys.groupby(["year", "survey_id"], observed=True):  # oldest first
        reached = _reached(areas, areas.country, set(rows["area_id"]))
        surveyed |= dict.fromkeys(reached, int(rows["year"].iloc[0]))
    counted: dict[int, int] = {}
    for year, area_id in sorted(set(zip(counts["year"], counts["area_id"], strict=True))):
        counted |= dict.fromkeys(areas.members(area_id), int(year))

    latest = max(surveyed.values(), default=0)  # what a district that no survey reached borrows
    found = {}
    for area_id in areas.table.index:
        members = areas.members(area_id)
        last_survey = median_low(surveyed.get(i, latest) for i in members)
        last_count = median_low(counted.get(i, 0) for i in members)
        found[area_id] = DataEnd(last_survey, max(last_survey, last_count))
    return found


def _reached(areas: Areas, area_id: str, with_results: set[str]) -> Iterator[int]:
    """The districts of an area that one survey speaks for.

    It speaks for all parts of the area if it has results for most of them, as it missed the
    others by chance, or for none, as it is located no better. Otherwise it is a local survey.
    """
    parts = areas.children(area_id)
    found = [part for part in parts if part in with_results]
    if not found:
        yield from areas.members(area_id)
        return
    for part in parts if 2 * len(found) >= len(parts) else found:
        yield from _reached(areas, part, with_results)
