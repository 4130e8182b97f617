"""Starting a fit: from nothing, or from where an earlier fit ended."""

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.laplace import Approximation, approximate
from vmmc_atlas.model.mode import first_guess
from vmmc_atlas.model.problem import Problem

Restart = dict[str, np.ndarray]

ROUGH = 1e-2


def remember(problem: Problem, best: Approximation) -> Restart:
    """Hyperparameters and effects by name, so that a slightly different model can use them."""
    design = problem.design
    effects = {p.effect.name: design.values(best.mode, p).copy() for p in design.placements}
    return effects | dict(zip(problem.prior.names, map(np.array, best.theta), strict=True))


def _recalled_latent(problem: Problem, theta: Floats, restart: Restart) -> Floats | None:
    latent = problem.prior.at(theta).mean.copy()
    for placement in problem.design.placements:
        values, earlier = (
            problem.design.values(latent, placement),
            restart.get(placement.effect.name),
        )
        if placement.effect.predictor == "share":
            continue
        if earlier is None or earlier.ndim != values.ndim:
            return None
        missing = np.subtract(values.shape, earlier.shape)
        if any(
            n < 0 or (n and axis != "year")
            for n, axis in zip(missing, placement.effect.axes, strict=False)
        ):
            return None
        values[...] = np.pad(earlier, [(0, n) for n in missing], mode="edge")
    return latent


def begin(problem: Problem, restart: Restart | None) -> Approximation:
    restart, start = restart or {}, problem.prior.start()
    theta = np.array(
        [restart.get(name, value) for name, value in zip(problem.prior.names, start, strict=True)]
    )
    latent = _recalled_latent(problem, theta, restart)
    if latent is None:
        return approximate(problem, theta, first_guess(problem, theta), tolerance=ROUGH)
    return approximate(problem, theta, latent)
