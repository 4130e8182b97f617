"""Every indicator of one area and year, summarised over the draws."""

from functools import cache
from typing import NamedTuple

import numpy as np

from vmmc_atlas.estimates.ages import AGE_GROUPS, BROAD_GROUPS, FIVE_YEAR_GROUPS, membership
from vmmc_atlas.estimates.cohorts import PARTS, Draws, Totals, of_type
from vmmc_atlas.model.arrays import N_AGES, Floats, Ints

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

_AGES = np.arange(N_AGES, dtype=np.float32)
_IN_ANY = membership(AGE_GROUPS)
_BANDS = len(FIVE_YEAR_GROUPS), N_AGES // len(FIVE_YEAR_GROUPS)
_BAND_IN_GROUP = membership(BROAD_GROUPS)[:, :: _BANDS[1]].astype(np.float32)
_LEVELS = (0.5, 0.025, 0.975)
_EXACT = np.array([1.0, 1.0, 0.0, 1.0, 1.0])[:, None]  # the statistics of a known value of 1
_REVERSED = [0, 1, 2, 4, 3]
_TINY = np.finfo(np.float32).tiny
_ZERO = np.zeros((len(STATISTICS), len(AGE_GROUPS)))
_NONE = dict.fromkeys(INDICATORS, _ZERO) | {"mean_age": _ZERO * np.nan}


@cache
def _places(n_draws: int, levels: tuple[float, ...]) -> tuple[Ints, Floats]:
    position = np.array(levels) * (n_draws - 1)
    below = position.astype(int)
    return np.array([below, below + 1]), (position - below)[:, None]


def quantiles(ordered: np.ndarray, *levels: float) -> Floats:
    """`np.quantile` by [level, row], for rows already sorted."""
    either_side, fraction = _places(ordered.shape[1], levels)
    low, high = ordered.T[either_side].astype(float)
    return low + fraction * (high - low)


def summarise(draws: np.ndarray, *, signed: bool = True) -> Floats:
    """[row, draw] to [statistic, row]. Overwrites `draws`, to stay within the processor's cache."""
    return _statistics(_reduced(draws, signed=signed), draws.shape[1])


def _reduced(draws: np.ndarray, *, signed: bool = False) -> np.ndarray:
    """The draws on either side of each of `_LEVELS`, then two sums about the first: Σd and Σd²."""
    # Floats that are not negative are in the order of their bits, and integers sort faster.
    (draws if signed else draws.view(f"i{draws.itemsize}")).sort(axis=1)
    n = draws.shape[1]
    ranked = draws.T[_places(n, _LEVELS)[0].ravel()]
    draws -= ranked[0, :, None]  # or a small spread would be lost to rounding
    return np.array([*ranked, draws @ np.ones(n, np.float32), np.vecdot(draws, draws)])


def _statistics(reduced: np.ndarray, n_draws: int) -> Floats:
    """From `_reduced` to [statistic, row]."""
    (low, high), (total, squares) = reduced[:-2].reshape(2, len(_LEVELS), -1), reduced[-2:]
    median, lower, upper = low + _places(n_draws, _LEVELS)[1] * (high - low.astype(float))
    offset = total.astype(float) / n_draws
    variance = np.maximum(squares - n_draws * offset**2, 0) / (n_draws - 1)
    return np.array([low[0] + offset, median, np.sqrt(variance), lower, upper])


class Coverage(NamedTuple):
    """In every age group."""

    draws: Draws  # [part, age group, draw]
    mean: Floats  # [part, age group]

    @classmethod
    def of(cls, totals: Totals) -> "Coverage":
        weight = _IN_ANY @ totals.weight
        draws = _with_groups(totals.circumcised)
        draws /= weight.astype(np.float32)[:, None]
        return cls(draws, totals.mean_circumcised @ _IN_ANY.T / weight)


