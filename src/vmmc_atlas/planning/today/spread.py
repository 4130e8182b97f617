"""From extra circumcised men to infections averted: in them, their partners, and theirs.

The epidemic itself is given. Only the difference that circumcision makes is followed, to first
order, as people who are spared infection and so are missing from those who pass it on.
Arrays are by [sex, age group, run, draw], where a run is one way of circumcising more men.

The model is linear, so it can be run either way. `Spread.averted` goes forwards from given men.
`Spread.averted_per_man` is its adjoint: it goes backwards from what is counted, for any men.
"""

from collections.abc import Iterable
from copy import copy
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


class Infected(NamedTuple):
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
        self.staying_recent = 1 - self.establishing
        self.staying_at_high_risk = (1 - self.settling) * self.staying_recent
        alive = survival(GROUP_MIDDLES)
        ageing = np.diag(alive) * (1 - 1 / WIDTH) + np.diag(alive[:-1], -1) / WIDTH
        self.ageing = ageing.astype(np.float32)

    def infectiousness(self, people: Infected, treated: Draws) -> Draws:
        """In years of untreated infection at the lower risk.

        It is a·acute + ρ·high_risk + recent + (1 − `TREATMENT_STOPS`·treated)·established.
        ρ is `high_risk_ratio`, and a is `acute_years` at the mean risk of new cases.
        """
        total = self.acute * people.acute
        total += self.ratio * people.high_risk
        total += people.recent
        total += _passing_on(treated) * people.established
        return total

    def advance(self, people: Infected, new: Draws, treated: Draws) -> Infected:
        """A year later, with the year's `new` cases."""
        at_high_risk = self.high_risk_cases * new
        high_risk, recent = people.high_risk + at_high_risk, people.recent + new - at_high_risk
        established = people.established + self.establishing * (high_risk + recent)
        established *= _surviving(treated)
        recent += self.settling * high_risk
        recent *= self.staying_recent
        high_risk *= self.staying_at_high_risk
        return Infected(
            new, *(_mix(self.ageing, each) for each in (high_risk, recent, established))
        )

    def step_back(self, worth: Infected, treated: Draws) -> Infected:
        """The adjoint of `advance`: the worth of a person in each stage, from that a year later.

        The result's `acute` is the worth of a new case.
        """
        high_risk, recent, established = (_mix(self.ageing.T, each) for each in worth[1:])
        established *= _surviving(treated)
        if_established = self.establishing * established
        recent *= self.staying_recent
        high_risk = self.staying_at_high_risk * high_risk + self.settling * recent + if_established
        recent += if_established
        new = worth.acute + recent + self.high_risk_cases * (high_risk - recent)
        return Infected(new, high_risk, recent, established)


class YearResponse(NamedTuple):
    """What one year of the baseline makes of a difference. A first axis may hold several years."""

    treated: Draws
    partners: Draws  # [sex, own age, partner's age]: the share of partners, over their number
    onward: Draws  # infections for each unit of infectiousness among partners
    reinfection: Draws  # the incidence of those at the lower risk
    own: Draws  # infections averted in an extra circumcised man
    own_weight: Draws  # their infectiousness, beside that of the average man with HIV
    shielding: Draws  # the infectiousness that he loses by `effect_on_women`

    def each_year(self, start: int, stop: int | None = None) -> list["YearResponse"]:
        return list(map(YearResponse, *(each[start:stop] for each in self)))


