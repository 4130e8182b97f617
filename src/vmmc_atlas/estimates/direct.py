"""What each survey says by itself: weighted proportions, with Korn and Graubard's intervals.

The interval is Clopper and Pearson's, on an effective sample size. That size comes from the
linearised variance between clusters within strata where the survey has them, else it is Kish's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.special import betaincinv, stdtrit

from vmmc_atlas.estimates import samples
from vmmc_atlas.estimates.ages import GROUPS, membership
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.model.arrays import N_AGES, Floats, Ints

COLUMNS = [*samples.CELL, "estimate", "lower", "upper", "respondents", "effective_size", "method"]
KISH = "Kish's effective size"
LEAST_SHARE_IN_CLUSTERS = 0.5  # of a survey's men, for its clusters to give the variance
_NO_VARIANCE = 1e-12


class _SampleDesign(NamedTuple):
    """A survey summed over units: the men of one cluster who live in one area."""

    method: str
    area_id: np.ndarray  # [unit]
    cluster: np.ndarray  # [unit]
    stratum: Ints  # [cluster]
    sums: Floats  # [unit, (men, weight, weight squared, then weight by outcome), age group]


def direct_estimates(respondents: pd.DataFrame, areas: Areas) -> pd.DataFrame:
    """One row for each survey, area, age group and recorded type that has respondents.

    With n the effective size, the interval runs from the 2.5% point of Beta(np, n − np + 1) to the
    97.5% point of Beta(np + 1, n − np).
    """
    within = _areas_within(areas)
    blocks = [
        block
        for _, men in samples.comparable(respondents).groupby(["survey_id", "year"])
        for block in _survey(men, within)
    ]
    return _with_intervals(
        samples.stacked(blocks, [c for c in COLUMNS if c not in ("lower", "upper")])
    )


def every_direct_estimate(
    respondents: pd.DataFrame, published: pd.DataFrame, areas: Areas
) -> pd.DataFrame:
    """From records and from `published_estimates`."""
    of_records = direct_estimates(respondents, areas)
    tables = [table for table in (of_records, _with_intervals(published.copy())) if len(table)]
    return pd.concat(tables or [of_records], ignore_index=True)


def _with_intervals(table: pd.DataFrame) -> pd.DataFrame:
    p, size = table["estimate"].to_numpy(float), table["effective_size"].to_numpy(float)
    yes, no = p * size, (1 - p) * size
    table["lower"] = np.where(yes > 0, betaincinv(yes, no + 1, 0.025), 0)
    table["upper"] = np.where(no > 0, betaincinv(yes + 1, no, 0.975), 1)
    return table[COLUMNS]


def _areas_within(areas: Areas) -> dict[str, list[str]]:
    within: dict[str, list[str]] = {area_id: [area_id] for area_id in areas.table.index}
    for area_id in reversed(within):
        within[area_id] += [a for child in areas.children(area_id) for a in within[child]]
    return within


def _survey(men: pd.DataFrame, within: dict[str, list[str]]) -> Iterator[dict[str, np.ndarray]]:
    survey = men["survey_id"].iloc[0], men["year"].iloc[0]
    n_types = len(samples.types_recorded(samples.typed_share(men)))
    design = _design(men)
    units_in = pd.Series(design.area_id).groupby(design.area_id).indices
    for area_id, parts in within.items():
        found = [units_in[part] for part in parts if part in units_in]
        if not found:
            continue
        units = np.concatenate(found)
        sums = design.sums[units].sum(axis=0)
        estimate = samples.proportions(sums[3:], sums[1])[:n_types]
        with np.errstate(invalid="ignore", divide="ignore"):
            size = _kish_size(sums)[:n_types]
            method = np.full(size.shape, KISH, dtype=object)
            if design.method != KISH:
                clustered = _clustered_size(design, units)[:n_types]
                method[clustered > 0] = design.method
                size = np.where(clustered > 0, clustered, size)
        kept = np.isfinite(estimate)
        yield samples.cell_columns(survey, area_id, GROUPS, kept) | {
            "estimate": estimate[kept],
            "respondents": np.broadcast_to(sums[0], kept.shape)[kept].astype(int),
            "effective_size": size[kept],
            "method": method[kept],
        }


def _design(men: pd.DataFrame) -> _SampleDesign:
    placed = men["cluster"].notna()
    method = "clusters and strata" if men["stratum"].notna().any() else "clusters"
    if placed.mean() < LEAST_SHARE_IN_CLUSTERS:
        method = KISH
    # Cluster numbers may restart in each stratum. An area's men without one form a cluster.
    keys = men[["stratum", "cluster"]].assign(unplaced=men["area_id"].mask(placed))
    cluster = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    stratum = np.zeros(cluster.max() + 1, dtype=np.int64)
    stratum[cluster] = pd.factorize(men["stratum"], use_na_sentinel=False)[0]
    unit = men.groupby([men["area_id"].to_numpy(), cluster]).ngroup().to_numpy()
    first = np.unique(unit, return_index=True)[1]

    weight, where = men["weight"].to_numpy(), (unit, men["age"].to_numpy())
    terms = [np.ones(len(men)), weight, weight**2, *(weight * samples.outcomes(men))]
    in_group = membership(GROUPS).T
    sums = [coo_array((term, where), shape=(len(first), N_AGES)) @ in_group for term in terms]
    area_id = men["area_id"].to_numpy()[first]
    return _SampleDesign(method, area_id, cluster[first], stratum, np.stack(sums, axis=1))


def _kish_size(sums: Floats) -> Floats:
    """(Σw)² / Σw², by [type, age group]. Men of unknown type add nothing to the types'."""
    _, weight, squared, circumcised, medical, traditional = sums
    size = weight**2 / squared
    by_type = size * np.where(circumcised > 0, (medical + traditional) / circumcised, 1)
    return np.array([size, by_type, by_type])


