"""Using each man once, where a survey's table repeats him across levels, ages and types."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.tables.sizes import CELL, sized_cells, typed_cells
from vmmc_atlas.inputs.types import Areas, Inputs, Population

LEAST_NEW = 0.2  # of a cell's men. With fewer, the finer cells are taken to hold them all.


def men_in_tables(inputs: Inputs) -> dict[str, int]:
    """The effective number of men in each survey that is given as tables."""
    where = inputs.areas, inputs.population
    cells = shared_out(sized_cells(inputs.survey_tables, *where), *where)
    men = {
        q: cells["size"] * cells[f"{q}_share"] * ~cells[f"{q}_margin"] for q in ("status", "type")
    }
    sizes = pd.DataFrame(men).groupby(cells["survey_id"]).sum().max(axis=1)
    return {str(name): round(size) for name, size in sizes.items()}


def repeated_rows(rows: pd.DataFrame, areas: Areas, population: Population) -> np.ndarray:
    """Which published rows add nothing to the finer ones."""
    cells = shared_out(typed_cells(rows, areas), areas, population)
    own = rows[CELL].merge(cells, how="left", on=CELL)
    return (own["status_share"] + own["type_share"] == 0).to_numpy()


def shared_out(cells: pd.DataFrame, areas: Areas, population: Population) -> pd.DataFrame:
    """Adds, for `status` and for `type`, the `share` of each cell's men that it speaks for.

    The finest areas come first, and within a level the narrowest ages. A coarser cell speaks only
    for the men whom those lack. But if it splits by age men who are so far known only in wider
    bands, it is a `margin`: it then says how ages differ, and nothing about their level.
    """
    cells = cells.reset_index(drop=True)
    width = cells["age_high"] - cells["age_low"]
    ordered = cells.assign(width=width).sort_values(["level", "width"], ascending=[False, True])
    speaks = {
        "status": ordered["total"].notna(),
        "type": ordered["medical"].notna() | ordered["traditional"].notna(),
    }
    added: dict[str, np.ndarray] = {}
    for name, speaking in ((name, ordered[rows]) for name, rows in speaks.items()):
        share, margin = np.zeros(len(cells)), np.zeros(len(cells), bool)
        for _, survey in speaking.groupby(["survey_id", "year"]):
            share[survey.index], margin[survey.index] = _claims(survey, areas, population)
        added |= {f"{name}_share": share, f"{name}_margin": margin}
    return cells.assign(**added)


def _claims(
    survey: pd.DataFrame, areas: Areas, population: Population
) -> tuple[list[float], list[bool]]:
    men = population.in_year(survey["year"].iloc[0]) + np.finfo(float).eps
    narrowest = np.full(men.shape, np.inf)  # of the bands that each area and age is known in
    shares, margins = [], []
    for area_id, low, high in survey[["area_id", "age_low", "age_high"]].to_numpy(object).tolist():
        within = areas.members(area_id), slice(low, high + 1)
        weights, known = men[within], narrowest[within]
        weights /= weights.sum()
        new, finer = weights[np.isinf(known)].sum(), weights[known > high - low].sum()
        # A band that only straddles earlier ones, such as 15-54 after 15-49, splits nothing.
        is_margin = finer - new >= 1 - LEAST_NEW
        share = finer if is_margin else new * (new >= LEAST_NEW)
        if share:
            narrowest[within] = np.minimum(known, high - low)
        shares.append(share)
        margins.append(is_margin)
    return shares, margins
