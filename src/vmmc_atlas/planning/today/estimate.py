"""The model's draws as tidy tables, for every area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Areas, Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.tables import FIGURES, summarise, write_tables
from vmmc_atlas.planning.today.assumptions import JOINT, Sample, Uncertainty, draw_sample
from vmmc_atlas.planning.today.datapack import WorkbookKind, write_datapack
from vmmc_atlas.planning.today.effects import Consequences, Local, Walk
from vmmc_atlas.planning.today.efforts import (
    STRATEGY_AGES,
    Calendar,
    StartYear,
    served_ages,
    strategies,
)
from vmmc_atlas.planning.today.epidemic import IncidenceSource
from vmmc_atlas.planning.today.grid import HORIZONS, MEN, OPERATION_GROUPS, TINY, WOMEN
from vmmc_atlas.settings import Settings

TABLES = ("per_operation", "programme", "programme_by_year", "strategies", "sensitivity")
PER_THOUSAND = "averted_per_1000_operations"


class District(NamedTuple):
    """What an allocation needs of a modelled area.

    `averted` is per operation within `planning.horizon`, by [age group, draw]. `eligible` is the
    mean number of uncircumcised men whom the programme may serve, by age group.
    """

    local: Local
    averted: Floats
    eligible: Floats


@dataclass(frozen=True)
class TodaysImpact:
    """The tables that the manual lists. An area is left out unless all its parts have incidence."""

    settings: Settings
    areas: Areas
    programme_years: range
    districts: dict[str, District]
    per_operation: pd.DataFrame
    programme: pd.DataFrame
    programme_by_year: pd.DataFrame
    strategies: pd.DataFrame
    sensitivity: pd.DataFrame

    def bases(self, area_id: str) -> list[IncidenceSource]:
        """The HIV figures behind an area, once each. There are none if it is left out."""
        members = [self.areas.modelled[i] for i in self.areas.members(area_id)]
        if not all(member in self.districts for member in members):
            return []
        return list(dict.fromkeys(self.districts[member].local.basis for member in members))

    @property
    def parts_over_whole(self) -> float:
        """What an operation averts by the modelled areas' HIV figures, over the country's own."""
        districts, planning = self.districts.values(), self.settings.planning
        averted = sum(each.averted.mean(1) @ each.eligible for each in districts)
        parts = 1000 * averted / sum(each.eligible.sum() for each in districts)
        table = self.per_operation.set_index(["area_id", "age_group", "horizon", "indicator"])
        row = self.areas.country, served_ages(self.settings), planning.horizon, PER_THOUSAND
        return float(parts / whole) if (whole := table["mean"][row]) > 0 else 1

    @property
    def basis(self) -> pd.DataFrame:
        costs = self.settings.planning.costs
        return pd.DataFrame(
            {
                "area_id": area_id,
                "hiv_area_id": basis.source,
                "hiv_first_year": basis.given[0],
                "hiv_last_year": basis.given[-1],
                "assumed": " ".join(sorted(basis.assumed)),
                "start_year": self.settings.start_year,
                "operation_cost": costs.operation,
                "currency": costs.currency,
                "price_year": costs.price_year,
            }
            for area_id, district in self.districts.items()
            for basis in [district.local.basis]
        )

    def starts(self) -> dict[str, StartYear]:
        return {area_id: each.local.start for area_id, each in self.districts.items()}

    def write(self, folder: Path) -> list[Path]:
        tables = {f"impact_{name}.csv": getattr(self, name) for name in (*TABLES, "basis")}
        workbook = write_datapack(
            folder, WorkbookKind.RECENT_PACE, self.areas, self.starts(), self.settings
        )
        return [*write_tables(folder, tables), workbook]


def remove_files(folder: Path) -> None:
    """Those of an earlier run would otherwise outlive the incidence that they came from."""
    names = [f"impact_{name}.csv" for name in (*TABLES, "basis")]
    write_tables(folder, dict.fromkeys([*names, WorkbookKind.RECENT_PACE.file], pd.DataFrame()))


def estimate_today(inputs: Inputs, settings: Settings, results: Results) -> TodaysImpact | None:
    """None if no area has both incidence and prevalence among adults."""
    sample, areas = draw_sample(settings.planning), inputs.areas
    with threadpool_limits(1):
        walk = Walk(inputs, settings, results, sample)
    if not walk.local:
        return None
    levels, horizon = areas.table["area_level"].to_dict(), HORIZONS.index(settings.planning.horizon)
    districts, found = {}, {}
    for area_id in filter(walk.effects.__contains__, areas.table.index):
        effects = walk.effects[area_id]
        if local := walk.local.get(area_id):
            averted = effects.averted[horizon].sum(0) / effects.waiting
            districts[area_id] = District(local, averted[JOINT], effects.eligible[JOINT].mean(1))
        members = (walk.local[areas.modelled[i]] for i in areas.members(area_id))
        borrows = all(levels[each.basis.source] < levels[area_id] for each in members)
        found[area_id] = _Summary(effects, sample, borrows, settings, walk.calendar).tables()
    tables = {name: _stack({each: found[each][name] for each in found}) for name in TABLES}
    return TodaysImpact(settings, areas, walk.calendar.programme, districts, **tables)


class _TablePart(NamedTuple):
    """`figures` is by [row of `keys`, figure]. The keys are the same in every area."""

    keys: list[dict[str, Any]]
    figures: Floats


_NO_ROWS = _TablePart([], np.zeros((0, len(FIGURES))))


def _rows(keys: Sequence[dict[str, Any]], indicators: Mapping[str, Floats]) -> _TablePart:
    """Each indicator's figures have a row for each of `keys`, on any number of axes."""
    figures = np.stack([each.reshape(-1, len(FIGURES)) for each in indicators.values()], axis=1)
    named = [key | {"indicator": name} for key in keys for name in indicators]
    return _TablePart(named, figures.reshape(-1, len(FIGURES)))


