"""The Laplace posterior against NUTS over effects and hyperparameters together, on a small case.

NUTS explores the exact joint density. The Laplace fit only sets its coordinates, which changes how
fast it mixes and not what it converges to. The prior is written out again here, in JAX.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import cho_solve, solve_triangular
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS
from tables import print_table
from threadpoolctl import threadpool_limits
from trial import TYPES, adult_coverage

from vmmc_atlas.fitting.cells import model_data
from vmmc_atlas.inference.optimise import optimise
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inference.restart import cold_start
from vmmc_atlas.inference.sampling import draw_latent
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.model.effect import Effect
from vmmc_atlas.model.fields import SUM_TO_ZERO_SD
from vmmc_atlas.model.observations.counts import count_constant
from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.model.prior import LIMIT_POWER
from vmmc_atlas.settings import load_settings
from vmmc_atlas.simulate import Reporting, Scenario, Survey, write_country

SMALL = Scenario(
    districts=3,
    provinces=1,
    first_year=2011,
    last_year=2015,
    surveys=(Survey(2012, 600), Survey(2014, 600)),
    reporting=Reporting(overdispersion=0.2),
)
APPROXIMATIONS = {
    "At the mode, hyperparameters fixed": (False, False),
    "With the mean corrected": (True, False),
    "With hyperparameter uncertainty": (False, True),
    "With both": (True, True),
}


def autoregression(size, logit_rho):
    rho, beside = jnp.tanh(logit_rho / 2), np.eye(size, k=1) + np.eye(size, k=-1)
    return (np.eye(size) + rho**2 * np.diag(beside.sum(1) - 1) - rho * beside) / (1 - rho**2)


def prior_precision(problem, theta):
    """The dense precision of the latent vector, and its log determinant."""
    design, start = problem.design, problem.prior.at(problem.prior.start())
    precision, log_determinant = jnp.diag(start.fixed), 0.0
    for field, span in zip(start.fields, problem.prior.spans, strict=True):
        log_sd, *logit_rhos = theta[span]
        outer, inner = (
            axis.precision
            if axis.derivative is None
            else autoregression(len(axis.precision), logit_rhos.pop(0))
            for axis in (field.outer, field.inner)
        )
        sums = (
            np.kron(np.eye(len(outer)), np.ones(inner.shape)) / (SUM_TO_ZERO_SD * len(inner)) ** 2
        )
        sums *= field.placement.effect.sums_over is not None
        block = (jnp.kron(outer, inner) + sums) * jnp.exp(-2 * log_sd)
        where = design.values(np.arange(design.n_latent), field.placement).ravel()
        precision = precision.at[np.ix_(where, where)].set(block)
        log_determinant += 2 * jnp.log(jnp.diag(jnp.linalg.cholesky(block))).sum()
    return precision, log_determinant


def run_nuts(problem, best, n_draws):
    design, mean = problem.design, problem.prior.at(best.theta).mean
    is_sd = np.array([name.endswith("log_sd") for name in problem.prior.names])
    effects = {p.effect.name: p.effect for p in design.placements} | {"count.noise": Effect("")}
    own = [effects[name.rpartition(".")[0]] for name in problem.prior.names]
    typical, largest = np.array([(each.typical_sd, each.largest_sd) for each in own]).T
    curvature = best.quadratic.curvature.matrix.dense(np.arange(design.n_areas))
    values, vectors = np.linalg.eigh(curvature)
    curvature = (vectors * np.maximum(values, 0)) @ vectors.T
    theta_root = np.linalg.cholesky(np.linalg.inv(best.information))
    pull = problem.prior.at(best.theta).gradient(best.mode)

    def place(position):
        theta = best.theta + theta_root @ position[: len(is_sd)]
        precision, log_determinant = prior_precision(problem, theta)
        root = jnp.linalg.cholesky(precision + curvature)
        centre = best.mode - cho_solve((root, True), precision @ (best.mode - mean) - pull)
        latent = centre + solve_triangular(root.T, position[len(is_sd) :])
        of_prior = ((latent - mean) @ precision @ (latent - mean) - log_determinant) / 2
        return theta, latent, of_prior + jnp.log(jnp.diag(root)).sum()

    def potential(position):
        theta, latent, value = place(position)
        value += problem.likelihood.traced_cost(design.coefficients(latent), theta[-1])
        value += count_constant(problem.data.counts.count, theta[-1]).sum()
        sd = jnp.exp(theta)
        of_sd = sd / typical - theta + (sd / largest) ** LIMIT_POWER
        return value + jnp.where(is_sd, of_sd, (theta - 3) ** 2 / 2).sum()

    kernel = NUTS(potential_fn=potential, adapt_mass_matrix=False, max_tree_depth=6)
    chain = MCMC(kernel, num_warmup=200, num_samples=n_draws, progress_bar=False)
    start = np.random.default_rng(0).normal(0, 0.5, len(is_sd) + design.n_latent)
    chain.run(jax.random.key(0), init_params=jnp.asarray(start), extra_fields=("diverging",))
    latent = jax.lax.map(lambda position: place(position)[1], chain.get_samples())
    return np.asarray(latent).T, int(chain.get_extra_fields()["diverging"].sum())


def coverage(problem, latent):
    """Points of coverage at 15-49, by [district, year, type, draw]."""
    posterior, men = Posterior.of(problem.design, problem.grid, latent), problem.data.population
    return 100 * np.stack(
        [adult_coverage(posterior, i, men[i], SMALL.years) for i in range(len(men))]
    )


def main():
    jax.config.update("jax_enable_x64", True)
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--draws", type=int, default=1000, help="of NUTS")
    options.add_argument("--seed", type=int, default=0, help="of the simulated country")
    args = options.parse_args()
    with tempfile.TemporaryDirectory() as name:
        write_country(Path(name), SMALL, args.seed)
        settings = load_settings(Path(name))
        data = model_data(load_inputs(Path(name), settings), settings.model)
    problem = FitProblem(settings.model, data, ThreadPoolExecutor(1))
    best = optimise(problem, cold_start(problem), lambda *_: None).best

    latent, divergences = run_nuts(problem, best, args.draws)
    exact = coverage(problem, latent)
    effective = effective_sample_size(np.moveaxis(exact, -1, 0)[None])
    rows = []
    for name, (corrected, uncertain) in APPROXIMATIONS.items():
        chosen = {
            "mean_correction": corrected,
            "hyperparameter_uncertainty": uncertain,
            "survey_errors": False,  # their shared part is not in the density that NUTS explores
            "draws": 4000,
        }
        problem.settings = settings.model.model_copy(update=chosen)
        draws = coverage(problem, draw_latent(problem, best))
        error = draws.mean(-1) - exact.mean(-1)
        row = {"Laplace posterior": name}
        row |= {
            f"{label} bias": f"{error[..., k].mean():+.2f}"
            for k, label in enumerate(TYPES.values())
        }
        row["Largest error, in sds"] = f"{np.abs(error / exact.std(-1)).max():.2f}"
        row["Median ratio of sds"] = f"{np.median(draws.std(-1) / exact.std(-1)):.2f}"
        rows.append(row)
    print_table(
        f"District coverage at 15-49, in points, against {args.draws} NUTS draws (at least"
        f" {effective.min():.0f} effective, {divergences} divergent):",
        rows,
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
