"""Published rows as cells that hold every type, each with the effective number of its men."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.coverage import REPORTED_TYPES
from vmmc_atlas.inputs.types import Areas, Population

CELL = ["survey_id", "year", "area_id", "age_low", "age_high"]
SDS_IN_INTERVAL = 3.92
ASSUMED_DESIGN_EFFECT = 1.5  # for a plain count of respondents
UNKNOWN_SIZE = 10.0  # of a cell in a table that says nothing of its precision
MEDIAN_POLISHES = 4


def typed_cells(rows: pd.DataFrame, areas: Areas) -> pd.DataFrame:
    """`CELL`, each of `REPORTED_TYPES` as far as the rows tell, and the area's `level`."""
    keys = [rows[key] for key in CELL]
    cells = pd.DataFrame(
        {
            name: rows["estimate"].where(rows["type"] == name).groupby(keys).mean()
            for name in REPORTED_TYPES
        }
    )
    cells = _with_all_types(cells).reset_index()
    return cells.assign(level=areas.table["area_level"][cells["area_id"]].to_numpy())


def sized_cells(rows: pd.DataFrame, areas: Areas, population: Population) -> pd.DataFrame:
    """`typed_cells`, with the effective `size` of each."""
    cells, keys = typed_cells(rows, areas), [rows[key] for key in CELL]
    cells["implied"] = _implied_size(rows).groupby(keys).median().to_numpy()
    cells["counted"] = rows["sample_size"].groupby(keys).max().to_numpy() / ASSUMED_DESIGN_EFFECT
    cells["size"] = np.nan
    for _, table in cells.groupby(["survey_id", "year", "level"]):
        cells.loc[table.index, "size"] = _smoothed(table)
    for _, survey in cells.groupby(["survey_id", "year"]):
        cells.loc[survey.index, "size"] = _within_parents(survey, areas, population)
    return cells.drop(columns=["implied", "counted"])


def _with_all_types(cells: pd.DataFrame) -> pd.DataFrame:
    """Any two types give the third. A man who is in both types counts as medical."""
    total = cells["total"].fillna((cells["medical"] + cells["traditional"]).clip(upper=1))
    medical = cells["medical"].fillna((total - cells["traditional"]).clip(lower=0))
    rest = (total - medical).clip(lower=0)
    return cells.assign(
        total=total, medical=medical, traditional=np.fmin(cells["traditional"], rest)
    )


def _implied_size(rows: pd.DataFrame) -> pd.Series:
    """p(1 − p) / SE²: the size of a simple random sample that would be as precise.

    A share of 0 or 1 gives none.
    """
    from scipy.special import logit  # slow to import, and only a fit needs sizes

    p, lower, upper = rows["estimate"], rows["lower"], rows["upper"]
    variance = p * (1 - p)
    in_logits = (logit(upper) - logit(lower)) * variance
    width = in_logits.where((lower > 0) & (upper < 1), upper - lower)
    size = variance / rows["standard_error"].fillna(width / SDS_IN_INTERVAL) ** 2
    return size.where((size > 0) & np.isfinite(size))


def _smoothed(table: pd.DataFrame) -> pd.Series:
    """Sizes as an area's part times an age band's, by median polish.

    A cell from one or two villages can claim any precision, and one at 0% or 100% claims none.
    A cell whose men were counted has at most that many.
    """
    logs = np.log(table["implied"].fillna(table["counted"]))
    band = [table["age_low"], table["age_high"]]
    of_area = pd.Series(0.0, table.index)
    for _ in range(MEDIAN_POLISHES):
        of_band = (logs - of_area).groupby(band).transform("median")
        of_area = (logs - of_band).groupby(table["area_id"]).transform("median").fillna(0.0)
    smooth = np.exp(of_area + of_band.fillna(of_band.min()))
    own = table["counted"].where(table["implied"].isna(), table["counted"] * ASSUMED_DESIGN_EFFECT)
    return np.fmin(smooth, own).mask(table["implied"].isna() & own.notna(), own)


def _within_parents(survey: pd.DataFrame, areas: Areas, population: Population) -> pd.Series:
    """Small areas' intervals miss part of the clustering. So each level's sizes are shrunk until
    together they are no more precise than the level above says that they are."""
    size, men = survey["size"].copy(), population.in_year(survey["year"].iloc[0]).sum(1)
    weight = survey["area_id"].map({a: men[areas.members(a)].sum() for a in set(survey["area_id"])})
    parent = survey["area_id"].map(areas.table["parent_area_id"])
    own = pd.MultiIndex.from_frame(survey[["area_id", "age_low", "age_high"]])
    for level in sorted(set(survey["level"])):
        here = survey["level"] == level
        keys = [parent[here], survey["age_low"][here], survey["age_high"][here]]
        above = size.set_axis(own).reindex(pd.MultiIndex.from_arrays(keys)).to_numpy()
        share = weight[here] / weight[here].groupby(keys).transform("sum")
        size[here] = size[here].fillna(share * above)
        variance = (share**2 / size[here]).groupby(keys).transform("sum")
        excess = (1 / variance[variance > 0] / above[variance > 0]).dropna()
        size[here] /= max(excess.median(), 1.0) if len(excess) else 1.0
    for _ in set(survey["level"]):  # an area that states no precision has that of its parts
        of_parts = size.groupby([parent, survey["age_low"], survey["age_high"]]).sum(min_count=1)
        size = size.fillna(of_parts.reindex(own).set_axis(size.index))
    return size.fillna(UNKNOWN_SIZE)
