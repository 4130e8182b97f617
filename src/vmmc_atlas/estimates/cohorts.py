"""From yearly probabilities to numbers of men, draw by draw, for every area of the hierarchy.

Draws are float32, which halves the time and memory and is far finer than their Monte Carlo error.
Means are taken once in each modelled area and added in float64, so types and areas add up exactly.
"""

from collections.abc import Collection, Generator
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmmc_atlas.inputs.types import Areas, Population
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.model.process import Cohort, Incidence

Draws = NDArray[np.float32]

# Each type as a sum of the three that do not overlap: MMC-nT, TMC and MMC-T.
PARTS = {
    "MC": (0, 1, 2),
    "MMC": (0, 2),
    "MMC-nT": (0,),
    "MMC-T": (2,),
    "TMC": (1,),
    "TMIC": (1, 2),
}
TYPES = tuple(PARTS)

# An empty age counts as this many men, so that a group with nobody in it has the plain mean of its
# ages' proportions instead of 0/0.
LEAST_WEIGHT = 1e-12


def published_types(typed: bool) -> tuple[str, ...]:
    return TYPES if typed else ("MC",)


def of_type(parts: np.ndarray, type: str) -> np.ndarray:
    """Sum [part, ...] to one type. The last part, MMC-T, is absent where there is none."""
    present = [parts[i] for i in PARTS[type] if i < len(parts)]
    return sum(present[1:], present[0]) if present else np.zeros_like(parts[0])


class Totals(NamedTuple):
    """One area in one year. Dividing the counts by `weight` gives proportions."""

    men: Floats  # [age]
    weight: Floats  # [age]: `men`, kept above zero
    true_weight: Floats  # [draw]: the sum of `weight`, with the population's uncertainty
    at_risk: Draws  # [age, draw]: uncircumcised on entering the age
    performed: Draws  # [part, age, draw]: first circumcisions
    circumcised: Draws  # [part, age, draw]
    second: Draws  # [age, draw]: medical operations that follow a traditional one
    mean_performed: Floats  # [part, age]
    mean_circumcised: Floats  # [part, age]

    def coverage(self, in_group: Floats) -> Draws:
        """Σ Nₐ·cₐ / Σ Nₐ over a group's ages, by [part, age group, draw].

        `in_group` has ones by [age group, age].
        """
        shares = in_group / (in_group @ self.weight)[:, None]
        return shares.astype(np.float32) @ self.circumcised

    def at_interview(self, in_group: Floats) -> Draws:
        """`coverage` halfway through the year of age, where a survey finds men on average.

        That is the coverage at the year's end, less half of the year's incidence.
        """
        shares = (in_group / (in_group @ self.weight)[:, None]).astype(np.float32)
        parts = shares @ self.circumcised - shares @ self.performed / 2
        moved = shares @ self.second / 2
        parts[0] -= moved
        parts[1] += moved
        return parts

    @property
    def population_factor(self) -> Draws:
        """True over stated men, by draw."""
        return (self.true_weight / self.weight.sum()).astype(np.float32)

    def operations(self, type: str, youngest: int, oldest: int) -> Draws:
        """Draws of what a faultless programme would count of one medical type."""
        ages = slice(youngest, oldest + 1)
        done = of_type(self.performed[:, ages], type) + (type != "MMC-T") * self.second[ages]
        return done.sum(0) * self.population_factor


Yearly = dict[int, Totals]


@dataclass(frozen=True)
class Cohorts:
    """A posterior, with the men it applies to."""

    posterior: Posterior
    areas: Areas
    population: Population

    def each_area(
        self, years: Collection[int], top: str | None = None
    ) -> Generator[tuple[str, Yearly], None, Yearly]:
        """Totals for `top` (the country) and all below it, children before their parent.

        Only one running sum for each level is held, and the order of addition never varies.
        """
        top = top or self.areas.country
        children = self.areas.children(top)
        yearly = {} if children else self._modelled(self.areas.members(top)[0], years)
        for child in children:
            below = yield from self.each_area(years, child)
            for year, totals in below.items():
                yearly[year] = _add(yearly.get(year), totals)
        yield top, yearly
        return yearly

    def _modelled(self, area: int, years: Collection[int]) -> Yearly:
        fit = self.posterior
        steps = {year: min(max(year, fit.years[0]), fit.years[-1]) - fit.years[0] for year in years}
        factor = (
            np.ones(fit.n_draws) if fit.population_factor is None else fit.population_factor[area]
        )
        yearly = {}
        followed = zip(range(max(steps.values()) + 1), fit.follow(area, np.float32), strict=False)
        for step, (entering, _, done, left) in followed:
            n_parts = 3 if fit.has_share[area, : step + 1].any() else 2
            for year in (year for year in steps if steps[year] == step):
                men = self.population.in_year(year)[area]
                yearly[year] = _totals(men, factor, entering, done, left, n_parts)
        return yearly


def _totals(
    men: Floats, factor: Floats, entering: Cohort, done: Incidence, left: Cohort, n_parts: int
) -> Totals:
    weight = np.maximum(men, LEAST_WEIGHT)
    column = weight.astype(np.float32)[:, None]
    performed = np.array(done[:n_parts])
    # A man with both counts as medical. Rounding can take what remains of the others below zero.
    covered = [left.medical + left.both, left.traditional.clip(0, np.inf), left.medical_initiation]
    coverage = np.array(covered[:n_parts])
    means = [weight * draws.mean(axis=-1, dtype=float) for draws in (performed, coverage)]
    performed *= column
    coverage *= column
    at_risk, second = column * entering.uncircumcised, column * done.second
    return Totals(men, weight, weight.sum() * factor, at_risk, performed, coverage, second, *means)


def _add(running: Totals | None, child: Totals) -> Totals:
    """Add in place, but never into the child's arrays, which another thread may be reading."""
    if running is None or len(running.performed) < len(child.performed):
        copy = deepcopy(child)
        return copy if running is None else _add(copy, running)
    for name in Totals._fields:
        total, array = getattr(running, name), getattr(child, name)
        total[: len(array)] += array
    return running
