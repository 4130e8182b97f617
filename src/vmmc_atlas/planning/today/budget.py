"""Sharing one year's budget among the modelled areas and age groups."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.ages import ages_in
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.hiv import some_of
from vmmc_atlas.planning.methods.sharing import Sharing
from vmmc_atlas.planning.people import ADULT_AGES
from vmmc_atlas.planning.tables import in_words, paragraphs, ratio, rows, summarise, write_tables
from vmmc_atlas.planning.today.datapack import WorkbookKind, write_datapack
from vmmc_atlas.planning.today.efforts import StartYear, served_ages
from vmmc_atlas.planning.today.estimate import TodaysImpact
from vmmc_atlas.planning.today.grid import (
    AGES,
    N_OPERATION_GROUPS,
    OPERATION_GROUPS,
    TINY,
    sum_in_groups,
)

TABLE, GAIN = "allocation_by_age.csv", "allocation_gain.csv"
# A plausible uptake at each age is one that a tenth of the areas have passed in their best year.
UPTAKE_QUANTILE = 0.9
UPTAKE_RANGE = (0.02, 0.5)
AREAS_SHOWN = 20
MOST_OPERATIONS = 1e15  # within the whole numbers that a float holds


@dataclass(frozen=True)
class AgeAllocation:
    """The start year's operations, and what they avert within `planning.horizon`.

    `table`: area_id, age_group, operations, limit, operations_by_population, cost, and
    infections_averted with its lower and upper. `gain` compares it with sharing by population.
    `uptake` is the limit for each age group, as a share of its uncircumcised men. `men` is what
    equity is measured against in each area.
    """

    today: TodaysImpact
    budget: float
    equity_weight: float
    table: pd.DataFrame
    gain: pd.DataFrame
    uptake: dict[str, float]
    men: dict[str, float]
    inequity: float

    @property
    def unspent(self) -> float:
        """What the limits on uptake leave over."""
        full = (self.table["operations"] == self.table["limit"]).all()
        left = self.budget - self.table["cost"].sum()
        return left if full and left >= self.today.settings.planning.costs.operation else 0

    def starts(self) -> dict[str, StartYear]:
        """Each area's start year, with these operations in place of the clinics' recent ones."""
        served, found = _is_served(self.today), {}
        for area_id, planned in self.table.groupby("area_id", sort=False):
            start = self.today.districts[str(area_id)].local.start
            clinic = start.clinic * ~served
            left = (start.men - start.circumcised + start.clinic) * served
            for group, operations in zip(planned["age_group"], planned["operations"], strict=True):
                ages = ages_in(group)
                clinic[ages] += operations * left[ages] / max(left[ages].sum(), TINY)
            circumcised = np.minimum(start.circumcised - start.clinic + clinic, start.men)
            found[str(area_id)] = StartYear(start.men, circumcised, clinic * served, clinic)
        return found

    def write(self, folder: Path) -> list[Path]:
        today = self.today
        workbook = write_datapack(
            folder, WorkbookKind.ALLOCATION, today.areas, self.starts(), today.settings
        )
        return [*write_tables(folder, {TABLE: self.table, GAIN: self.gain}), workbook]

    def text(self) -> str:
        settings, table = self.today.settings, self.table
        costs, found = settings.planning.costs, dict(self.gain.set_index("indicator").iterrows())
        shown = table.pivot(index="area_id", columns="age_group", values="operations")
        shown["all"] = shown.sum(axis=1)
        shown = shown[shown["all"] > 0].sort_values("all", ascending=False, kind="stable")
        listed = shown[:AREAS_SHOWN].map("{:,}".format).rename_axis(columns=None)
        listed.insert(0, "area", self.today.areas.table["area_name"])
        gain = found["relative_gain"]
        return paragraphs(
            f"{table['operations'].sum():,} operations in {settings.start_year}, in {len(shown)} "
            f"of {len(self.today.districts)} areas, at equity weight {self.equity_weight:g}, for "
            f"{costs.currency} {table['cost'].sum():,.0f} at {costs.price_year} prices. They avert "
            f"{in_words(found['infections_averted'])} infections in "
            f"{settings.planning.horizon} years. Shared by population they would avert "
            f"{in_words(found['infections_averted_by_population'])}"
            + ("." if gain.isna().any() else f", so the gain is {gain['mean']:.0%}."),
            listed,
            f"These are the {AREAS_SHOWN} areas with most." * (len(shown) > AREAS_SHOWN),
            "The most that may be served in a year, of the uncircumcised: "
            + ", ".join(f"{share:.0%} at {group}" for group, share in self.uptake.items())
            + ".",
            f"{costs.currency} {self.unspent:,.0f} is left, because every area is at those limits. "
            "`planning.allocation.max_uptake` sets another."
            if self.unspent
            else "",
        )


def usual_budget(today: TodaysImpact) -> float:
    """That of the settings, or else about what the recent pace costs at the ages served."""
    if budget := today.settings.planning.allocation.budget:
        return budget
    served = _is_served(today)
    operations = sum(each.local.start.clinic[served].sum() for each in today.districts.values())
    return float(f"{operations * today.settings.planning.costs.operation:.2g}")


def share_budget(today: TodaysImpact, budget: float, equity_weight: float) -> AgeAllocation:
    """The exact optimum, for the mean of what each operation averts."""
    planning, districts = today.settings.planning, list(today.districts.values())
    _require_every_area(today)
    served = _is_served(today)
    groups = np.flatnonzero(sum_in_groups(served)[:N_OPERATION_GROUPS])
    draws = np.array([each.averted[groups] for each in districts])
    eligible = np.array([each.eligible[groups] for each in districts])
    men = np.array([each.local.start.men for each in districts])
    uptake = _uptake_limits(today)[groups]
    limits = (uptake * eligible).astype(np.int64)
    adults = (
        men[:, ADULT_AGES].sum(1) if planning.allocation.equity_per == "men" else eligible.sum(1)
    )
    total = min(_affordable(budget, today), int(limits.sum()))
    problem = Sharing(draws.mean(2), adults, limits, total)
    operations = problem.solve(equity_weight)
    even = problem.in_proportion(sum_in_groups(men * served, axis=1)[:, groups])
    averted, evenly = (each[..., None] * draws for each in (operations, even))
    names = [OPERATION_GROUPS[group] for group in groups]
    table = pd.DataFrame(
        {
            "area_id": np.repeat(list(today.districts), len(names)),
            "age_group": names * len(districts),
            "operations": operations.ravel(),
            "limit": limits.ravel(),
            "operations_by_population": even.ravel(),
            "cost": planning.costs.operation * operations.ravel(),
        }
    )
    table[["infections_averted", "lower", "upper"]] = summarise(averted).reshape(len(table), -1)
    best, usual = averted.sum((0, 1)), evenly.sum((0, 1))
    gain = rows(
        {"budget": budget, "equity_weight": equity_weight, "horizon": planning.horizon},
        {
            "infections_averted": best,
            "infections_averted_by_population": usual,
            "gain": best - usual,
            "relative_gain": ratio(best - usual, usual) if (best != usual).any() else 0 * best,
        },
    )
    by_group = dict(zip(names, uptake.tolist(), strict=True))
    inequity = problem.inequity(operations)
    against = dict(zip(today.districts, adults.tolist(), strict=True))
    return AgeAllocation(
        today, budget, equity_weight, table, pd.DataFrame(gain), by_group, against, inequity
    )


def _is_served(today: TodaysImpact) -> np.ndarray:
    return np.isin(range(AGES), ages_in(served_ages(today.settings)))


def _uptake_limits(today: TodaysImpact) -> Floats:
    if chosen := today.settings.planning.allocation.max_uptake:
        return np.full(N_OPERATION_GROUPS, chosen)
    best = [each.local.best_uptake for each in today.districts.values()]
    return np.quantile(best, UPTAKE_QUANTILE, axis=0).clip(*UPTAKE_RANGE)


def _require_every_area(today: TodaysImpact) -> None:
    names = today.areas.table["area_name"]
    if lacking := [names[each] for each in today.areas.modelled if each not in today.districts]:
        raise AtlasError(
            f"The HIV input lacks incidence or prevalence for {some_of(lacking)}. Add rows for "
            "them, or for an area above them."
        )


def _affordable(budget: float, today: TodaysImpact) -> int:
    costs = today.settings.planning.costs
    if costs.operation == 0:
        raise AtlasError("An operation costs nothing. Give its cost in `planning.costs.operation`.")
    if budget < costs.operation:
        raise AtlasError(
            f"{costs.currency} {budget:,.0f} does not pay for one operation, which costs "
            f"{costs.operation:,.12g}. Give a larger budget."
        )
    return math.floor(min(round(budget / costs.operation, 6), MOST_OPERATIONS))
