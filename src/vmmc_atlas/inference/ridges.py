"""Corrections to Gaussian draws, for a posterior that is curved and skewed.

Data fix sums of probabilities far better than the single logits. That is a curved ridge, and
straight draws leave it: they are too high on average, and their intervals are too wide.
"""

import numpy as np
from scipy import sparse

from vmmc_atlas.inference.laplace import Approximation
from vmmc_atlas.inference.mode import Quadratic, Surface
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.design import BIAS
from vmmc_atlas.model.observations.paths import Ending, probability
from vmmc_atlas.model.posterior import Posterior

DRAWS_AT_ONCE = 125  # more would be no faster, and would set the peak of memory
# Pairs of draws for the shift. Few areas make it noisier, and each pair cheaper.
FEWEST_PAIRS, MOST_PAIRS, PAIRS_TIMES_AREAS = 16, 48, 800
SMALL_STEP = 0.1  # in posterior sds, for a second difference
LARGEST_SHIFT = 2.0  # in any coefficient. Beyond it a second-order result means little.
LARGEST_DRIFT = 2.0  # in G, for one step
MOST_STEPS, STEPS_BEFORE_SHRINKING, SHRINKAGE = 18, 3, 0.6
_TINY = np.finfo(np.float32).tiny


def response(problem: FitProblem, quadratic: Quadratic, change: Floats) -> Floats:
    """How the mode would move if the data moved each G by `change`, by [term, draw]."""
    gradient = quadratic.jacobian.pull_back(quadratic.second_derivatives[:, None] * change)
    return quadratic.factor.solve(problem.design.pull_back(gradient))


def _linear(problem: FitProblem, quadratic: Quadratic, deviations: Floats) -> Floats:
    return quadratic.jacobian.times(problem.design.coefficients(deviations))


def remaining_shift(
    problem: FitProblem, best: Approximation, deviations: Floats, random: np.random.Generator
) -> Floats:
    """The posterior mean less the mode, to second order, apart from what `follow_ridges` does.

    The gradient of the log posterior averages to zero. Its second difference, averaged over the
    Gaussian, therefore gives one Newton step to the mean. The covariance is split as
    free + 2 × noise - fitted, because whole `deviations` would give a far noisier average.
    """
    surface, quadratic = Surface(problem, best.theta), best.quadratic
    pairs = np.clip(PAIRS_TIMES_AREAS // problem.design.n_areas, FEWEST_PAIRS, MOST_PAIRS)
    centre, some = surface.at(best.mode), deviations[:, :pairs]
    fitted = response(problem, quadratic, _linear(problem, quadratic, some))
    sds = np.maximum(quadratic.second_derivatives, _TINY)[:, None] ** -0.5
    noise = response(problem, quadratic, sds * random.standard_normal((len(sds), some.shape[1])))
    gradient, drift = np.zeros_like(best.mode), np.zeros(len(problem.terms))
    for weight, steps in ((1, some - fitted), (2, noise), (-1, fitted)):
        points = best.mode + SMALL_STEP * np.vstack([steps.T, -steps.T])
        for moved in problem.threads.map(surface.at, points):
            gradient += weight * (moved.gradient - centre.gradient)
            drift += weight * (moved.likelihood.predictors - centre.likelihood.predictors)
    shift = response(problem, quadratic, drift[:, None])[:, 0] - quadratic.factor.solve(gradient)
    shift /= 2 * some.shape[1] * SMALL_STEP**2
    return shift / max(np.abs(problem.design.coefficients(shift)).max() / LARGEST_SHIFT, 1)


def follow_ridges(problem: FitProblem, best: Approximation, draws: Floats) -> None:
    """Move each draw by Gauss-Newton steps, in place, until G varies linearly, as assumed.

    A draw is done once a step is smaller than the posterior's spread. One that the steps cannot
    bring back has next to no density, so the part of it that the data leave free is shrunk.
    """
    quadratic, predictors, mode = best.quadratic, DrawnPredictors(problem), best.mode[:, None]
    at_mode = predictors.of(mode)

    def size(change: Floats) -> Floats:
        return quadratic.second_derivatives @ change**2

    def correct(start: int) -> None:
        some = draws[:, start : start + DRAWS_AT_ONCE]
        straight, active = some - mode, np.arange(some.shape[1])
        applied = np.zeros((len(at_mode), len(active)))
        spread = size(_linear(problem, quadratic, straight)).mean()
        for count in range(1, MOST_STEPS + 1):
            drift = predictors.of(some[:, active]) - at_mode - applied
            drift -= _linear(problem, quadratic, some[:, active] - mode)
            drift = np.clip(drift, -LARGEST_DRIFT, LARGEST_DRIFT)
            step = response(problem, quadratic, drift)
            some[:, active] -= step
            far = size(_linear(problem, quadratic, step)) > spread
            active, applied = active[far], (applied + drift)[:, far]
            if not len(active):
                break
            if count % STEPS_BEFORE_SHRINKING == 0 and count < MOST_STEPS:
                fitted = response(
                    problem, quadratic, _linear(problem, quadratic, straight[:, active])
                )
                straight[:, active] = fitted + SHRINKAGE * (straight[:, active] - fitted)
                some[:, active], applied[...] = mode + straight[:, active], 0

    list(problem.threads.map(correct, range(0, draws.shape[1], DRAWS_AT_ONCE)))


class DrawnPredictors:
    """G of the Gauss-Newton terms for many draws at once, in float32, an area at a time."""

    def __init__(self, problem: FitProblem) -> None:
        self._problem, terms = problem, problem.terms
        paths = terms.paths.take(terms.gauss_newton[terms.paths.term])
        self._empty = np.bincount(paths.term + len(terms) * paths.below, None, 2 * len(terms)) == 0
        year, age = np.divmod(paths.cell, N_AGES)
        keys, position = np.unique(year * len(Ending) + paths.ending, return_inverse=True)
        self._wanted = [divmod(key, len(Ending)) for key in keys.tolist()]
        self._by_area = []
        for area in range(problem.design.n_areas):
            own = slice(*np.searchsorted(paths.area, [area, area + 1]))
            sums, row = np.unique(
                paths.term[own] + len(terms) * paths.below[own], return_inverse=True
            )
            entries = paths.factor[own].astype(np.float32), (row, position[own] * N_AGES + age[own])
            self._by_area.append((sums, sparse.csr_array(entries, (len(sums), len(keys) * N_AGES))))

    def of(self, draws: Floats) -> Floats:
        """From [latent, draw] to [term, draw]."""
        design, terms = self._problem.design, self._problem.terms
        posterior, coefficients = (
            Posterior.of(design, self._problem.grid, draws),
            design.coefficients(draws),
        )
        sums = np.repeat(self._empty[:, None].astype(np.float32), draws.shape[1], axis=1)
        values = np.empty((len(self._wanted), N_AGES, draws.shape[1]), np.float32)
        for area, (rows, matrix) in enumerate(self._by_area):
            reported = np.exp(design.to_logit(BIAS)[::N_AGES] @ coefficients[area]).astype(
                np.float32
            )
            for year, (entering, chances, done, _) in enumerate(posterior.follow(area, np.float32)):
                for k, (wanted, ending) in enumerate(self._wanted):
                    if wanted == year:
                        values[k] = probability(
                            Ending(ending), entering, chances, done, reported[year]
                        )
            sums[rows] += matrix @ values.reshape(-1, draws.shape[1])
        above, below = np.split(np.log(np.maximum(sums, _TINY)), 2)
        return above - below + terms.offsets @ coefficients.reshape(-1, draws.shape[1])
