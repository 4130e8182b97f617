"""What an individual-based model is given, and what it hands back.

A model is a package here with the two functions of `Model`. It only counts: the pairing of
scenarios, Monte Carlo error, discounting and files are the same for all.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import pandas as pd

from vmmc_atlas.planning.individual.country import Country
from vmmc_atlas.settings.planning import CostSettings, PlanningSettings

Job = TypeVar("Job")

BASELINE = "baseline"
MAIN = "main"  # the scenario that the terminal and the site lead with
COUNTS = ("infections_men", "infections_women", "at_risk_men", "at_risk_women", "operations")


class RunStage(Protocol):
    """Runs `function` on each job, perhaps on other machines, and gives the tables in order.

    Each table is stored as it ends, under a key made from the job, and is not worked out again. So
    `function` must stand at the top of a module and depend on nothing but its job, which holds the
    seed. A job is made of dataclasses, tuples, dictionaries, arrays, numbers and text.
    """

    def __call__(
        self, stage: str, function: Callable[[Job], pd.DataFrame], jobs: Sequence[Job]
    ) -> list[pd.DataFrame]: ...


@dataclass(frozen=True)
class Study:
    """One model in one setting. Without a `country`, the setting is the paper's own."""

    country: Country | None
    seed: int
    replicates: int
    people: int
    efficacy: float
    efficacy_limits: tuple[float, float]
    effect_on_women: float
    costs: CostSettings

    @classmethod
    def of(cls, model: str, planning: PlanningSettings, country: Country | None) -> "Study":
        """The paper's setting takes only the seed and the size from the project."""
        size = getattr(planning.individual, model)
        given = planning if country else PlanningSettings()
        low, high = sorted(given.efficacy_limits)
        return cls(
            country,
            planning.individual.seed,
            size.replicates,
            size.people,
            given.efficacy,
            (low, high),
            given.effect_on_women,
            given.costs,
        )


@dataclass(frozen=True)
class CalibrationCheck:
    """A simulated figure beside its target. One without a `tolerance` is shown, and cannot fail.

    The site has words for the measures prevalence, incidence, treatment, coverage and
    trial_efficacy. All are proportions, and the tolerance is a difference between two.
    """

    measure: str
    target: float
    simulated: float
    tolerance: float | None
    sex: str = "both"  # or men, or women
    ages: str = "15-49"
    year: int | None = None
    mc_error: float | None = None

    @property
    def passed(self) -> bool:
        return self.tolerance is None or bool(abs(self.simulated - self.target) <= self.tolerance)


@dataclass(frozen=True)
class Calibration:
    """`tuned` names every value that was fitted. If a check fails, no scenario is run."""

    tuned: Mapping[str, float]
    checks: Sequence[CalibrationCheck]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


@dataclass(frozen=True)
class IndividualScenario:
    """A programme, which is compared with the run named `baseline` in the same replicate.

    `kind` is the question that it answers, such as coverage, ages or pulse. `others` become columns
    of the results. `at_limits` names the same programme at the two limits of efficacy.
    """

    name: str
    kind: str
    ages: str
    coverage: float
    efficacy: float
    effect_on_women: float = 0
    others: Mapping[str, float | str] = field(default_factory=dict)
    baseline: str = BASELINE
    at_limits: tuple[str, str] | None = None
    operation_cost: float | None = None  # if not that of `Simulated.costs`


@dataclass(frozen=True)
class Simulated:
    """`counts` has the columns scenario, replicate, year and `COUNTS`, for baselines too.

    Year 1 is the programme's first. `at_risk` is the years lived without HIV, and `operations` are
    the programme's own. `measures` has a column for each other result, by scenario and replicate.
    """

    scenarios: Sequence[IndividualScenario]
    counts: pd.DataFrame
    horizons: Sequence[int]
    costs: CostSettings
    measures: pd.DataFrame | None = None


class Model(Protocol):
    def calibrate(self, study: Study, run: RunStage) -> Calibration: ...

    def simulate(self, study: Study, calibration: Calibration, run: RunStage) -> Simulated: ...
