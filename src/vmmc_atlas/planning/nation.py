"""What the national models start from."""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.estimates.ages import HEADLINE_GROUP
from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.hiv import Sourced
from vmmc_atlas.planning.people import adult_men
from vmmc_atlas.settings import Settings


class Unsuited(Exception):
    """A model cannot describe this country's HIV data. The message says why."""


@dataclass(frozen=True)
class Nation:
    """`coverage` is at 15-49, by [year in `years`, draw]; the last of them is the report's."""

    years: range
    coverage: Floats
    adults: float
    growth: float
    prevalence: float
    hiv_year: int

    @classmethod
    def of(cls, inputs: Inputs, settings: Settings, results: Results, hiv: Sourced) -> "Nation":
        country, now = inputs.areas.country, settings.report_year
        years = range(results.years.start, now + 1)
        coverage = results.first_circumcisions.coverage
        draws = np.array([coverage(year, HEADLINE_GROUP)[country] for year in years])
        first, last = inputs.population.years[0], inputs.population.years[-1]
        then, latest = (adult_men(inputs, country, year) + LEAST_WEIGHT for year in (first, last))
        return cls(
            years=years,
            coverage=draws[:, _evenly_ranked(draws[-1], settings.planning.draws)],
            adults=settings.planning.adults_per_man * adult_men(inputs, country, now),
            growth=float(np.log(latest / then) / max(last - first, 1)),
            prevalence=float(hiv.value[0]),
            hiv_year=hiv.year,
        )

    @property
    def start(self) -> int:
        """The first year of any programme."""
        return self.years.stop

    def coverage_at(self, times: Floats | int) -> Floats:
        """By [time, draw], and level outside the years. A year's estimate holds at its end."""
        ends = np.array(self.years) + 1
        return np.array([np.interp(times, ends, path) for path in self.coverage.T]).T


def _evenly_ranked(values: Floats, count: int) -> np.ndarray:
    """A few draws spread over the ranks stand for all far better than a few taken at random."""
    count = min(count, len(values))
    return np.argsort(values)[((np.arange(count) + 0.5) * len(values) / count).astype(int)]
