"""The linear maps from latent effects to an area's coefficients, and from those to its logits.

B-splines sum to one, so all the effects of a predictor collapse into few coefficients, and an
area's likelihood depends on the latent vector only through them. The latent vector is every
area's local effects in turn, then the national ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vmmc_atlas.model.arrays import N_AGES, Floats, Ints
from vmmc_atlas.model.effects import Effect
from vmmc_atlas.settings.model import ModelSettings

KNOT_SPACING = 5
# How far before first_year a traditional trend is followed: the men of 15-49 were initiated then.
HISTORY_YEARS = 25

TRADITIONAL, MEDICAL, SHARE, BIAS = LOGITS = range(4)
LOGIT_OF = {"tmic": TRADITIONAL, "child": MEDICAL, "adult": MEDICAL, "share": SHARE, "count": BIAS}


@dataclass(frozen=True)
class Placement:
    """Where an effect's values lie among the local or national ones, and its axes' lengths."""

    effect: Effect
    span: slice
    sizes: tuple[int, ...]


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
        local, national = self.split(latent)
        return local @ self.from_local.T + self.from_national @ national

    def pull_back(self, slopes: Floats) -> Floats:
        """A gradient in [area, coefficient] as a gradient in the latent vector."""
        return np.concatenate(
            [(slopes @ self.from_local).ravel(), slopes.sum(0) @ self.from_national]
        )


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


def _carriers(effects: tuple[Effect, ...]) -> list[tuple[str, bool, bool]]:
    """For each effect, the set of coefficients it adds to: (predictor, by year, by age)."""
    crossed = {e.predictor for e in effects if {"year", "age"} <= set(e.axes)}
    return [
        (e.predictor, True, True)
        if e.predictor in crossed
        else (e.predictor, "year" in e.axes, "year" not in e.axes)
        for e in effects
    ]


def make_design(
    settings: ModelSettings, effects: tuple[Effect, ...], n_areas: int, share_years: Ints
) -> Design:
    has_history = any(effect.name == "tmic.year" for effect in effects)
    years = np.arange(settings.first_year - has_history * HISTORY_YEARS, settings.last_year + 1)
    bases = _bases(settings, years, share_years)
    carriers = _carriers(effects)

    blocks: dict[tuple[str, bool, bool], Floats] = {}
    for predictor, by_year, by_age in dict.fromkeys(carriers):
        in_time, in_age = bases[predictor]
        in_time = in_time if by_year else np.ones((len(years), 1))
        in_age = in_age if by_age else in_age.sum(1, keepdims=True)
        block = np.zeros((len(years), len(LOGITS), N_AGES, in_time.shape[1] * in_age.shape[1]))
        block[:, LOGIT_OF[predictor]] = np.kron(in_time, in_age).reshape(len(years), N_AGES, -1)
        blocks[predictor, by_year, by_age] = block
    full = np.concatenate(list(blocks.values()), axis=-1)
    starts = dict(
        zip(blocks, np.cumsum([0] + [b.shape[-1] for b in blocks.values()]), strict=False)
    )

    maps: dict[bool, list[Floats]] = {True: [], False: []}
    placements = []
    for effect, carrier in zip(effects, carriers, strict=True):
        in_time, in_age = bases[effect.predictor]
        size = {"area": n_areas, "year": in_time.shape[1], "age": in_age.shape[1]}
        along = [
            np.eye(size[axis])
            if axis in effect.axes
            else np.ones((size[axis] if carried else 1, 1))
            for axis, carried in zip(("year", "age"), carrier[1:], strict=True)
        ]
        spread = np.kron(along[0], along[1])
        start, placed = starts[carrier], maps[effect.is_local]
        first = sum(earlier.shape[1] for earlier in placed)
        placed.append(np.pad(spread, ((start, full.shape[-1] - start - len(spread)), (0, 0))))
        span = slice(first, first + spread.shape[1])
        placements.append(Placement(effect, span, tuple(size[axis] for axis in effect.axes)))

    # Coefficients go in the order in which they first act, so that early years need only a few.
    acts = np.count_nonzero(full, axis=(1, 2)) > 0
    order = np.argsort(acts.argmax(0), kind="stable")
    columns = np.argsort(~acts[:, order], axis=1, kind="stable")[:, : acts.sum(1).max()]
    return Design(
        n_areas=n_areas,
        years=years,
        share_years=share_years,
        placements=tuple(placements),
        from_local=np.hstack(maps[True])[order],
        from_national=np.hstack(maps[False])[order],
        columns=columns,
        basis=np.take_along_axis(full, order[columns][:, None, None], axis=-1),
    )
