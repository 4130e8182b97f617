"""Runs the model in every area, and makes the totals of parts and wholes agree."""

from typing import NamedTuple

import numpy as np

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.people import men_by_age
from vmmc_atlas.planning.today.assumptions import JOINT_DRAWS, Sample
from vmmc_atlas.planning.today.efforts import (
    Calendar,
    Efforts,
    StartYear,
    best_uptake,
    efforts_of,
    start_year_of,
)
from vmmc_atlas.planning.today.epidemic import Baselines, Epidemic, IncidenceSource
from vmmc_atlas.planning.today.grid import HORIZONS, MEN, N_OPERATION_GROUPS, WIDTH, Draws
from vmmc_atlas.planning.today.spread import Spread
from vmmc_atlas.planning.today.uptake import Estimated, Uptake
from vmmc_atlas.settings import Settings

TOTALS = ("programme_averted", "strategy_averted")
_DISCOUNTED = 2  # the measure that follows those of the two sexes


class Consequences(NamedTuple):
    """Numbers of people. A `group` is one of `OPERATION_GROUPS`.

    `averted` is what circumcising every `waiting` man of a group in the start year would avert, at
    the rate of the first. The programme, strategies and infections have only the joint draws.
    """

    waiting: Floats  # [group, draw]
    eligible: Floats  # [group, draw]: those of them from `min_age` to 49
    averted: Floats  # [horizon, sex, group, draw]
    discounted: Floats  # [horizon, group, draw]
    programme_operations: Floats  # [year, draw]
    programme_averted: Floats  # [year, sex, draw]
    strategy_operations: Floats  # [horizon, strategy, draw]
    strategy_averted: Floats  # [horizon, strategy, draw]
    infections: Floats  # [horizon, draw]: in the baseline


class Local(NamedTuple):
    """What is known only of a modelled area."""

    basis: IncidenceSource
    start: StartYear
    best_uptake: Floats


class _SourceResponse(NamedTuple):
    """An area with incidence of its own, with what serves every area that takes its figures.

    `per_man` is `Spread.averted_per_man` for each of `HORIZONS`. Its measures are infections in
    men, in women, and in both discounted.
    """

    basis: IncidenceSource
    joint: Spread
    per_man: list[Draws]

    @classmethod
    def of(
        cls, basis: IncidenceSource, spread: Spread, start: int, discount_rate: float
    ) -> "_SourceResponse":
        counted = np.zeros((HORIZONS[-1], 2, 3), np.float32)
        counted[:, :, :_DISCOUNTED] = np.eye(2)
        counted[:, :, _DISCOUNTED] = (1 + discount_rate) ** -(
            np.arange(len(counted))[:, None] + 0.5
        )
        per_man = [spread.averted_per_man(start, counted[:years]) for years in HORIZONS]
        return cls(basis, spread.joint(), per_man)

    def averted(self, extra_men: Draws, measures: slice = slice(None)) -> Floats:
        """By [horizon, measure, run, draw], from men by [year, age group, run, draw]."""
        draws = extra_men.shape[-1]
        return np.array(
            [
                np.einsum("yamd,yard->mrd", each[:, :, measures, :draws], extra_men[: len(each)])
                for each in self.per_man
            ],
            dtype=float,
        )


