"""The linear maps from latent effects to an area's coefficients, and from those to its logits.

B-splines sum to one, so all the effects of a predictor collapse into few coefficients, and an
area's likelihood depends on the latent vector only through them. The latent vector is every
area's local effects in turn, then the national ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from vmmc_atlas.model.arrays import N_AGES, Floats, Ints
from vmmc_atlas.model.data import Data
from vmmc_atlas.model.effect import Effect
from vmmc_atlas.settings.model import ModelSettings

KNOT_SPACING = 5
# How far before first_year a traditional trend is followed: the men of 15-49 were initiated then.
HISTORY_YEARS = 25

TRADITIONAL, MEDICAL, SHARE, BIAS = LOGITS = range(4)
LOGIT_OF = {"tmic": TRADITIONAL, "child": MEDICAL, "adult": MEDICAL, "share": SHARE, "count": BIAS}

Carrier = tuple[str, bool, bool]  # a set of coefficients: their predictor, by year, by age


@dataclass(frozen=True)
class Placement:
    """Where an effect's values lie among the local or national ones, and its axes' lengths."""

    effect: Effect
    span: slice
    sizes: tuple[int, ...]
    mean: Floats | float  # along its last axis


@dataclass(frozen=True)
class Design:
    n_areas: int
    years: Ints
    share_years: Ints
    placements: tuple[Placement, ...]
    from_local: Floats  # [coefficient, local effect]
    from_national: Floats  # [coefficient, national effect]
    columns: Ints  # [year, slot]: the coefficients that act in each year
    basis: Floats  # [year, logit, age, slot]
    offsets: dict[str, Ints]  # the coefficients of each predictor that is not a logit, by survey
    second_cells: np.ndarray  # [year, age]: where men are circumcised a second time

    @cached_property
    def n_coefficients(self) -> int:
        return len(self.from_local)

    @cached_property
    def to_logits(self) -> sparse.csr_array:
        """From coefficients to the flattened [logit, year, age]."""
        basis = self.basis.swapaxes(0, 1)
        logit, year, age, slot = where = np.nonzero(basis)
        rows = np.ravel_multi_index((logit, year, age), basis.shape[:3])
        shape = (np.prod(basis.shape[:3]), self.n_coefficients)
        return sparse.csr_array((basis[where], (rows, self.columns[year, slot])), shape)

    def to_logit(self, logit: int) -> sparse.csr_array:
        """From coefficients to one logit's flattened [year, age]."""
        n_cells = len(self.years) * N_AGES
        return self.to_logits[logit * n_cells : (logit + 1) * n_cells]

    @cached_property
    def n_local(self) -> int:
        return self.from_local.shape[1]

    @cached_property
    def n_national(self) -> int:
        return self.from_national.shape[1]

    @cached_property
    def n_latent(self) -> int:
        return self.n_areas * self.n_local + self.n_national

    def split(self, latent: Floats) -> tuple[Floats, Floats]:
        """Views of the local [area, effect, ...] and national [effect, ...] values."""
        edge = self.n_areas * self.n_local
        return latent[:edge].reshape(self.n_areas, self.n_local, *latent.shape[1:]), latent[edge:]

    def values(self, latent: Floats, placement: Placement) -> Floats:
        """A view of one effect, shaped by its axes."""
        local, national = self.split(latent)
        values = local[:, placement.span] if placement.effect.is_local else national[placement.span]
        return values.reshape(placement.sizes or (1,), copy=False)

    def coefficients(self, latent: Floats) -> Floats:
        """By [area, coefficient], or by [area, coefficient, k] from [latent, k]."""
        local, national = self.split(latent)
        own = local @ self.from_local.T if latent.ndim == 1 else self.from_local @ local
        return own + self.from_national @ national

    def pull_back(self, slopes: Floats) -> Floats:
        """The transpose of `coefficients`, which takes a gradient to the latent vector."""
        local = slopes @ self.from_local if slopes.ndim == 2 else self.from_local.T @ slopes
        national = self.from_national.T @ slopes.sum(0)
        return np.concatenate([local.reshape(-1, *slopes.shape[2:]), national])


def age_splines(first: int, last: int) -> Floats:
    """Cubic B-splines in age + 1, by [age, spline]; zero outside first..last."""
    x = np.arange(first, last + 1) + 1.0
    low, high = np.floor(x[0] / KNOT_SPACING) - 3, np.ceil(x[-1] / KNOT_SPACING) + 3
    centres = np.arange(low, max(high, low + 7) + 1)[2:-2]
    distance = np.abs(x[:, None] / KNOT_SPACING - centres)
    # Even knots have this closed form, and scipy.interpolate is slow to import.
    splines = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    return np.pad(splines, ((first, N_AGES - 1 - last), (0, 0)))


def _interpolation(years: Ints, nodes: Ints) -> Floats:
    """Linear weights by [year, node], held constant beyond the nodes."""
    return np.stack([np.interp(years, nodes, unit) for unit in np.eye(len(nodes))], axis=1)


def _bases(
    settings: ModelSettings, years: Ints, share_years: Ints
) -> dict[str, tuple[Floats, Floats]]:
    """Each predictor's basis along years and along ages."""
    yearly = _interpolation(years, np.array(settings.years))
    knots = np.arange(years[0], years[-1] + KNOT_SPACING, KNOT_SPACING)
    every_age = np.ones((N_AGES, 1))
    return {
        "tmic": (_interpolation(years, knots), age_splines(0, N_AGES - 1)),
        "child": (yearly, age_splines(0, settings.adult_age - 1)),
        "adult": (yearly, age_splines(settings.adult_age, N_AGES - 1)),
        "share": (1.0 * (years[:, None] == share_years), every_age),
        "count": (np.ones((len(years), 1)), every_age),
    }


