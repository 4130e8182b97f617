"""Who is circumcised in the baseline, and the extra men of each departure from it.

An extra man stays extra only until he would have been circumcised anyway.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from vmmc_atlas.estimates.ages import membership
from vmmc_atlas.estimates.first_circumcisions import AreaHistory
from vmmc_atlas.model.arrays import N_AGES
from vmmc_atlas.planning.today.assumptions import JOINT, Sample
from vmmc_atlas.planning.today.grid import (
    AGES,
    FIRST_AGE,
    GROUP_STARTS,
    N_OPERATION_GROUPS,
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
        """1 − waiting·(1 − chance/2): in the middle of each year, by [year, age group, draw]."""
        return 1 - sum_in_groups(self.waiting * (1 - self.chance / 2), axis=1) / WIDTH

    def cohorts(self, year: int, operations: Draws, years: int) -> Draws:
        """The men of `operations`, by [age, draw], with a run for each age group that they were in.

        The result is by [year since the operation, age group, run, draw].
        """
        first, men = self.years.index(year), operations[FIRST_AGE:N_AGES]
        alive, mid_year = (
            survival(np.arange(AGES))[:, None],
            np.zeros((years, *men.shape), np.float32),
        )
        for since, chance in enumerate(self.chance[first : first + years]):
            men = men[
                : AGES - FIRST_AGE - since
            ]  # by age at the operation, until they pass the last
            ages = slice(FIRST_AGE + since, FIRST_AGE + since + len(men))
            mid_year[since, : len(men)] = men * (1 - chance[ages] / 2)
            men = men * (1 - chance[ages]) * alive[ages]
        return (_in_group_and_run(years) @ mid_year).reshape(
            years, len(GROUP_STARTS), N_OPERATION_GROUPS, -1
        )

    def programme(self, men: Draws, years: range, after: int) -> Effort:
        """The rise in medical circumcision from age 10 in `years`, over the year before them.

        `men` is by [year, age]. The men of the programme are followed for `after` more years, in
        which it does nothing more.
        """
        first = self.years.index(years[0]) if years else 1
        span = slice(first, first + len(years) + after)
        rise = (self.clinic[span] - self.clinic[first - 1]).clip(0, 1)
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
        within = membership([each.ages for each in strategies]).astype(np.float32)
        run, age = np.nonzero(within)  # the cells in which men are served
        in_run = (run == np.arange(len(strategies))[:, None]).astype(np.float32)
        goal = np.array([[each.coverage] for each in strategies], np.float32)
        spans = np.array([[each.years] for each in strategies], np.float32)
        in_group = sum_in_groups(np.eye(AGES, dtype=np.float32))
        # Rows are birth cohorts, from the youngest, so that nobody is moved as he grows older.
        by_cohort = np.zeros(
            (len(years) + AGES, len(strategies), self.waiting.shape[-1]), np.float32
        )
        extra_men, operations = [], []
        for since, i in enumerate(range(first, first + len(years))):
            extra = by_cohort[len(years) - since :][:AGES]
            weight = in_run * (men[i, age] + TINY).astype(np.float32)
            size = weight.sum(1, keepdims=True)
            weight /= size
            if i == first:
                before = max(i - 1, 0)
                start = 1 - weight @ (self.waiting[before] * (1 - self.chance[before]))[age]
                start = np.minimum(start, goal)
            due = start + (goal - start) * np.minimum((since + 1) / spans, 1)
            start_and_end = extra.copy()
            forgone = np.einsum("ard,ad->rd", extra, men[i, :, None] * self.clinic[i])
            staying = 1 - self.chance[i]
            extra *= staying[:, None]
            uncircumcised = ((self.waiting[i] * staying)[age] - extra[age, run]).clip(0, 1)
            share = weight @ uncircumcised
            served = ((due - 1 + share) / np.maximum(share, TINY)).clip(0, 1)
            extra[age, run] += served[run] * uncircumcised
            start_and_end += extra
            extra_men.append((in_group * men[i] / 2) @ start_and_end.reshape(AGES, -1))
            operations.append(served * share * size - forgone)
        shape = len(years), len(GROUP_STARTS), len(strategies), -1
        return Effort(np.reshape(extra_men, shape), np.array(operations))


@cache
def _in_group_and_run(years: int) -> Draws:
    """Ones by [year since the operation, age group then × age group at it, age at it]."""
    ages, since = np.arange(FIRST_AGE, N_AGES), np.arange(years)[:, None, None, None]
    in_group = (ages + since) // WIDTH == GROUP_STARTS[:, None, None] // WIDTH
    in_run = ages // WIDTH == GROUP_STARTS[:N_OPERATION_GROUPS, None] // WIDTH
    return (in_group & in_run).reshape(years, -1, len(ages)).astype(np.float32)


def _older(by_age: Draws) -> Draws:
    return np.concatenate([np.zeros_like(by_age[:1]), by_age[:-1]])
