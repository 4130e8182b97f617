"""The prior's precision, and its derivatives, in the layout of a block matrix."""

import numpy as np

from vmmc_atlas.inference.linalg.blocks import BlockMatrix
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.fields import Kronecker
from vmmc_atlas.model.prior import Gaussian


def _parts(product: Kronecker, matrix: BlockMatrix) -> list[tuple[Floats, Floats, int]]:
    """Views of `matrix`, each with the product's entries and how often they occur in the whole."""
    span, effect = product.placement.span, product.placement.effect
    outer, inner = product.outer, product.inner
    if not effect.is_local:
        penalties = np.kron(np.eye(len(outer)), np.full_like(inner, product.penalty))
        return [(matrix.corner[span, span], np.kron(outer, inner) + penalties, 1)]
    over_areas = effect.axes == ("area",)
    areas, own = (inner, outer) if over_areas else (outer, inner)
    diagonal = matrix.diagonal[:, span, span]
    between = areas[matrix.pairs[:, 0], matrix.pairs[:, 1]]
    return [
        (diagonal, areas.diagonal()[:, None, None] * own, 1),
        (matrix.between[:, span, span], between[:, None, None] * own, 2),
        (matrix.totals[span] if over_areas else diagonal, np.array(product.penalty), 1),
    ]


def with_prior(matrix: BlockMatrix, prior: Gaussian) -> BlockMatrix:
    total = matrix.copy()
    local, national = prior.design.split(prior.fixed)
    np.einsum("ijj->ij", total.diagonal)[...] += local
    np.einsum("jj->j", total.corner)[...] += national
    for field in prior.fields + prior.settled:
        for view, entries, _ in _parts(field.precision, total):
            view += entries
    return total


def trace_of_product(product: Kronecker, covariance: BlockMatrix) -> float:
    return sum(
        times * float((view * entries).sum())
        for view, entries, times in _parts(product, covariance)
    )
