"""HIV and the infections that help it spread, passed on contact by contact.

Risks, durations and cofactors are from Table 1 of Orroth et al. 2007, who fitted White's model.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import starsim as ss
import stisim as sti

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.network import FIRST_SEX
from vmmc_atlas.planning.individual.white.population import cell_of
from vmmc_atlas.planning.individual.white.setting import CELLS, Setting

WEEK = 1 / 52
WOMAN_TO_MAN = 0.5  # over the risk from a man to a woman, for every infection
CONDOM_EFFICACY = 0.9
HIGHEST_RISK = 0.99  # of one contact

HIV_RISK = 0.002  # from a man in the latent stage
ACUTE_YEARS, ACUTE_RATIO = 10 * WEEK, 14
LATE_RATIO = 5  # below a CD4 count of 200; over a life it gives Orroth's total
HIV_SEEDED = 0.05  # of sex workers and clients
OTHERS_IMPORTED = 0.005  # of sex workers and clients in a year, so that chance ends no infection
LATE_HIV_ULCERS = 4  # on the time with ulcers of herpes, below a CD4 count of 200
ULCER_RISK, ULCER_COFACTOR = 0.2, 10  # during a recurrent ulcer of herpes


class Stage(NamedTuple):
    """`risk` is that of a contact, from a man. `ulcers` is the share of the time with one."""

    years: float
    risk: float
    cofactor: float = 1
    ulcers: float = 0


@dataclass(frozen=True)
class NaturalHistory:
    name: str
    stages: tuple[Stage, ...]
    first_prevalence: float = 0.03
    circumcision_protects: bool = False

    def by_step(self, steps_per_year: int) -> Floats:
        """Risk, cofactor and ulcers, each as its mean over every step since infection."""
        years, *values = np.array([*self.stages, Stage(1, 0)]).T
        ends = np.r_[0, years.cumsum()] * steps_per_year
        steps = np.arange(np.ceil(ends[-2]) + 1)
        totals = [np.r_[0, (each * np.diff(ends)).cumsum()] for each in values]
        return np.diff([np.interp(steps, ends, total) for total in totals])


OTHER_INFECTIONS = (
    NaturalHistory("chancroid", (Stage(11 * WEEK, 0.23, 25),), circumcision_protects=True),
    NaturalHistory(
        "syphilis",
        (Stage(0.5, 0.175, 7.5), Stage(1, 0.018), Stage(2.5, 0)),
        circumcision_protects=True,
    ),
    NaturalHistory(
        "herpes",
        (
            Stage(3 * WEEK, 0.3, 25),
            Stage(2, 0.01, ulcers=0.08),
            Stage(10, 0.005, ulcers=0.033),
            Stage(60, 0),
        ),
        first_prevalence=0.3,
    ),
    NaturalHistory("gonorrhoea", (Stage(14 * WEEK, 0.26, 3),)),
    # 14 weeks in men and 52 in women: their geometric mean keeps the reproduction number.
    NaturalHistory("chlamydia", (Stage(27 * WEEK, 0.252, 3),)),
)


def chances(
    disease: ss.Infection, cofactors: Floats | None = None, cured: np.ndarray | None = None
) -> tuple[ss.uids, Floats]:
    """Everyone who is exposed in this step, and their chance of infection.

    Starsim multiplies a partnership's chance for the whole step, but White's effects are on each
    contact. Of two partners' cofactors the larger applies. Those `cured` in this step are safe
    from their old partners: whole steps would pass a short infection to and fro for years.
    """
    edges = disease.sim.networks.structuredsexual.edges
    men, women = np.asarray(edges.p1), np.asarray(edges.p2)
    infectious, susceptible = disease.infected.raw, disease.susceptible.raw
    exposed, hazards = [], []
    for sources, targets, ratio in ((men, women, 1), (women, men, WOMAN_TO_MAN)):
        pairs = np.flatnonzero(infectious[sources] & susceptible[targets])
        if cured is not None:
            pairs = pairs[~cured[targets[pairs]] | (edges.ti_formed[pairs] == disease.ti)]
        source, target = sources[pairs], targets[pairs]
        risk = ratio * disease.rel_trans.raw[source] * disease.rel_sus.raw[target]
        if cofactors is not None:
            risk *= np.maximum(cofactors[source], cofactors[target])
        risk = np.minimum(risk * (1 - CONDOM_EFFICACY * edges.condoms[pairs]), HIGHEST_RISK)
        exposed.append(target)
        hazards.append(-edges.acts[pairs] * np.log1p(-risk))
    people, whose = np.unique(np.concatenate(exposed), return_inverse=True)
    return ss.uids(people), -np.expm1(-np.bincount(whose, np.concatenate(hazards)))


class OtherInfection(InSetting, sti.GUD):
    """STIsim's genital ulcer disease, given the stages of the infection that it stands for."""

    def __init__(self, setting: Setting, history: NaturalHistory) -> None:
        super().__init__(name=history.name, init_prev=ss.bernoulli(history.first_prevalence))
        self.setting, self.history = setting, history
        self.profile = history.by_step(setting.steps_per_year)
        self.infection_draw, self.import_draw = ss.random(), ss.random()

    def set_prognoses(self, uids: ss.uids, sources: object = None) -> None:
        self.susceptible[uids], self.infected[uids] = False, True
        self.ti_infected[uids] = self.ti
        self.ti_recovered[uids] = self.ti + 1 + self.profile.shape[1]

    def effects(self, cases: ss.uids) -> tuple[Floats, Floats]:
        """The risk of a contact with each case, and each case's cofactor for HIV."""
        since = np.maximum(self.ti - 1 - self.ti_infected[cases], 0).astype(int)
        risk, cofactor, ulcers = self.profile[:, since]
        ulcers = ulcers * (1 - self.sim.interventions.circumcision.against_others[cases])
        ulcers *= np.where(self.sim.diseases.hiv.aids[cases], LATE_HIV_ULCERS, 1)
        return risk + ulcers * ULCER_RISK, cofactor + ulcers * (ULCER_COFACTOR - 1)

    def step(self) -> None:
        cases, hiv = self.infected.uids, self.sim.diseases.hiv
        self.rel_trans[cases], cofactor = self.effects(cases)
        hiv.cofactor[cases] = np.maximum(hiv.cofactor[cases], cofactor)
        if self.history.circumcision_protects:
            self.rel_sus.raw *= 1 - self.sim.interventions.circumcision.against_others.raw
        exposed, chance = chances(self, cured=self.ti_recovered.raw == self.ti)
        self.set_prognoses(exposed[self.infection_draw.rvs(exposed) < chance])
        if self.year_begins:
            open_to = self.sim.networks.structuredsexual.in_sex_work
            imported = self.import_draw.rvs(open_to) < OTHERS_IMPORTED
            self.set_prognoses(open_to[imported & self.susceptible[open_to]])

    def step_die(self, uids: ss.uids) -> None:
        self.susceptible[uids] = self.infected[uids] = False
        self.ti_recovered[uids] = np.nan


