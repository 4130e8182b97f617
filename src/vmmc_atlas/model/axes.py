"""Unit-scale precision matrices along one axis of an effect: areas, ages or years."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.linalg import null_space

from vmmc_atlas.model.arrays import Floats, Ints

CAR_DEPENDENCE = 0.99


@dataclass(frozen=True)
class Axis:
    """A precision matrix, with its derivative in logit_rho if it has that hyperparameter."""

    precision: Floats
    derivative: Floats | None = None

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        values, vectors = np.linalg.eigh(self.precision)
        return values, vectors

    @cached_property
    def covariance(self) -> Floats:
        values, vectors = self.spectrum
        return (vectors / values) @ vectors.T

    @cached_property
    def log_determinant(self) -> float:
        return float(np.log(self.spectrum[0]).sum())


@cache
def independent(size: int) -> Axis:
    return Axis(np.eye(size))


def autoregression(size: int, logit_rho: float) -> Axis:
    """Stationary AR1 with unit variance and ρ = tanh(logit_rho / 2), in hyperbolic functions."""
    beside = np.eye(size, k=1) + np.eye(size, k=-1)
    degree = np.diag(beside.sum(1))
    cosh, sinh = np.cosh(logit_rho), np.sinh(logit_rho)
    return Axis(
        np.eye(size) + (degree * (cosh - 1) - beside * sinh) / 2,
        (degree * sinh - beside * cosh) / 2,
    )


def _typical_variance(covariance: np.ndarray) -> float:
    return float(np.exp(np.log(np.diag(covariance)).mean()))


def random_walk(size: int, order: int) -> Axis:
    """RW1 or RW2 with unit variance. To be proper, its level and slope have that too."""
    if size <= order:
        return independent(size)
    differences = np.diff(np.eye(size), order, axis=0)
    structure = differences.T @ differences
    free = null_space(differences)
    return Axis(structure * _typical_variance(np.linalg.pinv(structure)) + free @ free.T / size)


def spatial(n_areas: int, neighbours: Ints) -> Axis:
    """The proper CAR, scaled so that areas have unit variance given that they sum to zero."""
    if n_areas == 1:
        return independent(1)
    touching = np.zeros((n_areas, n_areas))
    touching[neighbours[:, 0], neighbours[:, 1]] = touching[neighbours[:, 1], neighbours[:, 0]] = 1
    structure = np.diag(np.maximum(touching.sum(1), 1)) - CAR_DEPENDENCE * touching
    covariance = np.linalg.inv(structure)
    sums = covariance.sum(1)
    return Axis(structure * _typical_variance(covariance - np.outer(sums, sums) / sums.sum()))
