"""Draws of first circumcisions and of total coverage, for every area of the hierarchy.

Both follow from the uncircumcised alone. Planning and the pages need no more, and this takes about
half the time of `Cohorts`, which follows the men of every type.
"""

from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from vmmc_atlas.estimates.ages import membership
from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT, Cohorts, Draws
from vmmc_atlas.model import process
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.posterior import Posterior


class AreaHistory(NamedTuple):
    """`men` is by [year, age]. The others are shares of them, by [year, age, draw].

    Where no survey records type, every circumcision counts as done in a `clinic`.
    """

    men: Floats
    waiting: Draws  # uncircumcised as the year begins
    clinic: Draws  # MMC-nT
    traditional: Draws  # TMC
    medical_initiation: Draws  # MMC-T

    @property
    def medical(self) -> Draws:
        return self.clinic + self.medical_initiation

    @property
    def any_kind(self) -> Draws:
        return self.medical + self.traditional

    @property
    def coverage(self) -> Draws:
        """Of any type, as the year ends."""
        return (1 - self.waiting + self.any_kind).clip(0, 1)


class _Pass(NamedTuple):
    """What one pass through the modelled areas works out."""

    posterior: Posterior
    years: range
    uncircumcised: dict[str, Draws]  # men at the year's end, by age group: [area, year, draw]

    def no_shares(self) -> Draws:
        """Zeros for the shares of an `AreaHistory`, stacked."""
        stacked = len(AreaHistory._fields) - 1
        return np.zeros((stacked, len(self.years), N_AGES, self.posterior.n_draws), np.float32)


class FirstCircumcisions:
    """Of one fit. Total coverage is kept once it has been worked out."""

    def __init__(self, cohorts: Cohorts, typed: bool) -> None:
        self._posterior, self._areas = cohorts.posterior, cohorts.areas
        self._population, self._typed = cohorts.population, typed
        self._weight = np.maximum(self._population.men, LEAST_WEIGHT)
        self._uncircumcised: dict[str, Draws] = {}

    def each_area(
        self, years: range, draws: int | None = None, *, prepare: Iterable[str] = ()
    ) -> Iterator[tuple[str, AreaHistory]]:
        """Every area in these years, children before their parent, in the first so many `draws`.

        With all the draws, the pass also makes `coverage` ready for the age groups in `prepare`.
        """
        shape = *self._weight.shape[:2], self._posterior.n_draws
        missing = {} if draws else set(prepare) - set(self._uncircumcised)
        found = {group: np.empty(shape, np.float32) for group in missing}
        yield from self._below(
            self._areas.country, _Pass(self._posterior.first(draws), years, found)
        )
        self._uncircumcised |= found

    def prepare(self, age_groups: Iterable[str]) -> None:
        """Make `coverage` ready for several age groups, at the cost of one."""
        if missing := set(age_groups) - set(self._uncircumcised):
            with threadpool_limits(1):
                list(self.each_area(range(0), prepare=missing))

    def coverage(self, year: int, age_group: str) -> pd.DataFrame:
        """1 − Σ N·S / Σ N, with a row for each draw and a column for each area at every level."""
        self.prepare([age_group])
        step, area_ids = self._population.years.index(year), self._areas.table.index
        left = self._uncircumcised[age_group][:, step].astype(float)
        men = self._weight[:, step] @ membership([age_group])[0]
        shares = [left[own].sum(0) / men[own].sum() for own in map(self._areas.members, area_ids)]
        return pd.DataFrame(np.clip(1 - np.transpose(shares), 0, 1), columns=area_ids)

    def _below(self, top: str, wanted: _Pass) -> Generator[tuple[str, AreaHistory], None, Draws]:
        """Returns the shares of `top`. Only one running sum for each level is held."""
        members, children = self._areas.members(top), self._areas.children(top)
        steps = [self._population.years.index(year) for year in wanted.years]
        if children:
            shares, weight = wanted.no_shares(), self._weight[members].sum(0)[steps]
            for child in children:
                part = self._weight[self._areas.members(child)].sum(0)[steps] / weight
                below = yield from self._below(child, wanted)
                shares += part.astype(np.float32)[..., None] * below
        else:
            shares = self._modelled(members[0], wanted)
        yield top, AreaHistory(self._population.men[members].sum(0)[steps], *shares)
        return shares

    def _modelled(self, area: int, wanted: _Pass) -> Draws:
        """The shares of an `AreaHistory`, stacked."""
        fit, years = wanted.posterior, wanted.years
        shares = wanted.no_shares()
        in_group = membership(list(wanted.uncircumcised))
        weights = (in_group * self._weight[area, :, None]).astype(np.float32)
        first, last = self._population.years[0], self._population.years[-1]
        followed = range(fit.years[0], (last if wanted.uncircumcised else years[-1]) + 1)
        for year, (waiting, chances, left) in zip(
            followed, fit.follow_uncircumcised(area, np.float32), strict=False
        ):
            if year in years:
                clinic, *initiation, _ = process.incidence(
                    process.Cohort(waiting, 0, 0, 0, 0), chances
                )
                if not self._typed:
                    clinic, initiation = clinic + sum(initiation), [0, 0]
                for kept, each in zip(shares, (waiting, clinic, *initiation), strict=True):
                    kept[year - years.start] = each
            if year >= first:
                for kept, weight in zip(
                    wanted.uncircumcised.values(), weights[year - first], strict=True
                ):
                    kept[area, year - first] = weight @ left
        return shares
