"""The course of one infection, and the risk that it brings to each act. Time is in steps."""

from dataclasses import dataclass

import numpy as np

STEPS = 5  # in a year, so that one step is the acute stage
NEVER = 10_000  # a time that never comes
ACTS_A_YEAR = 106.8  # in each couple: Gray et al. 2007

# The risk in one act, by stage: Wawer et al. 2005, J Infect Dis 191: 1403.
ACUTE, EARLY, CHRONIC, LATE = 0.0082, 0.0015, 0.0007, 0.0028
EARLY_ENDS = 6  # about 15 months after infection
LATE_BEGINS, LATE_ENDS = 10, 2  # about 25 and 6 months before death
_BY_STEPS_SINCE = np.array([0, ACUTE, *[EARLY] * (EARLY_ENDS - 1), CHRONIC], np.float32)

SURVIVAL_YEARS = 10  # the mean without treatment: Gray's 1,068 acts
SURVIVAL_SHAPE = 2.25  # of a Weibull distribution: Williams et al. 2006

# Assumed. Wawer et al. found that younger people transmit more.
YOUNG_UNTIL, WHEN_YOUNG, WHEN_OLDER = 30, 1.4, 0.7
WHEN_TREATED = 0.1
YEARS_TO_TREATMENT = 4


@dataclass(frozen=True)
class Prognosis:
    """The steps from infection to death, and to the first chance of treatment, for some people.

    Each person has one of the two, and the other is `NEVER`.
    """

    to_death: np.ndarray
    to_treatment: np.ndarray

    def of(self, people: np.ndarray) -> "Prognosis":
        return Prognosis(self.to_death[people], self.to_treatment[people])

    def risk(self, since: np.ndarray, in_care: np.ndarray) -> np.ndarray:
        """In one act, `since` steps after infection. It is 0 before infection and near death."""
        left = self.to_death - since
        risk = _BY_STEPS_SINCE.take(since, mode="clip")
        risk[(left <= LATE_BEGINS) & (since > EARLY_ENDS)] = LATE
        risk[left <= LATE_ENDS] = 0
        risk[self.treated(since, in_care)] *= WHEN_TREATED
        return risk

    def highest_risk(self, least: np.ndarray, most: np.ndarray, in_care: np.ndarray) -> np.ndarray:
        """A ceiling on `risk` from `least` to `most` steps. Only the late stage raises a risk."""
        may_be_late = (self.to_death - most <= LATE_BEGINS) & (self.to_death - least > LATE_ENDS)
        return np.maximum(self.risk(least, in_care), np.float32(LATE) * may_be_late)

    def treated(self, since: np.ndarray, in_care: np.ndarray) -> np.ndarray:
        return in_care & (since >= self.to_treatment)
