"""How much less a survey says about an area than its number of men suggests.

Surveys sample whole villages, whose men are alike, and many files do not name them. But two
surveys that reach the same birth cohorts should agree on how many had been circumcised by the
earlier one. The design effect is how far they disagree by area and cohort, against binomial
sampling: the mean over those cells, as in Rao and Scott's first-order correction.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from vmmc_atlas.settings.model import ModelSettings

COHORT_YEARS = 15
FEWEST_EXPECTED = 3  # circumcised and uncircumcised men in a sample, for a normal approximation
FEWEST_COMPARISONS = 8
MOST_UNDATED = 0.2
WIDEST_DATED = 4  # years between the ends of an age at circumcision


def _by_cell(men: pd.DataFrame, circumcised: pd.Series) -> pd.DataFrame:
    weight = men["weight"]
    parts = pd.DataFrame({"all": weight, "yes": weight * circumcised, "squares": weight**2})
    sums = parts.groupby([men["area_id"], men["age"] // COHORT_YEARS], observed=True).sum()
    return pd.DataFrame(
        {"share": sums["yes"] / sums["all"], "size": sums["all"] ** 2 / sums["squares"]}
    )


def _disagreement(earlier: pd.DataFrame, later: pd.DataFrame) -> tuple[float, int]:
    """Pearson's statistic and its degrees of freedom, beyond a difference common to all areas."""
    year = earlier["year"].iloc[0]
    could_be_recent = later["circumcised"] & (later["type"] != "traditional")
    undated = later["age_high"] - later["age_low"] > WIDEST_DATED
    if (could_be_recent & undated).sum() > MOST_UNDATED * could_be_recent.sum():
        return 0.0, 0
    later = later.assign(age=later["age"] - (later["year"] - year))
    first = earlier[earlier["age"].isin(later["age"])]
    second = later[later["age"].isin(earlier["age"])]
    by_then = second["circumcised"] & (second["age_low"] <= second["age"])
    a, b = _by_cell(first, first["circumcised"]).align(_by_cell(second, by_then), "inner", axis=0)

    pooled = (a["share"] * a["size"] + b["share"] * b["size"]) / (a["size"] + b["size"])
    enough = np.minimum(pooled, 1 - pooled) * np.minimum(a["size"], b["size"]) >= FEWEST_EXPECTED
    if not enough.any():
        return 0.0, 0
    # On this scale a share's variance is 1 / size, whatever the share.
    gap = (np.arcsin(2 * a["share"] - 1) - np.arcsin(2 * b["share"] - 1))[enough]
    precision = 1 / (1 / a["size"] + 1 / b["size"])[enough]
    return float(precision @ (gap - np.average(gap, weights=precision)) ** 2), len(gap) - 1


def design_effect(respondents: pd.DataFrame, settings: ModelSettings) -> float:
    """The setting if given. An estimate is at least 1, and 1 where there is little to compare."""
    if settings.design_effect is not None:
        return settings.design_effect
    surveys = [men for _, men in respondents.groupby(["year", "survey_id"], observed=True)]
    found = [_disagreement(earlier, later) for earlier, later in pairwise(surveys)]
    statistic, freedom = sum(pair[0] for pair in found), sum(pair[1] for pair in found)
    return max(statistic / freedom, 1.0) if freedom >= FEWEST_COMPARISONS else 1.0
