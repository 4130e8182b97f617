"""The mode of the latent vector for fixed hyperparameters.

A curvature costs as much as a dozen gradients, so each factor serves several quasi-Newton steps.
Precise observations make a narrow, curved valley, which a second-order correction follows.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vmmc_atlas.inference.derivatives.curvature import Curvature
from vmmc_atlas.inference.derivatives.jacobian import Jacobian
from vmmc_atlas.inference.linalg.low_rank import UpdatedFactor
from vmmc_atlas.inference.linalg.priors import with_prior
from vmmc_atlas.inference.linalg.solvers import Factor
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.likelihood import Evaluation

MOST_CURVATURES = 60
# A new Hessian speeds up the steps that follow. New expected information does so far less.
STEPS_PER_HESSIAN, STEPS_PER_INFORMATION = 12, 30
LONGEST_STEP = 3.0  # in any coefficient, on the logit scale
USUAL_LOGIT = -4.5
MOST_CORRECTIONS = 3
MOST_BACKTRACKS, BACKTRACKING = 20, 3
COUNT_CAPS = (30.0, 1000.0)  # on the way from the surveys alone to the counts at their full weight
# The parts of a step's promised gain: to accept it, to need no correction, and to keep a factor.
SUFFICIENT_GAIN, GOOD_GAIN, WORTHWHILE_GAIN = 1e-3, 0.3, 0.02
NEAR = 1.0  # a gain in log density too small to leave the quadratic's reach
OVERSHOOT = 0.1  # steps aim below the tolerance, so that a new curvature finds it met
ROUNDING = 1e-9


class NoMode(Exception):
    """The search did not reach a point with a positive definite curvature and no gradient."""


class Point(NamedTuple):
    latent: Floats
    value: float
    gradient: Floats
    likelihood: Evaluation


@dataclass(frozen=True)
class Quadratic:
    """The curvature at or near a point. It is `final` if Laplace's approximation may use it.

    `jacobian` has the terms that make the valley: those with a Gauss-Newton curvature.
    """

    curvature: Curvature
    factor: Factor
    jacobian: Jacobian
    at: Evaluation
    final: bool

    @property
    def second_derivatives(self) -> Floats:
        """f″ of every term."""
        return self.at.derivatives[1]


class Surface:
    """-log p(y, x | θ) as a function of x, up to a constant. `cap` limits the weight of counts."""

    def __init__(self, problem: FitProblem, theta: Floats, cap: float = np.inf) -> None:
        self.problem, self.gaussian = problem, problem.prior.at(theta)
        self._log_noise = problem.prior.log_noise(theta)
        self._weights = np.ones(len(problem.terms))
        counts = np.maximum(problem.data.counts.count, 1.0)
        self._weights[problem.terms.spans["counts"]] = np.minimum(1.0, cap / counts)

    def at(self, latent: Floats) -> Point:
        design = self.problem.design
        found = self.problem.likelihood.evaluate(
            design.coefficients(latent), self._log_noise, self._weights
        )
        of_prior = self.gaussian.gradient(latent)
        value = found.cost + float(of_prior @ (latent - self.gaussian.mean)) / 2
        return Point(latent, value, design.pull_back(found.gradient) + of_prior, found)

    def factorise(self, curvature: Curvature) -> Factor:
        factor = self.problem.factorise(with_prior(curvature.matrix, self.gaussian))
        if len(curvature.weights):
            return UpdatedFactor(factor, curvature.vectors, curvature.weights)
        return factor

    def quadratic(self, at: Evaluation, *, final: bool) -> Quadratic:
        """The final curvature if that is wanted and positive definite, else a safe one."""
        problem = self.problem
        curvature = problem.curvature(at, final=final)
        try:
            factor = self.factorise(curvature)
        except np.linalg.LinAlgError as error:
            if not (final and problem.is_exact):
                raise NoMode from error
            return self.quadratic(at, final=False)
        if problem.is_exact:
            valley = curvature.jacobian.only(problem.terms.gauss_newton)
            return Quadratic(curvature, factor, valley, at, final)
        return Quadratic(curvature, factor, curvature.jacobian, at, True)


def _corrected(surface: Surface, quadratic: Quadratic, start: Evaluation, trial: Point) -> Point:
    """`trial`, moved until the terms' predictors are where a straight valley would put them."""
    design, jacobian = surface.problem.design, quadratic.jacobian
    straight = start.predictors + jacobian.times(trial.likelihood.coefficients - start.coefficients)
    for _ in range(MOST_CORRECTIONS if len(jacobian.rows) else 0):
        residuals = trial.likelihood.predictors - straight
        gradient = jacobian.pull_back(quadratic.second_derivatives * residuals)
        moved = surface.at(trial.latent - quadratic.factor.solve(design.pull_back(gradient)))
        gained = trial.value - moved.value
        trial = moved if gained > 0 else trial
        if not gained > NEAR:
            break
    return trial


