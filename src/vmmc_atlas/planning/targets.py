"""The circumcisions needed to reach and hold each coverage target. This needs no HIV data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS, HEADLINE_GROUP, ages_in, membership
from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT
from vmmc_atlas.estimates.first_circumcisions import AreaHistory
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.methods.ageing import Outlook
from vmmc_atlas.planning.people import men_by_age
from vmmc_atlas.planning.tables import FIGURES, Row, rows, summarise, write_tables
from vmmc_atlas.settings import Settings
from vmmc_atlas.settings.planning import YEARS_TO_TARGET

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Targets:
    """Medical circumcisions (all, where no survey records type) within each target's ages.

    `summary`: area_id, target_ages, target, indicator, mean, lower, upper.
    `yearly`: area_id, target_ages, age_group, year, phase (recent, reach or hold) and the figures.
    """

    recent: range
    reach: range
    hold: range
    summary: pd.DataFrame
    yearly: pd.DataFrame

    def write(self, folder: Path) -> list[Path]:
        tables = {"targets.csv": self.summary, "targets_by_year.csv": self.yearly}
        return write_tables(folder, tables)


def target_year(settings: Settings) -> int:
    return settings.planning.target_year or settings.report_year + YEARS_TO_TARGET


def project_targets(inputs: Inputs, settings: Settings, results: Results) -> Targets:
    """Age every area's cohorts, draw by draw, from the report's year."""
    now, planning, areas = settings.report_year, settings.planning, inputs.areas
    recent = range(max(now - planning.pace_years + 1, results.years.start), now + 1)
    reach = range(now + 1, target_year(settings) + 1)
    hold = range(reach.stop, reach.stop + planning.hold_years)
    phases = {"recent": recent, "reach": reach, "hold": hold}
    calendar = [(year, phase) for phase, years in phases.items() for year in years]

    summary: dict[str, list[Row]] = {}
    yearly: dict[str, list[tuple]] = {}
    true_over_stated = results.population_draws(now)
    planned: dict[tuple[str, str], _Planned] = {}
    # The older models and the site ask for these next, and a pass through the draws is slow.
    groups = [HEADLINE_GROUP, *settings.report.targets]
    with threadpool_limits(1):
        for area_id, past in results.first_circumcisions.each_area(recent, prepare=groups):
            outlook = _outlook(past, men_by_age(inputs, area_id, range(now, hold.stop)))
            # First circumcisions only: a second one adds nothing to coverage.
            done: np.ndarray = past.men.astype(np.float32)[..., None] * past.medical
            summary[area_id], yearly[area_id] = [], []
            factor = true_over_stated[area_id].to_numpy()
            for group, target in settings.report.targets.items():
                # Children come first, so their needs are known by now.
                parts = [planned.pop((child, group)) for child in areas.children(area_id)]
                bands, in_band = _bands(group)
                plan = planned[area_id, group] = _plan(
                    outlook, factor, group, target, len(reach), parts
                )
                operations = np.concatenate(
                    [_of_true_men(in_band.astype(done.dtype) @ done, factor), plan.operations]
                )
                indicators = _needs(plan, len(reach))
                indicators |= _at_recent_pace(outlook, factor, done, group, target, len(reach))
                keys = {"area_id": area_id, "target_ages": group, "target": target}
                summary[area_id] += rows(keys, indicators)
                yearly[area_id] += [
                    (area_id, group, band, *when, *figures)
                    for when, by_band in zip(calendar, summarise(operations).tolist(), strict=True)
                    for band, figures in zip(bands, by_band, strict=True)
                ]
    order = areas.table.index
    return Targets(
        recent,
        reach,
        hold,
        pd.DataFrame([row for area_id in order for row in summary[area_id]]),
        pd.DataFrame(
            [row for area_id in order for row in yearly[area_id]],
            columns=["area_id", "target_ages", "age_group", "year", "phase", *FIGURES],
        ),
    )


def _of_true_men(stated: Floats, factor: Floats) -> Floats:
    """Past operations with the population's uncertainty. Their mean stays that of the results."""
    draws = stated * factor
    return (
        draws
        * stated.mean(-1, keepdims=True)
        / np.maximum(draws.mean(-1, keepdims=True), LEAST_WEIGHT)
    )


def _outlook(past: AreaHistory, men: Floats) -> Outlook:
    at_risk = past.waiting.sum(0) + LEAST_WEIGHT
    chances = ((done.sum(0) / at_risk).clip(0, 1) for done in (past.any_kind, past.traditional))
    return Outlook(men, past.coverage[-1], *chances)


class _Planned(NamedTuple):
    """`operations` is by [year, band, draw]. `everywhere` is the yearly need of all the parts."""

    operations: Floats
    everywhere: Floats


@cache
def _bands(group: str) -> tuple[list[str], Floats]:
    """The whole group and its five-year parts, with ones by [band, age] for the ages in each."""
    ages = ages_in(group)
    within = [band for band in FIVE_YEAR_GROUPS if ages_in(band).start in ages and band != group]
    bands = [group, *within]
    return bands, membership(bands) * membership([group])


def _plan(
    outlook: Outlook,
    factor: Floats,
    group: str,
    target: float,
    years: int,
    parts: Sequence[_Planned],
) -> _Planned:
    """An area reaches its target when all its parts do, so it never needs more than they do.

    Serving its men evenly can take more, as where some parts' men are about to be initiated. In a
    draw where it does, the parts' own plans are taken. `factor` is true over stated men, by draw.
    """
    ages = ages_in(group)
    in_band = _bands(group)[1][:, ages]
    evenly = factor * np.array(
        [year.operations(in_band) for year in outlook.to_target(ages, target, years)]
    )
    if not parts:
        return _Planned(evenly, evenly[:years, 0].mean(0))
    by_parts = _Planned(*(np.sum(each, 0) for each in zip(*parts, strict=True)))
    takes_less = by_parts.operations[:years, 0].sum(0) < evenly[:years, 0].sum(0)
    return _Planned(np.where(takes_less, by_parts.operations, evenly), by_parts.everywhere)


def _needs(plan: _Planned, years: int) -> dict[str, Floats | Row]:
    needed = plan.operations[:, 0]
    return {
        "total_to_reach": needed[:years].sum(0),
        "yearly_to_reach": needed[:years].mean(0),
        "yearly_to_reach_everywhere": plan.everywhere,
        "yearly_to_hold": needed[years:].mean(0),
    }


def _at_recent_pace(
    outlook: Outlook, factor: Floats, done: Floats, group: str, target: float, years: int
) -> dict[str, Floats | Row]:
    ages = ages_in(group)
    pace = done[:, ages.start : ages.stop].sum(1).mean(0)
    *_, at_pace = islice(outlook.at_pace(ages, pace), years)
    chance = float((at_pace.coverage >= target - _ROUNDING).mean())
    return {
        "yearly_recent": _of_true_men(pace, factor),
        "yearly_recent_younger": _of_true_men(done[:, : ages.start].sum(1).mean(0), factor),
        "coverage_at_recent_pace": at_pace.coverage,
        "chance_at_recent_pace": dict.fromkeys(FIGURES, chance),
    }
