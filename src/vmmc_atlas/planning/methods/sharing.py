"""Sharing whole operations among areas and age groups, by Verguet's criteria."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.methods.verguet import Ints

BISECTIONS = 100


@dataclass(frozen=True)
class Sharing:
    """Place `total` operations, at most `limits` in each [area, age group].

    `averted` is per operation. Equity measures an area's operations against its `men`.
    """

    averted: Floats
    men: Floats
    limits: Ints
    total: int

    def inequity(self, operations: Ints) -> float:
        """Σ (S_i/P_i − ΣS/ΣP)², over the areas that have any men."""
        lived_in = self.men > 0
        rates = operations.sum(1)[lived_in] / self.men[lived_in]
        return float(((rates - self.total / self.men.sum()) ** 2).sum())

    def solve(self, equity_weight: float) -> Ints:
        """Maximise E/E₀ + w·(1 − Q/Q₀), where E₀ and Q₀ are those of the efficient allocation."""
        most, reference = (self.averted * self._efficient).sum(), self.inequity(self._efficient)
        if math.isinf(equity_weight) or most <= 0:
            return self._most_even(np.zeros_like(self.averted))
        if equity_weight == 0 or reference == 0:
            return self._efficient
        return self._most_even(self.averted / most * reference / equity_weight)

    def in_proportion(self, weights: Floats) -> Ints:
        """By `weights`, as far as the limits allow, with the rest shared in the same way."""
        steps = 1 / np.maximum(weights, LEAST_WEIGHT)
        return _largest_gains(-steps / 2, steps, self.limits, self.total)

    @cached_property
    def _efficient(self) -> Ints:
        order = np.argsort(-self.averted, axis=None, kind="stable")
        limits = self.limits.ravel()[order]
        operations = np.empty_like(limits)
        operations[order] = np.clip(self.total - (limits.cumsum() - limits), 0, limits)
        return operations.reshape(self.limits.shape)

    def _most_even(self, reward: Floats) -> Ints:
        """Maximise Σ reward·S − Q.

        An area serves its best ages first, so each operation there gains less than the last, and
        the `total` largest gains are the exact optimum.
        """
        order = np.argsort(-self.averted, axis=1, kind="stable")
        limits = np.take_along_axis(self.limits, order, 1)
        before = limits.cumsum(1) - limits
        rate = 1 / np.where(self.men > 0, self.men, 1)[:, None]
        equity = rate * (2 * self.total / self.men.sum() - rate * (2 * before + 1))
        first = np.take_along_axis(reward, order, 1) + equity
        ranked = _largest_gains(first, 2 * rate**2 + 0 * first, limits, self.total)
        return np.take_along_axis(ranked, order.argsort(1), 1)


def _largest_gains(first: Floats, fall: Floats, limits: Ints, total: int) -> Ints:
    """How many each cell takes of the `total` largest gains, its nth being first − (n − 1)·fall."""
    if total >= limits.sum():
        return limits.copy()

    def above(threshold: float) -> Ints:
        return np.clip(np.ceil((first - threshold) / fall), 0, limits).astype(np.int64)

    is_open = limits > 0
    low, high = (first - (limits + 1) * fall)[is_open].min(), first[is_open].max()
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if above(middle).sum() > total else (low, middle)
    taken = above(high)
    tied = (above(low) - taken).ravel()
    wanted = total - taken.sum() - (tied.cumsum() - tied)
    return taken + np.clip(wanted, 0, tied).reshape(taken.shape)
