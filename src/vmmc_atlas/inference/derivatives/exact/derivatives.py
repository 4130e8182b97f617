"""The closed forms, for one set of records and counts."""

from concurrent.futures import Executor

import numpy as np

from vmmc_atlas.inference.derivatives.curvature import Assembly, Curvature, linked_pairs
from vmmc_atlas.inference.derivatives.exact import hessian, skew
from vmmc_atlas.inference.derivatives.exact.indices import IndexTables
from vmmc_atlas.inference.linalg.blocks import BlockMatrix
from vmmc_atlas.inference.linalg.solvers import Factor
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.data import Data
from vmmc_atlas.model.design import Design
from vmmc_atlas.model.likelihood import Evaluation, Likelihood

# Without a pool's outer products the exact Hessian may not be positive definite, so they stay in
# the blocks for as long as memory allows.
LARGEST_CLIQUE = 120


class ExactDerivatives:
    def __init__(self, design: Design, data: Data, likelihood: Likelihood) -> None:
        self._design, self._likelihood = design, likelihood
        self.indices = IndexTables(design, likelihood.terms, data.records)
        pools = [pool.areas for pool in self.indices.rows.pools]
        self.pairs = linked_pairs(data.neighbours, pools, LARGEST_CLIQUE)

    def _parts(self, at: Evaluation) -> Floats:
        """Each path's part of its term's sum."""
        paths = self.indices.paths
        return (
            paths.factor * at.probabilities[self._likelihood.path_columns] / at.sums[0, paths.term]
        )

    def curvature(self, at: Evaluation, threads: Executor, *, exact: bool) -> Curvature:
        """The Hessian or, if not `exact`, a positive semidefinite stand-in."""
        parts, (first, second, _) = self._parts(at), at.derivatives
        choose = hessian.exact_weights if exact else hessian.safe_weights
        weights = choose(self.indices, parts, first, second)
        assembly = Assembly(self._design, self.pairs, LARGEST_CLIQUE)
        return hessian.hessian(self.indices, assembly, at.coefficients, parts, weights, threads)

    def skew(
        self,
        at: Evaluation,
        curvature: Curvature,
        factor: Factor,
        covariance: BlockMatrix,
        threads: Executor,
    ) -> skew.Skew:
        return skew.skew(
            self.indices,
            at.coefficients,
            self._parts(at),
            np.asarray(at.derivatives),
            curvature.jacobian.values,
            factor,
            covariance,
            threads,
        )