def _clustered_size(design: _SampleDesign, units: Ints) -> Floats:
    """By [type, age group]; NaN where the clusters cannot give a variance."""
    clusters, sums = _sum_by(design.cluster[units], design.sums[units])
    men, weight, _, circumcised, medical, traditional = sums.transpose(1, 0, 2)
    total = circumcised.sum(axis=0) / weight.sum(axis=0)
    typed = medical + traditional
    share = medical.sum(axis=0) / typed.sum(axis=0)

    # Each cluster's first-order effect on total coverage, on the medical share, and on each type.
    on_total = (circumcised - total * weight) / weight.sum(axis=0)
    on_share = (medical - share * typed) / typed.sum(axis=0)
    on_medical = share * on_total + total * on_share
    effects = np.stack([on_total, on_medical, on_total - on_medical], axis=1)

    # Clusters outside the area count, with an effect of zero. A lone cluster is compared with the
    # overall mean, which is zero too.
    strata, stratum_effects = _sum_by(design.stratum[clusters], effects)
    squares = _sum_by(design.stratum[clusters], effects**2)[1]
    n = np.bincount(design.stratum)[strata, None, None]
    variance = np.where(n > 1, (n * squares - stratum_effects**2) / (n - 1), squares).sum(axis=0)

    freedom = (men > 0).sum(axis=0) - (_sum_by(design.stratum[clusters], men)[1] > 0).sum(axis=0)
    respondents = men.sum(axis=0)
    p = np.array([total, total * share, total * (1 - share)])
    size = p * (1 - p) / variance * (stdtrit(respondents - 1, 0.975) / stdtrit(freedom, 0.975)) ** 2
    usable = (freedom > 0) & (p * (1 - p) > _NO_VARIANCE)
    return np.where(
        usable, np.where(variance > 0, np.minimum(size, respondents), respondents), np.nan
    )


def _sum_by(labels: Ints, values: Floats) -> tuple[Ints, Floats]:
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    return distinct, np.add.reduceat(values[order], starts)
