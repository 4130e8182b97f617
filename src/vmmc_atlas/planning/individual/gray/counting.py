"""The two jobs of the model: counts for each run, and a census of the baseline."""

import numpy as np
import pandas as pd

from vmmc_atlas.planning.individual.gray.epidemic import CoupleEpidemic, ReplicateBatch
from vmmc_atlas.planning.individual.gray.infection import ACTS_A_YEAR, NEVER, STEPS
from vmmc_atlas.planning.today.grid import GROUP_STARTS, MEN, WOMEN


def count_runs(batch: ReplicateBatch) -> pd.DataFrame:
    """A row for each run, replicate and year, with `COUNTS` and the reproduction number."""
    epidemic = CoupleEpidemic(batch)
    for year in range(batch.years):
        couples = epidemic.begin_year(year)
        if year == 0:
            discordant = np.mean(epidemic.people.infected_at[couples.partner] == NEVER)
        epidemic.live_year(year, couples)
    tally = RunTally(epidemic)
    infections, at_risk = tally.infections(), tally.years_at_risk()
    rate = infections.sum(0) / np.maximum(tally.years_with_hiv(), 1)
    columns = {
        "infections_men": infections[MEN],
        "infections_women": infections[WOMEN],
        "at_risk_men": at_risk[MEN],
        "at_risk_women": at_risk[WOMEN],
        "operations": tally.operations(),
        "reproduction_number": rate / discordant * tally.mean_duration(),
    }
    keys = [run.name for run in batch.runs], batch.replicates, range(1, batch.years + 1)
    index = pd.MultiIndex.from_product(keys, names=["scenario", "replicate", "year"])
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index).reset_index()


class RunTally:
    """Sums by [run, replicate, year]. Those of infections and of years at risk begin with sex.

    Runs differ only in who is infected after joining. So each sum is taken once for everyone, as if
    nobody were, and is then put right for each of those infections.
    """

    def __init__(self, epidemic: CoupleEpidemic) -> None:
        self._epidemic, self._people = epidemic, epidemic.people
        self._shape = len(epidemic.batch.runs), self._people.replicates, epidemic.batch.years
        self._clear = np.flatnonzero(self._people.infected_at == NEVER)
        ever = self._clear[epidemic.infected_at.min(1)[self._clear] < NEVER]
        row, self._run = np.nonzero(epidemic.infected_at[ever] < NEVER)
        self._who = ever[row]
        self._at = epidemic.infected_at[self._who, self._run]
        self._place = self._run * self._shape[1] + self._who % self._shape[1]

    def infections(self) -> np.ndarray:
        return self._by_year(self._who, self._place, self._at, self._shape[0])

    def years_at_risk(self) -> np.ndarray:
        people, clear, runs = self._people, self._clear, self._shape[0]
        everyone = clear, clear % people.replicates
        present = self._lived(
            *everyone, people.joins[clear] * STEPS, people.leaves[clear] * STEPS, 1
        )
        return present - self._lived(
            self._who, self._place, self._at + 1, people.leaves[self._who] * STEPS, runs
        )

    def years_with_hiv(self) -> np.ndarray:
        people, old = self._people, np.flatnonzero(self._people.infected_at < NEVER)
        ends = self._end(old, people.infected_at[old])
        earlier = self._lived(old, old % people.replicates, people.joins[old] * STEPS, ends, 1)
        ends = self._end(self._who, self._at)
        later = self._lived(self._who, self._place, self._at + 1, ends, self._shape[0])
        return (earlier + later).sum(0)

    def mean_duration(self) -> float:
        """The years that a new infection of the first run lasts, within the ages simulated."""
        who, at = self._who[self._run == 0], self._at[self._run == 0]
        return float((self._end(who, at) - at - 1).sum() / max(len(who), 1) / STEPS)

    def operations(self) -> np.ndarray:
        epidemic, people = self._epidemic, self._people
        in_all = []
        for programme, step in zip(epidemic.programmes, epidemic.offered_at.T, strict=True):
            who = np.flatnonzero(step < NEVER)
            who = who[self._taken(who, people.infected_at[who], step[who], programme.with_hiv)]
            in_all.append(self._by_year(who, who % people.replicates, step[who], 1)[MEN, 0])
        step = epidemic.offered_at[self._who, epidemic.programme_of[self._run]]
        lost = ~self._taken(self._who, self._at, step, epidemic.with_hiv[self._run])
        too_late = self._by_year(self._who[lost], self._place[lost], step[lost], self._shape[0])
        return np.array(in_all)[epidemic.programme_of] - too_late[MEN]

    def _taken(
        self, who: np.ndarray, at: np.ndarray, step: np.ndarray, with_hiv: np.ndarray | bool
    ) -> np.ndarray:
        return (step <= at) | (with_hiv & (step < self._end(who, at)))

    def _end(self, who: np.ndarray, at: np.ndarray) -> np.ndarray:
        """The first step without a person who is infected at the step `at`."""
        people = self._people
        return np.minimum(at + people.course.to_death[who], people.leaves[who] * STEPS)

    def _lived(
        self, who: np.ndarray, place: np.ndarray, start: np.ndarray, stop: np.ndarray, runs: int
    ) -> np.ndarray:
        """The years from the step `start` up to the step `stop`."""
        change = self._by_step(who, place, start, runs)
        change -= self._by_step(who, place, np.maximum(stop, start), runs)
        return change.cumsum(-1).reshape(*change.shape[:-1], -1, STEPS).mean(-1)

    def _by_year(
        self, who: np.ndarray, place: np.ndarray, step: np.ndarray, runs: int
    ) -> np.ndarray:
        events = self._by_step(who, place, step, runs)
        return events.reshape(*events.shape[:-1], -1, STEPS).sum(-1)

    def _by_step(
        self, who: np.ndarray, place: np.ndarray, step: np.ndarray, runs: int
    ) -> np.ndarray:
        """Events by [sex, run, replicate, step]. `place` is run × replicates + replicate."""
        _, replicates, years = self._shape
        places, steps = runs * replicates, years * STEPS + 1  # the last holds what comes too late
        cell = (self._people.sex[who].astype(int) * places + place) * steps
        events = np.bincount(cell + np.minimum(step, steps - 1), minlength=2 * places * steps)
        return events.reshape(2, runs, replicates, steps)[..., :-1]


