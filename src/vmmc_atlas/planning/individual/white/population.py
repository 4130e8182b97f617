"""People join at 14, and leave at 65 or when they die."""

import numpy as np
import starsim as ss

from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.setting import (
    AGES,
    BAND_ENDS,
    BANDS,
    ENTRY_AGE,
    EXIT_AGE,
    Setting,
)
from vmmc_atlas.planning.today.grid import survival


def first_people(setting: Setting, size: int) -> ss.People:
    """`size` is the population when the programme begins, were there no HIV."""
    by_age = setting.first_population()
    ages = np.column_stack([np.r_[AGES, EXIT_AGE], np.r_[by_age, 0]])
    return ss.People(round(size * by_age.sum()), age_data=ages)


def cell_of(people: ss.People) -> np.ndarray:
    """Each person's place in a flattened array by sex and age band."""
    return len(BANDS) * people.female.raw + np.digitize(people.age.raw, BAND_ENDS)


class Turnover(InSetting, ss.Demographics):
    """Cohorts do not depend on HIV, so each person is the same in every scenario."""

    def __init__(self, setting: Setting, size: int) -> None:
        super().__init__()
        self.setting, self.size = setting, size
        self.death_draw = ss.random()

    def cohort(self, year: int) -> float:
        return float(self.size * self.setting.entrants_in(year))

    def step(self) -> None:
        if not self.year_begins or self.ti == 0:
            return
        people = self.sim.people
        age = people.age.values
        dying = self.death_draw.rvs(people.auids) > survival(age)
        people.request_death(people.auids[dying | (age >= EXIT_AGE)])
        count = max(round(self.cohort(self.year)), 1)
        joining = people.grow(count)
        people.age[joining] = ENTRY_AGE + (np.arange(count) + 0.5) / count
