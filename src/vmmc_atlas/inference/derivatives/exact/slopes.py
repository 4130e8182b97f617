"""Derivatives of log path probabilities in the logits, for one batch of areas at one point."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vmmc_atlas.inference.derivatives.exact import cohorts
from vmmc_atlas.inference.derivatives.exact.indices import Batch, IndexTables
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.design import LOGITS
from vmmc_atlas.model.observations.paths import Ending

# A single path's probability is S times powers of each logit's λ (taken) and 1 - λ (missed), in
# the order traditional, medical, share, bias. The bias is a log, and exp(bias) is λ / (1 - λ).
_POWERS = {
    Ending.ENTERS_UNCIRCUMCISED: ([0, 0, 0, 0], [0, 0, 0, 0]),
    Ending.STAYS_UNCIRCUMCISED: ([0, 0, 0, 0], [1, 1, 0, 0]),
    Ending.TRADITIONAL: ([1, 0, 0, 0], [0, 0, 0, 0]),
    Ending.MEDICAL: ([0, 1, 0, 0], [1, 0, 0, 0]),
    Ending.COUNTED_MEDICAL: ([0, 1, 0, 1], [1, 0, 0, -1]),
    Ending.COUNTED_INITIATION: ([1, 0, 1, 1], [0, 0, 0, -1]),
}
TAKEN, MISSED = np.array(list(_POWERS.values()), float).swapaxes(0, 1)


class Steps(NamedTuple):
    """A step's probability λ, with the first two derivatives of its log factor, by [logit, ...]."""

    probability: Floats
    slope: Floats
    second_derivative: Floats

    @classmethod
    def of(cls, probability: Floats, taken: Floats, missed: Floats) -> "Steps":
        expected = (taken + missed) * probability
        return cls(probability, taken - expected, expected * (probability - 1))

    @property
    def third_derivative(self) -> Floats:
        return self.second_derivative * (1 - 2 * self.probability)


class Slopes:
    """A path passes through cells uncircumcised, and then ends in one.

    `passing` is by [logit, area, year, age] and `ending` by [logit, path].
    """

    def __init__(self, indices: IndexTables, batch: Batch, coefficients: Floats) -> None:
        self.indices, self.batch = indices, batch
        self.shape = (batch.n_areas, indices.n_years, N_AGES)
        self.walk = (batch.n_areas, indices.n_years, indices.n_coefficients)
        probability = expit(self.by_cell(indices.design.to_logits @ coefficients[batch.areas].T))
        passed = MISSED[Ending.STAYS_UNCIRCUMCISED].reshape(len(LOGITS), 1, 1, 1)
        self.passing = Steps.of(probability, np.zeros_like(passed), passed)
        endings = indices.paths.ending[batch.paths]
        self.ending = Steps.of(self.at_ends(probability), TAKEN.T[:, endings], MISSED.T[:, endings])

    def by_cell(self, flat: Floats) -> Floats:
        """From [k × year × age, area], as the indices gives it, to [k, area, year, age]."""
        return np.ascontiguousarray(
            np.moveaxis(flat.reshape(-1, *self.shape[1:], self.shape[0]), -1, 1)
        )

    def flat(self, by_cell: Floats) -> Floats:
        return np.moveaxis(by_cell, 1, -1).reshape(-1, self.shape[0])

    def at_ends(self, by_cell: Floats) -> Floats:
        return by_cell.reshape(len(by_cell), -1)[:, self.batch.cell]

    def into_cells(self, by_path: Floats) -> Floats:
        size = int(np.prod(self.shape))
        sums = [np.bincount(self.batch.cell, values, size) for values in by_path]
        return np.array(sums, float).reshape(-1, *self.shape)

    def total(self, weights: Floats, passing: Floats, ending: Floats) -> Floats:
        """In each cell, the weighted sum of a quantity over the paths that pass or end there."""
        through = cohorts.after(self.into_cells(weights[None])[0])
        return through * passing + self.into_cells(weights * ending)

    def gradients(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Each year with ∇log S by [area, age, coefficient], and ∇log of each mixed path."""
        indices = self.indices

        def add(year: int, window: Floats) -> None:
            slopes = indices.spread(self.passing.slope[:, :, year], year)
            window[..., indices.design.columns[year]] += slopes

        for year, window in cohorts.forwards(*self.walk, add):
            entering, paths = window[..., : indices.widths[year]], self.batch.by_year[year]
            of_paths = entering[paths.area, paths.age]
            own = self.ending.slope.T[paths.path][:, indices.slot_logits[year]]
            of_paths[:, indices.design.columns[year]] += own * indices.slot_values[year, paths.age]
            yield year, entering, of_paths
