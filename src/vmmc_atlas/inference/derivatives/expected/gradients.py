"""∇G of each term, by reverse differentiation of the process along the lifelines of its paths."""

from concurrent.futures import Executor
from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse
from scipy.special import expit

from vmmc_atlas.inference.derivatives.expected.lifelines import Lifelines
from vmmc_atlas.inference.derivatives.jacobian import Jacobian, Rows
from vmmc_atlas.model import process
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.compiling import jit, on_device
from vmmc_atlas.model.design import BIAS, LOGITS, Design
from vmmc_atlas.model.likelihood import Evaluation
from vmmc_atlas.model.observations.paths import Ending, Grid, probability
from vmmc_atlas.model.process import Array, Cohort, Probabilities
from vmmc_atlas.model.terms import Terms

LINES_AT_ONCE = 1024  # few enough for the processor's cache


def _ends(steps: Probabilities, reported: Array, mix: Array) -> Array:
    """The sum over lines of their endings' probabilities, weighted by `mix` [ending, line]."""

    def grow(entering: Cohort, year: Probabilities) -> tuple[Cohort, None]:
        return process.leaving(entering, year, process.incidence(entering, year)), None

    nobody = jnp.zeros_like(reported)
    newborn = Cohort(nobody + 1, nobody, nobody, nobody, nobody)
    entering = jax.lax.scan(grow, newborn, Probabilities._make(each[:-1] for each in steps))[0]
    last = Probabilities._make(each[-1] for each in steps)
    done = process.incidence(entering, last)
    return sum(mix[end] @ probability(end, entering, last, done, reported) for end in Ending)


@jit
def _slopes(grid: Array, cells: Array, born: Array, mix: Array) -> tuple[Array, Array, Array]:
    """Of each line's endings: in the traditional, medical and share logits by [logit, line, step],
    and in the logit of second uptake and the log of the reported ratio by line.

    `grid` holds each cell's `Probabilities` and then that ratio.
    """
    steps = jnp.moveaxis(grid[cells.T, :-1] * born.T[..., None], -1, 0)
    reported = grid[cells[:, -1], -1]
    of_steps, of_ratio = jax.grad(_ends, (0, 1))(Probabilities(*steps), reported, mix)
    # Each probability is the expit of its logit, or zero.
    in_logits = jnp.stack(of_steps) * steps * (1 - steps)
    return in_logits[:3].swapaxes(1, 2), in_logits[3].sum(0), of_ratio * reported


class Gradients:
    """Of the terms whose kinds take a Gauss-Newton curvature."""

    def __init__(self, design: Design, grid: Grid, terms: Terms) -> None:
        self._design, self._has_share = design, grid.has_share
        self._paths = paths = terms.paths.take(terms.gauss_newton[terms.paths.term])
        self.rows = Rows(paths.area, paths.term, design.n_areas, len(terms))
        self._to_logit = [design.to_logit(logit) for logit in LOGITS]

        # A row's paths that end in the same cell share a line.
        n_cells = len(design.years) * N_AGES
        keys = self.rows.find(paths.area, paths.term) * n_cells + paths.cell
        lines, self._path_line = np.unique(keys, return_inverse=True)
        self._row, self._cell = np.divmod(lines, n_cells)
        edges = [*range(0, len(lines), LINES_AT_ONCE), len(lines)]
        self._chunks = []
        for span in (slice(*pair) for pair in pairwise(edges)):
            row = self._row[span] - self._row[span.start]
            self._chunks.append((span, Lifelines(self._cell[span], row)))

        offsets = terms.offsets.tocoo()
        area, column = np.divmod(offsets.col, design.n_coefficients)
        where = self.rows.find(area.astype(int), offsets.row.astype(int)), column
        self._offsets = sparse.coo_array(
            (offsets.data, where), (len(self.rows), design.n_coefficients)
        )

    def at(self, point: Evaluation, threads: Executor) -> Jacobian:
        paths, design = self._paths, self._design
        mix = np.zeros((len(Ending), len(self._row)))
        parts = (
            np.where(paths.below, -1, 1) * paths.factor / point.sums[1 * paths.below, paths.term]
        )
        np.add.at(mix, (paths.ending, self._path_line), parts)

        grid = self._cell_probabilities(point.coefficients)

        def of_chunk(chunk: tuple[slice, Lifelines]) -> Floats:
            span, lines = chunk
            cells = self.rows.area[self._row[span], None] * len(design.years) * N_AGES + lines.cells
            unused = (0, LINES_AT_ONCE - len(cells))
            padded = (np.pad(each, (unused, (0, 0))) for each in (cells, lines.born))
            found = _slopes(grid, *padded, np.pad(mix[:, span], ((0, 0), unused)))
            return self._in_coefficients(lines, *map(np.asarray, found))

        values = self._offsets.toarray()
        for (span, _), found in zip(self._chunks, threads.map(of_chunk, self._chunks), strict=True):
            first = self._row[span.start]
            values[first : first + len(found)] += found
        return Jacobian(self.rows, values)

    def _cell_probabilities(self, coefficients: Floats) -> Array:
        """By flattened [area, year, age]."""
        design = self._design
        traditional, medical, share, bias = (coefficients @ each.T for each in self._to_logit)
        second = np.zeros_like(medical)
        if "second" in design.offsets:
            second = expit(coefficients[:, design.offsets["second"]]) * design.second_cells.ravel()
        share = expit(share) * np.repeat(self._has_share, N_AGES, axis=1)
        columns = expit(traditional), expit(medical), share, second, np.exp(bias)
        return on_device(np.stack(columns, axis=-1).reshape(-1, len(columns)))

    def _in_coefficients(
        self, lines: Lifelines, in_logits: Floats, in_uptake: Floats, in_bias: Floats
    ) -> Floats:
        n_lines = len(lines.row)
        values = lines.at_ends(in_bias[:n_lines], self._to_logit[BIAS])
        for slopes, to_logit in zip(in_logits, self._to_logit[:BIAS], strict=True):
            if slopes.any():
                values += lines.in_coefficients(slopes[:n_lines], to_logit)
        for column in self._design.offsets.get("second", ()):
            values[:, column] += np.bincount(lines.row, in_uptake[:n_lines])
        return values
