"""Who starts and stops antiretroviral treatment. STIsim follows them from there."""

import numpy as np
import starsim as ss

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.setting import BySex, Setting

LATE_PRIORITY = 20  # tuned: on the rate of starting, below a CD4 count of 200
_CHANCES = np.linspace(0, 1, 51) ** 2


class Treatment(InSetting, ss.Intervention):
    """Each person has a chance: under a quota, one infection would change who else is treated."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self.start_draw = ss.random()
        self.starts: BySex = (0, 0)

    def step(self) -> None:
        if not self.year_begins:
            return
        hiv = self.sim.diseases.hiv
        if len(stopping := self._due_to_stop.uids):
            hiv.stop_art(stopping)
        waiting = (hiv.infected & ~hiv.on_art).uids
        chance = np.where(self.sim.people.male[waiting], *self.starts)
        starting = waiting[self.start_draw.rvs(waiting) < self._with_priority(chance, waiting)]
        if len(starting):
            hiv.start_art(starting)

    def chance_needed(self, group: ss.BoolArr, coverage: float) -> float:
        """The chance of starting that would bring `group` to `coverage` as the next year begins."""
        hiv = self.sim.diseases.hiv
        cases = group & hiv.infected
        waiting = (cases & (~hiv.on_art | self._due_to_stop)).uids
        if not (coverage and len(waiting)):
            return 0
        starting = self._with_priority(_CHANCES[:, None], waiting).sum(1)
        return float(np.interp(len(waiting) - (1 - coverage) * cases.count(), starting, _CHANCES))

    @property
    def _due_to_stop(self) -> ss.BoolArr:
        hiv = self.sim.diseases.hiv
        return hiv.on_art & (hiv.ti_stop_art <= self.ti)

    def _with_priority(self, chance: Floats, waiting: ss.uids) -> Floats:
        return 1 - (1 - chance) ** np.where(self.sim.diseases.hiv.aids[waiting], LATE_PRIORITY, 1)
