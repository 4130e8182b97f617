"""The gradient of tr(Σ H(x)) in x for a fixed Σ: how log det H moves with the mode.

In the notation of `hessian`, with e = tr(Σ ∇²log path) + vᵀΣv, u = Σm and κ = f″ - f′,

    tr(Σ H) = Σ_paths f′ π e + Σ_terms κ mᵀu.

Its gradient has a part through each path's v and ∇²log path (`_through_slopes`), and a part
through the paths' probabilities, which move f′, κ and π (`_path_weights`).
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vmmc_atlas.inference.derivatives.exact import cohorts
from vmmc_atlas.inference.derivatives.exact.hessian import Weights, exact_weights
from vmmc_atlas.inference.derivatives.exact.indices import PAIRS, Batch, IndexTables
from vmmc_atlas.inference.derivatives.exact.slopes import Slopes, Steps
from vmmc_atlas.inference.derivatives.jacobian import in_latent
from vmmc_atlas.inference.linalg.blocks import BlockMatrix
from vmmc_atlas.inference.linalg.solvers import Factor
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.design import LOGITS


class Skew(NamedTuple):
    """The gradient by [area, coefficient], and the trace's derivatives in each term's f′ and f″."""

    gradient: Floats
    by_first: Floats
    by_second: Floats


class _BatchParts(NamedTuple):
    gradient: Floats
    e: Floats
    uv: Floats


def _area_covariances(
    indices: IndexTables, covariance: BlockMatrix, batch: Batch, national: Floats
) -> Floats:
    """Σ of the coefficients, for each area of a batch."""
    local = sparse.csr_array(indices.design.from_local)
    shared = sparse.csr_array(indices.design.from_national)
    halves = np.array(
        [
            local @ (shared @ border + local @ diagonal / 2).T
            for border, diagonal in zip(
                covariance.border[batch.areas], covariance.diagonal[batch.areas], strict=True
            )
        ]
    )
    return halves + halves.swapaxes(1, 2) + national


def _pooled_responses(indices: IndexTables, factor: Factor, jacobian: Floats) -> Floats:
    """u in the rows of terms that span several areas; zero in the others."""
    design, responses = indices.design, np.zeros_like(jacobian)
    for pool in indices.rows.pools:
        moved = design.coefficients(
            factor.solve(in_latent(design, pool.areas, jacobian[pool.rows]))
        )
        responses[pool.rows] = moved[pool.areas].transpose(2, 0, 1)
    return responses


def _with_logits(indices: IndexTables, vectors: Floats, covariances: Floats, year: int) -> Floats:
    """The covariance of each cell's logits with its vector of coefficients: [logit, area, age]."""
    acting = covariances[:, indices.design.columns[year], : vectors.shape[-1]]
    return indices.collect(vectors @ acting.swapaxes(1, 2), year)


def _with_path(steps: Steps, with_entering: Floats, within: Floats) -> tuple[Floats, Floats]:
    """The covariance of a cell's logits with v up to this step, and what the step adds to e."""
    with_path = with_entering.copy()
    for (p, q), between in zip(PAIRS.T, within, strict=True):
        with_path[p] += between * steps.slope[q]
        if p != q:
            with_path[q] += between * steps.slope[p]
    added = (
        steps.slope * (with_entering + with_path) + steps.second_derivative * within[: len(LOGITS)]
    )
    return with_path, added.sum(0)


def _later(
    slopes: Slopes, covariances: Floats, in_cell: Floats, path_weights: Floats, responses: Floats
) -> Floats:
    """The cell's logits dotted with what follows it, over the paths that pass through.

    What follows is Σ times a path's later slopes, and κ π u.
    """
    indices, n_areas = slopes.indices, slopes.batch.n_areas

    def add(year: int, window: Floats) -> None:
        paths, width = slopes.batch.by_year[year], indices.widths[year]
        acting = covariances[:, indices.design.columns[year], :width]
        added = indices.spread(in_cell[:, :, year], year) @ acting
        sums = paths.by_cell.times(path_weights[paths.path], responses[paths.row, :width])
        added.reshape(n_areas * N_AGES, -1)[paths.by_cell.keys] += sums
        window[..., :width] += added

    later = np.empty_like(slopes.passing.slope)
    for year, window in cohorts.backwards(*slopes.walk, add):
        later[:, :, year] = indices.collect(window[..., indices.design.columns[year]], year)
    return later


