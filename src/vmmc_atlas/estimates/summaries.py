"""Every indicator of one area and year, summarised over the draws."""

import numpy as np

from vmmc_atlas.estimates.ages import AGE_GROUPS, GROUPS, membership
from vmmc_atlas.estimates.cohorts import PARTS, Totals, of_type
from vmmc_atlas.model.arrays import N_AGES, Floats

INDICATORS = (
    "coverage",
    "coverage_change",
    "circumcised",
    "uncircumcised",
    "population",
    "performed",
    "probability",
    "mean_age",
)
STATISTICS = ("mean", "median", "sd", "lower", "upper")

_AGES = np.arange(N_AGES, dtype=float)
_IN_GROUP = membership(GROUPS)
_AGE_IN_GROUP = _IN_GROUP * _AGES
_EXACT = np.array([1.0, 1.0, 0.0, 1.0, 1.0])[:, None]  # the statistics of a known value of 1
_REVERSED = [0, 1, 2, 4, 3]
_TINY = np.finfo(float).tiny


def quantiles(ordered: np.ndarray, levels: list[float]) -> Floats:
    """`np.quantile` by [level, row], for rows already sorted."""
    position = np.array(levels) * (ordered.shape[1] - 1)
    below = position.astype(int)
    low = ordered[:, below].astype(float)
    return (low + (position - below) * (ordered[:, below + 1] - low)).T


def summarise(draws: Floats) -> Floats:
    """[row, draw] to [statistic, row].

    Means stay in float64, so that types and areas add up. Quantiles come from float32, which sorts
    twice as fast and is finer than their Monte Carlo error by four orders of magnitude.
    """
    n = draws.shape[1]
    ordered = draws.astype(np.float32)
    ordered.sort(axis=1)
    median, lower, upper = quantiles(ordered, [0.5, 0.025, 0.975])
    mean = draws @ np.ones(n) / n
    variance = np.maximum(np.vecdot(draws, draws) - n * mean**2, 0) / (n - 1)
    return np.array([mean, median, np.sqrt(variance), lower, upper])


def coverage_by_part(totals: Totals) -> Floats:
    """Coverage by [part, age group, draw]."""
    coverage = _with_groups(totals.circumcised)
    coverage /= _with_groups(totals.weight[:, None])
    return coverage


def summarise_year(totals: Totals, baseline: Floats, types: tuple[str, ...]) -> Floats:
    """Summaries by [statistic, type, indicator, age group].

    `baseline` is the baseline year's `coverage_by_part`. `mean_age` is NaN for a type with no
    circumcisions.
    """
    coverage = coverage_by_part(totals)
    performed = _with_groups(totals.performed)
    at_risk = np.maximum(_with_groups(totals.at_risk), _TINY)
    men = _with_groups(totals.men[:, None])[:, 0]
    real = men / _with_groups(totals.weight[:, None])[:, 0]

    # Without MMC-T, the six types are three distinct sums and a zero.
    n_parts = max(len(coverage), len(baseline))
    sums = {type: tuple(i for i in PARTS[type] if i < n_parts) for type in types}
    done: dict[tuple[int, ...], dict[str, Floats]] = {}
    for type, parts in sums.items():
        if not parts:
            nothing = np.zeros((len(STATISTICS), len(AGE_GROUPS)))
            done[parts] = dict.fromkeys(INDICATORS, nothing) | {"mean_age": nothing * np.nan}
        elif parts not in done:
            covered, operations = of_type(coverage, type), of_type(performed, type)
            done[parts] = {
                "coverage": np.minimum(summarise(covered), 1),
                "coverage_change": summarise(covered - of_type(baseline, type)),
                "performed": summarise(operations) * real,
                "probability": np.minimum(summarise(operations / at_risk), 1),
                "mean_age": _mean_age(operations),
            }

    shared = {"population": _EXACT * men}
    shared["uncircumcised"] = np.abs(_EXACT - done[sums["MC"]]["coverage"][_REVERSED]) * men
    table = np.empty((len(STATISTICS), len(types), len(INDICATORS), len(AGE_GROUPS)))
    for i, type in enumerate(types):
        own = done[sums[type]]
        row = own | shared | {"circumcised": own["coverage"] * men}
        table[:, i] = np.stack([row[indicator] for indicator in INDICATORS], axis=1)
    return table


def _with_groups(by_age: Floats) -> Floats:
    """[..., age, draw] to [..., age group, draw]: the single ages, then their sums."""
    result = np.empty((*by_age.shape[:-2], len(AGE_GROUPS), by_age.shape[-1]))
    result[..., :N_AGES, :] = by_age
    np.matmul(_IN_GROUP, by_age, out=result[..., N_AGES:, :])
    return result


def _mean_age(performed: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        grouped = summarise(_AGE_IN_GROUP @ performed[:N_AGES] / performed[N_AGES:])
    single = _EXACT * np.where(performed[:N_AGES, 0] > 0, _AGES, np.nan)
    return np.hstack([single, grouped])
