"""The searches that a fit tries in turn: from an earlier fit, then afresh."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from vmmc_atlas.inference.laplace import Approximation, approximate
from vmmc_atlas.inference.mode import NoMode
from vmmc_atlas.inference.optimise import Solution, Stop, mode_tolerance, optimise
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inference.restart import Restart, cold_start, warm_start

STEPS_BEFORE_HOLDING = 30


def search(
    problem: FitProblem, restart: Restart | None, report: Callable[[int, Approximation], None]
) -> Solution:
    """Raises `NoMode` if not even a starting point has a mode."""
    with suppress(NoMode):
        if restart and (start := warm_start(problem, restart)):
            solution = _settle(problem, start, report)
            if solution.stop is Stop.CONVERGED:
                return solution
    return _settle(problem, cold_start(problem), report)


def _settle(
    problem: FitProblem, start: Approximation, report: Callable[[int, Approximation], None]
) -> Solution:
    """Expected information jumps where the mode moves to another explanation of the data, and the
    search can then circle. With the information held still, there is one objective to descend."""
    most = problem.settings.max_iterations
    if problem.is_exact or most <= STEPS_BEFORE_HOLDING:
        return optimise(problem, start, report)
    free = optimise(problem, start, report, range(STEPS_BEFORE_HOLDING))
    if free.stop is Stop.CONVERGED:
        return free
    held, tolerance = problem.holding(free.best.quadratic.curvature), mode_tolerance(problem, 0)
    start = approximate(held, free.best.theta, free.best.mode, tolerance=tolerance)
    solution = optimise(held, start, report, range(free.iterations, most))
    found = solution.best
    for_draws = approximate(problem, found.theta, found.mode, tolerance=tolerance)
    return replace(solution, best=replace(for_draws, gradient=found.gradient))
