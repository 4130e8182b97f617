"""Sharing circumcisers among areas (Verguet 2013, doi:10.1186/1478-7547-11-1)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vmmc_atlas.model.arrays import Floats, Ints
from vmmc_atlas.settings.planning import AllocationSettings

_ROUNDING = 1e-9  # a budget of exactly n circumcisers must not lose one to it


@dataclass(frozen=True)
class Costs:
    """A year's cost of a facility with n circumcisers is `facility` + n × `circumciser`."""

    facility: float
    circumciser: float

    @classmethod
    def of(cls, rates: AllocationSettings) -> "Costs":
        """Verguet's costs. A circumciser is training + overhead × (salary + supplies)."""
        salary = 12 * rates.salary_overhead * rates.monthly_salary
        supplies = rates.operations_per_circumciser * rates.supplies_cost
        return cls(
            facility=rates.facility_overhead * rates.facility_cost,
            circumciser=rates.training_cost + rates.running_overhead * (salary + supplies),
        )

    def by_area(self, circumcisers: Ints) -> Floats:
        return self.facility * (circumcisers > 0) + self.circumciser * circumcisers

    def affordable(self, budget: float, facilities: int) -> int:
        """⌊(budget − facilities × facility) / circumciser⌋, and at least none."""
        return max(
            0, math.floor((budget - facilities * self.facility) / self.circumciser + _ROUNDING)
        )


def averted_per_operation(
    women: Floats, men: Floats, condom_use: Floats, efficacy: float, rates: AllocationSettings
) -> Floats:
    """Infections averted in the year after one operation: 12·N·p·q·H_w·(1 − H_m)·(1 − f·B)."""
    yearly_risk = 12 * rates.acts_per_month * rates.risk_per_act
    return yearly_risk * efficacy * women * (1 - men) * (1 - rates.condom_efficacy * condom_use)


@dataclass(frozen=True)
class AllocationProblem:
    """Place `total` circumcisers, at most `limits` in each area.

    `averted` is per operation, `men` is what operations are measured against for equity, and
    `operations` is one circumciser's work in a year.
    """

    averted: Floats
    men: Floats
    limits: Ints
    total: int
    operations: int

    def infections_averted(self, circumcisers: Ints) -> Floats:
        """In each area: averted per operation × operations per circumciser × circumcisers."""
        return self.averted * self.operations * circumcisers

    def inequity(self, circumcisers: Ints) -> float:
        """Σ (S_i/P_i − ΣS/ΣP)², over the areas that have any men."""
        lived_in = self.men > 0
        rates = self.operations * circumcisers[lived_in] / self.men[lived_in]
        return float(((rates - self._even_rate) ** 2).sum())

    def solve(self, equity_weight: float) -> Ints:
        """Maximise E_ef/E_ef,max + w·(1 − E_eq/E_ref), E_ref being E_eq when w = 0.

        Each area's term is concave in its own number, so each further circumciser there gains
        less than the last. The `total` largest gains are therefore the exact optimum.
        """
        _, efficiency, equity = self._gains
        if math.isinf(equity_weight):
            return self._take_best(equity, efficiency)
        efficient = self._take_best(efficiency, equity)
        most_averted, reference = self.infections_averted(efficient).sum(), self.inequity(efficient)
        if equity_weight == 0 or most_averted == 0 or reference == 0:
            return efficient
        share = equity_weight / (1 + equity_weight)
        combined = (1 - share) * efficiency / most_averted + share * equity / reference
        return self._take_best(combined, efficiency)

    @cached_property
    def _even_rate(self) -> float:
        return self.operations * self.total / self.men.sum()

    @cached_property
    def _gains(self) -> tuple[Ints, Floats, Floats]:
        """For every post that could be filled: its area, and what it adds to each criterion."""
        posts = np.minimum(self.limits, self.total)
        if posts.sum() < self.total:
            raise ValueError(f"{self.total} circumcisers do not fit in {posts.sum()} posts")
        area = np.repeat(np.arange(len(posts)), posts)
        already = np.arange(len(area)) - (np.cumsum(posts) - posts)[area]
        rate = self.operations / self.men[area]
        equity = rate * (2 * self._even_rate - rate * (2 * already + 1))
        return area, self.operations * self.averted[area], equity

    def _take_best(self, gain: Floats, tie_break: Floats) -> Ints:
        best = np.lexsort((-tie_break, -gain))[: self.total]
        return np.bincount(self._gains[0][best], minlength=len(self.men))
