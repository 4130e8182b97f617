"""From yearly probabilities to numbers of men, draw by draw, for every area of the hierarchy.

Draws are float32, which halves the time and memory and is far finer than their Monte Carlo error.
Means are taken once in each modelled area and added in float64, so types and areas add up exactly.
"""

from collections.abc import Collection, Generator, Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmmc_atlas.inputs.types import Areas, Population
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.posterior import Posterior, Probabilities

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
    at_risk: Draws  # [age, draw]: uncircumcised on entering the age
    performed: Draws  # [part, age, draw]
    circumcised: Draws  # [part, age, draw]
    mean_performed: Floats  # [part, age]
    mean_circumcised: Floats  # [part, age]

    def coverage(self, in_group: Floats) -> Draws:
        """By [part, age group, draw], given ones by [age group, age]."""
        shares = in_group / (in_group @ self.weight)[:, None]
        return shares.astype(np.float32) @ self.circumcised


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
        first, last = self.posterior.years[[0, -1]]
        steps = {year: min(max(year, first), last) - first for year in years}
        walk = _walk(self.posterior.probabilities(area, np.float32)[: max(steps.values()) + 1])
        yearly = {}
        for step, proportions in enumerate(walk):
            for year in (year for year in steps if steps[year] == step):
                yearly[year] = _totals(self.population.in_year(year)[area], *proportions)
        return yearly


def _totals(men: Floats, at_risk: Draws, incidence: Draws, coverage: Draws) -> Totals:
    weight = np.maximum(men, LEAST_WEIGHT)
    column = weight.astype(np.float32)[:, None]
    means = (weight * draws.mean(axis=-1, dtype=float) for draws in (incidence, coverage))
    return Totals(men, weight, column * at_risk, column * incidence, column * coverage, *means)


def _walk(process: list[Probabilities]) -> Iterator[tuple[Draws, Draws, Draws]]:
    """The share at risk, incidence and coverage in each year.

    Every cohort alive in the first year has lived its whole life under that year's probabilities.
    """
    first = process[0]
    uncircumcised = np.cumprod((1 - first.traditional) * (1 - first.medical), axis=0)
    coverage = None
    for traditional, medical, share in process:
        at_risk = np.ones_like(uncircumcised)
        at_risk[1:] = uncircumcised[:-1]
        any_mmct = share.any() or (coverage is not None and len(coverage) == 3)
        incidence = np.empty((3 if any_mmct else 2, *at_risk.shape), np.float32)
        uncircumcised = at_risk - np.multiply(at_risk, traditional, out=incidence[1])
        uncircumcised -= np.multiply(uncircumcised, medical, out=incidence[0])
        if any_mmct:
            np.multiply(incidence[1], share.astype(np.float32), out=incidence[2])
            incidence[1] *= (1 - share).astype(np.float32)
        if coverage is None:
            coverage = incidence.cumsum(axis=1)
        else:
            earlier, coverage = coverage, incidence.copy()
            coverage[: len(earlier), 1:] += earlier[:, :-1]
        yield at_risk, incidence, coverage


def _add(running: Totals | None, child: Totals) -> Totals:
    """Add in place, but never into the child's arrays, which another thread may be reading."""
    if running is None or len(running.performed) < len(child.performed):
        copy = deepcopy(child)
        return copy if running is None else _add(copy, running)
    for name in Totals._fields:
        total, array = getattr(running, name), getattr(child, name)
        total[: len(array)] += array
    return running
