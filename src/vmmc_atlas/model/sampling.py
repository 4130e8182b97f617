"""Posterior draws of the latent vector."""

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.laplace import Approximation
from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.model.problem import Problem
from vmmc_atlas.model.solvers import Factor
from vmmc_atlas.model.terms import has_share

THETA_DRAWS = 20
WIDEST_THETA_SD = 1.5


def _nearby_gaussian(
    problem: Problem, best: Approximation, offset: Floats
) -> tuple[Floats, Factor]:
    """The mode and Hessian at θ + offset, with the likelihood kept as its quadratic at θ."""
    gaussian = problem.prior.at(best.theta + offset)
    try:
        factor = problem.factorise(gaussian.added_to(best.quadratic.curvature.matrix))
    except np.linalg.LinAlgError:
        # The likelihood is not concave, and this prior is too weak to make up for it.
        return _nearby_gaussian(problem, best, offset / 2)
    force = gaussian.gradient(best.mode) - problem.prior.at(best.theta).gradient(best.mode)
    mode = best.mode - factor.solve(force)
    if problem.prior.log_noise(best.theta) is not None:
        mode += best.mode_slopes[:, -1] * offset[-1]
    return mode, factor


def _theta_offsets(best: Approximation, random: np.random.Generator) -> Floats:
    """Draws around the optimum, in opposite pairs so that a few of them are centred."""
    values, vectors = np.linalg.eigh(best.information)
    sds = np.maximum(values, WIDEST_THETA_SD**-2) ** -0.5
    half = random.standard_normal((THETA_DRAWS // 2, len(values))) @ (vectors * sds) @ vectors.T
    return np.vstack([half, -half])


def draw_latent(problem: Problem, best: Approximation) -> Floats:
    settings, random = problem.settings, np.random.default_rng(problem.settings.seed)
    if settings.hyperparameter_uncertainty:
        draws = np.empty((problem.design.n_latent, settings.draws))
        for k, offset in enumerate(_theta_offsets(best, random)):
            mode, factor = _nearby_gaussian(problem, best, offset)
            # Interleaved, so that the first few draws already cover every θ.
            own = draws[:, k::THETA_DRAWS]
            own[...] = mode[:, None] + factor.sample(random, own.shape[1])
    else:
        draws = best.quadratic.factor.sample(random, settings.draws)
        draws += best.mode[:, None]
    if settings.mean_correction:
        draws += best.mean_shift[:, None]
    return draws


def as_posterior(problem: Problem, draws: Floats) -> Posterior:
    design = problem.design
    local, national = design.split(draws)
    return Posterior(
        years=design.years,
        local=local,
        national=national,
        from_local=design.from_local,
        from_national=design.from_national,
        columns=design.columns,
        basis=np.ascontiguousarray(design.basis[:, :3]),
        has_share=has_share(problem.data, design),
    )
