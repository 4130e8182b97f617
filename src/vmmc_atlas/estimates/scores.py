"""How close simulated survey results come to the observed ones."""

import numpy as np
import pandas as pd

from vmmc_atlas.estimates.ages import HEADLINE_GROUP
from vmmc_atlas.estimates.summaries import quantiles
from vmmc_atlas.model.arrays import Floats

BY_FIVE_YEARS = "five-year groups"
LEVELS = (50, 80, 95)
INSIDE = [f"inside_{level}" for level in LEVELS]
CELL_SCORES = ["observed", "predicted", "lower", "upper", "crps", *INSIDE]

# Simulations are summed in float32, and an observation on an interval's end is inside it.
_ROUNDING = 1e-5


def score_cells(observed: Floats, simulated: Floats) -> dict[str, np.ndarray]:
    """`CELL_SCORES` for each observation, given its simulations by [cell, draw].

    CRPS = E|X - y| - E|X - X'| / 2, with the second term taken from the sorted draws.
    """
    n = simulated.shape[1]
    ordered = np.sort(simulated.astype(np.float32), axis=1)
    half_spread = ordered @ ((2 * np.arange(n) - n + 1) / n**2)
    scores = {
        "observed": observed,
        "predicted": simulated.mean(axis=1),
        "crps": np.maximum(np.abs(simulated - observed[:, None]).mean(axis=1) - half_spread, 0),
    }
    for level, name in zip(LEVELS, INSIDE, strict=True):
        lower, upper = quantiles(ordered, 0.5 - level / 200, 0.5 + level / 200)
        scores[name] = (lower - _ROUNDING <= observed) & (observed <= upper + _ROUNDING)
    return scores | {"lower": lower, "upper": upper}


def average_scores(cells: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group of cells: their number, CRPS, MAE, RMSE, bias and the shares inside."""
    error = cells["predicted"] - cells["observed"]
    groups = cells.assign(mae=error.abs(), rmse=error**2, bias=error).groupby(by, sort=False)
    table = groups[["crps", "mae", "rmse", "bias", *INSIDE]].mean().astype(float)
    table["rmse"] **= 0.5
    table.insert(0, "cells", groups.size())
    return table.reset_index()


def with_levels(cells: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """Add `area_level` and `ages`: cells are averaged only with others of their own size."""
    headline = cells["age_group"] == HEADLINE_GROUP
    return cells.assign(
        area_level=cells["area_id"].map(areas["area_level"]).astype(int),
        ages=np.where(headline, HEADLINE_GROUP, BY_FIVE_YEARS),
    )