class Walk:
    """Goes up the hierarchy once. An area is left out unless all its parts have HIV figures.

    An area with incidence of its own is a source. The areas that take its figures wait for it,
    because its coverage gives the risk of an uncircumcised man.
    """

    def __init__(
        self, inputs: Inputs, settings: Settings, results: Results, sample: Sample
    ) -> None:
        self._inputs, self._settings, self._sample = inputs, settings, sample
        self._baselines = Baselines(inputs, settings)
        self.calendar = Calendar.of(settings, results)
        self._true_over_stated = results.population_draws(settings.report_year)
        self.effects: dict[str, Consequences] = {}
        self.local: dict[str, Local] = {}
        self._waiting: dict[str, Estimated] = {}
        self._finished: dict[str, Efforts] = {}

        bases = {area_id: self._baselines.basis(area_id) for area_id in inputs.areas.table.index}
        if not any(bases.values()):
            return
        for area_id, history in results.first_circumcisions.each_area(
            self.calendar.estimated, JOINT_DRAWS
        ):
            basis, is_modelled = bases[area_id], not inputs.areas.children(area_id)
            if basis is None or not (is_modelled or basis.source == area_id):
                continue
            estimated = Estimated.of(history, sample)
            if is_modelled:
                self._waiting[area_id] = estimated
            if basis.source == area_id:
                self._finish_source(basis, estimated)
        self._finish(inputs.areas.country, None)
        self._reconcile(inputs.areas.country)

    def _finish_source(self, basis: IncidenceSource, estimated: Estimated) -> None:
        epidemic = self._baselines.epidemic(basis, self.calendar.years)
        spread = Spread(epidemic, self._uptake(estimated).coverage(), self._sample.assumptions)
        rate = self._settings.planning.costs.discount_rate
        source = _SourceResponse.of(basis, spread, self.calendar.ahead.start, rate)
        if efforts := self._finish(basis.source, source):
            self._finished[basis.source] = efforts

    def _finish(self, area_id: str, source: _SourceResponse | None) -> Efforts | None:
        """Works out an area and all below it that is still to do, and gives its efforts."""
        if area_id in self._finished:
            return self._finished.pop(area_id)
        children = self._inputs.areas.children(area_id)
        if children:
            efforts = self._finish_all(children, source)
        elif source and area_id in self._waiting:
            efforts = self._modelled(area_id, source)
        else:
            return None
        if efforts and source and (not children or source.basis.source == area_id):
            self.effects[area_id] = self._effects(source, efforts)
        elif efforts:
            parts = zip(*(self.effects[child] for child in children), strict=True)
            self.effects[area_id] = Consequences(*(np.sum(each, 0) for each in parts))
        return efforts

    def _finish_all(
        self, children: tuple[str, ...], source: _SourceResponse | None
    ) -> Efforts | None:
        """Adds as it goes, as each area's efforts take megabytes."""
        total, is_whole = None, True
        for child in children:
            part = self._finish(child, source)
            is_whole &= part is not None
            total = Efforts(*map(np.add, total, part)) if total and part else total or part
        return total if is_whole else None

    def _modelled(self, area_id: str, source: _SourceResponse) -> Efforts:
        estimated = self._waiting.pop(area_id)
        uptake, men = self._uptake(estimated), _men(self._inputs, area_id, source.joint.epidemic)
        start = start_year_of(uptake, estimated, men, self._settings)
        self.local[area_id] = Local(source.basis, start, best_uptake(estimated))
        stated = efforts_of(uptake, men, self.calendar, self._settings)
        factor = self._sample.coverage_draws(self._true_over_stated[area_id].to_numpy())
        for each in stated:
            each *= factor[: each.shape[-1]]
        return stated

    def _uptake(self, estimated: Estimated) -> Uptake:
        return Uptake.of(estimated, self.calendar.years, self._settings.planning.pace_years)

    def _effects(self, source: _SourceResponse, efforts: Efforts) -> Consequences:
        calendar, joint, epidemic = self.calendar, source.joint, source.joint.epidemic
        start, since = calendar.ahead.start, np.arange(len(calendar.ahead))
        so_far = (since < np.array(HORIZONS)[:, None]).astype(float)
        averted = source.averted(efforts.waiting_men)
        achieved = joint.averted(calendar.programme.start, efforts.programme_men, past=True)
        per_man = epidemic.infections.sum((1, 2)) / epidemic.population[:, MEN].sum(1)
        infections = efforts.men * per_man[:, None] * joint.level
        return Consequences(
            efforts.waiting.astype(float),
            efforts.eligible.astype(float),
            averted[:, :_DISCOUNTED],
            averted[:, _DISCOUNTED],
            efforts.programme_operations[:, 0].astype(float),
            achieved[:, :, 0].astype(float),
            np.tensordot(so_far, efforts.strategy_operations, 1),
            source.averted(efforts.strategy_men, slice(_DISCOUNTED)).sum(1),
            so_far @ infections[calendar.years.index(start) + since],
        )

    def _reconcile(self, area_id: str) -> None:
        """Where the HIV figures of a whole and its parts disagree, the whole's totals stand."""
        children = self._inputs.areas.children(area_id)
        for name in TOTALS if children and area_id in self.effects else ():
            parts = np.array([getattr(self.effects[child], name) for child in children])
            sizes = np.abs(parts) + ~parts.any(0)  # in equal shares only if no part has any
            gap = getattr(self.effects[area_id], name) - parts.sum(0)
            for child, total in zip(children, parts + gap * (sizes / sizes.sum(0)), strict=True):
                self.effects[child] = self.effects[child]._replace(**{name: total})
        for child in children:
            self._reconcile(child)


def _men(inputs: Inputs, area_id: str, epidemic: Epidemic) -> Draws:
    """By [year, age]. The atlas ends at 59, so older men keep their proportion in the HIV input."""
    men, in_groups = men_by_age(inputs, area_id, epidemic.years), epidemic.population[:, MEN]
    older = in_groups[:, N_OPERATION_GROUPS:] / np.maximum(
        in_groups[:, N_OPERATION_GROUPS - 1, None], 1
    )
    older *= men[:, -WIDTH:].mean(1, keepdims=True)
    return np.hstack([men, np.repeat(older, WIDTH, axis=1)]).astype(np.float32)
