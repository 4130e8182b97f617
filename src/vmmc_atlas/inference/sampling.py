"""Posterior draws of the latent vector."""

import numpy as np

from vmmc_atlas.inference.laplace import Approximation
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inference.ridges import follow_ridges, remaining_shift
from vmmc_atlas.inference.shared_errors import add_shared_errors
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.posterior import Posterior

WIDEST_THETA_SD = 1.5
SURVEY_ERRORS = ("level", "type")


def _theta_offsets(best: Approximation, random: np.random.Generator, n_draws: int) -> Floats:
    """Draws of θ around its optimum, with the average information as their precision."""
    values, vectors = np.linalg.eigh(best.information)
    sds = np.maximum(values, WIDEST_THETA_SD**-2) ** -0.5
    return (vectors * sds) @ vectors.T @ random.standard_normal((len(values), n_draws))


def draw_latent(problem: FitProblem, best: Approximation) -> Floats:
    """By [latent, draw]."""
    settings, random = problem.settings, np.random.default_rng(problem.settings.seed)
    draws = best.quadratic.factor.sample(random, settings.draws)
    shift = best.mean_shift * settings.mean_correction
    curved = settings.mean_correction and not problem.is_exact
    if curved:
        shift = remaining_shift(problem, best, draws, random)
    draws += (best.mode + shift)[:, None]
    if settings.hyperparameter_uncertainty:
        # Only the mode moves with θ. Widening H too would outrun the mean's correction.
        draws += best.mode_slopes @ _theta_offsets(best, random, settings.draws)
    if settings.survey_errors:
        add_shared_errors(problem, best, draws, random)
    if curved:
        follow_ridges(problem, best, draws)
    return draws


def _survey_errors(
    problem: FitProblem, best: Approximation, national: Floats
) -> dict[str, np.ndarray]:
    """The `Posterior`'s parts, in log odds. A new survey is taken to be like the latest."""
    data, fitted = problem.data, dict(zip(problem.prior.names, np.exp(best.theta), strict=True))
    errors = np.zeros((len(SURVEY_ERRORS), len(data.surveys), national.shape[1]))
    sds = np.zeros((len(SURVEY_ERRORS), 2))
    by_year = data.proportions.survey[np.argsort(data.proportions.year)]
    for placement in (p for p in problem.design.placements if any(p.effect.survey_scales)):
        name, scales = placement.effect.predictor, np.array(placement.effect.survey_scales)
        kind, latest = SURVEY_ERRORS.index(name), scales[by_year][scales[by_year] > 0][-1]
        errors[kind] = scales[:, None] * national[placement.span]
        sds[kind] = latest * fitted[f"{name}.survey.log_sd"], fitted[f"{name}.area_survey.log_sd"]
    return {"surveys": np.array(data.surveys), "survey_errors": errors, "survey_error_sds": sds}


def draw_posterior(problem: FitProblem, best: Approximation) -> Posterior:
    """With the surveys' errors and the population's, where the model has them."""
    draws = draw_latent(problem, best)
    posterior = Posterior.of(problem.design, problem.grid, draws)
    local, national = problem.design.split(draws)
    effects = {
        p.effect.name: local[:, p.span] if p.effect.is_local else national[p.span]
        for p in problem.design.placements
    }
    parts = posterior.arrays()
    if "count.population" in effects:
        factor = np.exp(effects["count.population"] + effects["count.area_population"][:, 0])
        parts["population_factor"] = factor / factor.mean(1, keepdims=True)
    if problem.settings.survey_errors:
        parts |= _survey_errors(problem, best, national)
    return Posterior(**parts)