def _stack(by_area: Mapping[str, _TablePart]) -> pd.DataFrame:
    keys = pd.DataFrame(next(iter(by_area.values())).keys)
    table = pd.concat([keys] * len(by_area), ignore_index=True)
    table.insert(0, "area_id", pd.Index(list(by_area)).repeat(len(keys)))
    table[FIGURES] = np.concatenate([rows.figures for rows in by_area.values()])
    return table


@dataclass(frozen=True)
class _Summary:
    """An area that `borrows` a larger one's incidence has wider intervals, about the same mean."""

    effects: Consequences
    sample: Sample
    borrows: bool
    settings: Settings
    calendar: Calendar

    def tables(self) -> dict[str, _TablePart]:
        return {name: getattr(self, name)() for name in TABLES}

    def per_operation(self) -> _TablePart:
        effects, cost = self.effects, self.settings.planning.costs.operation
        groups = list(dict.fromkeys([*OPERATION_GROUPS, served_ages(self.settings)]))

        def figures(averted: Floats) -> Floats:
            by_group = self._per_operation(averted)[:, : len(groups)]
            return self._averted(by_group).swapaxes(0, 1)

        both = figures(effects.averted.sum(1))
        return _rows(
            [{"age_group": group, "horizon": years} for group in groups for years in HORIZONS],
            {
                PER_THOUSAND: 1000 * both,
                "averted_in_men_per_1000_operations": 1000 * figures(effects.averted[:, MEN]),
                "averted_in_women_per_1000_operations": 1000 * figures(effects.averted[:, WOMEN]),
                "operations_per_infection_averted": _inverse(both),
                "cost_per_infection_averted": cost * _inverse(both),
                "discounted_cost_per_infection_averted": cost
                * _inverse(figures(effects.discounted)),
            },
        )

    def programme(self) -> _TablePart:
        years, effects = self.calendar.programme, self.effects
        if not years:
            return _NO_ROWS
        to_come = range(years.stop, years.stop + self.settings.planning.horizon)
        keys, figures = [], []
        for period, span in {"so_far": years, "to_come": to_come}.items():
            steps = slice(span.start - years.start, span.stop - years.start)
            keys.append({"period": period, "first_year": span[0], "last_year": span[-1]})
            figures.append((effects.programme_operations[steps], effects.programme_averted[steps]))
        operations, averted = (
            np.array([each.sum(0) for each in both]) for both in zip(*figures, strict=True)
        )
        return _rows(keys, self._achieved(operations, averted))

    def programme_by_year(self) -> _TablePart:
        if not self.calendar.programme:
            return _NO_ROWS
        effects, first = self.effects, self.calendar.programme.start
        keys = [{"year": first + i} for i in range(len(effects.programme_operations))]
        return _rows(keys, self._achieved(effects.programme_operations, effects.programme_averted))

    def strategies(self) -> _TablePart:
        effects, cost = self.effects, self.settings.planning.costs.operation
        operations, averted = effects.strategy_operations, effects.strategy_averted
        work = summarise(operations)
        # The ratio of the means, with the interval of the draws in which there is work to do.
        overall = averted.sum(-1) / np.maximum(operations.sum(-1), TINY)
        yields = np.where(
            operations > TINY, averted / np.maximum(operations, TINY), overall[..., None]
        )
        efficiency = self._averted(yields)
        efficiency[..., 0] = np.where(work[..., 0] >= 1, overall, 0)
        share = averted / np.maximum(effects.infections[:, None], TINY)
        indicators = {
            "operations": work,
            "infections_averted": self._averted(averted),
            "share_of_infections_averted": summarise(share),
            "operations_per_infection_averted": _inverse(efficiency),
            "cost": cost * work,
            "cost_per_infection_averted": cost * _inverse(efficiency),
        }
        keys = [
            {
                "strategy": "ages" if i < len(STRATEGY_AGES) else "target",
                "age_group": strategy.ages,
                "coverage": strategy.coverage,
                "horizon": years,
            }
            for i, strategy in enumerate(strategies(self.settings))
            for years in HORIZONS
        ]
        return _rows(keys, {name: each.swapaxes(0, 1) for name, each in indicators.items()})

    def sensitivity(self) -> _TablePart:
        """The lead figure, with the interval that each source of uncertainty gives by itself."""
        horizon = HORIZONS.index(self.settings.planning.horizon)
        averted = 1000 * self._per_operation(self.effects.averted.sum(1))[horizon, -1]
        mean, drawn = averted[JOINT].mean(), averted * (self.sample.local if self.borrows else 1)
        # A source that is held sits at its central value, a little away from its mean.
        scale = mean / max(averted[self.sample.alone[Uncertainty.COVERAGE]].mean(), TINY)
        figures = [
            (mean, scale * drawn[draws].min(), scale * drawn[draws].max())
            for draws in self.sample.alone.values()
        ]
        keys = [{"source": str(source)} for source in self.sample.alone]
        return _rows(keys, {PER_THOUSAND: np.array(figures)})

    def _per_operation(self, averted: Floats) -> Floats:
        """By [horizon, age group, draw], with a last group for all whom the programme may serve."""
        each, weight = averted / self.effects.waiting, self.effects.eligible
        served = (each * weight).sum(1, keepdims=True) / weight.sum(0)
        return np.concatenate([each, served], axis=1)

    def _achieved(self, operations: Floats, averted: Floats) -> dict[str, Floats]:
        return {
            "operations": summarise(operations),
            "infections_averted": self._averted(averted.sum(1)),
            "infections_averted_men": self._averted(averted[:, MEN]),
            "infections_averted_women": self._averted(averted[:, WOMEN]),
        }

    def _averted(self, draws: Floats) -> Floats:
        joint = draws[JOINT]
        figures = summarise(joint * self.sample.local[JOINT] if self.borrows else joint)
        figures[..., 0] = joint.mean(-1)
        return figures


def _inverse(figures: Floats) -> Floats:
    """Missing where nothing may be averted."""
    positive = (figures > 0).all(-1, keepdims=True)
    return 1 / np.where(positive, figures, np.nan)[..., [0, 2, 1]]
