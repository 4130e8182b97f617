"""Coverage from the surveys alone, beside coverage with the programme counts."""

import numpy as np
import pandas as pd

from vmmc_atlas.estimates.ages import BROAD_GROUPS, membership
from vmmc_atlas.estimates.cohorts import Cohorts, of_type
from vmmc_atlas.estimates.summaries import STATISTICS, summarise

# The fits share their surveys, so their intervals nearly always overlap. They disagree when the
# counts take the estimate outside the surveys' own 95% interval, and by enough to matter.
LEAST_DISAGREEMENT = 0.03

_CELL = ["area_id", "year", "type", "age_group"]


def coverage_summaries(cohorts: Cohorts, years: range, types: tuple[str, ...]) -> pd.DataFrame:
    """Coverage in the broad age groups, for every area, year and type."""
    in_group = membership(BROAD_GROUPS)
    area_ids, blocks = [], []
    for area_id, yearly in cohorts.each_area(years):
        area_ids.append(area_id)
        for totals in (yearly[year] for year in years):
            parts = totals.coverage(in_group)
            blocks.append(summarise(np.concatenate([of_type(parts, type) for type in types])))
    cells = pd.MultiIndex.from_product([area_ids, years, types, BROAD_GROUPS], names=_CELL)
    return pd.DataFrame(np.hstack(blocks).T, cells, list(STATISTICS)).reset_index()


def side_by_side(survey_only: pd.DataFrame, with_programme: pd.DataFrame) -> pd.DataFrame:
    """The survey-only summaries, with the other fit's mean and whether the two `disagree`."""
    other = with_programme[[*_CELL, "mean"]].rename(columns={"mean": "with_programme"})
    table = survey_only.merge(other, on=_CELL)
    outside = ~table["with_programme"].between(table["lower"], table["upper"])
    gap = (table["with_programme"] - table["mean"]).abs()
    return table.assign(disagree=outside & (gap >= LEAST_DISAGREEMENT))
