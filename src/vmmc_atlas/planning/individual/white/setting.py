"""Where and when the model runs: the paper's Kisumu, or the project's country."""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.country import Country
from vmmc_atlas.planning.today.grid import GROUP_MIDDLES, TINY, WIDTH, survival

ENTRY_AGE = 14  # each year's cohort joins before anyone in it has had sex
EXIT_AGE = 65
AGES = np.arange(ENTRY_AGE, EXIT_AGE)
SEXES = ("men", "women")
ADULT_BANDS = ("15-24", "25-34", "35-49")
BANDS = (*ADULT_BANDS, "50-64")
BAND_ENDS = (25, 35, 50)
CELLS = (len(SEXES), len(BANDS))
HORIZONS = (2, 5, 10, 20, 30, 40, 50)
# Later, so few have HIV that the steering follows chance, and a scenario can then run away.
COUNTRY_HORIZONS = (2, 5, 10, 20)

STEPS_PER_YEAR = 4
YEARS_BEFORE_HIV = 12  # for partnerships and the other infections to settle
COUNTRY_HIV_YEAR = 1990  # assumed
LEAST_YEARS_OF_HIV = 14  # before the year whose prevalence is fitted
TREATMENT_YEAR = 2004
STEERING_LEAD = 4  # years by which the steering of incidence begins before the first known year
WELL_TREATED = 0.5  # the coverage of treatment from which deaths from HIV count as few
PAST_GROWTH = 0.025  # assumed: of the cohorts that enter, where nothing else is known

KISUMU_HIV_YEAR = 1983  # assumed
KISUMU_COVERAGE = 0.25
KISUMU_PREVALENCE = 0.25
KISUMU_SURVEY_YEAR = 1997
KISUMU_START_YEAR = 2007
KISUMU_LATER_GROWTH = 0.01  # assumed: of the cohorts that enter after the programme begins

BySex = tuple[float, float]


@dataclass(frozen=True)
class Setting:
    """`cohorts` has the relative sizes at `ENTRY_AGE`, from the first population's oldest on.

    `coverage` runs by year from `first_year` and by age from 0, and holds its last row.
    `prevalence` is that of ages 15-49 in `fitted_year`. The baseline is steered to the `treatment`
    of those ages and to `incidence` by sex and band, in the years that these give.
    """

    hiv_year: int
    fitted_year: int
    prevalence: float
    start_year: int
    cohorts: Floats
    coverage: Floats
    incidence: dict[int, Floats]
    treatment: dict[int, BySex]
    horizons: tuple[int, ...] = HORIZONS
    steps_per_year: int = STEPS_PER_YEAR

    @property
    def first_year(self) -> int:
        return self.hiv_year - YEARS_BEFORE_HIV

    @property
    def end_year(self) -> int:
        return self.start_year + max(self.horizons)

    @property
    def well_treated(self) -> bool:
        return min(self.treatment.get(self.start_year, (0, 0))) >= WELL_TREATED

    def entrants_in(self, year: int | np.ndarray) -> Floats:
        """Over the population in `start_year`, were there no HIV."""
        years = self.first_year - len(AGES) + np.arange(len(self.cohorts))
        at_start = np.interp(self.start_year + ENTRY_AGE - AGES, years, self.cohorts)
        return np.interp(year, years, self.cohorts) / (at_start @ _surviving(AGES))

    def first_population(self) -> Floats:
        """By `AGES`, on the scale of `entrants_in`."""
        return self.entrants_in(self.first_year + ENTRY_AGE - AGES) * _surviving(AGES)

    def coverage_in(self, year: int) -> Floats:
        return self.coverage[min(year - self.first_year, len(self.coverage) - 1)]


def _cohort_years(hiv_year: int, start_year: int) -> np.ndarray:
    return np.arange(hiv_year - YEARS_BEFORE_HIV - len(AGES), start_year + max(HORIZONS))


def _surviving(ages: np.ndarray) -> Floats:
    """From the first of these consecutive ages to each."""
    return np.r_[1, survival(ages[1:]).cumprod()]


def setting_of(country: Country | None) -> Setting:
    return _kisumu() if country is None else _of_country(country)


def _kisumu() -> Setting:
    since = _cohort_years(KISUMU_HIV_YEAR, KISUMU_START_YEAR) - KISUMU_START_YEAR
    return Setting(
        hiv_year=KISUMU_HIV_YEAR,
        fitted_year=KISUMU_SURVEY_YEAR,
        prevalence=KISUMU_PREVALENCE,
        start_year=KISUMU_START_YEAR,
        cohorts=np.exp(since * np.where(since < 0, PAST_GROWTH, KISUMU_LATER_GROWTH)),
        coverage=np.full((1, EXIT_AGE + 1), KISUMU_COVERAGE),
        incidence={},
        treatment={},
    )


def _of_country(country: Country) -> Setting:
    """Before the atlas's first year, coverage is that of that year."""
    known = country.first_known
    hiv_year = min(COUNTRY_HIV_YEAR, known - LEAST_YEARS_OF_HIV)
    years = np.arange(hiv_year - YEARS_BEFORE_HIV, country.years.stop)

    def incidence(year: int) -> Floats:
        cells = [("incidence", max(year, known), sex, ages) for sex in SEXES for ages in BANDS]
        return np.reshape([country.mean(*cell) for cell in cells], CELLS)

    def treatment(year: int) -> BySex:
        """It rises in a straight line to the first known year."""
        share = 1 if year >= known else (year - TREATMENT_YEAR + 1) / (known - TREATMENT_YEAR + 1)
        men, women = (share * country.mean("treatment", max(year, known), sex) for sex in SEXES)
        return men, women

    return Setting(
        hiv_year=hiv_year,
        fitted_year=known,
        prevalence=country.mean("prevalence", known),
        start_year=country.start_year,
        cohorts=_cohorts(country, _cohort_years(hiv_year, country.start_year)),
        coverage=country.coverage[np.maximum(years - country.first_year, 0)],
        incidence={
            year: incidence(year) for year in range(known - STEERING_LEAD, country.years.stop)
        },
        treatment={
            year: treatment(year) for year in range(min(TREATMENT_YEAR, known), country.years.stop)
        },
        horizons=COUNTRY_HORIZONS,
    )


def _cohorts(country: Country, years: np.ndarray) -> Floats:
    """Those before the atlas's first year are worked back from its ages in that year."""
    groups = country.population.sum(1) / WIDTH + TINY
    first = np.interp(AGES + 0.5, GROUP_MIDDLES, groups[0]) / _surviving(AGES)
    later = [np.interp(ENTRY_AGE + 0.5, GROUP_MIDDLES, each) for each in groups[1:]]
    known = np.arange(country.first_year - len(AGES) + 1, country.years.stop)
    before = np.exp(PAST_GROWTH * np.minimum(years - known[0], 0))
    return np.interp(years, known, np.r_[first[::-1], later]) * before
