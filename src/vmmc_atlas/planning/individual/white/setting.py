"""Where and when the model runs: the paper's Kisumu, or the project's country."""

from dataclasses import dataclass, field

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.country import Country
from vmmc_atlas.planning.today.grid import GROUP_MIDDLES, TINY, WIDTH

ENTRY_AGE = 14  # each year's cohort joins before anyone in it has had sex
EXIT_AGE = 65
AGES = np.arange(ENTRY_AGE, EXIT_AGE)
STEPS_PER_YEAR = 4
YEARS_BEFORE_HIV = 12  # for partnerships and the other infections to settle
HIV_YEAR = 1983
LEAST_YEARS_OF_HIV = 15  # before the year whose prevalence is fitted
TREATMENT_YEAR = 2004
SEXES = ("men", "women")

KISUMU_COVERAGE = 0.25
KISUMU_PREVALENCE = 0.25
KISUMU_SURVEY_YEAR = 1997
KISUMU_START_YEAR = 2007
KISUMU_AGE_SLOPE = 0.03  # assumed: each year of age has this share fewer people at first
KISUMU_GROWTH = 0.01  # assumed: of the cohorts that enter

BySex = tuple[float, float]


@dataclass(frozen=True)
class Setting:
    """`ages` is the first population's shape, by `AGES`.

    `entrants` (over the first population) and `coverage` (by age from 0) run by year from
    `first_year`, and hold their last value. `prevalence` is that of adults in `fitted_year`.
    """

    hiv_year: int
    fitted_year: int
    prevalence: float
    start_year: int
    ages: Floats
    entrants: Floats
    coverage: Floats
    treated: bool
    steps_per_year: int = STEPS_PER_YEAR

    @property
    def first_year(self) -> int:
        return self.hiv_year - YEARS_BEFORE_HIV

    def entrants_in(self, year: int) -> float:
        return float(self.entrants[min(year - self.first_year, len(self.entrants) - 1)])

    def coverage_in(self, year: int) -> Floats:
        return self.coverage[min(year - self.first_year, len(self.coverage) - 1)]


@dataclass(frozen=True)
class Course:
    """What is fitted to a setting's epidemic. Values between the years given are interpolated.

    `transmission` multiplies HIV's risk per contact, until the first year of `later_transmission`,
    which is by the sex at risk. `treatment_starts` is an untreated person's chance in a year.
    """

    transmission: float
    later_transmission: dict[int, BySex] = field(default_factory=dict)
    treatment_starts: dict[int, BySex] = field(default_factory=dict)

    def transmission_in(self, year: int) -> Floats:
        return _interpolate(self.later_transmission, year, before=self.transmission)

    def treatment_starts_in(self, year: int) -> Floats:
        return _interpolate(self.treatment_starts, year, before=0)


def _interpolate(known: dict[int, BySex], year: int, before: float) -> Floats:
    if not known:
        return np.full(len(SEXES), before)
    by_sex = zip(*known.values(), strict=True)
    return np.array([np.interp(year, list(known), values, left=before) for values in by_sex])


def kisumu() -> Setting:
    ages = np.exp(-KISUMU_AGE_SLOPE * AGES)
    ages /= ages.sum()
    return Setting(
        hiv_year=HIV_YEAR,
        fitted_year=KISUMU_SURVEY_YEAR,
        prevalence=KISUMU_PREVALENCE,
        start_year=KISUMU_START_YEAR,
        ages=ages,
        entrants=ages[0] * np.exp(KISUMU_GROWTH * np.arange(120)),
        coverage=np.full((1, EXIT_AGE + 1), KISUMU_COVERAGE),
        treated=False,
    )


def of_country(country: Country) -> Setting:
    """Before the atlas's first year, the population and coverage are those of that year."""
    hiv_year = min(HIV_YEAR, country.first_known - LEAST_YEARS_OF_HIV)
    years = np.arange(hiv_year - YEARS_BEFORE_HIV, country.years.stop)
    rows = np.maximum(years - country.first_year, 0)
    people = country.population.sum(1)[rows] / WIDTH + TINY
    by_age = np.array([np.interp(AGES + 0.5, GROUP_MIDDLES, groups) for groups in people])
    return Setting(
        hiv_year=hiv_year,
        fitted_year=country.first_known,
        prevalence=country.mean("prevalence", country.first_known),
        start_year=country.start_year,
        ages=by_age[0] / by_age[0].sum(),
        entrants=by_age[:, 0] / by_age[0].sum(),
        coverage=country.coverage[rows],
        treated=True,
    )
