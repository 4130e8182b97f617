"""STIsim's sexual network, with the behaviour that we assume."""

import numpy as np
import starsim as ss
import stisim as sti

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.white.module import InSetting
from vmmc_atlas.planning.individual.white.setting import ENTRY_AGE, Setting

FIRST_SEX = 15  # the lowest age
STEADY, CASUAL, BRIEF, COMMERCIAL = range(4)  # STIsim's types of partnership
CONTACTS_PER_YEAR = {STEADY: 70, CASUAL: 50}
CONTACTS_IN_ALL = {BRIEF: 4, COMMERCIAL: 6}
CONDOM_USE = {1990: 0.0, 2000: 0.4}  # outside steady partnerships
SEARCHES_PER_YEAR = {25: 3.0, 50: 0.5}  # by the age of a woman who has room for another partner
EVER_SEX_WORKERS, EVER_CLIENTS = 0.11, 0.4
SEX_WORKERS_PER_YEAR = 3  # for each client
CLIENTS_PER_YEAR = 60  # for a sex worker, in the steps in which she works
STEADY_YEARS = (15, 6, 3)  # by risk group, from low to high
CASUAL_YEARS = 1
AGE_GAP = {"teens": (4, 3), "young": (5, 4), "adult": (5, 4)}  # mean and sd, by the woman's age
RISK_GROUPS = {
    # Tuned: these two shares at low risk were chosen to come near White's falls in incidence.
    "prop_f0": 0.45,
    "prop_m0": 0.35,
    "prop_f2": 0.05,
    "prop_m2": 0.1,
    "f1_conc": 0.5,
    "f2_conc": 1.5,
    "m1_conc": 1,
    "m2_conc": 2,
}


class Partnerships(InSetting, sti.StructuredSexual):
    def __init__(self, setting: Setting) -> None:
        steps = setting.steps_per_year

        def lasting(years: tuple[float, ...]) -> dict[str, list[tuple[float, float]]]:
            """In steps, because STIsim would take a duration to months whatever the step."""
            return dict.fromkeys(AGE_GAP, [(each * steps, each * steps) for each in years])

        super().__init__(
            name="structuredsexual",
            debut_f=ss.uniform(FIRST_SEX, 19),
            debut_m=ss.uniform(FIRST_SEX, 20),
            acts=ss.constant(0),  # set by the type of partnership
            age_diff_pars={ages: [gap] * len(STEADY_YEARS) for ages, gap in AGE_GAP.items()},
            stable_dur_pars=lasting(STEADY_YEARS),
            casual_dur_pars=lasting((CASUAL_YEARS,) * len(STEADY_YEARS)),
            p_pair_form=ss.bernoulli(_chance_of_searching),
            match_method="kdtree_nn",
            fsw_shares=ss.bernoulli(EVER_SEX_WORKERS),
            client_shares=ss.bernoulli(EVER_CLIENTS),
            age_client_start=ss.normal(20, 3),
            dur_client=ss.lognorm_ex(20, 10),
            **RISK_GROUPS,
        )
        self.pars.sw_seeking_rate = ss.prob(SEX_WORKERS_PER_YEAR / steps)
        # STIsim gives a sex worker one client in a step, and ten more for each unit of intensity.
        intensity = (CLIENTS_PER_YEAR / steps - 1) / 10
        self.pars.sw_intensity = ss.uniform(intensity + 0.01, intensity + 0.09)
        self.setting = setting
        self.record_expired = True  # without it, STIsim never frees the widowed to pair again
        contacts = {kind: each / steps for kind, each in CONTACTS_PER_YEAR.items()}
        self.contacts = np.array([(contacts | CONTACTS_IN_ALL)[kind] for kind in range(4)])

    def step(self) -> None:
        self.end_pairs()
        if self.year_begins:
            self.set_network_states(upper_age=ENTRY_AGE + 1)
        sti.MFNetwork.add_pairs(self)
        sti.SWNetwork.add_pairs(self)
        self.relationship_durs.clear()  # a log of every partnership, which nothing here reads
        kinds = self.edges.edge_type.astype(int)
        self.edges.acts = self.contacts[kinds]
        use = np.interp(self.year, list(CONDOM_USE), list(CONDOM_USE.values()))
        self.edges.condoms = use * (kinds != STEADY)

    @property
    def in_sex_work(self) -> ss.uids:
        return (self.fsw | self.client).uids


def _chance_of_searching(module: Partnerships, uids: ss.uids) -> Floats:
    ages, searches = zip(*SEARCHES_PER_YEAR.items(), strict=True)
    return np.interp(module.sim.people.age[uids], ages, searches) / module.setting.steps_per_year
