"""Ageing an area's cohorts forwards while a programme circumcises men of some ages."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.model.arrays import Floats


class AgeingYear(NamedTuple):
    """`operations` is by [age within the group, draw]; `coverage` is the group's, at year's end."""

    operations: Floats
    coverage: Floats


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
        """Coverage rises in a line to the target over `years`, and never falls below it after."""
        start = np.minimum(self._group_coverage(0, ages, 1 - self.coverage), target)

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
            younger, uncircumcised = uncircumcised[:-1], passed_over.copy()
            uncircumcised[1:] *= younger
            waiting = self.men[year, group, None] * uncircumcised[group]
            demand = wanted(year, self._group_coverage(year, ages, uncircumcised))
            served = np.clip(demand / np.maximum(waiting.sum(0), 1e-12), 0, 1)
            uncircumcised[group] *= 1 - served
            yield AgeingYear(served * waiting, self._group_coverage(year, ages, uncircumcised))

    def _group_coverage(self, year: int, ages: range, uncircumcised: Floats) -> Floats:
        weight = np.maximum(self.men[year, ages], 1e-12)
        return 1 - weight @ uncircumcised[ages.start : ages.stop] / weight.sum()
