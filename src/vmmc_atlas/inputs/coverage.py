"""Each survey's own coverage, from its records or its published tables, for `check` to show."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.types import Areas, Population

ADULTS = (15, 49)
REPORTED_TYPES = ["total", "medical", "traditional"]


def weighted_coverage(men: pd.DataFrame) -> dict[str, float]:
    """By type. A man counts under his first circumcision."""
    weight = men["weight"] / men["weight"].sum()
    typed = {kind: float(weight[men["type"] == kind].sum()) for kind in REPORTED_TYPES[1:]}
    return {"total": float(weight[men["circumcised"]].sum()), **typed}


def published_coverage(
    rows: pd.DataFrame, areas: Areas, population: Population
) -> dict[str, float]:
    """By type, over the men whom one survey's rows cover. Where rows overlap, the widest holds."""
    men = population.in_year(int(rows["year"].iloc[0]))
    members = {area: np.array(areas.members(area)) for area in rows["area_id"].unique()}
    younger = {area: np.r_[0, men[own].sum(0).cumsum()] for area, own in members.items()}
    found = {}
    for kind, same in rows.groupby("type"):
        cells = same[["area_id", "age_low", "age_high", "estimate"]].to_numpy(object).tolist()
        sizes = [younger[area][high + 1] - younger[area][low] for area, low, high, _ in cells]
        share = np.full(men.shape, np.nan)
        for area, low, high, estimate in (cells[i] for i in np.argsort(sizes, kind="stable")):
            share[members[area], low : high + 1] = estimate
        if covered := men[~np.isnan(share)].sum():
            found[str(kind)] = float(np.nansum(share * men) / covered)
    if set(found) == {"medical", "traditional"}:
        found["total"] = sum(found.values())
    return found
