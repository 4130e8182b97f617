"""The baseline: a project's fit with an autodiff Hessian and a dense Cholesky factor.

It keeps the product's likelihood, starting point and searches, and stops at the optimum without
draws or summaries, so it understates what a plain program would cost.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from vmmc_atlas.fitting.cells import model_data
from vmmc_atlas.inference.derivatives.exact.derivatives import ExactDerivatives
from vmmc_atlas.inference.derivatives.exact.skew import Skew
from vmmc_atlas.inference.linalg.solvers import DenseFactor
from vmmc_atlas.inference.optimise import optimise
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inference.restart import cold_start
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings


class PlainDerivatives(ExactDerivatives):
    def __init__(self, design, data, likelihood):
        super().__init__(design, data, likelihood)
        gradient = jax.grad(lambda z: likelihood.traced_cost(z, None))

        def hessian_column(coefficients, column):
            """Areas are independent given their coefficients: one product serves them all."""
            direction = jnp.zeros_like(coefficients).at[:, column].set(1)
            return jax.jvp(gradient, (coefficients,), (direction,))[1]

        self.design, self.columns = design, range(design.n_coefficients)
        self.hessian_column = jax.jit(hessian_column)
        self.trace_gradient = jax.jit(
            jax.grad(lambda z, k, weights: jnp.vdot(weights, hessian_column(z, k)))
        )

    def curvature(self, at, threads, *, exact):
        safe = super().curvature(at, threads, exact=False)
        if not exact:
            return safe
        local, national, matrix = self.design.from_local, self.design.from_national, safe.matrix
        blocks = np.stack([self.hessian_column(at.coefficients, k) for k in self.columns], axis=-1)
        parts = {
            "diagonal": local.T @ blocks @ local,
            "border": national.T @ blocks @ local,
            "corner": national.T @ blocks.sum(0) @ national,
        }
        return replace(safe, matrix=replace(matrix, **parts))

    def skew(self, at, curvature, factor, covariance, threads):
        maps = np.hstack([self.design.from_local, self.design.from_national])
        areas = np.arange(self.design.n_areas)[:, None]
        blocks = np.array([maps @ covariance.dense(area) @ maps.T for area in areas])
        slopes = (self.trace_gradient(at.coefficients, k, blocks[..., k]) for k in self.columns)
        return Skew(sum(map(np.asarray, slopes)), np.empty(0), np.empty(0))


def main():
    jax.config.update("jax_enable_x64", True)
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", type=Path, help="a project with `preset: paper`")
    folder = options.parse_args().folder
    settings = load_settings(folder)
    data = model_data(load_inputs(folder, settings), settings.model)
    problem = FitProblem(settings.model, data, ThreadPoolExecutor(1))
    if (
        not problem.is_exact
        or problem.derivatives.indices.rows.pools
        or settings.model.overdispersion
    ):
        options.error("the baseline covers the paper's model, with counts by modelled area")
    problem.factorise = DenseFactor
    problem.derivatives = PlainDerivatives(problem.design, data, problem.likelihood)
    solution = optimise(problem, cold_start(problem), lambda *_: None)
    print(f"{solution.stop.name}: objective {solution.best.objective:.4f}")


if __name__ == "__main__":
    main()
