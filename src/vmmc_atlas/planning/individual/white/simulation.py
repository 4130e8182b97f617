"""One simulated population: put together, run year by year, counted and copied."""

import pickle
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
import starsim as ss

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.white.circumcision import Circumcision, ContactEffects, Rollout
from vmmc_atlas.planning.individual.white.infections import (
    OTHER_INFECTIONS,
    HivInfection,
    OtherInfection,
)
from vmmc_atlas.planning.individual.white.network import FIRST_SEX, Partnerships
from vmmc_atlas.planning.individual.white.population import Turnover, cell_of, first_people
from vmmc_atlas.planning.individual.white.setting import (
    BAND_ENDS,
    BANDS,
    CELLS,
    SEXES,
    BySex,
    Setting,
)
from vmmc_atlas.planning.individual.white.steering import steer
from vmmc_atlas.planning.individual.white.treatment import Treatment
from vmmc_atlas.planning.today.grid import MEN

CONTROLS = ("transmission_factor", "treatment_starts")  # their columns in `Simulation.table`


class Purpose(IntEnum):
    """Each has its own random numbers, so that no fit is checked on the runs that made it."""

    SEARCH = 0
    TRIAL = 1
    REFINE = 2
    RESULTS = 3


class YearlyControls(NamedTuple):
    """A year's factor on HIV's risk per contact, by sex and band, and chance of treatment."""

    transmission: Floats
    treatment_starts: BySex


@dataclass(frozen=True)
class Replicate:
    """`transmission` is the factor on HIV's risk per contact, until steering begins."""

    setting: Setting
    transmission: float
    protection: ContactEffects
    people: int
    seed: tuple[int, Purpose, int]


class Simulation:
    """It follows `course` in the years that this gives, and in the rest steers and adds to it."""

    def __init__(
        self, replicate: Replicate, course: dict[int, YearlyControls] | None = None
    ) -> None:
        setting = self.setting = replicate.setting
        self.transmission, self.course = replicate.transmission, dict(course or {})
        self.counts: dict[int, dict[str, Floats]] = {}
        self.sim = ss.Sim(
            start=ss.years(setting.first_year),
            stop=ss.years(setting.end_year),
            dt=ss.years(1 / setting.steps_per_year),
            rand_seed=int(np.random.default_rng(replicate.seed).integers(1, 2**31)),
            people=first_people(setting, replicate.people),
            demographics=Turnover(setting, replicate.people),
            networks=Partnerships(setting),
            # HIV comes last, because the others give it their cofactors.
            diseases=[
                *(OtherInfection(setting, each) for each in OTHER_INFECTIONS),
                HivInfection(setting),
            ],
            interventions=[Circumcision(setting, replicate.protection), Treatment(setting)],
            use_aging=True,
            people_results=False,
            copy_inputs=False,
            verbose=0,
        ).init()

    @property
    def hiv(self) -> HivInfection:
        return self.sim.diseases.hiv

    @property
    def year(self) -> int:
        """The one that is about to be run."""
        return self.hiv.year

    def run_until(self, year: int) -> "Simulation":
        while self.year < year:
            self._run_year()
        return self

    def hold(self, years: int) -> None:
        """Keep the last year's controls, without steering."""
        self.course |= dict.fromkeys(
            range(self.year, self.year + years), self.course[self.year - 1]
        )

    def branch(self, programme: Rollout | None = None) -> "Simulation":
        """A copy that begins `programme`, and goes on with the same random numbers."""
        for dist in self.sim.dists.dists.values():
            del dist.history[1:]  # a log of every draw, which is slow to copy
        copy = pickle.loads(pickle.dumps(self))
        copy.sim.interventions.circumcision.begin(programme)
        return copy

    def table(self) -> pd.DataFrame:
        """A row for each year, sex and age band. People are counted in the middle of the year.

        Operations on newborn boys stand in the youngest band.
        """
        years, names = list(self.counts), self.counts[self.year - 1]
        cells = pd.MultiIndex.from_product([years, SEXES, BANDS], names=["year", "sex", "ages"])
        columns = {name: np.ravel([self.counts[year][name] for year in years]) for name in names}
        return pd.DataFrame(columns, cells).reset_index()

    def _run_year(self) -> None:
        year, hiv, people = self.year, self.hiv, self.sim.people
        if year not in self.course:
            self.course[year] = YearlyControls(
                self._steered_transmission(), self._steered_treatment()
            )
        hiv.transmission, self.sim.interventions.treatment.starts = self.course[year]
        circumcision = self.sim.interventions.circumcision
        hiv.expected.raw[:] = hiv.years_at_risk.raw[:] = 0
        circumcision.operated.raw[:], circumcision.at_birth = False, 0
        first_half = self.setting.steps_per_year // 2
        self._run_steps(first_half)
        known = slice(people.n_uids)  # Starsim's arrays have spare room, which is filled with NaN
        cell = cell_of(people)[known]
        adult = people.age.raw >= FIRST_SEX

        def count(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, values[known], len(SEXES) * len(BANDS)).reshape(CELLS)

        counts: dict[str, Floats] = {
            "people": count(adult & (hiv.susceptible.raw | hiv.infected.raw)),
            "infected": count(hiv.infected.raw),
            "treated": count(hiv.on_art.raw),
            "circumcised": count(adult & hiv.circumcised.raw),
        }
        self._run_steps(self.setting.steps_per_year - first_half)
        counts |= {"infections": count(hiv.expected.raw), "at_risk": count(hiv.years_at_risk.raw)}
        counts["operations"] = count(circumcision.operated.raw)
        counts["operations"][MEN, 0] += circumcision.at_birth
        controls = hiv.transmission, np.repeat(self.course[year].treatment_starts, len(BANDS))
        self.counts[year] = counts | dict(zip(CONTROLS, controls, strict=True))

    def _run_steps(self, steps: int) -> None:
        for _ in range(steps * len(self.sim.loop.funcs)):
            self.sim.loop.run_one_step()

    def _steered_transmission(self) -> Floats:
        if (incidence := self.setting.incidence.get(self.year - 1)) is None:
            return np.full(CELLS, self.transmission)
        last, factor = self.counts[self.year - 1], self.course[self.year - 1].transmission
        return steer(factor, self.transmission, last["infections"], incidence * last["at_risk"])

    def _steered_treatment(self) -> BySex:
        people, treatment = self.sim.people, self.sim.interventions.treatment
        men, women = self.setting.treatment.get(self.year, (0, 0))
        adults = people.age < BAND_ENDS[-1]
        return (
            treatment.chance_needed(adults & people.male, men),
            treatment.chance_needed(adults & people.female, women),
        )


def course_in(table: pd.DataFrame) -> dict[int, YearlyControls]:
    """The course that the simulation which gave `table` followed."""
    years = table["year"].unique().tolist()
    factors, starts = (table[name].to_numpy().reshape(-1, *CELLS) for name in CONTROLS)
    return {
        year: YearlyControls(factor, tuple(chance[:, 0].tolist()))
        for year, factor, chance in zip(years, factors, starts, strict=True)
    }