def summarise_year(totals: Totals, baseline: Coverage, types: tuple[str, ...]) -> Floats:
    """Summaries by [statistic, type, indicator, age group].

    `mean_age` is NaN for a type with no circumcisions.
    """
    coverage = Coverage.of(totals)
    performed = _with_groups(totals.performed)
    at_risk = _with_groups(totals.at_risk).clip(_TINY, np.inf)
    men = _IN_ANY @ totals.men
    real = men / (_IN_ANY @ totals.weight)
    factor = totals.population_factor
    is_certain, n_draws = (factor == 1).all(), len(factor)

    def of_men(draws: Draws, shares: Floats) -> Floats:
        """Numbers of men, given draws and summaries of their share. The mean stays as stated."""
        if is_certain:
            return shares * men
        found = summarise(draws * factor, signed=False)
        found[0] = shares[0]
        return found * men

    def of_one_type(type: str) -> dict[str, Floats]:
        covered, operations = of_type(coverage.draws, type), of_type(performed, type)
        reduced = [
            _reduced(covered - of_type(baseline.draws, type), signed=True),
            _reduced(covered.copy()),
            _reduced(operations / at_risk),
            _reduced(operations * factor),
            _reduced(_mean_ages(operations)),
        ]
        change, share, probability, number, mean_age = np.hsplit(
            _statistics(np.hstack(reduced), n_draws), len(AGE_GROUPS) * np.arange(1, len(reduced))
        )
        share[0] = of_type(coverage.mean, type)
        change[0] = share[0] - of_type(baseline.mean, type)
        number[0] = _IN_ANY @ of_type(totals.mean_performed, type)
        share = np.minimum(share, 1)
        own_age = _EXACT * np.where(operations[:N_AGES, 0] > 0, _AGES, np.nan)
        return {
            "coverage": share,
            "coverage_change": change,
            "circumcised": of_men(covered, share),
            "performed": number * real,
            "probability": np.minimum(probability, 1),
            "mean_age": np.hstack([own_age, mean_age]),
        }

    # Without MMC-T, the six types are three distinct sums and a zero.
    n_parts = max(len(coverage.mean), len(baseline.mean))
    sums = {type: tuple(i for i in PARTS[type] if i < n_parts) for type in types}
    distinct = {parts: type for type, parts in sums.items()}
    done = {parts: of_one_type(type) if parts else _NONE for parts, type in distinct.items()}

    shared = {
        "population": _EXACT * men,
        "uncircumcised": of_men(
            (1 - of_type(coverage.draws, "MC")).clip(0, 1),
            np.abs(_EXACT - done[sums["MC"]]["coverage"][_REVERSED]),
        ),
    }
    rows = [done[sums[type]] | shared for type in types]
    return np.moveaxis(np.array([[row[name] for name in INDICATORS] for row in rows]), 2, 0)


def _with_groups(by_age: Draws) -> Draws:
    """[..., age, draw] to [..., age group, draw]: the single ages, then their sums."""
    result = np.empty((*by_age.shape[:-2], len(AGE_GROUPS), by_age.shape[-1]), np.float32)
    result[..., :N_AGES, :] = by_age
    result[..., N_AGES:, :] = _in_groups(by_age, np.ones_like(_AGES))
    return result


def _in_groups(by_age: Draws, weights: Draws) -> Draws:
    """Weighted sums by [..., group, draw]. Each broad group is a sum of five-year ones."""
    by_band = by_age.reshape(*by_age.shape[:-2], *_BANDS, -1)
    bands = (weights.reshape(_BANDS)[:, None] @ by_band)[..., 0, :]
    return np.concatenate([bands, _BAND_IN_GROUP @ bands], axis=-2)


def _mean_ages(performed: Draws) -> Draws:
    """By [group, draw], from operations by [single age or group, draw]."""
    with np.errstate(invalid="ignore"):
        return _in_groups(performed[:N_AGES], _AGES) / performed[N_AGES:]
