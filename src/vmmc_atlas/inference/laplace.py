"""The Laplace approximation to -log p(y, θ), with its gradient.

    objective(θ) = -log p(y, x̂, θ) + ½ log det H - (n/2) log 2π

With the mixed derivative r = ∂∇ₓ(-log p)/∂θ, the mode moves by dx̂/dθ = -H⁻¹r, and takes log det H
with it. The exact gradient follows that. With expected information it holds the likelihood's part
of H still, as penalised quasi-likelihood does.
"""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.inference.derivatives.exact.derivatives import ExactDerivatives
from vmmc_atlas.inference.derivatives.exact.skew import Skew
from vmmc_atlas.inference.derivatives.jacobian import in_effects, in_latent
from vmmc_atlas.inference.linalg.blocks import BlockMatrix
from vmmc_atlas.inference.linalg.priors import trace_of_product
from vmmc_atlas.inference.mode import Point, Quadratic, Surface, find_mode
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.model.arrays import Floats

TIGHT = 1e-9


@dataclass(frozen=True)
class Approximation:
    """The Gaussian at the mode for one θ."""

    theta: Floats
    objective: float
    gradient: Floats
    information: Floats  # close to the objective's Hessian, and far cheaper
    mode: Floats
    mode_slopes: Floats  # dx̂/dθ
    mean_shift: Floats  # the posterior mean less the mode, to second order, if H is exact; else 0
    quadratic: Quadratic


def approximate(
    problem: FitProblem,
    theta: Floats,
    latent: Floats,
    nearby: Quadratic | None = None,
    tolerance: float = TIGHT,
) -> Approximation:
    """Searches for the mode from `latent`, and raises `NoMode` if there is none to be found.

    objective = −log p(y, x̂, θ) + ½ log det H − (n/2) log 2π. The last term cancels the constant
    of the effects' prior, so neither is computed.
    """
    surface = Surface(problem, theta)
    point, quadratic = find_mode(surface, latent, nearby, tolerance)
    design, factor = problem.design, quadratic.factor
    volume = factor if problem.held is None else surface.factorise(problem.held)
    covariance = volume.covariance()
    skew = _skew(problem, quadratic, covariance)
    mean_shift = -factor.solve(design.pull_back(skew.gradient)) / 2

    value, gradient = problem.prior.cost(theta)
    mixed, own_information = np.zeros((len(theta), design.n_latent)), np.zeros((len(theta),) * 2)
    centred = point.latent - surface.gaussian.mean
    for field, span in zip(surface.gaussian.fields, problem.prior.spans, strict=True):
        values = design.values(centred, field.placement)
        derivatives = field.derivatives()
        products = [derivative.times(values) for derivative in derivatives]
        for k, (derivative, product) in enumerate(
            zip(derivatives, products, strict=True), span.start
        ):
            design.values(mixed[k], field.placement)[...] = product
            gradient[k] += (np.vdot(values, product) + trace_of_product(derivative, covariance)) / 2
            own_information[k, span] = [np.vdot(other, field.solve(product)) for other in products]

    log_noise = problem.prior.log_noise(theta)
    if log_noise is not None:
        slope, mixed[-1], own_information[-1, -1] = _of_noise(problem, quadratic, skew, log_noise)
        gradient[-1] += slope

    mode_slopes = -factor.solve(np.ascontiguousarray(mixed.T))
    value += point.value + problem.likelihood.constant(log_noise) + volume.log_determinant / 2
    last_step = -factor.solve(point.gradient)
    return Approximation(
        theta=theta,
        objective=value + _remainder(point, last_step, mean_shift),
        gradient=gradient + mixed @ (mean_shift + last_step),
        information=(own_information + mixed @ mode_slopes) / 2 + problem.prior.curvature(theta),
        mode=point.latent + last_step,
        mode_slopes=mode_slopes,
        mean_shift=mean_shift,
        quadratic=quadratic,
    )


def _skew(problem: FitProblem, quadratic: Quadratic, covariance: BlockMatrix) -> Skew:
    """How log det H moves with the mode, and with each term's f′ and f″."""
    if isinstance(problem.derivatives, ExactDerivatives):
        return problem.derivatives.skew(
            quadratic.at, quadratic.curvature, quadratic.factor, covariance, problem.threads
        )
    variances = _count_variances(problem, quadratic, covariance) * (problem.held is None)
    return Skew(np.zeros_like(quadratic.at.coefficients), np.zeros_like(variances), variances)


def _count_variances(problem: FitProblem, quadratic: Quadratic, covariance: BlockMatrix) -> Floats:
    """The posterior variance of G for each count, and zero for other terms."""
    design, variances = problem.design, np.zeros(len(problem.terms))
    is_count = np.zeros(len(problem.terms), bool)
    is_count[problem.terms.spans["counts"]] = True
    jacobian = quadratic.jacobian.only(is_count)
    rows = jacobian.rows
    for area in np.unique(rows.area[~rows.pooled]):
        span = rows.of_area(area)
        own = in_effects(design, jacobian.values[span, None])
        variances[rows.term[span]] = np.vecdot(own @ covariance.dense(np.array([area])), own)
    if rows.pools:
        vectors = np.hstack(
            [in_latent(design, p.areas, jacobian.values[p.rows]) for p in rows.pools]
        )
        terms = np.concatenate([pool.terms for pool in rows.pools])
        variances[terms] = np.vecdot(vectors.T, quadratic.factor.solve(vectors).T)
    return variances


def _of_noise(
    problem: FitProblem, quadratic: Quadratic, skew: Skew, log_noise: float
) -> tuple[float, Floats, float]:
    """For the counts' noise: the objective's slope at a fixed mode, r, and its own information."""
    counts = problem.terms.spans["counts"]
    of_cost, of_first, of_second = problem.likelihood.noise_derivatives(quadratic.at, log_noise)
    trace = of_first @ skew.by_first[counts] + of_second @ skew.by_second[counts]
    by_term = np.zeros(len(problem.terms))
    by_term[counts] = of_first
    mixed = problem.design.pull_back(quadratic.jacobian.pull_back(by_term))
    # A count far below its mean has next to no curvature, and would seem to fix the noise.
    expected = 1 / (np.exp(-quadratic.at.predictors[counts]) + np.exp(2 * log_noise))
    second_derivatives = np.maximum(quadratic.second_derivatives[counts], expected)
    return of_cost.sum() + trace / 2, mixed, (of_first**2 / second_derivatives).sum()


def _remainder(point: Point, last_step: Floats, mean_shift: Floats) -> float:
    """What the Newton step not taken would add to the objective, its log det H included."""
    return float(point.gradient @ (last_step / 2 + mean_shift))
