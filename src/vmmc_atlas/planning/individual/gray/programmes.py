"""What differs between the runs that share one set of people and random numbers."""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.planning.individual.gray.infection import NEVER, STEPS
from vmmc_atlas.planning.individual.gray.people import People
from vmmc_atlas.planning.today.grid import MEN


@dataclass(frozen=True)
class Campaign:
    """Reaches the share `coverage` of uncircumcised men of these `ages`, evenly over `years`.

    It then goes on to reach that share of the boys who come of age, unless it is done `once`.
    """

    coverage: float
    years: int = 0
    ages: str = "15-49"
    once: bool = False
    with_hiv: bool = False  # whether it also takes men who have HIV

    def offers(self, people: People, turn: np.ndarray) -> np.ndarray:
        """The step at which it comes to each person. Men come in the order of their `turn`."""
        step = np.full(len(turn), NEVER, np.int16)
        who = np.flatnonzero((turn < self.coverage) & (people.sex == MEN))
        low, high = map(int, self.ages.split("-"))
        age, due = people.age[who], turn[who] / self.coverage * self.years * STEPS
        due = np.maximum(due.astype(np.int16), 0 if self.once else (low - age) * STEPS)
        year = due // STEPS
        served = (low <= age + year) & (age + year <= high) & (year < people.leaves[who])
        served &= due < people.circumcised_at[who]
        step[who[served]] = due[served]
        return step


NO_PROGRAMME = Campaign(0)


@dataclass(frozen=True)
class Run:
    """`efficacy` and `effect_on_women` hold for every circumcised man, and in every act.

    The programme's men have `extra_partners` more, as a share. With `sources_from`, those who pass
    on HIV are the infected of that other run, so an infection that is averted averts no more.
    """

    name: str
    efficacy: float
    effect_on_women: float
    programme: Campaign = NO_PROGRAMME
    extra_partners: float = 0
    sources_from: str | None = None