class Spread:
    """`coverage` is the baseline's, by [year, age group, draw], for the years of the `epidemic`."""

    def __init__(self, epidemic: Epidemic, coverage: Draws, assumed: Assumptions) -> None:
        self.epidemic, self.assumed, self.stages = epidemic, assumed, Stages(assumed)
        years, known = np.array(epidemic.years), epidemic.known
        unknown_for = (years - years.clip(known[0], known[-1])).astype(np.float32)
        self.level = assumed.incidence * np.exp(unknown_for[:, None] * assumed.trend)
        self._response = self._baseline(coverage)

    def joint(self) -> "Spread":
        """With only the draws that vary everything."""
        fewer = copy(self)
        fewer.assumed, fewer.level = self.assumed.joint(), self.level[JOINT]
        fewer.stages = Stages(fewer.assumed)
        treated, partners, *drawn = self._response
        fewer._response = YearResponse(treated, partners, *(each[JOINT].copy() for each in drawn))
        return fewer

    def averted(self, first_year: int, extra_men: Iterable[Draws], past: bool = False) -> Draws:
        """Infections by [year, sex, run, draw], given each year's men by [age group, run, draw].

        New operations reach men whatever their status. Those of the `past` showed `selection`.
        """
        with_hiv = self.assumed.selection if past else 1
        stages, spared, by_year = self.stages, None, []
        years = self._response.each_year(first_year - self.epidemic.years.start)
        for year, men in zip(years, extra_men, strict=False):
            spared = spared or Infected.none(*men.shape[1:])
            missing = stages.infectiousness(spared, year.treated)
            missing[MEN] += year.shielding * with_hiv * men
            averted, own = year.onward * _mix(year.partners, missing[::-1]), year.own * men
            net = averted.copy()
            for stage, risk in zip(spared[1:], self._later_risks(year), strict=True):
                infected_later = risk * stage
                stage -= infected_later
                net -= infected_later
            net[MEN] += own
            by_year.append(net.sum(1))
            averted[MEN] += year.own_weight * own
            spared = stages.advance(spared, averted, year.treated)
        return np.array(by_year) * self.assumed.structure

    def averted_per_man(self, first_year: int, counted: Draws) -> Draws:
        """What each extra man adds to some measures, by [year, age group, measure, draw].

        A measure is a sum of the infections averted by new operations, with the weights `counted`,
        by [year, sex, measure]. Its value for any extra men is the sum of this times their number.
        """
        stages, start = self.stages, first_year - self.epidemic.years.start
        years = self._response.each_year(start, start + len(counted))
        worth, by_year = Infected.none(counted.shape[-1], len(self.assumed.efficacy)), []
        weights = counted[:, :, None, :, None] * self.assumed.structure
        for year, weight in zip(years[::-1], weights[::-1], strict=True):
            new, *kept = stages.step_back(worth, year.treated)
            missing = _mix(year.partners.swapaxes(1, 2), year.onward * (new + weight))[::-1]
            own = year.own * (weight[MEN] + year.own_weight * new[MEN])
            by_year.append(own + year.shielding * missing[MEN])
            passed_on = stages.ratio * missing, missing, _passing_on(year.treated) * missing
            for stage, gain, risk in zip(kept, passed_on, self._later_risks(year), strict=True):
                stage += gain - risk * (stage + weight)
            worth = Infected(stages.acute * missing, *kept)
        return np.array(by_year[::-1])

    def _later_risks(self, year: YearResponse) -> tuple[Draws, Draws, Draws]:
        """Those who were spared may be infected later: the chance, in each stage after `acute`."""
        return (self.stages.ratio * year.reinfection).clip(0, 1), year.reinfection, year.reinfection

    def _infectious(self, with_hiv: Draws, infections: Draws, treated: Draws) -> Draws:
        """The baseline's infectiousness, by year. Its stages are filled from its own infections."""
        stages, by_year = self.stages, []
        people = Infected.none(1, len(self.assumed.efficacy))
        for _ in range(SETTLING_YEARS):
            people = stages.advance(people, infections[0], treated[0])
        for i, year in enumerate(self.epidemic.years):
            if year <= self.epidemic.last_prevalence or i == 0:
                rest = with_hiv[i] - people.high_risk - people.recent
                people = people._replace(established=np.maximum(rest, 0))
            by_year.append(stages.infectiousness(people, treated[i]))
            people = stages.advance(people, infections[i], treated[i])
        return np.array(by_year)

    def _baseline(self, coverage: Draws) -> YearResponse:
        """Each year's infections are shared among the partners who could have passed them on.

        An error in the level of incidence scales those partners too, so `onward` is free of it.
        """
        epidemic, assumed = self.epidemic, self.assumed
        population, prevalence, incidence, treated, infections = (
            values[..., None, None].astype(np.float32)
            for values in (
                *(epidemic.population, epidemic.prevalence, epidemic.incidence),
                *(epidemic.treated, epidemic.infections),
            )
        )
        level, circumcised = self.level[:, None, None], coverage[:, :, None]
        from_women = 1 - assumed.other_routes
        from_partners = np.array([from_women, np.ones_like(from_women)])[:, None, None]
        infectious = self._infectious(population * prevalence, infections, treated)
        partners = _partner_ages() / population[:, ::-1, None, :, 0, 0]
        exposure = _mix(partners, infectious[:, ::-1]).clip(TINY, np.inf)
        # Incidence is a mean over all men, so that of the uncircumcised is higher.
        risk = level * incidence[:, MEN] / (1 - assumed.efficacy * circumcised)
        # HIV is still more concentrated in them, as men who have it seldom came forward.
        burden = 1 / (1 - (1 - (1 - assumed.efficacy) * assumed.selection) * circumcised)
        unshielded = 1 - assumed.effect_on_women * (1 - (1 - circumcised) * burden)
        unshielded = unshielded.clip(TINY, np.inf)
        # He has had that higher risk for part of his life, or all: take the geometric middle.
        uninfected = np.exp(np.log1p(-prevalence[:, MEN]) * np.sqrt(burden))
        per_man = level * burden * infectious[:, MEN] / population[:, MEN]
        return YearResponse(
            treated,
            partners,
            onward=from_partners * infections / exposure,
            reinfection=level[:, None] * incidence / self.stages.mean_risk,
            own=risk * assumed.efficacy * from_women * uninfected,
            own_weight=np.divide(1 - assumed.effect_on_women, unshielded),
            shielding=assumed.effect_on_women * per_man / unshielded,
        )


def _passing_on(treated: Draws) -> Draws:
    return 1 - TREATMENT_STOPS * treated


def _surviving(treated: Draws) -> Draws:
    return 1 - UNTREATED_MORTALITY * (1 - treated)


def _partner_ages() -> Draws:
    """By [sex, own age group, partner's age group]. Rows need not add to 1."""
    older_by = GROUP_MIDDLES[:, None] - GROUP_MIDDLES
    of_men = np.exp(-0.5 * ((older_by - AGE_GAP) / AGE_GAP_SD) ** 2).round(6)
    return (np.array([of_men, of_men.T]) * (GROUP_MIDDLES > FIRST_PARTNER_AGE)).astype(np.float32)


def _mix(weights: Draws, values: Draws) -> Draws:
    """Apply a matrix to the axis of age."""
    return (weights @ values.reshape(*values.shape[:-2], -1)).reshape(values.shape)
