"""Counts in age bands to single ages."""

import numpy as np

from vmmc_atlas.inputs.reading.ages import OLDEST, Band


def split_bands(men: np.ndarray, bands: list[Band]) -> np.ndarray:
    """Monotone cubic interpolation of the cumulative count, which keeps each band's total.

    This is SciPy's PchipInterpolator, whose import takes as long as reading a whole project.
    """
    if all(low == high for low, high in bands[: OLDEST + 1]):
        return men[:, : OLDEST + 1]
    edges = np.array([0, *(high + 1 for _, high in bands)], dtype=float)
    cumulative = np.pad(men.cumsum(axis=1), ((0, 0), (1, 0)))
    width = np.diff(edges)
    density = np.diff(cumulative) / width
    slope = _slopes(density, width)
    bend = (slope[:, :-1] + slope[:, 1:] - 2 * density) / width
    square, cube = (density - slope[:, :-1]) / width - bend, bend / width

    ages = np.arange(OLDEST + 2)
    band = np.searchsorted(edges[1:-1], ages, side="right")
    x = ages - edges[band]
    curve = cumulative[:, band] + slope[:, band] * x + square[:, band] * x**2 + cube[:, band] * x**3
    return np.diff(curve).clip(min=0)


def _slopes(density: np.ndarray, width: np.ndarray) -> np.ndarray:
    """At each edge: the weighted harmonic mean of the densities on its two sides."""
    if len(width) == 1:
        return np.repeat(density, 2, axis=1)
    before, after = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    with np.errstate(divide="ignore"):  # an empty band gives a slope of zero
        inner = 1 / ((before / density[:, :-1] + after / density[:, 1:]) / (before + after))

    def at_end(last: int, next_in: int) -> np.ndarray:
        one, other = width[last], width[next_in]
        extended = (2 * one + other) * density[:, last] - one * density[:, next_in]
        return (extended / (one + other)).clip(min=0)

    return np.column_stack([at_end(0, 1), inner, at_end(-1, -2)])
