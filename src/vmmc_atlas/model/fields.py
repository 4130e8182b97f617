"""The Gaussian prior of one effect, given its hyperparameters.

The effect is a matrix X over an outer and an inner axis, with precision

    P = (Q_outer ⊗ Q_inner + c I ⊗ 11ᵀ) / σ²

The second part is a penalty, with c = 1 / (0.001 n)². It keeps each row's sum near zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.axes import Axis
from vmmc_atlas.model.design import Placement

SUM_TO_ZERO_SD = 0.001


@dataclass(frozen=True)
class Kronecker:
    """outer ⊗ inner + penalty × I ⊗ 11ᵀ: an effect's precision, or a derivative of it."""

    placement: Placement
    outer: Floats
    inner: Floats
    penalty: float = 0.0

    def times(self, values: Floats) -> Floats:
        rows = values.reshape(len(self.outer), -1)
        product = self.outer @ rows @ self.inner + self.penalty * rows.sum(1, keepdims=True)
        return product.reshape(values.shape)


@dataclass(frozen=True)
class Field:
    """Derivatives are in log σ, then in the logit_rho of each axis that has one."""

    placement: Placement
    outer: Axis
    inner: Axis
    log_sd: float

    @cached_property
    def _shape(self) -> tuple[int, int]:
        return len(self.outer.precision), len(self.inner.precision)

    @cached_property
    def _penalty(self) -> float:
        # Summing a single value to zero would only remove the effect.
        constrained = self.placement.effect.sums_over is not None and self._shape[1] > 1
        return constrained / (SUM_TO_ZERO_SD * self._shape[1]) ** 2

    def _scaled(
        self, outer: Floats, inner: Floats, penalty: float, factor: float = 1.0
    ) -> Kronecker:
        scale = factor * np.exp(-2 * self.log_sd)
        return Kronecker(self.placement, outer, scale * inner, scale * penalty)

    @cached_property
    def precision(self) -> Kronecker:
        return self._scaled(self.outer.precision, self.inner.precision, self._penalty)

    def derivatives(self) -> list[Kronecker]:
        found = [self._scaled(self.outer.precision, self.inner.precision, self._penalty, -2.0)]
        if self.outer.derivative is not None:
            found.append(self._scaled(self.outer.derivative, self.inner.precision, 0.0))
        if self.inner.derivative is not None:
            found.append(self._scaled(self.outer.precision, self.inner.derivative, 0.0))
        return found

    def solve(self, values: Floats) -> Floats:
        """P⁻¹ values. Along each eigenvector of the outer axis, the penalty has rank one."""
        eigenvalues, vectors = self.outer.spectrum
        free = vectors.T @ values.reshape(self._shape) @ self.inner.covariance
        sums = self.inner.covariance.sum(1)
        multiplier = self._penalty * free.sum(1) / (eigenvalues + self._penalty * sums.sum())
        constrained = (free - np.outer(multiplier, sums)) / eigenvalues[:, None]
        return (np.exp(2 * self.log_sd) * vectors @ constrained).reshape(values.shape)

    def log_determinant(self) -> tuple[float, Floats]:
        """log det P without the sum-to-zero part, and its derivatives."""
        n_outer, n_inner = self._shape
        value, slopes = -2 * n_outer * n_inner * self.log_sd, [-2.0 * n_outer * n_inner]
        for axis, repeats in ((self.outer, n_inner), (self.inner, n_outer)):
            value += repeats * axis.log_determinant
            if axis.derivative is not None:
                slopes.append(repeats * np.vdot(axis.covariance, axis.derivative))
        return value, np.array(slopes)

    def penalty_log_determinant(self) -> tuple[float, Floats]:
        """What the sum-to-zero part adds to log det P, and its derivatives."""
        eigenvalues, vectors = self.outer.spectrum
        sums = self.inner.covariance.sum(1)
        added = self._penalty * sums.sum()
        slopes = [0.0]
        if self.outer.derivative is not None:
            moved = np.einsum("ik,ij,jk->k", vectors, self.outer.derivative, vectors)
            slopes.append(moved @ (1 / (eigenvalues + added) - 1 / eigenvalues))
        if self.inner.derivative is not None:
            moved = -self._penalty * sums @ self.inner.derivative @ sums
            slopes.append(moved * (1 / (eigenvalues + added)).sum())
        return float(np.log1p(added / eigenvalues).sum()), np.array(slopes)

    def penalty_constant(self) -> float:
        """What stands in for `penalty_log_determinant` when each sum has a density of its own."""
        return self._shape[0] * float(np.log(self._penalty / (2 * np.pi))) if self._penalty else 0.0
