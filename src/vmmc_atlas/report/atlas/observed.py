"""The surveys and counts behind the estimates, and how far they go. All languages share them."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.report.atlas.basis import Basis, DataEnd, data_ends, from_tables
from vmmc_atlas.report.atlas.hierarchy import Area
from vmmc_atlas.report.components.datasets import Row, by_area
from vmmc_atlas.settings import Settings


class Observed:
    """`age_groups` are those that pages offer."""

    def __init__(
        self, inputs: Inputs, results: Results, settings: Settings, age_groups: Sequence[str]
    ) -> None:
        self._inputs, self._results, self._settings = inputs, results, settings
        self._age_groups = age_groups

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The programme counts that entered the fit."""
        counts = self._inputs.counts
        return counts if self._settings.model.use_programme else counts.iloc[:0]

    def counts_in(self, area: Area) -> list[Row]:
        """Those that were given for the area itself, and not for its parts."""
        return self._counts_by_area.get(area.id, [])

    @cached_property
    def respondents(self) -> pd.DataFrame:
        """How many `men` each survey (survey_id, year) has in each area_id."""
        men = self._inputs.respondents.groupby(["year", "survey_id", "area_id"], observed=True)
        return men.size().rename("men").reset_index()

    @cached_property
    def counted_areas(self) -> dict[int, set[str]]:
        """The areas that have a count of their own, by year."""
        found: dict[int, set[str]] = {}
        for year, area_id in self.counts[["year", "area_id"]].drop_duplicates().to_numpy().tolist():
            found.setdefault(year, set()).add(area_id)
        return found

    @cached_property
    def survey_years(self) -> list[int]:
        return sorted(
            {*map(int, self._results.direct["year"]), *map(int, self.respondents["year"])}
        )

    @cached_property
    def has_tables(self) -> bool:
        """Whether any survey came as published tables."""
        return bool(from_tables(self._results.direct).any())

    @cached_property
    def direct(self) -> pd.DataFrame:
        """The survey estimates that are public already, or rest on enough respondents to be."""
        direct = self._results.direct
        enough = direct["respondents"] >= self._settings.report.min_respondents
        return direct[enough | from_tables(direct)]

    def direct_in(self, area: Area) -> list[Row]:
        """Those of one area, for the age groups that its page offers."""
        return self._direct_by_area.get(area.id, [])

    def data_end(self, area: Area) -> DataEnd:
        return self._data_ends[area.id]

    def basis(self, area: Area, year: int | None = None) -> Basis:
        """What the area's figures rest on, by default in the year of the report."""
        return self.data_end(area).basis(self._settings.report_year if year is None else year)

    @cached_property
    def key_years(self) -> tuple[int, ...]:
        """The baseline, the year of the report and one between: the last survey's, if it can be."""
        years = self._settings.model.years
        baseline, reported = self._settings.baseline_year, self._settings.report_year
        between = self._data_ends[self._inputs.areas.country].last_survey
        if not baseline < between < reported:
            between = (baseline + reported) // 2
        spare = [years[0], years[-1], years[len(years) // 2]]
        chosen = dict.fromkeys([reported, baseline, between, *spare])
        return tuple(sorted([*chosen][:3]))

    @cached_property
    def _counts_by_area(self) -> dict[str, list[Row]]:
        return by_area(self.counts[["type", "year", "area_id", "vmmc"]])

    @cached_property
    def _direct_by_area(self) -> dict[str, list[Row]]:
        return by_area(self.direct[self.direct["age_group"].isin(self._age_groups)])

    @cached_property
    def _data_ends(self) -> dict[str, DataEnd]:
        return data_ends(self._inputs.areas, self._results.direct, self.counts)
