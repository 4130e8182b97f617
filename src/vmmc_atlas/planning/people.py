"""How many men an area has, now and in the years that a plan looks ahead to."""

import numpy as np

from vmmc_atlas.estimates.ages import HEADLINE_GROUP, ages_in
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import Floats

ADULT_AGES = ages_in(HEADLINE_GROUP)


def men_by_age(inputs: Inputs, area_id: str, years: range) -> Floats:
    """By [year, age]. Past the population's last year, cohorts age intact and births stay level."""
    population, members = inputs.population, inputs.areas.members(area_id)
    by_year = []
    for year in years:
        men = population.in_year(year)[members].sum(0)
        aged_by = max(year - population.years[-1], 0)
        by_year.append(men[np.maximum(np.arange(len(men)) - aged_by, 0)])
    return np.array(by_year)


def adult_men(inputs: Inputs, area_id: str, year: int) -> float:
    """Men aged 15-49."""
    return float(men_by_age(inputs, area_id, range(year, year + 1))[0, ADULT_AGES].sum())
