"""Who is circumcised in the baseline, and the extra men of each departure from it.

An extra man stays extra only until he would have been circumcised anyway.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.estimates.ages import ages_in, membership
from vmmc_atlas.estimates.first_circumcisions import AreaHistory
from vmmc_atlas.model.arrays import N_AGES
from vmmc_atlas.planning.today.assumptions import JOINT, Sample
from vmmc_atlas.planning.today.grid import (
    AGES,
    FIRST_AGE,
    GROUP_STARTS,
    OPERATION_GROUPS,
    TINY,
    WIDTH,
    Draws,
    sum_in_groups,
    survival,
)


class Strategy(NamedTuple):
    """Raise coverage at these ages in a line to `coverage` over `years`, and then hold it."""

    ages: str
    coverage: float
    years: int


class Effort(NamedTuple):
    """`men` is by [year, age group, run, draw], and `operations` by [year, run, draw]."""

    men: Draws
    operations: Draws


class Estimated(NamedTuple):
    """An area's circumcision up to the reported year, by [year, age, draw].

    `waiting` is the share who are uncircumcised as the year begins. `chance` is theirs of any
    circumcision in it, and `clinic` its part that is medical and outside initiation. Programmes
    also count `other_medical`, done at initiation: a mean share of all men, by [year, age].
    """

    waiting: Draws
    chance: Draws
    clinic: Draws
    other_medical: Draws

    @classmethod
    def of(cls, history: AreaHistory, sample: Sample) -> "Estimated":
        waiting, first, clinic = (
            sample.coverage_draws(shares)
            for shares in (history.waiting, history.any_kind, history.clinic)
        )
        waiting = waiting.clip(TINY, 1)
        chance = (first / waiting).clip(0, 1)
        other_medical = history.medical_initiation.mean(-1)
        return cls(waiting, chance, np.minimum(clinic / waiting, chance), other_medical)


@dataclass(frozen=True)
class Uptake:
    """As `Estimated`, but to age 79, and on into the future at the recent chances."""

    years: range
    waiting: Draws
    chance: Draws
    clinic: Draws

    @classmethod
    def of(cls, estimated: Estimated, years: range, pace_years: int) -> "Uptake":
        known, _, draws = estimated.waiting.shape
        waiting, chance, clinic = np.zeros((3, len(years), AGES, draws), np.float32)
        recent = estimated.waiting[-pace_years:]
        for path, given in ((chance, estimated.chance), (clinic, estimated.clinic)):
            path[:known, :N_AGES] = given
            path[known:, :N_AGES] = (given[-pace_years:] * recent).sum(0) / recent.sum(0)
        waiting[0, N_AGES:] = estimated.waiting[0, -1]
        waiting[:, 0] = 1
        for i in range(len(years)):
            if i:
                waiting[i, 1:] = (waiting[i - 1] * (1 - chance[i - 1]))[:-1]
            if i < known:
                waiting[i, :N_AGES] = estimated.waiting[i]
        return cls(years, waiting, chance, clinic)

    def joint(self) -> "Uptake":
        """With only the draws that vary everything."""
        paths = self.waiting, self.chance, self.clinic
        return Uptake(self.years, *(np.ascontiguousarray(each[JOINT]) for each in paths))

    def coverage(self) -> Draws:
        """In the middle of each year, by [year, age group, draw]."""
        return 1 - sum_in_groups(self.waiting * (1 - self.chance / 2), axis=1) / WIDTH

    def cohorts(self, year: int, operations: Draws, years: int) -> Iterator[Draws]:
        """The men of `operations`, by [age, draw], with a run for each age group that they were in.

        Years are counted from the operation.
        """
        first, men = self.years.index(year), operations.copy()
        men[:FIRST_AGE] = 0
        ages, alive = np.arange(AGES), survival(np.arange(AGES))[:, None]
        in_group = ages // WIDTH == GROUP_STARTS[:, None] // WIDTH
        for since, chance in enumerate(self.chance[first : first + years]):
            in_run = (ages - since) // WIDTH == GROUP_STARTS[: len(OPERATION_GROUPS), None] // WIDTH
            yield (in_group[:, None] & in_run).astype(np.float32) @ (men * (1 - chance / 2))
            men = _older(men * (1 - chance) * alive)

    def programme(self, men: Draws, years: range, after: int) -> Effort:
        """The rise in medical circumcision from age 10 in `years`, over the year before them.

        `men` is by [year, age]. The men of the programme are followed for `after` more years, in
        which it does nothing more.
        """
        first = self.years.index(years[0]) if years else 1
        span = slice(first, first + len(years) + after)
        rise = np.maximum(self.clinic[span] - self.clinic[first - 1], 0)
        rise[:, :FIRST_AGE] = 0
        anyway, served = self.chance[span] - rise, self.waiting[span] * rise
        served[len(years) :] = 0
        extra, shares = np.zeros_like(served[0]), []
        for chance, new in zip(anyway, served, strict=True):
            at_end = extra * (1 - chance) + new
            shares.append((extra + at_end) / 2)
            extra = _older(at_end)
        people = men[span, :, None]
        return Effort(
            sum_in_groups(np.array(shares) * people, axis=1)[:, :, None],
            (served * people).sum(1)[:, None],
        )

    def scale_up(self, men: Draws, years: range, strategies: Sequence[Strategy]) -> Effort:
        """Operations are net of those that the same men would have had in a clinic later."""
        first = self.years.index(years[0])
        within = np.pad(
            membership([each.ages for each in strategies]), [(0, 0), (0, AGES - N_AGES)]
        )
        goal = np.array([[each.coverage] for each in strategies], np.float32)
        spans = np.array([[each.years] for each in strategies], np.float32)
        bands = [slice(ages_in(each.ages).start, ages_in(each.ages).stop) for each in strategies]
        in_group = sum_in_groups(np.eye(AGES, dtype=np.float32))
        extra = np.zeros((len(strategies), *self.waiting.shape[1:]), np.float32)
        extra_men, operations = [], []
        for i in range(first, first + len(years)):
            weight = (within * (men[i] + TINY)).astype(np.float32)
            size = weight.sum(1, keepdims=True)
            weight /= size
            if i == first:
                before = max(i - 1, 0)
                start = 1 - weight @ (self.waiting[before] * (1 - self.chance[before]))
                start = np.minimum(start, goal)
            due = start + (goal - start) * np.minimum((i - first + 1) / spans, 1)
            at_end = extra * (1 - self.chance[i])
            forgone = men[i] @ (extra * self.clinic[i])
            left = self.waiting[i] * (1 - self.chance[i])
            done = np.empty_like(forgone)
            for run, band in enumerate(bands):
                uncircumcised = np.maximum(left[band] - at_end[run, band], 0)
                share = weight[run, band] @ uncircumcised
                served = np.clip((due[run] - 1 + share) / np.maximum(share, TINY), 0, 1)
                at_end[run, band] += served * uncircumcised
                done[run] = served * share * size[run]
            extra += at_end
            extra_men.append(((in_group * men[i] / 2) @ extra).swapaxes(0, 1))
            operations.append(done - forgone)
            extra[:, 0], extra[:, 1:] = 0, at_end[:, :-1]
        return Effort(np.array(extra_men), np.array(operations))


def _older(by_age: Draws) -> Draws:
    return np.concatenate([np.zeros_like(by_age[:1]), by_age[:-1]])
