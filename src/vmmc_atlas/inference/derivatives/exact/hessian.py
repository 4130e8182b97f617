"""The likelihood's Hessian in closed form.

A term costs f(G), where G is the log of a sum of paths. With π a path's part of its sum, v the
gradient of its log, and m = Σ π v the gradient of G,

    H = Σ_paths f′ π (∇²log path + v vᵀ) + Σ_terms (f″ - f′) m mᵀ.

The first piece is diagonal in the logits. Paths of one cohort share their beginnings, so Σ v vᵀ
is a sum over cells of (slope in the cell) × (∇log S)ᵀ and needs no product for each path.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from vmmc_atlas.inference.derivatives.curvature import Assembly, Curvature
from vmmc_atlas.inference.derivatives.exact.indices import PAIRS, Batch, IndexTables
from vmmc_atlas.inference.derivatives.exact.slopes import Slopes
from vmmc_atlas.inference.derivatives.jacobian import Jacobian
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.design import LOGITS


class Weights(NamedTuple):
    """What multiplies ∇²log path and v vᵀ, by path, and m mᵀ, by term."""

    within: Floats
    spread: Floats
    outer: Floats


def exact_weights(indices: IndexTables, parts: Floats, first: Floats, second: Floats) -> Weights:
    """From f′ and f″ of every term."""
    of_paths = first[indices.paths.term] * parts
    return Weights(of_paths, of_paths * indices.mixed, second - first)


def safe_weights(indices: IndexTables, parts: Floats, first: Floats, second: Floats) -> Weights:
    """A positive semidefinite stand-in: EM's bound for plain records, else Gauss-Newton."""
    term = indices.paths.term
    of_paths = np.minimum(first, 0)[term] * parts * indices.is_record[term]
    return Weights(of_paths, np.zeros_like(parts), second)


def _in_coefficients(slopes: Slopes, parts: Floats, weights: Weights, jacobian: Floats) -> Floats:
    """The sum over paths, by [area, coefficient, coefficient]. Fills in the batch's `jacobian`."""
    indices, batch, passing, ending = slopes.indices, slopes.batch, slopes.passing, slopes.ending
    spread, (p, q) = weights.spread[batch.paths], PAIRS
    within = slopes.total(
        spread, passing.slope[p] * passing.slope[q], ending.slope[p] * ending.slope[q]
    )
    within[: len(LOGITS)] += slopes.total(
        weights.within[batch.paths], passing.second_derivative, ending.second_derivative
    )
    within[: len(LOGITS)] /= 2
    size = indices.n_coefficients
    half = (indices.to_covariances.T @ slopes.flat(within)).T.reshape(-1, size, size).copy()

    in_cell = slopes.total(spread, passing.slope, ending.slope)
    for year, entering, of_paths in slopes.gradients():
        width, paths = indices.widths[year], batch.by_year[year]
        leaving = indices.spread(in_cell[:, :, year], year)
        half[:, indices.design.columns[year], :width] += leaving.swapaxes(1, 2) @ entering
        jacobian[paths.by_row.keys, :width] += paths.by_row.times(parts[paths.path], of_paths)
    return half + half.swapaxes(1, 2)


def hessian(
    indices: IndexTables,
    assembly: Assembly,
    coefficients: Floats,
    parts: Floats,
    weights: Weights,
    threads: Executor,
) -> Curvature:
    jacobian = Jacobian(indices.rows, np.zeros((len(indices.rows), indices.n_coefficients)))

    def add_batch(batch: Batch) -> Floats:
        slopes = Slopes(indices, batch, coefficients)
        blocks = _in_coefficients(slopes, parts[batch.paths], weights, jacobian.values[batch.rows])
        for area, block in enumerate(blocks, batch.areas.start):
            assembly.set_area(area, block, jacobian, weights.outer)
        return blocks.sum(0)

    total = np.sum(list(threads.map(add_batch, indices.batches)), axis=0)
    return assembly.finish(total, jacobian, weights.outer)
