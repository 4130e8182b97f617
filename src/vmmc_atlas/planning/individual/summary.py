"""Counts by replicate to paired differences, with each kind of uncertainty in its own columns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.interface import COUNTS, IndividualScenario, Simulated
from vmmc_atlas.planning.tables import Row
from vmmc_atlas.planning.today.assumptions import Z_95

_KEYS = ["scenario", "replicate"]
_PER_INFECTION = (
    "operations_per_infection_averted",
    "cost_per_infection_averted",
    "discounted_cost_per_infection_averted",
)


def summarise(simulated: Simulated) -> pd.DataFrame:
    """A row for each scenario, horizon and indicator.

    `mean` comes from the counts' means over the replicates, and `mc_error` is its standard error,
    by the jackknife. `replicate_lower` and `_upper` enclose 95% of single replicates.
    `efficacy_lower` and `_upper` are the means at the two limits of efficacy.
    """
    runs = _by_run(simulated.counts)
    found = {each.name: _figures(each, runs, simulated) for each in simulated.scenarios}
    rows = []
    for scenario in simulated.scenarios:
        for (horizon, indicator), figures in found[scenario.name].items():
            limits = [found[name][horizon, indicator]["mean"] for name in scenario.at_limits or ()]
            lower, upper = _in_order(limits)
            rows.append(
                _describe(scenario)
                | {"horizon": horizon, "indicator": indicator}
                | figures
                | {"efficacy_lower": lower, "efficacy_upper": upper}
            )
    table = pd.DataFrame(rows)
    first = list(dict.fromkeys(name for each in simulated.scenarios for name in _describe(each)))
    return table[[*first, *table.columns.drop(first)]]


def by_year(simulated: Simulated) -> pd.DataFrame:
    """The mean counts of each run in each year, from which any other figure can be worked out."""
    runs = simulated.counts.groupby(["scenario", "year"], sort=False, observed=True)
    return runs[list(COUNTS)].mean().reset_index().astype({"scenario": str})


def _describe(scenario: IndividualScenario) -> Row:
    shared = ("kind", "ages", "coverage", "efficacy", "effect_on_women")
    named = {name: getattr(scenario, name) for name in shared}
    return {"scenario": scenario.name, **named, **scenario.others}


def _in_order(limits: list[float]) -> tuple[float, float]:
    """A limit is blank where nothing is averted, which makes a ratio's upper end unbounded."""
    lower, upper = np.sort(limits or [np.nan, np.nan])
    return float(lower), float(upper)


def _by_run(counts: pd.DataFrame) -> dict[str, Floats]:
    """Each by [replicate, year, count]."""
    ordered = counts.sort_values(["replicate", "year"], kind="stable")
    return {
        str(name): run[list(COUNTS)].to_numpy(float).reshape(run["replicate"].nunique(), -1, 5)
        for name, run in ordered.groupby("scenario", observed=True)
    }


def _figures(
    scenario: IndividualScenario, runs: dict[str, Floats], simulated: Simulated
) -> dict[tuple[int, str], Row]:
    """A scenario with fewer replicates or years than its baseline is paired with the first ones."""
    own = runs[scenario.name]
    pair = np.array([own, runs[scenario.baseline][: len(own), : own.shape[1]]])
    count, total = len(own), pair.sum(1, keepdims=True)
    # Along the replicates' axis: their mean, the means that leave one out, and each alone.
    views = np.concatenate([total / count, (total - pair) / (count - 1), pair], axis=1)
    price = (
        simulated.costs.operation if scenario.operation_cost is None else scenario.operation_cost
    )
    found: dict[tuple[int, str], Row] = {}
    for horizon in (years for years in simulated.horizons if years <= own.shape[1]):
        with np.errstate(divide="ignore", invalid="ignore"):
            values = dict(_indicators(views[:, :, :horizon], price, simulated.costs.discount_rate))
            rows = {name: _spread(each, count) for name, each in values.items()}
        averted = rows["infections_averted"]
        if not averted["mean"] > Z_95 * averted["mc_error"]:
            rows |= {name: dict.fromkeys(averted, np.nan) for name in _PER_INFECTION}
        found |= {(horizon, name): row for name, row in rows.items()}
    if simulated.measures is not None:
        measures = simulated.measures[simulated.measures["scenario"] == scenario.name]
        for name in measures.dropna(axis=1, how="all").columns.difference(_KEYS, sort=False):
            each = measures[name].to_numpy(float)
            views = np.r_[each.mean(), (each.sum() - each) / (count - 1), each]
            found[max(horizon for horizon, _ in found), name] = _spread(views, count)
    return found


def _indicators(views: Floats, price: float, discount_rate: float) -> Iterator[tuple[str, Floats]]:
    """`views` is by [scenario then baseline, view, year, count]. Discounting is at mid-year."""
    infections, at_risk, operations = views[..., :2], views[..., 2:4], views[..., 4]
    averted, done = infections[1] - infections[0], operations[0] - operations[1]
    both, discount = averted.sum(2), (1 + discount_rate) ** -(np.arange(done.shape[1]) + 0.5)
    for suffix, sexes in (("", slice(2)), ("_men", slice(1)), ("_women", slice(1, 2))):
        cases, years = infections[..., sexes].sum(3), at_risk[..., sexes].sum(3)
        incidence, yearly = cases.sum(2) / years.sum(2), cases / years
        yield f"incidence{suffix}", incidence[0]
        yield f"baseline_incidence{suffix}", incidence[1]
        yield f"incidence_fall{suffix}", 1 - incidence[0] / incidence[1]
        yield f"mean_yearly_incidence_fall{suffix}", 1 - (yearly[0] / yearly[1]).mean(1)
        yield f"infections_averted{suffix}", averted[..., sexes].sum((1, 2))
    yield "operations", done.sum(1)
    yield "averted_per_1000_operations", 1000 * both.sum(1) / done.sum(1)
    per_infection = done.sum(1) / np.maximum(both.sum(1), 0)
    discounted = done @ discount / np.maximum(both @ discount, 0)
    yield from zip(
        _PER_INFECTION, (per_infection, price * per_infection, price * discounted), strict=True
    )


def _spread(views: Floats, count: int) -> Row:
    left_out, alone = views[1 : count + 1], views[count + 1 :]
    lower, upper = np.quantile(alone, [0.025, 0.975], method="inverted_cdf")
    figures = {
        "mean": views[0],
        "mc_error": np.sqrt(count - 1) * left_out.std(),
        "replicate_lower": lower,
        "replicate_upper": upper,
    }
    return {name: float(x) if np.isfinite(x) else np.nan for name, x in figures.items()}