def take_census(batch: ReplicateBatch) -> pd.DataFrame:
    """The first run by year, replicate, sex and age group. Stocks are as the year begins."""
    epidemic, years = CoupleEpidemic(batch), []
    people, infected_at = epidemic.people, epidemic.infected_at[:, 0]
    shape = people.replicates, 2, len(GROUP_STARTS)
    for year in range(batch.years):
        couples, now = epidemic.begin_year(year), year * STEPS
        who = np.flatnonzero(people.present(slice(None), year))
        who = who[now - infected_at[who] < people.course.to_death[who]]
        cell = np.zeros(len(infected_at), int)
        cell[who] = np.ravel_multi_index(
            (who % people.replicates, people.sex[who], people.group(who, year)), shape
        )
        ill = who[infected_at[who] < NEVER]
        treated = people.course.of(ill).treated(now - infected_at[ill], epidemic.in_care[ill])
        counted = {
            "people": who,
            "infected": ill,
            "treated": ill[treated],
            "circumcised": who[people.circumcised_at[who] <= now],
            "couples": couples.source,
            "concordant": couples.source[infected_at[couples.partner] < NEVER],
        }
        epidemic.live_year(year, couples)
        counted["infections"] = who[infected_at[who] // STEPS == year]
        years.append(
            {
                name: np.bincount(cell[each], minlength=np.prod(shape))
                for name, each in counted.items()
            }
        )
    keys = range(batch.years), batch.replicates, range(2), range(len(GROUP_STARTS))
    index = pd.MultiIndex.from_product(keys, names=["year", "replicate", "sex", "group"])
    table = pd.DataFrame(
        {name: np.concatenate([each[name] for each in years]) for name in years[0]}
    )
    # An infection ends the time at risk with its step: on average, two steps of five are lost.
    lost = table["infections"] * (STEPS - 1) / (2 * STEPS)
    return (
        table.assign(
            at_risk=table["people"] - table["infected"] - lost,
            discordant_acts=(table["couples"] - table["concordant"]) * ACTS_A_YEAR,
        )
        .set_index(index)
        .reset_index()
    )
