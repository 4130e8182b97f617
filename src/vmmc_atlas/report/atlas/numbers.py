"""The model's estimates and draws, in the selections that pages need. All languages share them."""

import threading
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from vmmc_atlas.estimates.ages import HEADLINE_GROUP
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.report.atlas.hierarchy import Area
from vmmc_atlas.report.atlas.lookup import Estimates
from vmmc_atlas.settings import Settings

HEADLINE_AGES = HEADLINE_GROUP
AREAS_IN_MEMORY = 4


class ModelNumbers:
    """`types` and `age_groups` are those that pages offer."""

    def __init__(
        self, results: Results, settings: Settings, types: Iterable[str], age_groups: Iterable[str]
    ) -> None:
        self._results, self._settings = results, settings
        self._types, self._age_groups = list(types), list(age_groups)
        self._recent: dict[str, Estimates] = {}
        self._draws: dict[str, pd.DataFrame] = {}
        self._drawing = threading.Lock()  # walking the draws is slow, so one thread does it for all

    def estimates(self, area: Area) -> Estimates:
        """All of one area's estimates."""
        found = self._recent.get(area.id)
        if found is None:
            found = Estimates(self._results.estimate_table(area.id, type=self._types))
            self._recent = dict([*self._recent.items(), (area.id, found)][-AREAS_IN_MEMORY:])
        return found

    @cached_property
    def overview(self) -> Estimates:
        """The main indicators and age groups of every area, for comparisons."""
        indicators = ["coverage", "coverage_change", "circumcised", "uncircumcised"]
        return Estimates(
            self._results.estimate_table(
                age_group=self._age_groups, type=self._types, indicator=indicators
            )
        )

    def draws(self, area: Area, age_group: str = HEADLINE_AGES) -> np.ndarray:
        """Total coverage in the year of the report. Draws are joint across areas."""
        with self._drawing:
            if age_group not in self._draws:
                first = self._results.first_circumcisions
                first.prepare([HEADLINE_AGES, *self._settings.report.targets])
                year = self._settings.report_year
                self._draws[age_group] = first.coverage(year, age_group)
        return self._draws[age_group][area.id].to_numpy()