def _through_slopes(
    slopes: Slopes, covariances: Floats, responses: Floats, weights: Weights, path_weights: Floats
) -> _BatchParts:
    indices, batch, passing, ending = slopes.indices, slopes.batch, slopes.passing, slopes.ending
    with_entering, uv = np.empty_like(passing.slope), np.zeros(len(path_weights))
    own_response = np.zeros_like(ending.slope)
    for year, entering, of_paths in slopes.gradients():
        with_entering[:, :, year] = _with_logits(indices, entering, covariances, year)
        paths = batch.by_year[year]
        u = responses[paths.row, : indices.widths[year]]
        uv[paths.path] = np.einsum("pc,pc->p", u, of_paths)
        own_response[:, paths.path] = indices.collect(
            u[:, indices.design.columns[year]], year, paths.age
        )

    within = slopes.by_cell(indices.to_covariances @ covariances.reshape(batch.n_areas, -1).T)
    with_passing, e_passing = _with_path(passing, with_entering, within)
    with_ending, e = _with_path(ending, slopes.at_ends(with_entering), slopes.at_ends(within))
    e += cohorts.before(e_passing).ravel()[batch.cell]

    spread = weights.spread[batch.paths]
    in_cell = slopes.total(spread, passing.slope, ending.slope)
    later = _later(slopes, covariances, in_cell, path_weights, responses)

    gradient = slopes.total(
        spread, passing.second_derivative * with_passing, ending.second_derivative * with_ending
    )
    gradient += passing.second_derivative * later + slopes.into_cells(
        path_weights * ending.second_derivative * own_response
    )
    third = slopes.total(
        weights.within[batch.paths], passing.third_derivative, ending.third_derivative
    )
    gradient = 2 * gradient + third * within[: len(LOGITS)]
    return _BatchParts((indices.design.to_logits.T @ slopes.flat(gradient)).T, e, uv)


def _path_weights(
    indices: IndexTables, derivatives: Floats, e: Floats, uv: Floats, mean_e: Floats, mu: Floats
) -> Floats:
    """The trace's derivative in the log of each path, over π."""
    first, second, third = derivatives
    kappa, term = second - first, indices.paths.term
    of_term = kappa * (mean_e - 2 * mu) + (third - second) * mu
    return indices.mixed * (of_term[term] + first[term] * e + 2 * kappa[term] * uv)


def skew(
    indices: IndexTables,
    coefficients: Floats,
    parts: Floats,
    derivatives: Floats,
    jacobian: Floats,
    factor: Factor,
    covariance: BlockMatrix,
    threads: Executor,
) -> Skew:
    """`derivatives` holds f′, f″ and f‴ of every term."""
    term, weights = indices.paths.term, exact_weights(indices, parts, *derivatives[:2])
    responses = _pooled_responses(indices, factor, jacobian)
    national = indices.design.from_national @ covariance.corner @ indices.design.from_national.T
    path_weights = weights.outer[term] * parts

    def through_slopes(batch: Batch) -> _BatchParts:
        covariances = _area_covariances(indices, covariance, batch, national)
        for area, own in enumerate(covariances, batch.areas.start):
            rows = indices.rows.of_area(area)
            responses[rows] += (jacobian[rows] @ own) * ~indices.rows.pooled[rows, None]
        slopes = Slopes(indices, batch, coefficients)
        return _through_slopes(
            slopes, covariances, responses[batch.rows], weights, path_weights[batch.paths]
        )

    found = threads.map(through_slopes, indices.batches)
    gradient, e, uv = (np.concatenate(column) for column in zip(*found, strict=True))
    mean_e = np.bincount(term, parts * e, indices.n_terms).astype(float)
    mu = np.bincount(term, parts * uv, indices.n_terms).astype(float)
    path_weights = parts * _path_weights(indices, derivatives, e, uv, mean_e, mu)

    def through_probabilities(batch: Batch) -> Floats:
        slopes = Slopes(indices, batch, coefficients)
        total = slopes.total(path_weights[batch.paths], slopes.passing.slope, slopes.ending.slope)
        return (indices.design.to_logits.T @ slopes.flat(total)).T

    gradient += np.concatenate(list(threads.map(through_probabilities, indices.batches)))
    return Skew(gradient, mean_e - mu, mu)