class HivInfection(InSetting, sti.HIV):
    """STIsim's stages, CD4 counts, treatment and deaths, with 11 years' survival untreated.

    `expected` sums each person's chances of infection. It has the mean of the infections
    themselves, and less Monte Carlo error. The men `in_trial` go further: they are never
    infected, and count by their chance of having `escaped` so far.
    """

    def __init__(self, setting: Setting) -> None:
        steps = setting.steps_per_year
        acute_steps = max(round(ACUTE_YEARS * steps), 1)
        super().__init__(
            name="hiv",
            dt=ss.years(1 / steps),
            age_bins=None,
            sex_keys=None,
            init_prev=ss.bernoulli(0),
            eff_circ=0,  # `Circumcision` applies it
            art_cd4_growth=1.2 / steps,
            p_effective_art=ss.bernoulli(0.9),
        )
        self.pars.update(
            cd4_start=ss.constant(800),
            cd4_latent=ss.constant(500),
            dur_acute=ss.constant(acute_steps + 1),  # STIsim counts the step of infection
            dur_latent=ss.lognorm_ex(ss.years(3), ss.years(2)),
            dur_falling=ss.lognorm_ex(ss.years(9), ss.years(3)),
            dur_on_art=ss.lognorm_ex(ss.years(15), ss.years(15)),
            rel_trans_acute=ss.constant(1 + (ACUTE_RATIO - 1) * ACUTE_YEARS * steps / acute_steps),
            rel_trans_falling=ss.constant(LATE_RATIO),
        )
        self.setting = setting
        self.define_states(
            ss.FloatArr("cofactor", default=1),
            ss.FloatArr("expected", default=0),
            ss.FloatArr("years_at_risk", default=0),
            ss.BoolArr("in_trial"),
            ss.FloatArr("escaped", default=1),
        )
        self.infection_draw, self.seeding_draw = ss.random(), ss.random()
        self.transmission = np.ones(CELLS)

    @property
    def living(self) -> ss.BoolArr:
        return self.susceptible | self.infected

    def init_cd4(self) -> None:
        if self.year_begins:  # nobody joins at other times
            super().init_cd4()

    def init_care_seeking(self) -> None:
        """Only STIsim's testing reads it."""

    def step_state(self) -> None:
        people = self.sim.people
        leaving = people.ti_dead == self.ti
        super().step_state()
        self.cofactor.raw[:] = 1
        if self.setting.well_treated:
            self._keep_places(((self.ti_dead == self.ti) & ~leaving).uids)

    def _keep_places(self, dying: ss.uids) -> None:
        """Those infected since the programme began stay in the network when they die, inert.

        One death changes every later match. This keeps a scenario's partnerships the same as its
        baseline's, and distorts little where treatment makes such deaths few.
        """
        start = (self.setting.start_year - self.setting.first_year) * self.setting.steps_per_year
        kept = dying[self.ti_infected[dying] >= start]
        self.sim.people.ti_dead[kept] = np.nan
        for disease in self.sim.diseases():
            disease.step_die(kept)

    def step(self) -> None:
        people = self.sim.people
        self.rel_sus.raw *= HIV_RISK * self.transmission.ravel()[cell_of(people)]
        exposed, chance = chances(self, self.cofactor.raw)
        self.expected[exposed] += chance * self.escaped[exposed]
        at_risk = (self.susceptible & (people.age >= FIRST_SEX)).uids
        self.years_at_risk[at_risk] += self.escaped[at_risk] / self.setting.steps_per_year
        spared = self.in_trial[exposed]
        self.escaped[exposed[spared]] *= 1 - chance[spared]
        self.set_prognoses(exposed[(self.infection_draw.rvs(exposed) < chance) & ~spared])
        if self.year_begins and self.year == self.setting.hiv_year:
            open_to = self.sim.networks.structuredsexual.in_sex_work
            self.set_prognoses(open_to[self.seeding_draw.rvs(open_to) < HIV_SEEDED])
