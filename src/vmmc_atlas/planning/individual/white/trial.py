"""The simulated trial, through which circumcision's effect on one contact is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.white.circumcision import ContactEffects, Rollout
from vmmc_atlas.planning.individual.white.simulation import Replicate, Simulation
from vmmc_atlas.planning.today.grid import TINY

TRIAL_YEAR, TRIAL_YEARS = 2004, 2
TRIAL_AGES = (15, 24)


@dataclass(frozen=True)
class Trial:
    replicate: Replicate
    arms: tuple[ContactEffects, ...]


def run_trial(trial: Trial) -> pd.DataFrame:
    """A row for the controls and one for each arm. All follow the same men, in copies of one world.

    The men have no HIV, and would stay uncircumcised without the trial.
    """
    start = Simulation(trial.replicate).run_until(TRIAL_YEAR)
    people, (youngest, oldest) = start.sim.people, TRIAL_AGES
    of_age = (people.age >= youngest) & (people.age < oldest + 1)
    men = (people.male & of_age & start.hiv.susceptible).uids
    start.hiv.in_trial[men] = True
    start.hold(TRIAL_YEARS)
    control = start.branch()
    followed = [_follow(control, men)]
    for protection in trial.arms:
        programme = Rollout(TRIAL_AGES, coverage=1, years=0, once=True, protection=protection)
        followed.append(_follow(start.branch(programme), men))
    kept = ~control.hiv.circumcised[men]
    return pd.DataFrame(np.array(followed)[..., kept].sum(2), columns=["infections", "at_risk"])


def _follow(simulation: Simulation, men: np.ndarray) -> Floats:
    totals = np.zeros((2, len(men)))
    for _ in range(TRIAL_YEARS):
        hiv = simulation.run_until(simulation.year + 1).hiv
        totals += hiv.expected[men], hiv.years_at_risk[men]
    return totals


def efficacies(trials: Sequence[pd.DataFrame]) -> Floats:
    """Each arm's, from all the trials together. Without an infection there is none."""
    infections, at_risk = np.sum(trials, axis=0).T
    incidence = infections / (at_risk + TINY)
    return 1 - incidence[1:] / (incidence[0] or np.nan)