def _line_search(
    surface: Surface, quadratic: Quadratic, start: Point, step: Floats
) -> Point | None:
    """A lower point along `step`, if there is one."""
    longest = np.abs(surface.problem.design.coefficients(step)).max()
    step = step * LONGEST_STEP / max(longest, LONGEST_STEP)
    for _ in range(MOST_BACKTRACKS):
        promised = -start.gradient @ step
        trial = surface.at(start.latent + step)
        if start.value - trial.value < GOOD_GAIN * promised - ROUNDING:
            trial = _corrected(surface, quadratic, start.likelihood, trial)
        if start.value - trial.value >= SUFFICIENT_GAIN * promised - ROUNDING:
            return trial
        step = step / BACKTRACKING
    return None


def _direction(factor: Factor, gradient: Floats, history: list[tuple[Floats, Floats]]) -> Floats:
    """L-BFGS's two loops, around the factor in place of an identity."""
    weights, remaining = [], -gradient
    for step, change in reversed(history):
        weights.append(step @ remaining / (step @ change))
        remaining = remaining - weights[-1] * change
    direction = factor.solve(remaining)
    for (step, change), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - change @ direction / (step @ change)) * step
    return direction


def descend(
    surface: Surface, quadratic: Quadratic, point: Point, tolerance: float
) -> tuple[Point, float]:
    """Steps with one factor while they pay, and the last estimate of the Newton decrement."""
    history: list[tuple[Floats, Floats]] = []
    for _ in range(STEPS_PER_HESSIAN if surface.problem.is_exact else STEPS_PER_INFORMATION):
        direction = _direction(quadratic.factor, point.gradient, history)
        decrement = float(-point.gradient @ direction)
        lower = (
            _line_search(surface, quadratic, point, direction) if decrement > tolerance else None
        )
        if lower is None:
            break
        step, change = lower.latent - point.latent, lower.gradient - point.gradient
        if step @ change > 0:
            history.append((step, change))
        gained, point = point.value - lower.value, lower
        if gained < WORTHWHILE_GAIN * decrement - ROUNDING:
            break
    return point, decrement


def find_mode(
    surface: Surface, latent: Floats, nearby: Quadratic | None, tolerance: float
) -> tuple[Point, Quadratic]:
    """The mode and its final curvature. `nearby` is the curvature at a similar θ, to begin with."""
    point, decrement = surface.at(latent), 0.0
    if not np.isfinite(point.value):
        raise NoMode
    if nearby is not None:
        with suppress(np.linalg.LinAlgError):
            nearby = replace(nearby, factor=surface.factorise(nearby.curvature))
        point = _corrected(surface, nearby, nearby.at, point)
        point, decrement = descend(surface, nearby, point, tolerance * OVERSHOOT)
    stuck = False
    for _ in range(MOST_CURVATURES):
        # Off the valley's floor the exact Hessian is seldom positive definite.
        quadratic = surface.quadratic(point.likelihood, final=stuck or decrement < NEAR)
        if quadratic.final and point.gradient @ quadratic.factor.solve(point.gradient) <= tolerance:
            return point, quadratic
        lower, decrement = descend(surface, quadratic, point, tolerance * OVERSHOOT)
        if stuck and lower is point:
            break
        stuck, point = lower is point, lower
    raise NoMode


def first_guess(problem: FitProblem, theta: Floats) -> Floats:
    """A point near the mode from nothing: fit the surveys, then trust the counts more and more."""
    latent = problem.prior.at(theta).mean.copy()
    for placement in problem.design.placements:
        effect = placement.effect
        if effect.name in ("tmic.intercept", "child.intercept", "adult.intercept"):
            problem.design.values(latent, placement)[...] = effect.mean or USUAL_LOGIT
    # Noisy counts weigh no more than small ones do, and need no steps between.
    noisy = problem.prior.log_noise(theta) is not None and not problem.is_exact
    largest = 0 if noisy else problem.data.counts.count.max(initial=0)
    for cap in [1.0, *(cap for cap in COUNT_CAPS if cap < largest), np.inf]:
        surface = Surface(problem, theta, cap)
        point = surface.at(latent)
        quadratic = surface.quadratic(point.likelihood, final=False)
        latent = descend(surface, quadratic, point, NEAR)[0].latent
    return latent
