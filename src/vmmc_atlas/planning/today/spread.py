"""From extra circumcised men to infections averted: in them, their partners, and theirs.

The epidemic itself is given. Only the difference that circumcision makes is followed, to first
order, as people who are spared infection and so are missing from those who pass it on.
Arrays are by [sex, age group, run, draw], where a run is one way of circumcising more men.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.planning.today.assumptions import JOINT, Assumptions
from vmmc_atlas.planning.today.epidemic import Epidemic
from vmmc_atlas.planning.today.grid import GROUP_MIDDLES, MEN, TINY, WIDTH, Draws, survival

AGE_GAP, AGE_GAP_SD = 4, 5  # years by which a man is older than his partner
FIRST_PARTNER_AGE = 15
HIGH_RISK_FALLS_FROM = 20
TREATMENT_STOPS = 0.9  # of transmission, allowing for those whose virus is not suppressed
UNTREATED_MORTALITY = 0.06
SETTLING_YEARS = 15  # of the first year's infections, to fill the recent stages


@dataclass
class Infected:
    """People with HIV, or people spared it, by the stage that they are in or would have been in.

    `acute` were infected in the past year, and are counted in one of the other three too.
    `high_risk` and `recent` are untreated. `established` are treated as others of their age are.
    """

    acute: Draws
    high_risk: Draws
    recent: Draws
    established: Draws

    @classmethod
    def none(cls, runs: int, draws: int) -> "Infected":
        return cls(*np.zeros((4, 2, len(GROUP_MIDDLES), runs, draws), np.float32))


class Stages:
    """How infectious people are in each stage, and how they move on."""

    def __init__(self, assumed: Assumptions) -> None:
        years_over = np.maximum(GROUP_MIDDLES - HIGH_RISK_FALLS_FROM, 0).astype(np.float32)
        share = assumed.high_risk_share * np.exp(
            -years_over[:, None, None] / assumed.high_risk_years
        )
        self.ratio = assumed.high_risk_ratio
        self.mean_risk = 1 + share * (self.ratio - 1)
        self.high_risk_cases = share * self.ratio / self.mean_risk
        self.acute = assumed.acute_years * (1 + self.high_risk_cases * (self.ratio - 1))
        self.settling = -np.expm1(-1 / assumed.high_risk_years)
        self.establishing = -np.expm1(-1 / assumed.untreated_years)
        alive = survival(GROUP_MIDDLES)
        ageing = np.diag(alive) * (1 - 1 / WIDTH) + np.diag(alive[:-1], -1) / WIDTH
        self.ageing = ageing.astype(np.float32)

    def infectiousness(self, people: Infected, treated: Draws) -> Draws:
        """In years of untreated infection at the lower risk."""
        total = self.acute * people.acute
        total += self.ratio * people.high_risk
        total += people.recent
        total += (1 - TREATMENT_STOPS * treated) * people.established
        return total

    def advance(self, people: Infected, new: Draws, treated: Draws) -> Infected:
        """A year later, with the year's `new` cases."""
        at_high_risk = self.high_risk_cases * new
        high_risk, recent = people.high_risk + at_high_risk, people.recent + new - at_high_risk
        established = people.established + self.establishing * (high_risk + recent)
        established *= 1 - UNTREATED_MORTALITY * (1 - treated)
        recent += self.settling * high_risk
        recent *= 1 - self.establishing
        high_risk *= (1 - self.settling) * (1 - self.establishing)
        return Infected(
            new, *(_mix(self.ageing, each) for each in (high_risk, recent, established))
        )


class YearResponse(NamedTuple):
    """What one year of the baseline makes of a difference."""

    treated: Draws
    partners: Draws  # [sex, own age, partner's age]: the share of partners, over their number
    onward: Draws  # infections for each unit of infectiousness among partners
    reinfection: Draws  # the incidence of those at the lower risk
    own: Draws  # infections averted in an extra circumcised man
    own_weight: Draws  # their infectiousness, beside that of the average man with HIV
    shielding: Draws  # the infectiousness that he loses by `effect_on_women`


