"""Who starts and stops antiretroviral treatment. STIsim follows them from there."""

import numpy as np
import starsim as ss

from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.setting import SEXES, Setting

LATE_PRIORITY = 4  # assumed: on the rate of starting, below a CD4 count of 200


class Treatment(InSetting, ss.Intervention):
    """By each person's own chance: under a quota, one infection would change who else is treated."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self.start_draw = ss.random()
        self.starts = np.zeros(len(SEXES))

    def step(self) -> None:
        if not (self.year_begins and self.starts.any()):
            return
        hiv = self.sim.diseases.hiv
        waiting = (hiv.infected & ~hiv.on_art).uids
        stopping = (hiv.on_art & (hiv.ti_stop_art <= self.ti)).uids
        if len(stopping):
            hiv.stop_art(stopping)
        staying_off = 1 - self.starts[self.sim.people.female[waiting].astype(int)]
        staying_off **= np.where(hiv.aids[waiting], LATE_PRIORITY, 1)
        starting = waiting[self.start_draw.rvs(waiting) > staying_off]
        if len(starting):
            hiv.start_art(starting)
