"""Where Gray's model runs: in Rakai, as the paper has it, or in the project's country."""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.country import SEXES, Country
from vmmc_atlas.planning.individual.interface import Study
from vmmc_atlas.planning.today.grid import AGES, GROUP_MIDDLES, GROUP_STARTS, survival

YOUNGEST = 15
PAPER_YEARS, COUNTRY_YEARS = 10, 20

# Rakai, from Gray et al. 2007.
PREVALENCE, INCIDENCE, CIRCUMCISED = 0.11, 0.0124, 0.16
SEVERAL_PARTNERS = (0.53, 0.08)  # of men and of women with HIV
MEAN_PARTNERS = 1.25
WITH_INFECTED_PARTNER = 0.14
# Assumed: the yearly growth, the fall in numbers with each year of age, and the shape of
# prevalence by [sex, five-year group from 10-14].
GROWTH, THINNING = 0.03, 0.04
PREVALENCE_SHAPE = ((0, 0.5, 3, 9, 15, 16, 14, 12), (0, 3, 11, 19, 20, 17, 13, 11))
RAKAI_AGE_LIMIT = 50

TUNED_AGES = (*(f"{age}-{age + 4}" for age in range(YOUNGEST, 50, 5)), "50-59", "60-79")


@dataclass(frozen=True)
class Band:
    """People whose exposure is tuned as one."""

    sex: str
    ages: str

    @property
    def name(self) -> str:
        return f"exposure_{self.sex}_{self.ages}"

    @property
    def cells(self) -> np.ndarray:
        """By [sex, five-year group]."""
        low, high = map(int, self.ages.split("-"))
        return np.outer(np.isin([0, 1], SEXES[self.sex]), np.isin(GROUP_STARTS, range(low, high)))


@dataclass(frozen=True)
class Community:
    """People are simulated from `YOUNGEST` until they turn `age_limit`, for up to `years`.

    `survival` is the chance of escaping other deaths for a year, by age.
    """

    place: Country
    age_limit: int
    years: int
    bands: tuple[Band, ...]
    survival: Floats

    @classmethod
    def of(cls, study: Study) -> "Community":
        alive = survival(np.arange(AGES)).astype(float)
        if study.country is None:
            return cls(rakai(), RAKAI_AGE_LIMIT, PAPER_YEARS, (Band("both", "15-49"),), alive)
        bands = tuple(Band(sex, ages) for sex in ("men", "women") for ages in TUNED_AGES)
        return cls(study.country, AGES, COUNTRY_YEARS, bands, alive)

    def ahead(self, measure: str) -> Floats:
        """One of the place's arrays, from the first year of the simulation."""
        return getattr(self.place, measure)[self.place.years.index(self.place.start_year) :]


def rakai() -> Country:
    """A steady epidemic without treatment, in a young and growing population."""
    years = np.arange(PAPER_YEARS + 1)
    level = np.ones((len(years), 2, len(GROUP_STARTS)))
    population = level * np.exp(GROWTH * years[:, None, None] - THINNING * GROUP_MIDDLES)
    adults = population[0] * Band("both", "15-49").cells
    shape = np.zeros_like(adults)
    shape[:, : len(PREVALENCE_SHAPE[0])] = PREVALENCE_SHAPE
    # Men's share of those with HIV is the one that gives the paper's mean number of partners.
    of_men, of_women = SEVERAL_PARTNERS
    men = (MEAN_PARTNERS - 1 - of_women) / (of_men - of_women)
    infected = PREVALENCE * adults.sum() * np.array([men, 1 - men])
    return Country(
        first_year=0,
        start_year=0,
        first_known=0,
        last_known=0,
        population=population,
        prevalence=level * shape * (infected / (adults * shape).sum(1))[:, None],
        incidence=level * INCIDENCE,
        treatment=level * 0,
        coverage=np.full((len(years), AGES), CIRCUMCISED),
        uptake=np.zeros((len(years), AGES)),
    )
