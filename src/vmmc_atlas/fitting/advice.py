"""Words for the analyst: why a fit stopped, and why one that converged may still mislead."""

import numpy as np

from vmmc_atlas.inference.optimise import GRADIENT_TOLERANCE, Solution, Stop
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.model.data import Data
from vmmc_atlas.model.observations.tables import Question

WILD_NOISE = 1.0  # counts whose errors are as large as their means
UNSURVEYED_SHARE = 0.1  # of the country's men


def remedy(problem: FitProblem) -> str:
    """The search stalls where the data have two explanations that it cannot choose between."""
    counted = len(problem.data.counts.count) > 0
    if counted and not problem.settings.overdispersion:
        return (
            "The usual cause is programme counts that the surveys contradict. Read the notes of"
            f" `vmmc-atlas check`, then try model.overdispersion: true.{_zeros(problem)}"
        )
    choices = ["add a survey that records age at circumcision", "lower model.area_level"]
    choices += ["set model.use_programme: false"] * counted
    if problem.settings.traditional_trend != "none":
        choices += ["set model.traditional_trend: none"]
    return (
        "The usual cause is that several age patterns fit equally well: few men say at what age"
        " they were circumcised, or the counts exceed what the surveys allow."
        f" Try one of these: {'; '.join(choices)}.{_zeros(problem)}"
    )


def reason(problem: FitProblem, solution: Solution) -> str:
    steepest = int(np.abs(solution.best.gradient).argmax())
    slope = (
        f"the gradient in {problem.prior.names[steepest]} was still"
        f" {solution.best.gradient[steepest]:.3g}, against a limit of {GRADIENT_TOLERANCE}"
    )
    return {
        Stop.CONVERGED: f"No component of the gradient exceeds {GRADIENT_TOLERANCE}.",
        Stop.OUT_OF_STEPS: (
            f"After {solution.iterations} steps {slope}. Raise model.max_iterations. If that does"
            f" not help: {remedy(problem)}"
        ),
        Stop.STALLED: f"The search could go no further, and {slope}. {remedy(problem)}",
    }[solution.stop]


def cautions(problem: FitProblem, solution: Solution) -> tuple[str, ...]:
    """What a reader of the estimates should know. The site shows these too."""
    found = []
    log_noise = problem.prior.log_noise(solution.best.theta)
    if log_noise is not None and np.exp(log_noise) > WILD_NOISE:
        found.append(
            "The programme counts are so erratic, or so far from the surveys, that the model"
            f" gives them little weight.{_zeros(problem)}"
        )
    asked = set(problem.data.proportions.question.tolist())
    if len(asked) == 1 and Question.STATUS not in asked:
        found.append(
            "The surveys give only one type of circumcision. The other type, and so total"
            " coverage, rest on the model's assumptions alone."
        )
    return (*found, *_unsurveyed(problem.data))


def _unsurveyed(data: Data) -> list[str]:
    places = [
        data.places[place] for place in np.union1d(data.records.place, data.proportions.place)
    ]
    unsurveyed = np.ones(data.n_areas, bool)
    unsurveyed[[members[0] for members in places if len(members) == 1]] = False
    share = data.population[unsurveyed].sum() / data.population.sum()
    if unsurveyed.all():
        return [
            "Respondents are located only to larger areas than those modelled, so the surveys"
            " cannot tell the modelled areas within one apart."
        ]
    return [
        f"No respondent is located to {unsurveyed.sum()} of the {data.n_areas} modelled areas,"
        f" where {share:.0%} of men live. The model takes them to be like the areas around them."
        " If they are not, their figures and the country's can lie outside the intervals."
    ] * bool(share > UNSURVEYED_SHARE)


def _zeros(problem: FitProblem) -> str:
    zeros = int((problem.data.counts.count == 0).sum())
    return (
        f" {zeros} of the programme counts are zero. Where that means that nothing was reported,"
        " leave the count out."
    ) * (zeros > 0)
