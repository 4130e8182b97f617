"""A block-sparse Cholesky factor, with the selected inverse.

The blocks give H₀ = LLᵀ. The few dense sum-to-zero terms make H = H₀ + UCUᵀ, and are brought in
by Woodbury's identity: H⁻¹ = H₀⁻¹ - WK⁻¹Wᵀ, with W = H₀⁻¹U and K = C⁻¹ + UᵀW.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from vmmc_atlas.inference.linalg.blocks import BlockMatrix
from vmmc_atlas.inference.linalg.elimination import Column
from vmmc_atlas.model.arrays import Floats


def inverse_root(block: Floats) -> Floats:
    """L⁻¹ for a block that is LLᵀ."""
    lower, failed = dpotrf(block, lower=True)
    if failed or not np.isfinite(lower[-1, -1]):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return dtrtri(lower, lower=True)[0]


class SparseFactor:
    def __init__(self, columns: tuple[Column, ...], matrix: BlockMatrix) -> None:
        self._columns, self._pairs, self._totals = columns, matrix.pairs, matrix.totals
        self._n_areas, self._n_national, self._size = matrix.border.shape
        self._factorise(matrix)
        self._ones = matrix.total_vectors()
        self._sum_variances = 1 / matrix.totals[matrix.totals != 0]
        self._spread = self._backward(self._forward(self._ones))
        core = np.diag(self._sum_variances) + self._ones.T @ self._spread
        self._gain = self._spread @ np.linalg.inv(core)
        roots = [*self._roots.values(), self._corner_root]
        self.log_determinant = float(
            -2 * sum(np.log(root.diagonal()).sum() for root in roots)
            + np.linalg.slogdet(core)[1]
            - np.log(self._sum_variances).sum()
        )

    def _block(self, position: int) -> slice:
        return slice(position * self._size, (position + 1) * self._size)

    def _pair_places(self) -> list[tuple[int, slice, bool]]:
        """For each pair: the column that holds it, its rows there, and whether it is transposed."""
        later = {column.area: column.later for column in self._columns}
        return [
            (first, self._block(1 + later[first].index(second)), True)
            if second in later[first]
            else (second, self._block(1 + later[second].index(first)), False)
            for first, second in self._pairs.tolist()
        ]

    def _factorise(self, matrix: BlockMatrix) -> None:
        size, n_national = self._size, self._n_national
        panels = {}
        for column in self._columns:
            panel = panels[column.area] = np.zeros((size + len(column.rows), size))
            panel[:size], panel[-n_national:] = (
                matrix.diagonal[column.area],
                matrix.border[column.area],
            )
        for block, (area, rows, transposed) in zip(
            matrix.between, self._pair_places(), strict=True
        ):
            panels[area][rows] = block.T if transposed else block

        self._roots: dict[int, Floats] = {}
        self._below: dict[int, Floats] = {}
        for column in self._columns:
            panel = panels.pop(column.area)
            root = self._roots[column.area] = inverse_root(panel[:size])
            below = self._below[column.area] = panel[size:] @ root.T
            for k, (area, target) in enumerate(zip(column.later, column.targets, strict=True)):
                panels[area][target] -= below[k * size :] @ below[self._block(k)].T
        border = np.hstack([below[-n_national:] for below in self._below.values()])
        self._corner_root = inverse_root(matrix.corner - border @ border.T)

    def _forward(self, right: Floats) -> Floats:
        """L⁻¹ right."""
        result = right.copy()
        for column in self._columns:
            own = self._block(column.area)
            result[own] = self._roots[column.area] @ result[own]
            result[column.rows] -= self._below[column.area] @ result[own]
        result[-self._n_national :] = self._corner_root @ result[-self._n_national :]
        return result

    def _backward(self, result: Floats) -> Floats:
        """L⁻ᵀ times the argument, which it overwrites."""
        result[-self._n_national :] = self._corner_root.T @ result[-self._n_national :]
        for column in reversed(self._columns):
            own = self._block(column.area)
            remaining = result[own] - self._below[column.area].T @ result[column.rows]
            result[own] = self._roots[column.area].T @ remaining
        return result

    def solve(self, right: Floats) -> Floats:
        free = self._backward(self._forward(right))
        return free - self._gain @ (self._ones.T @ free)

    def sample(self, random: np.random.Generator, n_draws: int) -> Floats:
        draws = self._backward(random.standard_normal((len(self._ones), n_draws)))
        sums = np.sqrt(self._sum_variances)[:, None] * random.standard_normal(
            (len(self._sum_variances), n_draws)
        )
        draws -= self._gain @ (self._ones.T @ draws + sums)
        return draws

    def _inverse_panels(self, corner: Floats) -> dict[int, Floats]:
        """H₀⁻¹ on the pattern of L, by Takahashi's recursion from the last column to the first."""
        size, n_national = self._size, self._n_national
        panels: dict[int, Floats] = {}
        for column in reversed(self._columns):
            root = self._roots[column.area]
            regression = -self._below[column.area] @ root
            panel = panels[column.area] = np.zeros((size + len(regression), size))
            below = panel[size:]
            below[-n_national:] = corner @ regression[-n_national:]
            for k, (area, target) in enumerate(zip(column.later, column.targets, strict=True)):
                known = panels[area][target]
                below[k * size :] += known @ regression[self._block(k)]
                below[self._block(k)] += known[size:].T @ regression[(k + 1) * size :]
            panel[:size] = root.T @ root + regression.T @ below
        return panels

    def covariance(self) -> BlockMatrix:
        size, n_national = self._size, self._n_national
        corner = self._corner_root.T @ self._corner_root
        panels = self._inverse_panels(corner)
        result = BlockMatrix.zeros(self._pairs, self._n_areas, size, n_national)
        for area, panel in panels.items():
            result.diagonal[area], result.border[area] = panel[:size], panel[-n_national:]
        for block, (area, rows, transposed) in zip(
            result.between, self._pair_places(), strict=True
        ):
            block[...] = panels[area][rows].T if transposed else panels[area][rows]

        result.corner[...] = corner
        result.subtract_product(self._gain, self._spread)
        result.totals[self._totals != 0] = np.diag(self._ones.T @ self._gain) * self._sum_variances
        return result
