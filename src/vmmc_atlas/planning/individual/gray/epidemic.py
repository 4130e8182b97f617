"""HIV passing within couples, in many runs at once and on the same random numbers.

Every act has a random number, and passes on HIV if that is below the act's risk. So only the lowest
number among a couple's acts in a step matters, and it is drawn directly. Most are above the highest
risk in any run, and only the rest are looked at run by run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.gray import infection
from vmmc_atlas.planning.individual.gray.infection import NEVER, STEPS
from vmmc_atlas.planning.individual.gray.people import People, draw_people
from vmmc_atlas.planning.individual.gray.programmes import Run
from vmmc_atlas.planning.individual.gray.setting import SEVERAL_PARTNERS, YOUNGEST, Community
from vmmc_atlas.planning.today.grid import MEN, WOMEN

# Assumed: how many years older the man is, and the standard deviation of that.
AGE_GAP, AGE_GAP_SD = 4, 5
_TRIES_FOR_A_LIVING_PARTNER = 3


@dataclass(frozen=True)
class ReplicateBatch:
    """Replicates that are simulated together.

    `exposure` multiplies the risk to those without HIV, by [year, sex, age group]. `treatment_gap`
    multiplies all that keeps people from treatment: the wait, lapses, and never starting.
    """

    setting: Community
    exposure: Floats
    treatment_gap: float
    runs: Sequence[Run]
    years: int
    people: int
    replicates: tuple[int, ...]
    seed: tuple[int, ...]


class Couples(NamedTuple):
    """A year's couples in which the `source` has HIV in some run.

    A couple exists only where the man has more extra partners than `needs`, which is negative for
    an ordinary couple. `coverage` is the place's at the man's age.
    """

    source: np.ndarray
    partner: np.ndarray
    is_first: np.ndarray
    needs: np.ndarray
    scale: np.ndarray
    coverage: np.ndarray

    def of(self, which: np.ndarray) -> "Couples":
        return Couples(*(each[which] for each in self))

    def joined(self, more: "Couples") -> "Couples":
        return Couples(*map(np.concatenate, zip(self, more, strict=True)))


class CoupleEpidemic:
    """`infected_at` is the step of infection, by [person, run]."""

    def __init__(self, batch: ReplicateBatch) -> None:
        self.batch, runs = batch, batch.runs
        self._rng = rng = np.random.default_rng(batch.seed)
        self.people: People = draw_people(
            batch.setting,
            batch.people,
            batch.years,
            len(batch.replicates),
            batch.treatment_gap,
            rng,
        )
        count = len(self.people.sex)
        self.programmes = list(dict.fromkeys(run.programme for run in runs))
        self.programme_of = np.array([self.programmes.index(run.programme) for run in runs])
        turn = rng.random(count)
        self.offered_at = np.stack([each.offers(self.people, turn) for each in self.programmes], 1)
        self.with_hiv = np.array([run.programme.with_hiv for run in runs])
        self._extra = np.array([run.extra_partners for run in runs], np.float32)
        names = [run.name for run in runs]
        self._sources_from = np.array([names.index(run.sources_from or run.name) for run in runs])
        # By [sex of the partner without HIV, run].
        self._effect = np.array([(run.efficacy, run.effect_on_women) for run in runs], np.float32).T

        self.infected_at = np.repeat(self.people.infected_at[:, None], len(runs), axis=1)
        self._earliest, self._latest = (
            self.people.infected_at.copy(),
            self.people.infected_at.copy(),
        )
        self.in_care, self._has_couples = np.zeros((2, count), bool)

    def begin_year(self, year: int) -> Couples:
        """Everyone with HIV finds the year's partners."""
        sources = np.flatnonzero(self._earliest < NEVER)
        alive = year * STEPS - self._latest[sources] < self.people.course.to_death[sources]
        self._has_couples[:] = False
        return self._pair(sources[alive & self.people.present(sources, year)], year)

    def live_year(self, year: int, couples: Couples) -> None:
        for now in range(year * STEPS, (year + 1) * STEPS):
            infected = self._transmit(couples, now)
            self._earliest[infected] = np.minimum(self._earliest[infected], now)
            self._latest[infected] = now
            couples = couples.joined(self._pair(infected[~self._has_couples[infected]], year))

    def _pair(self, sources: np.ndarray, year: int) -> Couples:
        people, batch, rng = self.people, self.batch, self._rng
        self._has_couples[sources] = True
        cell = people.sex[sources], people.group(sources, year)
        lapses = batch.treatment_gap * (1 - batch.setting.ahead("treatment")[year][cell])
        self.in_care[sources] = rng.random(len(sources)) >= lapses
        several = rng.random(len(sources)) < np.take(SEVERAL_PARTNERS, people.sex[sources])
        ordinary = np.r_[sources, sources[several]]
        needs = rng.random(len(ordinary))  # at most one extra partner for each ordinary one
        extra = needs < self._extra.max()
        source = np.r_[ordinary, ordinary[extra]]

        sex, age = 1 - people.sex[source], people.age[source] + year
        wanted = np.rint(age + rng.normal(np.where(sex == MEN, AGE_GAP, -AGE_GAP), AGE_GAP_SD))
        wanted = _reflected(wanted.astype(int), YOUNGEST, batch.setting.age_limit - 1)
        partner = people.pick(sex, wanted - year, source % people.replicates, rng)
        again = np.flatnonzero(people.gone(partner, year))
        for _ in range(_TRIES_FOR_A_LIVING_PARTNER):
            replicate = source[again] % people.replicates
            partner[again] = people.pick(sex[again], wanted[again] - year, replicate, rng)
            again = again[people.gone(partner[again], year)]
        by_age = np.where(age < infection.YOUNG_UNTIL, infection.WHEN_YOUNG, infection.WHEN_OLDER)
        scale = by_age * batch.exposure[year][sex, people.group(partner, year)]
        return Couples(
            source,
            partner,
            np.arange(len(source)) < len(sources),
            np.r_[np.full(len(ordinary), -1), needs[extra]].astype(np.float32),
            (scale * people.present(partner, year)).astype(np.float32),
            batch.setting.ahead("coverage")[year, np.where(sex == MEN, wanted, age)].astype("f4"),
        )

    def _transmit(self, couples: Couples, now: int) -> np.ndarray:
        """Returns those who are infected in this step, in any run."""
        draws = self._rng.standard_exponential(len(couples.source), np.float32)
        lowest = -np.expm1(draws * np.float32(-STEPS / infection.ACTS_A_YEAR))
        close = self._might_transmit(couples, lowest, now)
        couples, lowest = couples.of(close), lowest[close, None]
        source, partner = couples.source, couples.partner
        since = now - self.infected_at[source][:, self._sources_from]

        column = source[:, None]
        risk = self.people.course.of(column).risk(since, self.in_care[column])
        sex = self.people.sex[partner]
        man = np.where(sex == WOMEN, source, partner)
        served = self._served(man, now)
        circumcised = served | (self.people.circumcised_at[man, None] <= now)
        # The divisor keeps the place's incidence the same, whatever the effect is taken to be.
        effect = self._effect[sex]
        risk *= (1 - effect * circumcised) / (1 - effect * couples.coverage[:, None])

        exists = couples.needs[:, None] < self._extra * served
        # In the year of infection, a person's first partner is the one who passed it on.
        exists &= ~(couples.is_first[:, None] & (since <= now % STEPS))
        passed = exists & (lowest < risk * couples.scale[:, None])
        passed &= self.infected_at[partner] == NEVER
        couple, run = np.nonzero(passed)
        self.infected_at[partner[couple], run] = now
        return np.unique(partner[passed.any(1)])

    def _might_transmit(self, couples: Couples, lowest: np.ndarray, now: int) -> np.ndarray:
        scale = couples.scale / (1 - self._effect.max() * couples.coverage)
        close = np.flatnonzero(lowest < infection.ACUTE * scale)
        source = couples.source[close]
        ceiling = self.people.course.of(source).highest_risk(
            now - self._latest[source], now - self._earliest[source], self.in_care[source]
        )
        spared = self.people.infected_at[couples.partner[close]] == NEVER
        return close[spared & (lowest[close] < ceiling * scale[close])]

    def _served(self, men: np.ndarray, now: int) -> np.ndarray:
        """Whom the programme has circumcised so far, by [man, run]."""
        offered_at = self.offered_at[men][:, self.programme_of]
        return (offered_at <= now) & (self.with_hiv | (offered_at <= self.infected_at[men]))


def _reflected(ages: np.ndarray, low: int, high: int) -> np.ndarray:
    """An age beyond a limit comes back by as much, so that none heap up at the limit."""
    inside = np.where(ages < low, 2 * low - 1 - ages, np.minimum(ages, 2 * high + 1 - ages))
    return np.clip(inside, low, high)
