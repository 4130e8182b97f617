"""The search for the hyperparameters: trust-region steps on the average information."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from vmmc_atlas.inference.laplace import TIGHT, Approximation, approximate
from vmmc_atlas.inference.mode import NoMode
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.model.arrays import Floats

GRADIENT_TOLERANCE = 0.01
# With expected information the objective still has a slope at the end, so θ must get closer.
EXPECTED_GRADIENT_TOLERANCE = 0.003
FIRST_RADIUS, LARGEST_RADIUS, SMALLEST_RADIUS = 3.0, 5.0, 1e-5
POOR_GAIN, GOOD_GAIN = 0.25, 0.75  # of what a step promised: these shrink and widen the radius
# From the mode to the mean, in logits. It grows as two modes merge and the exact det H nears zero.
SOUND_SHIFT, HOPELESS_SHIFT = 2.5, 50.0
SHRINK, SHRINK_WITHOUT_MODE, WIDEN = 3, 4, 2
LEAST_CURVATURE, DAMPING_ITERATIONS = 0.05, 20
SECANTS_KEPT, LONGEST_SECANT = 5, 1.0
LEAST_SECANT_CURVATURE = 0.1  # over that of the information
OBJECTIVE_NOISE = 1e-6
# The least and most for a mode's Newton decrement. The exact gradient is the more sensitive.
EXACT_TOLERANCES, EXPECTED_TOLERANCES = (TIGHT, 1e-2), (1e-6, 1.0)
EXACT_ROUGHNESS, EXPECTED_ROUGHNESS = 1e-5, 1e-2  # between those, for what a step promises


class Stop(Enum):
    CONVERGED = auto()
    OUT_OF_STEPS = auto()
    STALLED = auto()


@dataclass(frozen=True)
class Solution:
    """The best sound point, and why the search stopped."""

    best: Approximation
    stop: Stop
    iterations: int


def _step(gradient: Floats, hessian: Floats, radius: float) -> Floats:
    """The minimum of a quadratic, made convex, within a ball."""
    values, vectors = np.linalg.eigh(hessian)
    values, rotated = np.maximum(np.abs(values), LEAST_CURVATURE), vectors.T @ gradient
    damping = 0.0
    for _ in range(DAMPING_ITERATIONS):
        # Newton's method on 1 / length, which is nearly linear in the damping
        step = rotated / (values + damping)
        overshoot = max(np.linalg.norm(step) / radius - 1, 0)
        damping += overshoot * (step @ step) / (step @ (step / (values + damping)))
    return -vectors @ (rotated / (values + damping))


def _with_secants(information: Floats, secants: list[tuple[Floats, Floats]]) -> Floats:
    """BFGS updates by the last short steps, as the information alone converges slowly."""
    hessian = information
    for step, change in secants:
        image = hessian @ step
        if step @ change > LEAST_SECANT_CURVATURE * step @ image > 0:
            hessian = hessian + np.outer(change, change) / (step @ change)
            hessian = hessian - np.outer(image, image) / (step @ image)
    return hessian


def _skewness(problem: FitProblem, point: Approximation) -> float:
    return float(np.abs(problem.design.coefficients(point.mean_shift)).max())


def mode_tolerance(problem: FitProblem, promised: float = np.inf) -> float:
    """Far from the optimum, where a step promises much, a rough mode is enough to steer by."""
    if problem.is_exact:
        return float(np.clip(EXACT_ROUGHNESS * promised**2, *EXACT_TOLERANCES))
    return float(np.clip(EXPECTED_ROUGHNESS * promised, *EXPECTED_TOLERANCES))


def _gain(problem: FitProblem, start: Approximation, trial: Approximation) -> float:
    """With expected information the gradient is not quite the objective's, so it is integrated."""
    if problem.is_exact or problem.held is not None:
        return start.objective - trial.objective + OBJECTIVE_NOISE
    return float((start.theta - trial.theta) @ (start.gradient + trial.gradient)) / 2


def _stopped(sound: Approximation, stop: Stop, iterations: int) -> Solution:
    close = np.abs(sound.gradient).max() <= GRADIENT_TOLERANCE
    return Solution(sound, Stop.CONVERGED if close else stop, iterations)


def optimise(
    problem: FitProblem,
    best: Approximation,
    report: Callable[[int, Approximation], None],
    steps: range | None = None,
) -> Solution:
    """`steps` numbers the steps that it may take: by default, up to `max_iterations`."""
    steps = range(problem.settings.max_iterations) if steps is None else steps
    radius, sound = FIRST_RADIUS, best
    secants: list[tuple[Floats, Floats]] = []
    enough = GRADIENT_TOLERANCE if problem.is_exact else EXPECTED_GRADIENT_TOLERANCE
    for iteration in (*steps, steps.stop):
        report(iteration, best)
        modes_merge = _skewness(problem, best) > HOPELESS_SHIFT
        if np.abs(best.gradient).max() <= enough and not modes_merge:
            return Solution(best, Stop.CONVERGED, iteration)
        if modes_merge or radius < SMALLEST_RADIUS:
            return _stopped(sound, Stop.STALLED, iteration)
        if iteration == steps.stop:
            break

        hessian = _with_secants(best.information, secants[-SECANTS_KEPT:])
        step = _step(best.gradient, hessian, radius)
        length, promised = float(np.linalg.norm(step)), float(-best.gradient @ step / 2)
        tolerance = mode_tolerance(problem, promised)
        try:
            guess = best.mode + best.mode_slopes @ step
            trial = approximate(problem, best.theta + step, guess, best.quadratic, tolerance)
        except NoMode:
            radius = length / SHRINK_WITHOUT_MODE
            continue

        gained = _gain(problem, best, trial)
        if length < LONGEST_SECANT:
            secants.append((step, trial.gradient - best.gradient))
        if not gained > POOR_GAIN * promised:
            radius = length / SHRINK
        elif gained > GOOD_GAIN * promised:
            radius = min(max(radius, WIDEN * length), LARGEST_RADIUS)
        if gained > 0:
            best = trial
            sound = best if _skewness(problem, best) < SOUND_SHIFT else sound
    return _stopped(sound, Stop.OUT_OF_STEPS, steps.stop)
