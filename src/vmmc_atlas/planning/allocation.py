"""Sharing one year's circumcisers among the areas of a level."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.ages import HEADLINE_GROUP
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Areas, Inputs
from vmmc_atlas.planning.hiv import Hiv, hiv_by_area, some_of
from vmmc_atlas.planning.methods.verguet import AllocationProblem, Costs, averted_per_operation
from vmmc_atlas.planning.people import adult_men
from vmmc_atlas.planning.tables import paragraphs, write_tables
from vmmc_atlas.planning.today.budget import AgeAllocation, share_budget, usual_budget
from vmmc_atlas.planning.today.estimate import estimate_today
from vmmc_atlas.planning.today.text import LACKING
from vmmc_atlas.settings import Settings

DEFAULT_CIRCUMCISERS = 75  # the paper's
WEIGHTS = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 1, 2, 5, 10, math.inf)


@dataclass(frozen=True)
class Allocation:
    """`table` has area_id, circumcisers, operations, cost and infections_averted, for one year.

    `inequity` is the sum of squared gaps between the areas' operations per man and the country's.
    """

    equity_weight: float
    table: pd.DataFrame
    inequity: float
    names: tuple[str, ...]
    currency: str
    vintage: str
    notes: tuple[str, ...]

    def write(self, folder: Path) -> list[Path]:
        return write_tables(folder, {"allocation.csv": self.table})

    def text(self) -> str:
        figures = self.table.drop(columns="area_id")
        total, staffed = figures.sum(), figures["circumcisers"] > 0
        shown = figures.map("{:,.0f}".format)
        shown.insert(0, "area", self.names)
        return paragraphs(
            f"{total['circumcisers']:,.0f} circumcisers in {staffed.sum()} of {len(figures)} areas,"
            f" at equity weight {self.equity_weight:g}: {total['operations']:,.0f} operations for "
            f"{self.currency} {total['cost']:,.0f}, averting {total['infections_averted']:,.0f} "
            "infections in the year after.",
            shown[staffed],
            self.vintage,
            *self.notes,
        )


@dataclass(frozen=True)
class Frontier:
    """The best allocation at each of a range of equity weights, from efficient to even.

    `men` is what equity is measured against, in the order of each allocation's table.
    """

    level: int
    men: np.ndarray
    allocations: tuple[Allocation, ...]


def allocate(
    inputs: Inputs,
    settings: Settings,
    results: Results,
    level: int | None = None,
    budget: float | None = None,
    circumcisers: int | None = None,
    equity_weight: float | None = None,
) -> Allocation:
    """The exact optimum. An argument left as None comes from `planning.allocation`."""
    rates = settings.planning.allocation
    if budget is not None and circumcisers is not None:
        raise AtlasError("Give either a budget or a number of circumcisers, not both.")
    _check_budget(budget)
    if circumcisers is not None and not (circumcisers >= 1 and circumcisers % 1 == 0):
        raise AtlasError(
            f"Cannot allocate {circumcisers} circumcisers. Give a whole number from 1."
        )
    weight = _weight(equity_weight, settings)
    if budget is None and circumcisers is None:
        budget, circumcisers = rates.budget, rates.circumcisers
    if level is None:
        level = [*frontier_levels(inputs.areas, settings), 0][0]
    hiv = hiv_by_area(inputs, settings)
    return _Task.of(inputs, settings, results, hiv, level, budget, circumcisers).solve(weight)


def allocate_by_age(
    inputs: Inputs,
    settings: Settings,
    results: Results,
    budget: float | None = None,
    equity_weight: float | None = None,
) -> AgeAllocation:
    """Without a budget here or in the settings, it is the cost of the recent pace."""
    _check_budget(budget)
    weight = _weight(equity_weight, settings)
    if (today := estimate_today(inputs, settings, results)) is None:
        raise AtlasError(LACKING)
    return share_budget(today, budget or usual_budget(today), weight)


def _check_budget(budget: float | None) -> None:
    if budget is not None and not 0 < budget < math.inf:
        raise AtlasError(f"The budget is {budget:g}. Give an amount above zero.")


def _weight(given: float | None, settings: Settings) -> float:
    weight = settings.planning.allocation.equity_weight if given is None else given
    if not weight >= 0:
        raise AtlasError(
            f"The equity weight is {weight:g}. Give 0 (avert most), inf (share evenly) or a number "
            "between."
        )
    return weight


def frontier(
    inputs: Inputs, settings: Settings, results: Results, hiv: Hiv, level: int
) -> Frontier:
    rates = settings.planning.allocation
    task = _Task.of(inputs, settings, results, hiv, level, rates.budget, rates.circumcisers)
    weights = sorted({*WEIGHTS, rates.equity_weight})
    return Frontier(level, task.problem.men, tuple(map(task.solve, weights)))


def frontier_levels(areas: Areas, settings: Settings) -> list[int]:
    """The level that the settings name, else the first and the last that have a choice to make."""
    if settings.planning.allocation.level is not None:
        return [settings.planning.allocation.level]
    sizes = areas.table["area_level"].value_counts().sort_index()
    divided = [int(level) for level in sizes.index[sizes > 1]]
    return sorted({*divided[:1], *divided[-1:]})


@dataclass(frozen=True)
class _Task:
    names: pd.Series
    problem: AllocationProblem
    settings: Settings
    vintage: str
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        settings: Settings,
        results: Results,
        hiv: Hiv,
        level: int,
        budget: float | None,
        circumcisers: int | None,
    ) -> "_Task":
        planning, year = settings.planning, settings.report_year
        rates, names = planning.allocation, _names_at(inputs.areas, level, hiv)
        ids = list(names.index)
        men = np.array([adult_men(inputs, area_id, year) for area_id in ids])
        coverage = results.first_circumcisions.coverage(year, HEADLINE_GROUP)
        uncircumcised = men * (1 - coverage[ids].to_numpy().mean(0))
        limits = (uncircumcised // rates.operations_per_circumciser).astype(np.int64)
        _, women, infected_men = np.array([hiv.prevalence[area_id].value for area_id in ids]).T
        condoms = hiv.condom_use
        condom_use = [condoms[i].value[2] if i in condoms else planning.condom_use for i in ids]
        problem = AllocationProblem(
            averted_per_operation(
                women, infected_men, np.array(condom_use), planning.efficacy, rates
            ),
            men if rates.equity_per == "men" else uncircumcised,
            limits,
            _total(budget, circumcisers, limits, settings),
            rates.operations_per_circumciser,
        )
        notes = []
        if borrowed := [name for i, name in names.items() if hiv.prevalence[str(i)].source != i]:
            notes.append(
                f"Areas without HIV figures take those of an area above: {some_of(borrowed)}."
            )
        if assumed := [name for i, name in names.items() if i not in condoms]:
            notes.append(
                f"Condom use is not given, and taken as {planning.condom_use:.0%}, for "
                f"{some_of(assumed)}."
            )
        return cls(names, problem, settings, hiv.vintage(year), tuple(notes))

    def solve(self, weight: float) -> Allocation:
        planning, problem = self.settings.planning, self.problem
        circumcisers = problem.solve(weight)
        table = pd.DataFrame(
            {
                "area_id": list(self.names.index),
                "circumcisers": circumcisers,
                "operations": problem.operations * circumcisers,
                "cost": Costs.of(planning.allocation).by_area(circumcisers).round(2),
                "infections_averted": problem.infections_averted(circumcisers),
            }
        )
        inequity, currency = problem.inequity(circumcisers), planning.costs.currency
        return Allocation(
            weight, table, inequity, tuple(self.names), currency, self.vintage, self.notes
        )


def _names_at(areas: Areas, level: int, hiv: Hiv) -> pd.Series:
    table = areas.table
    names = table.loc[table["area_level"] == level, "area_name"]
    if names.empty:
        labels = table.groupby("area_level")["area_level_label"].first().fillna("areas")
        known = ", ".join(f"{number} ({label})" for number, label in labels.items())
        raise AtlasError(f"There are no estimates at level {level}. Choose one of {known}.")
    if lacking := [name for area_id, name in names.items() if area_id not in hiv.prevalence]:
        raise AtlasError(
            f"The HIV input has no prevalence for {some_of(lacking)}. Add rows for them, or for an "
            "area above them."
        )
    return names


def _total(
    budget: float | None, circumcisers: int | None, limits: np.ndarray, settings: Settings
) -> int:
    rates, currency = settings.planning.allocation, settings.planning.costs.currency
    costs, room, places = Costs.of(rates), int(limits.sum()), len(limits)
    if room == 0:
        raise AtlasError(
            f"No area has the {rates.operations_per_circumciser:,} uncircumcised men aged 15-49 "
            "that one circumciser serves in a year. Choose a higher level, or lower "
            "`planning.allocation.operations_per_circumciser`."
        )
    if budget is None:
        total = min(DEFAULT_CIRCUMCISERS, room) if circumcisers is None else int(circumcisers)
    elif costs.circumciser == 0:
        raise AtlasError("A circumciser costs nothing in `planning.allocation`: give a number.")
    elif (total := costs.affordable(budget, places)) == 0:
        least = math.ceil(places * costs.facility + costs.circumciser)
        raise AtlasError(
            f"{currency} {budget:,.0f} does not pay for a facility in each of {places} areas and "
            f"one circumciser. Give at least {least:,}, or choose a level with fewer areas."
        )
    if total > room:
        enough = math.ceil(places * costs.facility + room * costs.circumciser)
        raise AtlasError(
            f"{total:,} circumcisers would do more operations than these areas have uncircumcised "
            f"men aged 15-49. At most {room:,} can be placed, which a budget of {currency} "
            f"{enough:,} buys."
        )
    return total
