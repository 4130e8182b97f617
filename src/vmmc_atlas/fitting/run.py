"""From a project's inputs to a fitted model."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.fitting import advice
from vmmc_atlas.fitting.cells import model_data
from vmmc_atlas.fitting.design_effect import design_effect
from vmmc_atlas.inference.laplace import Approximation
from vmmc_atlas.inference.mode import NoMode
from vmmc_atlas.inference.optimise import Solution, Stop
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inference.restart import Restart, remember
from vmmc_atlas.inference.sampling import draw_posterior
from vmmc_atlas.inference.search import search
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.settings.model import ModelSettings
from vmmc_atlas.threads import workers


@dataclass(frozen=True)
class Fit:
    """A posterior, and why the search for it stopped.

    `typed` is false when no survey records type: only total coverage then means anything.
    `restart` is opaque, and lets a later fit begin where this one ended.
    """

    posterior: Posterior
    typed: bool
    converged: bool
    reason: str
    cautions: tuple[str, ...]
    objective: float
    max_gradient: float
    iterations: int
    hyperparameters: dict[str, float]
    restart: dict[str, np.ndarray]


def _solve(problem: FitProblem, restart: Restart | None, progress: Progress) -> Solution:
    def report(iteration: int, best: Approximation) -> None:
        steepest = np.abs(best.gradient).max()
        progress(
            f"Fitting: step {iteration}, objective {best.objective:.2f}, gradient {steepest:.2g}"
        )

    try:
        return search(problem, restart, report)
    except NoMode:
        remedy = advice.remedy(problem)
        raise AtlasError(f"The model found no best fit to these data. {remedy}") from None


def fit_model(
    inputs: Inputs,
    settings: ModelSettings,
    restart: dict[str, np.ndarray] | None = None,
    progress: Progress = silent,
) -> Fit:
    data = model_data(inputs, settings)
    # The blocks are small: threads over areas pay, and threads within BLAS do not.
    with threadpool_limits(1), ThreadPoolExecutor(workers()) as threads:
        progress("Fitting: finding a starting point")
        problem = FitProblem(settings, data, threads)
        # A trial step may overflow. Its value is then no improvement, and it is dropped.
        with np.errstate(all="ignore"):
            solution = _solve(problem, restart, progress)
        best = solution.best
        progress(f"Drawing {settings.draws:,} samples")
        posterior = draw_posterior(problem, best)
    hyperparameters = dict(zip(problem.prior.names, best.theta.tolist(), strict=True))
    if settings.design_effect is None and len(inputs.respondents):
        hyperparameters["survey.design_effect"] = design_effect(inputs.respondents, settings)
    return Fit(
        posterior=posterior,
        typed=data.typed,
        converged=solution.stop is Stop.CONVERGED,
        reason=advice.reason(problem, solution),
        cautions=advice.cautions(problem, solution),
        objective=best.objective,
        max_gradient=float(np.abs(best.gradient).max()),
        iterations=solution.iterations,
        hyperparameters=hyperparameters,
        restart=remember(problem, best),
    )
