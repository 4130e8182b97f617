"""The circumcision that a setting has anyway, a programme's on top, and what both do."""

from dataclasses import dataclass

import numpy as np
import starsim as ss

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.white.infections import WEEK
from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.network import STEADY
from vmmc_atlas.planning.individual.white.setting import ENTRY_AGE, Setting
from vmmc_atlas.planning.today.grid import TINY

AGAINST_OTHERS = 0.5  # White's: on catching syphilis and chancroid, and on ulcers of herpes
HEALING_YEARS = 4 * WEEK
WHOLE_FROM = 0.3  # White's lower limit of efficacy
HEALING_RISK = 0.15 * 9.8  # White's: the share of contacts that go on, times their risk
CHILD_SURVIVAL = 0.85  # assumed: from birth to `ENTRY_AGE`
NEWBORN = (0, 0)


@dataclass(frozen=True)
class ContactEffects:
    """The shares by which circumcision lowers a man's risks, and his partners', in a contact."""

    against_hiv: float
    against_others: float
    of_women: float
    healing_years: float

    @classmethod
    def at(cls, efficacy: float, against_hiv: float, of_women: float) -> "ContactEffects":
        """Below `WHOLE_FROM` the other effects shrink too, so that no efficacy means no effect."""
        share = min(efficacy / WHOLE_FROM, 1)
        return cls(against_hiv, share * AGAINST_OTHERS, of_women, share * HEALING_YEARS)


@dataclass(frozen=True)
class Rollout:
    """Raises coverage at `ages` in a straight line over `years`, and holds it unless `once`.

    `protection`, if given, is that of the programme's men alone. `condom_use` replaces the usual
    share outside steady partnerships, for those men or for all who are circumcised.
    """

    ages: tuple[int, int]
    coverage: float
    years: float = 5
    once: bool = False
    include_infected: bool = False
    protection: ContactEffects | None = None
    condom_use: float | None = None
    all_change_condom_use: bool = False

    def reach(self, usual: Floats, elapsed: Floats | float) -> Floats:
        """The share of otherwise uncircumcised men whom it must have reached."""
        progress = np.clip(elapsed / max(self.years, TINY), 0, 1)
        return progress * np.maximum(self.coverage - usual, 0) / np.maximum(1 - usual, TINY)


class Circumcision(InSetting, ss.Intervention):
    """Each man has a lifelong place in two queues, so that scenarios circumcise the same men."""

    def __init__(self, setting: Setting, protection: ContactEffects) -> None:
        super().__init__()
        self.setting, self.protection = setting, protection
        self.define_states(
            ss.FloatArr("usual_place", default=ss.random()),
            ss.FloatArr("programme_place", default=ss.random()),
            ss.BoolArr("extra"),  # circumcised, and would not be without the programme
            ss.BoolArr("operated"),  # by the programme, in this year
            ss.FloatArr("against_others", default=0),
        )
        self.programme: Rollout | None = None
        self.first_step = 0
        self.at_birth = 0.0  # this year's operations on newborn boys

    def begin(self, programme: Rollout | None) -> None:
        self.programme, self.first_step = programme, self.ti

    def step(self) -> None:
        people, hiv = self.sim.people, self.sim.diseases.hiv
        men = (people.male & hiv.living).uids
        usual = self.setting.coverage_in(self.year)[people.age[men].astype(int)]
        if self.year_begins:
            anyway = men[self.usual_place[men] < usual]
            hiv.circumcise(anyway)
            self.extra[anyway] = False
        if self.programme:
            self._operate(self.programme, men, usual)
            self._change_condom_use(self.programme)
        own = self.programme.protection if self.programme else None
        self._protect((hiv.circumcised & ~self.extra).uids, self.protection)
        self._protect(self.extra.uids, own or self.protection)

    def _operate(self, programme: Rollout, men: ss.uids, usual: Floats) -> None:
        if programme.once and self.ti > self.first_step:
            return
        hiv, age = self.sim.diseases.hiv, self.sim.people.age[men]
        elapsed = (self.ti - self.first_step + 1) / self.setting.steps_per_year
        eligible = ~hiv.circumcised[men] & (hiv.susceptible[men] | programme.include_infected)
        newborn = programme.ages == NEWBORN
        if newborn:
            reach = programme.reach(usual, elapsed - age)
        else:
            youngest, oldest = programme.ages
            reach = programme.reach(usual, elapsed) * (age >= youngest) * (age < oldest + 1)
        chosen = men[eligible & (self.programme_place[men] < reach)]
        hiv.circumcise(chosen)
        self.extra[chosen] = True
        if newborn:
            self.at_birth += self._newborn(programme, elapsed)
        else:
            self.operated[chosen] = True

    def _newborn(self, programme: Rollout, elapsed: float) -> float:
        """Children are not simulated, so their operations follow from the cohort that they join."""
        year = self.year + ENTRY_AGE
        cohort = self.sim.demographics.turnover.cohort(year)
        boys = cohort / 2 / CHILD_SURVIVAL / self.setting.steps_per_year
        usual = self.setting.coverage_in(year)[ENTRY_AGE]
        return float(boys * (1 - usual) * programme.reach(usual, elapsed))

    def _protect(self, men: ss.uids, protection: ContactEffects) -> None:
        hiv = self.sim.diseases.hiv
        since = self.ti - hiv.ti_circumcised[men]
        healing = np.clip(protection.healing_years * self.setting.steps_per_year - since, 0, 1)
        hiv.rel_sus[men] *= healing * HEALING_RISK + (1 - healing) * (1 - protection.against_hiv)
        hiv.rel_trans[men] *= healing * HEALING_RISK + (1 - healing) * (1 - protection.of_women)
        self.against_others[men] = protection.against_others

    def _change_condom_use(self, programme: Rollout) -> None:
        if programme.condom_use is not None:
            edges, hiv = self.sim.networks.structuredsexual.edges, self.sim.diseases.hiv
            men = hiv.circumcised if programme.all_change_condom_use else self.extra
            edges.condoms[men[edges.p1] & (edges.edge_type != STEADY)] = programme.condom_use
