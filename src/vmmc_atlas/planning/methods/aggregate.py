"""The aggregate epidemic of Williams et al. 2006, with Weibull survival after infection.

J = λ₀ · protection(t) · e^(−aP) · e^(−ε·deaths/N) · S·P      new infections
I(t) = ∫ J(t − s)·W(s) ds,   W(s) = exp(−ln 2·(s/9.8)^2.25)    people with HIV
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from vmmc_atlas.model.arrays import Floats

MEDIAN_SURVIVAL = 9.8
SURVIVAL_SHAPE = 2.25
STEP = 0.1
DIFFERENCE_STEP = 1e-6  # for the Jacobian of the fit


class EpidemicParameters(NamedTuple):
    """λ₀, a, the prevalence at the first time, and ε."""

    transmission: float | Floats
    saturation: float | Floats
    seed: float | Floats
    response: float | Floats = 0.0


class AggregateRun(NamedTuple):
    """By [time, run]. Infections and deaths are running totals; the seed is not an infection."""

    infected: Floats
    infections: Floats
    deaths: Floats


def time_grid(first: float, last: float, step: float = STEP) -> Floats:
    return first + step * np.arange(round((last - first) / step) + 1)


def position(times: Floats, years: ArrayLike) -> np.ndarray:
    return np.rint((np.asarray(years) - times[0]) / (times[1] - times[0])).astype(int)


def roll_out(times: Floats, before: ArrayLike, midpoint: float, rate: float = 0.6) -> Floats:
    """χ(t) = χ₀ + (1 − χ₀)·expit(rate·(t − midpoint)), by [time, run]."""
    start = np.asarray(before)
    return start + (1 - start) * expit(rate * (times - midpoint))[:, None]


def simulate(
    epidemic: EpidemicParameters, times: Floats, adults: Floats, protection: Floats
) -> AggregateRun:
    """Euler steps on cohorts of infection. `protection` [time, run] multiplies transmission."""
    step = times[1] - times[0]
    surviving = np.exp(-np.log(2) * ((times - times[0]) / MEDIAN_SURVIVAL) ** SURVIVAL_SHAPE)
    oldest_first = surviving[::-1].copy()
    runs = np.broadcast(protection[0], *epidemic).size
    cohorts, infected, dying = np.zeros((3, len(times), runs))
    cohorts[0] = infected[0] = epidemic.seed * adults[0]
    for now in range(1, len(times)):
        prevalence = infected[now - 1] / adults[now - 1]
        death_rate = dying[now - 1] / step / adults[now - 1]
        damping = np.exp(-epidemic.saturation * prevalence - epidemic.response * death_rate)
        force = epidemic.transmission * protection[now - 1] * damping * prevalence
        susceptible = np.maximum(adults[now - 1] - infected[now - 1], 0)
        cohorts[now] = np.minimum(step * force, 1) * susceptible
        infected[now] = oldest_first[-now - 1 :] @ cohorts[: now + 1]
        dying[now] = infected[now - 1] + cohorts[now] - infected[now]
    return AggregateRun(infected, cohorts.cumsum(0) - cohorts[0], dying.cumsum(0))


def fit(
    years: Floats,
    prevalence: Floats,
    times: Floats,
    adults: Floats,
    protection: Floats,
    *,
    falling: bool = False,
) -> EpidemicParameters:
    """Least squares on log λ₀, a and log seed; also on ε when the epidemic is `falling`."""
    from scipy.optimize import least_squares  # slow to import, and few projects give a series

    observed_at = position(times, years)
    used = slice(observed_at.max() + 1)
    free = 4 if falling else 3
    peak = prevalence.max()

    def epidemic_at(point: Floats) -> EpidemicParameters:
        # a and ε are scaled by the peak, so that one set of bounds suits any size of epidemic.
        response = point[3] / peak if falling else 0.0
        return EpidemicParameters(
            np.exp(point[0]), point[1] / peak, peak * np.exp(point[2]), response
        )

    def residuals(points: Floats) -> Floats:
        course = simulate(epidemic_at(points), times[used], adults[used], protection[used])
        return ((course.infected / adults[used, None])[observed_at] - prevalence[:, None]) / peak

    def jacobian(point: Floats) -> Floats:
        around = residuals(point[:, None] + DIFFERENCE_STEP * np.eye(free, free + 1))
        return (around[:, :free] - around[:, free:]) / DIFFERENCE_STEP

    axes = np.log([0.2, 0.35, 0.6, 0.9, 1.4]), [0.5, 1, 2, 3], np.arange(-20.0, 0, 2), [5.0]
    starts = np.array(np.meshgrid(*axes[:free])).reshape(free, -1)
    solution = least_squares(
        lambda point: residuals(point[:, None])[:, 0],
        starts[:, (residuals(starts) ** 2).sum(0).argmin()],
        jacobian,
        bounds=([np.log(0.02), 0, -40, 0][:free], [np.log(4), 10, 0, 100][:free]),
        max_nfev=60,
    )
    return epidemic_at(solution.x)