def _carriers(effects: tuple[Effect, ...]) -> list[Carrier]:
    """For each effect, the set of coefficients that it adds to."""
    crossed = {e.predictor for e in effects if {"year", "age"} <= set(e.axes)}
    return [
        (e.predictor, True, True)
        if e.predictor in crossed
        else (e.predictor, "year" in e.axes, "year" not in e.axes)
        for e in effects
    ]


def _logit_blocks(
    effects: tuple[Effect, ...], bases: dict[str, tuple[Floats, Floats]]
) -> dict[Carrier, Floats]:
    """What each set of coefficients adds to the logits, by [year, logit, age, coefficient]."""
    blocks = {}
    for predictor, by_year, by_age in dict.fromkeys(_carriers(effects)):
        in_time, in_age = bases[predictor]
        in_time = in_time if by_year else np.ones((len(in_time), 1))
        in_age = in_age if by_age else in_age.sum(1, keepdims=True)
        block = np.zeros((len(in_time), len(LOGITS), N_AGES, in_time.shape[1] * in_age.shape[1]))
        if predictor in LOGIT_OF:
            block[:, LOGIT_OF[predictor]] = np.kron(in_time, in_age).reshape(block[:, 0].shape)
        blocks[predictor, by_year, by_age] = block
    return blocks


def _mean(effect: Effect, in_age: Floats) -> Floats | float:
    if not effect.curve:
        return effect.mean
    # The last spline can be zero at every age.
    ages = np.maximum.accumulate(np.arange(N_AGES) @ in_age / np.maximum(in_age.sum(0), 1e-12))
    return effect.mean + np.interp(ages, *np.transpose(effect.curve))


def _contrasts(scales: Floats) -> Floats:
    """From surveys' errors to their departures from the mean error, in log odds."""
    asks = scales > 0
    return scales[:, None] * (np.eye(len(scales)) - asks / max(asks.sum(), 1))


def make_design(settings: ModelSettings, effects: tuple[Effect, ...], data: Data) -> Design:
    has_history = any(effect.name == "tmic.year" for effect in effects)
    years = np.arange(settings.first_year - has_history * HISTORY_YEARS, settings.last_year + 1)
    share_years = np.unique(data.shares.year)
    bases = _bases(settings, years, share_years)
    # A predictor that is not a logit has one coefficient, or one for each survey in place of ages.
    for effect in (effect for effect in effects if effect.predictor not in LOGIT_OF):
        width = len(data.surveys) if "survey" in effect.axes else 1
        bases[effect.predictor] = np.ones((len(years), 1)), np.zeros((N_AGES, width))
    blocks = _logit_blocks(effects, bases)
    full = np.concatenate(list(blocks.values()), axis=-1)
    widths = [block.shape[-1] for block in blocks.values()]
    starts = dict(zip(blocks, np.cumsum([0, *widths[:-1]]), strict=True))

    maps: dict[bool, list[Floats]] = {True: [], False: []}
    placements, offsets = [], {}
    for effect, carrier in zip(effects, _carriers(effects), strict=True):
        in_time, in_age = bases[effect.predictor]
        size = {"area": data.n_areas, "year": in_time.shape[1]}
        size["age"] = size["survey"] = in_age.shape[1]
        along = [
            np.eye(size[axis])
            if axis in effect.axes
            else np.ones((size[axis] if carried else 1, 1))
            for axis, carried in zip(
                ("year", "survey" if "survey" in effect.axes else "age"), carrier[1:], strict=True
            )
        ]
        spread = np.kron(along[0], along[1])
        if effect.survey_scales:
            spread = _contrasts(np.array(effect.survey_scales))
        start, placed = starts[carrier], maps[effect.is_local]
        first = sum(earlier.shape[1] for earlier in placed)
        placed.append(np.pad(spread, ((start, full.shape[-1] - start - len(spread)), (0, 0))))
        span, sizes = slice(first, first + spread.shape[1]), tuple(size[a] for a in effect.axes)
        placements.append(Placement(effect, span, sizes, _mean(effect, in_age)))
        if effect.predictor not in LOGIT_OF:
            offsets[effect.predictor] = start + np.arange(len(spread))

    # Coefficients go in the order in which they first act, so that early years need only a few.
    acts = np.count_nonzero(full, axis=(1, 2)) > 0
    order = np.argsort(acts.argmax(0), kind="stable")
    columns = np.argsort(~acts[:, order], axis=1, kind="stable")[:, : acts.sum(1).max()]
    # The first year stands for all before it, when no programme offered a second circumcision.
    offered = (years > settings.first_year) & ("second" in offsets)
    return Design(
        n_areas=data.n_areas,
        years=years,
        share_years=share_years,
        placements=tuple(placements),
        from_local=np.hstack(maps[True])[order],
        from_national=np.hstack(maps[False])[order],
        columns=columns,
        basis=np.take_along_axis(full, order[columns][:, None, None], axis=-1),
        offsets={name: np.argsort(order)[own] for name, own in offsets.items()},
        second_cells=np.outer(offered, np.arange(N_AGES) >= settings.adult_age),
    )
