"""The project's country as the individual-based models see it: its HIV and its circumcision."""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.nation import Unsuited
from vmmc_atlas.planning.today.assumptions import JOINT_DRAWS, draw_sample
from vmmc_atlas.planning.today.epidemic import Baselines, Epidemic
from vmmc_atlas.planning.today.grid import GROUP_STARTS, MEN, TINY, WOMEN
from vmmc_atlas.planning.today.uptake import Estimated, Uptake
from vmmc_atlas.settings import Settings

YEARS_AHEAD = 50
SEXES = {"men": [MEN], "women": [WOMEN], "both": [MEN, WOMEN]}


@dataclass(frozen=True)
class Country:
    """Every array begins with an axis for `years`, from the atlas's first to 50 past `start_year`.

    `population`, `prevalence`, `incidence` and `treatment` go on by [sex, five-year group from
    10-14 to 75-79], men first. The HIV input gives the years from `first_known` to `last_known`,
    and the rest follow the rules of `Baselines`. `coverage` (as the year begins) and `uptake` (an
    uncircumcised man's chance of circumcision in the year) go on by single age, from 0 to 79. They
    are the fit's means, and then those of the recent pace. The input's prevalence, which may be a
    projection, ends in `last_prevalence`.
    """

    first_year: int
    start_year: int
    first_known: int
    last_known: int
    population: Floats
    prevalence: Floats
    incidence: Floats
    treatment: Floats
    coverage: Floats
    uptake: Floats
    last_prevalence: int = 0

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.population))

    def mean(self, measure: str, year: int, sex: str = "both", ages: str = "15-49") -> float:
        """Prevalence, incidence, treatment or coverage, among whole five-year groups."""
        low, high = map(int, ages.split("-"))
        groups, i = np.isin(GROUP_STARTS, range(low, high)), self.years.index(year)
        if measure == "coverage":
            by_group = self.coverage[i, GROUP_STARTS[0] :].reshape(len(groups), -1).mean(1)
            return float(np.average(by_group[groups], weights=self.population[i, MEN, groups]))
        among = {"incidence": 1 - self.prevalence[i], "treatment": self.prevalence[i]}
        weights = (self.population[i] * among.get(measure, 1.0) + TINY) * groups
        values = getattr(self, measure)[i]
        return float(np.average(values[SEXES[sex]], weights=weights[SEXES[sex]]))


def describe_country(inputs: Inputs, settings: Settings, results: Results) -> Country:
    years = range(results.years.start, max(settings.start_year, settings.report_year) + YEARS_AHEAD)
    parts = epidemics(inputs, settings, years)
    people = np.array([part.population for part in parts])
    infected = people * [part.prevalence for part in parts] + TINY
    uptake = _uptake(inputs, settings, results, years)
    last_known = min(part.known[-1] for part in parts)
    return Country(
        first_year=years.start,
        start_year=settings.start_year,
        first_known=max(min(max(part.known[0] for part in parts), last_known), years.start),
        last_known=max(last_known, years.start),
        population=people.sum(0),
        prevalence=infected.sum(0) / people.sum(0),
        incidence=np.average([part.incidence for part in parts], 0, people - infected),
        treatment=np.average([part.treated for part in parts], 0, infected),
        coverage=1 - uptake.waiting.mean(-1, dtype=float),
        uptake=uptake.chance.mean(-1, dtype=float),
        last_prevalence=min(part.last_prevalence for part in parts),
    )


def epidemics(inputs: Inputs, settings: Settings, years: range) -> list[Epidemic]:
    """The country's own, or else those of the largest areas that make it up."""
    baselines = Baselines(inputs, settings)

    def within(area_id: str) -> list[Epidemic]:
        if basis := baselines.basis(area_id):
            return [baselines.epidemic(basis, years)]
        if not (parts := inputs.areas.children(area_id)):
            raise Unsuited(
                "It needs HIV incidence and prevalence among adults, for the whole country or for "
                "all its parts. Add them to the table that `data.hiv` names in atlas.yml."
            )
        return [epidemic for part in parts for epidemic in within(part)]

    return within(inputs.areas.country)


def _uptake(inputs: Inputs, settings: Settings, results: Results, years: range) -> Uptake:
    estimated = range(years.start, settings.report_year + 1)
    by_area = results.first_circumcisions.each_area(estimated, JOINT_DRAWS)
    history = next(draws for area_id, draws in by_area if area_id == inputs.areas.country)
    found = Estimated.of(history, draw_sample(settings.planning))
    return Uptake.of(found, years, settings.planning.pace_years).joint()