class Spread:
    """`coverage` is the baseline's, by [year, age group, draw], for the years of the `epidemic`."""

    def __init__(self, epidemic: Epidemic, coverage: Draws, assumed: Assumptions) -> None:
        self.epidemic, self.assumed, self.stages = epidemic, assumed, Stages(assumed)
        years, known = np.array(epidemic.years), epidemic.known
        unknown_for = (years - years.clip(known[0], known[-1])).astype(np.float32)
        self.level = assumed.incidence * np.exp(unknown_for[:, None] * assumed.trend)
        self._years = self._baseline(coverage)

    def joint(self) -> "Spread":
        """With only the draws that vary everything."""
        fewer = copy(self)
        fewer.assumed, fewer.level = self.assumed.joint(), self.level[JOINT]
        fewer.stages = Stages(fewer.assumed)
        fewer._years = [
            YearResponse(treated, partners, *(np.ascontiguousarray(each[JOINT]) for each in drawn))
            for treated, partners, *drawn in self._years
        ]
        return fewer

    def averted(self, first_year: int, extra_men: Iterable[Draws], past: bool = False) -> Draws:
        """Infections by [year, sex, run, draw], given each year's men by [age group, run, draw].

        New operations reach men whatever their status. Those of the `past` showed `selection`.
        """
        with_hiv = self.assumed.selection if past else 1
        stages, spared, by_year = self.stages, None, []
        years = self._years[first_year - self.epidemic.years.start :]
        for year, men in zip(years, extra_men, strict=False):
            spared = spared or Infected.none(*men.shape[1:])
            missing = stages.infectiousness(spared, year.treated)
            missing[MEN] += year.shielding * with_hiv * men
            averted, own = year.onward * _mix(year.partners, missing[::-1]), year.own * men
            # Those who were spared may be infected later.
            later = np.minimum(stages.ratio * year.reinfection, 1) * spared.high_risk
            spared.high_risk -= later
            for stage in (spared.recent, spared.established):
                infected = year.reinfection * stage
                stage -= infected
                later += infected
            net = averted.sum(1) - later.sum(1)
            net[MEN] += own.sum(0)
            by_year.append(net)
            averted[MEN] += year.own_weight * own
            spared = stages.advance(spared, averted, year.treated)
        return np.array(by_year) * self.assumed.structure

    def _baseline(self, coverage: Draws) -> list[YearResponse]:
        """Each year's infections are shared among the partners who could have passed them on.

        An error in the level of incidence scales those partners too, so `onward` is free of it.
        """
        epidemic, assumed, stages = self.epidemic, self.assumed, self.stages
        population, prevalence, incidence, treated, infections = (
            values[..., None, None].astype(np.float32)
            for values in (
                *(epidemic.population, epidemic.prevalence, epidemic.incidence),
                *(epidemic.treated, epidemic.infections),
            )
        )
        protection = assumed.efficacy * (1 - assumed.other_routes)
        from_partners = np.array([1 - assumed.other_routes, np.ones_like(protection)])[
            :, None, None
        ]
        people, years, partner_ages = Infected.none(1, len(protection)), [], _partner_ages()
        for _ in range(SETTLING_YEARS):
            people = stages.advance(people, infections[0], treated[0])
        for i, year in enumerate(epidemic.years):
            if year <= epidemic.last_prevalence or i == 0:
                with_hiv = population[i] * prevalence[i]
                people.established = np.maximum(with_hiv - people.high_risk - people.recent, 0)
            infectious = stages.infectiousness(people, treated[i])
            partners = partner_ages / population[i, ::-1, None, :, 0, 0]
            exposure = np.maximum(_mix(partners, infectious[::-1]), TINY)
            # Incidence is a mean over all men, so that of the uncircumcised is higher.
            circumcised = coverage[i, :, None]
            risk = 1 / (1 - assumed.efficacy * circumcised)
            # HIV is still more concentrated in them, as men who have it seldom came forward.
            burden = 1 / (1 - (1 - (1 - assumed.efficacy) * assumed.selection) * circumcised)
            unshielded = 1 - assumed.effect_on_women * (1 - (1 - circumcised) * burden)
            unshielded = np.maximum(unshielded, TINY)
            # He has had that higher risk for part of his life, or all: take the geometric middle.
            uninfected = (1 - prevalence[i, MEN]) ** np.sqrt(burden)
            per_man = self.level[i] * burden * infectious[MEN] / population[i, MEN]
            years.append(
                YearResponse(
                    treated[i],
                    partners,
                    onward=from_partners * infections[i] / exposure,
                    reinfection=self.level[i] * incidence[i] / stages.mean_risk,
                    own=self.level[i] * incidence[i, MEN] * risk * protection * uninfected,
                    own_weight=np.divide(1 - assumed.effect_on_women, unshielded),
                    shielding=assumed.effect_on_women * per_man / unshielded,
                )
            )
            people = stages.advance(people, infections[i], treated[i])
        return years


def _partner_ages() -> Draws:
    """By [sex, own age group, partner's age group]. Rows need not add to 1."""
    older_by = GROUP_MIDDLES[:, None] - GROUP_MIDDLES
    of_men = np.exp(-0.5 * ((older_by - AGE_GAP) / AGE_GAP_SD) ** 2).round(6)
    return (np.array([of_men, of_men.T]) * (GROUP_MIDDLES > FIRST_PARTNER_AGE)).astype(np.float32)


def _mix(weights: Draws, values: Draws) -> Draws:
    """Apply a matrix to the axis of age."""
    return (weights @ values.reshape(*values.shape[:2], -1)).reshape(values.shape)
