"""Ageing an area's cohorts forwards while a programme circumcises men of some ages."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT
from vmmc_atlas.model.arrays import Floats


class AgeingYear(NamedTuple):
    """One year of the group that the programme serves."""

    men: Floats  # [age within the group]
    waiting: Floats  # [age within the group, draw]: the share uncircumcised, were none served
    served: Floats  # [draw]: the share of those who are
    coverage: Floats  # [draw]: at the year's end

    def operations(self, in_band: Floats) -> Floats:
        """By [band, draw], given ones by [band, age within the group]."""
        return self.served * ((in_band * self.men).astype(self.waiting.dtype) @ self.waiting)


@dataclass(frozen=True)
class Outlook:
    """`men` is by [year, age], from the present on. The rest are by [age, draw].

    `any_kind` and `traditional` are yearly probabilities for the uncircumcised. The first goes on
    among boys too young for the programme, the second among the men that it serves.
    """

    men: Floats
    coverage: Floats
    any_kind: Floats
    traditional: Floats

    def to_target(self, ages: range, target: float, years: int) -> Iterator[AgeingYear]:
        """Coverage rises in a line to the target over `years`, and never falls below it after.

        The share served is (due − coverage) / (1 − coverage), kept between 0 and 1.
        """
        start = np.minimum(self._group_mean(0, ages, self.coverage), target)

        def shortfall(year: int, coverage: Floats) -> Floats:
            due = start + (target - start) * min(year / years, 1)
            return (due - coverage) * self.men[year, ages].sum()

        return self._advance(ages, shortfall)

    def at_pace(self, ages: range, operations: Floats) -> Iterator[AgeingYear]:
        """The same number each year, while uncircumcised men remain."""
        return self._advance(ages, lambda year, coverage: operations)

    def _advance(
        self, ages: range, wanted: Callable[[int, Floats], Floats]
    ) -> Iterator[AgeingYear]:
        """Every uncircumcised man in the group is equally likely to be served."""
        group = slice(ages.start, ages.stop)
        passed_over = 1 - np.vstack([self.any_kind[: ages.start], self.traditional[group]])
        uncircumcised = 1 - self.coverage[: ages.stop]
        for year in range(1, len(self.men)):
            waiting = passed_over.copy()
            waiting[1:] *= uncircumcised[:-1]
            men, share = self.men[year, group], self._group_mean(year, ages, waiting)
            demand = wanted(year, 1 - share)
            served = (demand / np.maximum(men.sum() * share, LEAST_WEIGHT)).clip(0, 1)
            yield AgeingYear(men, waiting[group], served, 1 - share * (1 - served))
            uncircumcised = waiting.copy()
            uncircumcised[group] *= (1 - served).astype(waiting.dtype)

    def _group_mean(self, year: int, ages: range, by_age: Floats) -> Floats:
        group = slice(ages.start, ages.stop)
        weight = np.maximum(self.men[year, group], LEAST_WEIGHT)
        return ((weight / weight.sum()).astype(by_age.dtype) @ by_age[group]).astype(float)
