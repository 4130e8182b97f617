"""Starting a fit: from nothing, or from where an earlier fit ended."""

import numpy as np

from vmmc_atlas.inference.laplace import Approximation, approximate
from vmmc_atlas.inference.mode import first_guess
from vmmc_atlas.inference.optimise import mode_tolerance
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.model.arrays import Floats

Restart = dict[str, np.ndarray]


def remember(problem: FitProblem, best: Approximation) -> Restart:
    """Hyperparameters and effects by name, so that a slightly different model can use them."""
    design = problem.design
    effects = {p.effect.name: design.values(best.mode, p).copy() for p in design.placements}
    return effects | dict(zip(problem.prior.names, map(np.array, best.theta), strict=True))


def _recall(problem: FitProblem, restart: Restart) -> tuple[Floats, Floats] | None:
    """θ and the latent vector, if the earlier model is this one, at most with fewer years."""
    names = [*problem.prior.names, *(p.effect.name for p in problem.design.placements)]
    if any(name not in restart for name in names if not name.startswith("share.")):
        return None
    theta = np.array([restart[name] for name in problem.prior.names])
    latent = problem.prior.at(theta).mean.copy()
    for placement in problem.design.placements:
        effect, values = placement.effect, problem.design.values(latent, placement)
        if effect.predictor == "share":
            continue
        added = np.subtract(values.shape, restart[effect.name].shape)
        if any(
            n < 0 or (n and axis != "year") for n, axis in zip(added, effect.axes, strict=False)
        ):
            return None
        values[...] = np.pad(restart[effect.name], [(0, n) for n in added], mode="edge")
    return theta, latent


def warm_start(problem: FitProblem, restart: Restart) -> Approximation | None:
    recalled = _recall(problem, restart)
    return approximate(problem, *recalled, tolerance=mode_tolerance(problem)) if recalled else None


def cold_start(problem: FitProblem) -> Approximation:
    theta = problem.prior.start()
    return approximate(
        problem, theta, first_guess(problem, theta), tolerance=mode_tolerance(problem)
    )
