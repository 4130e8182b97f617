"""Words for the analyst: why a fit stopped, and why one that converged may still mislead."""

import numpy as np

from vmmc_atlas.model.optimise import GRADIENT_TOLERANCE, Solution
from vmmc_atlas.model.problem import Problem

WILD_NOISE = 1.0  # counts whose errors are as large as their means
UNSURVEYED_SHARE = 0.1  # of the country's men


def mends(problem: Problem) -> str:
    """The search stalls where the data have two explanations that it cannot choose between."""
    if zeros := _zeros(problem):
        return f"{zeros} Otherwise try model.use_programme: false."
    if len(problem.terms.counts) and not problem.settings.overdispersion:
        return (
            "The usual cause is programme counts that the surveys contradict. Read the notes of"
            " `vmmc-atlas check`, then try model.overdispersion: true."
        )
    choices = ["add a survey that records age at circumcision", "lower model.area_level"]
    choices += ["set model.use_programme: false"] * (len(problem.terms.counts) > 0)
    choices += ["set model.traditional_trend: none"] * (
        problem.settings.traditional_trend != "none"
    )
    return (
        "The usual cause is that several age patterns fit equally well: few men say at what age"
        " they were circumcised, or the counts exceed what the surveys allow."
        f" Try one of these: {'; '.join(choices)}."
    )


def reason(problem: Problem, solution: Solution) -> str:
    steepest = int(np.abs(solution.best.gradient).argmax())
    slope = (
        f"the gradient in {problem.prior.names[steepest]} was still"
        f" {solution.best.gradient[steepest]:.3g}, against a limit of {GRADIENT_TOLERANCE}"
    )
    return {
        "converged": f"No component of the gradient exceeds {GRADIENT_TOLERANCE}.",
        "iterations": (
            f"After {solution.iterations} steps (model.max_iterations) {slope}. {mends(problem)}"
        ),
        "stalled": f"No step improved the fit, but {slope}. {mends(problem)}",
    }[solution.outcome]


def cautions(problem: Problem, solution: Solution) -> tuple[str, ...]:
    """What a reader of the estimates should know. The site shows these too."""
    found = []
    if solution.sd_rate > 1:
        found.append(
            "The data can be explained in more than one way, so the model assumed smoother"
            f" patterns by age, area and year than usual (priors {solution.sd_rate:g} times"
            " tighter). Intervals may be too narrow, most of all by age and type."
        )
    log_noise = problem.prior.log_noise(solution.best.theta)
    if log_noise is not None and np.exp(log_noise) > WILD_NOISE:
        found.append(
            "The programme counts are so erratic, or so far from the surveys, that the model"
            f" gives them little weight. {_zeros(problem)}".rstrip()
        )
    data = problem.data
    unsurveyed = np.ones(data.n_areas, bool)
    for place in np.unique(data.records.place):
        unsurveyed[data.places[place]] &= len(data.places[place]) > 1
    share = data.population[unsurveyed].sum() / data.population.sum()
    if share > UNSURVEYED_SHARE:
        found.append(
            f"No respondent is located to {unsurveyed.sum()} of the {data.n_areas} modelled areas,"
            f" where {share:.0%} of men live. The model takes them to be like their neighbours. If"
            " they are not, their figures and the country's can lie outside the intervals."
        )
    return tuple(found)


def _zeros(problem: Problem) -> str:
    zeros = int((problem.terms.counts == 0).sum())
    return (
        f"{zeros} of the programme counts are zero. If that means that nothing was reported,"
        " delete those rows."
    ) * (zeros > 0)
