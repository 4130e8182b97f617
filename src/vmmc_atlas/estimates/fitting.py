"""From a project's inputs to a fitted model."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.cells import model_data
from vmmc_atlas.estimates.design_effect import design_effect
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.laplace import Approximation
from vmmc_atlas.model.mode import NoMode
from vmmc_atlas.model.optimise import GRADIENT_TOLERANCE, Solution, optimise
from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.model.problem import Problem
from vmmc_atlas.model.restart import Restart, cold_start, remember, warm_start
from vmmc_atlas.model.sampling import as_posterior, draw_latent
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
    objective: float
    max_gradient: float
    iterations: int
    hyperparameters: dict[str, float]
    restart: dict[str, np.ndarray]


def _advice(problem: Problem) -> str:
    """The search stalls where the data have two explanations that it cannot choose between."""
    if zeros := int((problem.terms.counts == 0).sum()):
        return (
            f"{zeros} of the programme counts are zero. If that means that nothing was reported,"
            " delete those rows. Otherwise try model.use_programme: false."
        )
    if len(problem.terms.counts) and not problem.settings.overdispersion:
        return (
            "The usual cause is programme counts that the surveys contradict. Read the notes of"
            " `vmmc-atlas check`, then try model.overdispersion: true."
        )
    mends = ["add a survey that records age at circumcision", "lower model.area_level"]
    mends += ["set model.use_programme: false"] * (len(problem.terms.counts) > 0)
    mends += ["set model.traditional_trend: none"] * (problem.settings.traditional_trend != "none")
    return (
        "The usual cause is that several age patterns fit equally well: few men say at what age"
        " they were circumcised, or the counts exceed what the surveys allow."
        f" Try one of these: {'; '.join(mends)}."
    )


def _reason(problem: Problem, solution: Solution) -> str:
    steepest = int(np.abs(solution.best.gradient).argmax())
    slope = (
        f"the gradient in {problem.prior.names[steepest]} was still"
        f" {solution.best.gradient[steepest]:.3g}, against a limit of {GRADIENT_TOLERANCE}"
    )
    return {
        "converged": f"No component of the gradient exceeds {GRADIENT_TOLERANCE}.",
        "iterations": (
            f"After {solution.iterations} steps (model.max_iterations) {slope}. {_advice(problem)}"
        ),
        "stalled": f"No step improved the fit, but {slope}. {_advice(problem)}",
    }[solution.outcome]


def _solve(problem: Problem, restart: Restart | None, progress: Progress) -> Solution:
    def report(iteration: int, best: Approximation) -> None:
        steepest = np.abs(best.gradient).max()
        progress(
            f"Fitting: step {iteration}, objective {best.objective:.2f}, gradient {steepest:.2g}"
        )

    # An earlier fit is only a shortcut: where it leads nowhere, start afresh.
    with suppress(NoMode):
        if restart and (start := warm_start(problem, restart)):
            solution = optimise(problem, start, report)
            if solution.outcome != "stalled":
                return solution
    try:
        return optimise(problem, cold_start(problem), report)
    except NoMode:
        raise AtlasError(f"The model found no best fit to these data. {_advice(problem)}") from None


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
        problem = Problem(settings, data, threads)
        # A trial step may overflow. Its value is then no improvement, and it is dropped.
        with np.errstate(invalid="ignore", over="ignore"):
            solution = _solve(problem, restart, progress)
        best = solution.best
        progress(f"Drawing {settings.draws:,} samples")
        posterior = as_posterior(problem, draw_latent(problem, best))
    hyperparameters = dict(zip(problem.prior.names, best.theta.tolist(), strict=True))
    if settings.design_effect is None:
        hyperparameters["survey.design_effect"] = design_effect(inputs.respondents, settings)
    return Fit(
        posterior=posterior,
        typed=data.typed,
        converged=solution.outcome == "converged",
        reason=_reason(problem, solution),
        objective=best.objective,
        max_gradient=float(np.abs(best.gradient).max()),
        iterations=solution.iterations,
        hyperparameters=hyperparameters,
        restart=remember(problem, best),
    )
