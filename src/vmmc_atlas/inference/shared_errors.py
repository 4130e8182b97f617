"""The part of their errors that all surveys share, which no data can show.

It is the mean of k independent errors, so it is N(0, σ² / k). The differences between the surveys
tell of σ, but weakly when they are few. So each draw has a σ of its own, as in Student's t.
"""

import numpy as np

from vmmc_atlas.inference.laplace import Approximation
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inference.ridges import response
from vmmc_atlas.model.arrays import Floats, Ints

SD_STEPS = 100


def sd_posterior(mean: Floats, covariance: Floats, fitted_sd: float, sds: Floats) -> Floats:
    """The probability of each of `sds`, all being equally likely beforehand.

    `mean` and `covariance` are the errors' posterior under the prior N(0, `fitted_sd`²). Taking
    that prior out leaves the likelihood, which is then integrated against each other prior.
    """
    precision = np.linalg.inv(covariance)
    information, axes = np.linalg.eigh(precision - np.eye(len(mean)) / fitted_sd**2)
    scores, variances = axes.T @ precision @ mean, sds[:, None] ** 2
    widening = 1 + variances * np.maximum(information, 0)
    log_likelihood = (scores**2 * variances / widening - np.log(widening)).sum(1) / 2
    weights = np.exp(log_likelihood - log_likelihood.max())
    return weights / weights.sum()


def _covariance(best: Approximation, rows: Ints) -> Floats:
    units = np.zeros((len(best.mode), len(rows)))
    units[rows, np.arange(len(rows))] = 1
    return best.quadratic.factor.solve(units)[rows]


def add_shared_errors(
    problem: FitProblem, best: Approximation, draws: Floats, random: np.random.Generator
) -> None:
    """Moves each draw, in place, as the mode would move if every survey had its shared error."""
    design = problem.design
    for placement in (p for p in design.placements if any(p.effect.survey_scales)):
        effect, scales = placement.effect, np.array(placement.effect.survey_scales)
        places = design.values(np.arange(design.n_latent, dtype=float), placement)
        rows = places[scales > 0].astype(np.int64)
        fitted_sd = np.exp(best.theta[problem.prior.names.index(f"{effect.name}.log_sd")])
        sds = effect.largest_sd * (np.arange(SD_STEPS) + 0.5) / SD_STEPS
        chances = sd_posterior(best.mode[rows], _covariance(best, rows), fitted_sd, sds)
        shared = random.normal(0, random.choice(sds, draws.shape[1], p=chances) / len(rows) ** 0.5)
        draws[rows] += shared - draws[rows].mean(0)

        in_every_area = np.zeros((design.n_areas, design.n_coefficients))
        in_every_area[:, design.offsets[effect.predictor]] = scales
        change = problem.terms.offsets @ in_every_area.reshape(-1, 1)
        draws -= response(problem, best.quadratic, change) * shared
