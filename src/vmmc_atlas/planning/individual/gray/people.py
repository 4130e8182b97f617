"""The people of a batch of replicates, with all about them that no programme changes."""

from dataclasses import dataclass
from math import gamma

import numpy as np

from vmmc_atlas.planning.individual.gray import infection
from vmmc_atlas.planning.individual.gray.infection import NEVER, STEPS, Prognosis
from vmmc_atlas.planning.individual.gray.setting import YOUNGEST, Community
from vmmc_atlas.planning.today.grid import FIRST_AGE, GROUP_MIDDLES, MEN, TINY, WIDTH

LONG_AGO = -100 * STEPS  # the time of an infection that is past its early stages for good


@dataclass(frozen=True)
class BirthCohorts:
    """One replicate's birth cohorts, by [sex, age in the first year less `youngest`].

    Those under `YOUNGEST` join as they reach it. `first` is the number of people before a cohort.
    """

    youngest: int
    size: np.ndarray
    first: np.ndarray

    @classmethod
    def of(cls, setting: Community, adults: int, years: int) -> "BirthCohorts":
        population, ages = (
            setting.ahead("population"),
            range(YOUNGEST - years + 1, setting.age_limit),
        )
        joins = [(max(YOUNGEST - age, 0), max(age, YOUNGEST)) for age in ages]
        numbers = np.array(
            [
                [np.interp(age + 0.5, GROUP_MIDDLES, population[year, sex]) for year, age in joins]
                for sex in range(2)
            ]
        )
        size = np.maximum(np.rint(adults * numbers / numbers[:, years - 1 :].sum()), 1).astype(int)
        return cls(ages[0], size, size.cumsum().reshape(size.shape) - size)


@dataclass(frozen=True)
class People:
    """Person i belongs to replicate i % `replicates`.

    `age` is in the first year. A person takes part from the year `joins` until the year `leaves`,
    unless HIV kills first. `infected_at` and `circumcised_at` are steps, without any programme:
    the first is negative for those who join with HIV, and `NEVER` for the rest.
    """

    cohorts: BirthCohorts
    replicates: int
    sex: np.ndarray
    age: np.ndarray
    joins: np.ndarray
    leaves: np.ndarray
    infected_at: np.ndarray
    course: Prognosis
    circumcised_at: np.ndarray

    def present(self, who: np.ndarray | slice, year: int) -> np.ndarray:
        return (self.joins[who] <= year) & (year < self.leaves[who])

    def gone(self, who: np.ndarray, year: int) -> np.ndarray:
        """Whether each is away as the year begins, or dead of the HIV that they joined with."""
        dead = year * STEPS - self.infected_at[who] >= self.course.to_death[who]
        return dead | ~self.present(who, year)

    def group(self, who: np.ndarray | slice, year: int | np.ndarray) -> np.ndarray:
        return (self.age[who] + year - FIRST_AGE) // WIDTH

    def pick(
        self, sex: np.ndarray, age: np.ndarray, replicate: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Anyone of each sex, age in the first year and replicate."""
        cohort = sex, age - self.cohorts.youngest
        within = (rng.random(len(sex)) * self.cohorts.size[cohort]).astype(int)
        return (self.cohorts.first[cohort] + within) * self.replicates + replicate


def draw_people(
    setting: Community,
    adults: int,
    years: int,
    replicates: int,
    treatment_gap: float,
    rng: np.random.Generator,
) -> People:
    cohorts = BirthCohorts.of(setting, adults, years)
    sexes, places = np.indices(cohorts.size.shape).reshape(2, -1)
    ages, sizes = places + cohorts.youngest, cohorts.size.ravel() * replicates
    sex, age = np.repeat(sexes, sizes).astype(np.int8), np.repeat(ages, sizes).astype(np.int16)
    joins = np.maximum(YOUNGEST - age, 0)
    leaves = [_leaving(setting, *each, rng) for each in zip(ages, sizes, strict=True)]
    circumcised_at = [
        _circumcision(setting, years, cohort_age, size, rng) if its == MEN else np.full(size, NEVER)
        for its, cohort_age, size in zip(sexes, ages, sizes, strict=True)
    ]
    # Those who join later bring the HIV of ages 10-14.
    cell = joins, sex, np.maximum(age - FIRST_AGE, 0) // WIDTH
    infected_at, course = _infections(setting, cell, treatment_gap, rng)
    return People(
        cohorts,
        replicates,
        sex,
        age,
        joins,
        np.concatenate(leaves).astype(np.int16),
        infected_at,
        course,
        np.concatenate(circumcised_at).astype(np.int16),
    )


def _leaving(setting: Community, age: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """The first year in which each is too old, or has died of another cause."""
    dead = 1 - setting.survival[max(age, YOUNGEST) : setting.age_limit - 1].cumprod()
    return max(YOUNGEST - age, 0) + 1 + dead.searchsorted(rng.random(size))


def _circumcision(
    setting: Community, years: int, age: int, size: int, rng: np.random.Generator
) -> np.ndarray:
    """The step from which each is circumcised, so that the cohort follows the place's coverage."""
    year = np.arange(years + 1)
    coverage = setting.ahead("coverage")[year, np.clip(age + year, 0, setting.age_limit - 1)]
    by_step = np.interp(np.arange(years * STEPS), year * STEPS, np.maximum.accumulate(coverage))
    step = by_step.searchsorted(rng.random(size))
    return np.where(step < len(by_step), step, NEVER)


def _infections(
    setting: Community, cell: tuple[np.ndarray, ...], treatment_gap: float, rng: np.random.Generator
) -> tuple[np.ndarray, Prognosis]:
    """Who has HIV on joining and since when, and the course that anyone's infection would take."""
    count, place = len(cell[0]), setting.place
    scale = STEPS * infection.SURVIVAL_YEARS / gamma(1 + 1 / infection.SURVIVAL_SHAPE)
    to_death = 1 + scale * rng.weibull(infection.SURVIVAL_SHAPE, count)
    to_treatment = 1 + rng.exponential(STEPS * infection.YEARS_TO_TREATMENT * treatment_gap, count)
    untreated = treatment_gap * (1 - place.mean("treatment", place.start_year + setting.years // 2))
    never_treated = rng.random(count) < untreated

    prevalence = setting.ahead("prevalence")
    who = np.flatnonzero(rng.random(count) < prevalence[cell])
    last_year = (setting.ahead("incidence") * (1 - prevalence) / (prevalence + TINY))[cell][who]
    joins_later = cell[0][who] > 0
    recent = (rng.random(len(who)) < last_year) & ~joins_later
    # Of earlier infections, fewer of the never treated are still alive, and long ones abound.
    old = who[~recent]
    never_treated[old] &= (rng.random(len(old)) < untreated) & (cell[0][old] == 0)
    lengthened = rng.gamma(1 + 1 / infection.SURVIVAL_SHAPE, size=len(old))
    to_death[old] = np.maximum(1 + scale * lengthened ** (1 / infection.SURVIVAL_SHAPE), STEPS + 2)
    since = rng.integers(STEPS + 1, to_death[old].astype(int))

    infected_at = np.full(count, NEVER, np.int16)
    infected_at[who[recent]] = -rng.integers(1, STEPS + 1, recent.sum())
    infected_at[old] = np.where(never_treated[old], -since, LONG_AGO)
    course = Prognosis(
        np.where(never_treated, to_death, NEVER).astype(np.int16),
        np.where(never_treated, NEVER, to_treatment).astype(np.int16),
    )
    return infected_at, course
