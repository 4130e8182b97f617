"""People join at 14, and leave at 65 or when they die."""

import numpy as np
import starsim as ss

from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.setting import ENTRY_AGE, EXIT_AGE, Setting
from vmmc_atlas.planning.today.grid import survival


class Turnover(InSetting, ss.Demographics):
    """Cohorts do not depend on HIV, so each person is the same in every scenario."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self.death_draw = ss.random()
        self.joined = self.left = 0

    def step(self) -> None:
        if not self.year_begins or self.ti == 0:
            return
        people = self.sim.people
        age = people.age.values
        leaving = people.auids[
            (age >= EXIT_AGE) | (self.death_draw.rvs(people.auids) > survival(age))
        ]
        people.request_death(leaving)
        count = round(people.n_agents_init * self.setting.entrants_in(self.year))
        joining = people.grow(count)
        people.age[joining] = ENTRY_AGE + (np.arange(count) + 0.5) / count
        self.joined += count
        self.left += len(leaving)
