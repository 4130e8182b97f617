"""The extra men and operations of a modelled area, in each question that the model answers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.estimates.ages import ages_in
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.planning.targets import target_year
from vmmc_atlas.planning.today.assumptions import JOINT, JOINT_DRAWS
from vmmc_atlas.planning.today.grid import (
    AGES,
    FIRST_AGE,
    HORIZONS,
    N_OPERATION_GROUPS,
    OLDEST_SERVED,
    TINY,
    Draws,
    sum_in_groups,
)
from vmmc_atlas.planning.today.uptake import Estimated, Strategy, Uptake
from vmmc_atlas.settings import Settings

# Hallett et al. compared infants, boys and 20-29; White et al. the newborn, 15 and the last five.
STRATEGY_AGES = ("0", "10-14", "15", "20-29", "15-34", "15-24", "25-29", "30-34", "35-49", "15-49")
STRATEGY_YEARS = 5


class Efforts(NamedTuple):
    """Numbers of men, which add up over areas. A `group` is one of `OPERATION_GROUPS`.

    Each of the `_men` is by [year, age group, run, draw], as `Spread.averted` takes it.
    """

    men: Draws  # [year, draw]: all, from age 10
    waiting: Draws  # [group, draw]: uncircumcised as the start year begins
    eligible: Draws  # [group, draw]: those of them from `min_age` to 49
    waiting_men: Draws  # if all of those were circumcised, with a run for each group
    programme_men: Draws
    programme_operations: Draws  # [year, run, draw]
    strategy_men: Draws
    strategy_operations: Draws  # [year, strategy, draw]


class StartYear(NamedTuple):
    """A modelled area's year at the recent pace: mean numbers of men, by single age."""

    men: Floats
    circumcised: Floats  # at the year's end
    medical: Floats  # operations, as programmes count them
    clinic: Floats  # those of them that are first circumcisions outside initiation


@dataclass(frozen=True)
class Calendar:
    """`programme` is empty if the model has no year before it to compare with."""

    estimated: range
    programme: range
    ahead: range
    years: range

    @classmethod
    def of(cls, settings: Settings, results: Results) -> "Calendar":
        planning, first, now = settings.planning, results.years.start, settings.report_year
        ahead = range(settings.start_year, settings.start_year + HORIZONS[-1])
        return cls(
            range(first, now + 1),
            range(min(max(planning.programme_start, first + 1), now + 1), now + 1),
            ahead,
            range(first, max(ahead.stop, now + 1 + planning.horizon)),
        )


def strategies(settings: Settings) -> list[Strategy]:
    """Those by age, and then one for each of the report's targets."""
    goal = settings.planning.strategy_coverage
    years = max(target_year(settings) - settings.start_year + 1, 1)
    return [
        *(Strategy(ages, goal, STRATEGY_YEARS) for ages in STRATEGY_AGES),
        *(Strategy(ages, target, years) for ages, target in settings.report.targets.items()),
    ]


def served_ages(settings: Settings) -> str:
    return f"{settings.planning.min_age}-{OLDEST_SERVED}"


def efforts_of(uptake: Uptake, men: Draws, calendar: Calendar, settings: Settings) -> Efforts:
    """`men` is by [year, age]."""
    ahead, now = calendar.ahead, calendar.years.index(calendar.ahead.start)
    waiting = np.maximum(men[now, :, None] * uptake.waiting[now], TINY)
    is_served = np.isin(range(AGES), ages_in(served_ages(settings)))
    joint = uptake.joint()
    return Efforts(
        men[:, FIRST_AGE:].sum(1, keepdims=True).repeat(JOINT_DRAWS, axis=1),
        sum_in_groups(waiting)[:N_OPERATION_GROUPS],
        sum_in_groups(waiting * is_served[:, None])[:N_OPERATION_GROUPS],
        uptake.cohorts(ahead.start, waiting, len(ahead)),
        *joint.programme(men, calendar.programme, settings.planning.horizon),
        *joint.scale_up(men, ahead, strategies(settings)),
    )


def start_year_of(
    uptake: Uptake, estimated: Estimated, men: Draws, settings: Settings
) -> StartYear:
    """Operations in clinics are men × waiting × clinic, averaged over the joint draws."""

    def mean(draws: Draws) -> Floats:
        return draws[JOINT].mean(-1, dtype=float)

    now = uptake.years.index(settings.start_year)
    people, waiting = men[now].astype(float), uptake.waiting[now]
    recently = np.maximum(estimated.other_medical[-settings.planning.pace_years :].mean(0), 0)
    clinic = people * mean(waiting * uptake.clinic[now])
    circumcised = people * (1 - mean(waiting * (1 - uptake.chance[now])))
    medical = clinic + people * np.pad(recently, (0, AGES - N_AGES))
    return StartYear(people, circumcised, medical, clinic)


def best_uptake(estimated: Estimated) -> Floats:
    """The highest yearly chance of a circumcision in a clinic so far, by age group."""
    served, waiting = (
        sum_in_groups(shares[JOINT].mean(2), axis=1)
        for shares in (estimated.waiting * estimated.clinic, estimated.waiting)
    )
    return (served / waiting).max(0).astype(float)
