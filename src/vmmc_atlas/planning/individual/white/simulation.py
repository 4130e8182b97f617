"""One simulated population: put together, run year by year, counted and copied."""

import pickle
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import starsim as ss

from vmmc_atlas.planning.individual.white.circumcision import Circumcision, Protection
from vmmc_atlas.planning.individual.white.infections import OTHER_INFECTIONS, Hiv, OtherInfection
from vmmc_atlas.planning.individual.white.network import Partnerships
from vmmc_atlas.planning.individual.white.population import Turnover
from vmmc_atlas.planning.individual.white.setting import AGES, EXIT_AGE, Course, Setting
from vmmc_atlas.planning.individual.white.treatment import Treatment


class Purpose(IntEnum):
    """Each has its own random numbers, so that no fit is checked on the runs that made it."""

    SEARCH = 0
    TRIAL = 1
    REFINE = 2
    STEER = 3
    RESULTS = 4


@dataclass(frozen=True)
class Replicate:
    setting: Setting
    course: Course
    protection: Protection
    people: int
    seed: tuple[int, Purpose, int]


class Simulation:
    def __init__(self, replicate: Replicate, last_year: int) -> None:
        setting = self.setting = replicate.setting
        self.course = replicate.course
        ages = np.column_stack([np.r_[AGES, EXIT_AGE], np.r_[setting.ages, 0]])
        self.sim = ss.Sim(
            start=ss.years(setting.first_year),
            stop=ss.years(last_year + 1),
            dt=ss.years(1 / setting.steps_per_year),
            rand_seed=int(np.random.default_rng(replicate.seed).integers(1, 2**31)),
            people=ss.People(replicate.people, age_data=ages),
            demographics=Turnover(setting),
            networks=Partnerships(setting),
            # HIV comes last, because the others give it their cofactors.
            diseases=[*(OtherInfection(setting, each) for each in OTHER_INFECTIONS), Hiv(setting)],
            interventions=[Circumcision(setting, replicate.protection), Treatment(setting)],
            use_aging=True,
            people_results=False,
            copy_inputs=False,
            verbose=0,
        ).init()

    @property
    def hiv(self) -> Hiv:
        return self.sim.diseases.hiv

    @property
    def circumcision(self) -> Circumcision:
        return self.sim.interventions.circumcision

    @property
    def year(self) -> int:
        """The one that is about to be run."""
        return self.hiv.year

    def run_year(self) -> None:
        """The counts of `hiv` and `circumcision` are then those of this year."""
        self.hiv.transmission = self.course.transmission_in(self.year)
        self.sim.interventions.treatment.starts = self.course.treatment_starts_in(self.year)
        self.hiv.expected.raw[:] = self.hiv.years_at_risk.raw[:] = self.circumcision.operations = 0
        for _ in range(self.setting.steps_per_year * len(self.sim.loop.funcs)):
            self.sim.loop.run_one_step()

    def run_until(self, year: int) -> None:
        while self.year < year:
            self.run_year()

    def copy(self) -> "Simulation":
        """A copy goes on with the same random numbers as the original."""
        for dist in self.sim.dists.dists.values():
            del dist.history[1:]  # a log of every draw, which is slow to copy
        return pickle.loads(pickle.dumps(self))
