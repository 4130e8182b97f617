"""Index tables for the closed-form derivatives, made once for a fit.

A plain record with one path is linear in log probabilities and needs no Jacobian. Every other
term is "mixed", and has one Jacobian row for each area that it touches.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from vmmc_atlas.inference.derivatives.jacobian import Rows
from vmmc_atlas.model.arrays import N_AGES, Floats, Ints
from vmmc_atlas.model.design import BIAS, LOGITS, MEDICAL, SHARE, TRADITIONAL, Design
from vmmc_atlas.model.observations.records import Records
from vmmc_atlas.model.terms import Terms

AREAS_IN_BATCH = 14  # few enough for the cache, and enough to spread Python's overhead

# The pairs of logits that one path can depend on together.
PAIRS = np.array(
    [(logit, logit) for logit in LOGITS]
    + [(TRADITIONAL, other) for other in (MEDICAL, SHARE, BIAS)]
    + [(MEDICAL, BIAS), (SHARE, BIAS)]
).T


class Groups:
    """Weighted sums of the rows that share a key."""

    def __init__(self, keys: Ints) -> None:
        self.keys, group = np.unique(keys, return_inverse=True)
        where = (group, np.arange(len(keys)))
        self._matrix = sparse.csr_array((np.ones(len(keys)), where), (len(self.keys), len(keys)))

    def times(self, weights: Floats, rows: Floats) -> Floats:
        matrix = copy(self._matrix)  # far cheaper than building one, which checks its indices
        matrix.data = weights[matrix.indices]
        return matrix @ rows


@dataclass(frozen=True)
class YearPaths:
    """A batch's mixed paths in one year. Positions count from the batch's start."""

    path: Ints
    area: Ints
    age: Ints
    row: Ints
    by_row: Groups
    by_cell: Groups  # area × 60 + age


@dataclass(frozen=True)
class Batch:
    areas: slice
    paths: slice
    rows: slice
    cell: Ints  # of each path, in the batch's flattened [area, year, age]
    by_year: tuple[YearPaths, ...]

    @property
    def n_areas(self) -> int:
        return self.areas.stop - self.areas.start


class IndexTables:
    def __init__(self, design: Design, terms: Terms, records: Records) -> None:
        self.design, self.paths, self.n_terms = design, terms.paths, len(terms)
        self.is_record = np.zeros(len(terms), bool)
        self.is_record[terms.spans["records"]] = True
        is_mixed = (np.bincount(self.paths.term, minlength=len(terms)) > 1) | ~self.is_record
        is_mixed[terms.spans["records"]] |= records.complement
        self.mixed = is_mixed[self.paths.term]
        area, term = self.paths.area, self.paths.term
        self.rows = Rows(area[self.mixed], term[self.mixed], design.n_areas, len(terms))
        self._path_row = self.rows.find(area, term)

        self.n_years, self.n_coefficients = len(design.years), len(design.from_local)
        self.slot_values = design.basis.sum(1)  # [year, age, slot]
        self.slot_logits = design.basis.any(2).argmax(1)  # [year, slot]
        self._belongs = np.eye(len(LOGITS))[self.slot_logits]  # [year, slot, logit]
        self.widths = np.maximum.accumulate(design.columns.max(1)) + 1
        n_batches = -(-design.n_areas // AREAS_IN_BATCH)
        edges = [design.n_areas * k // n_batches for k in range(n_batches + 1)]
        self.batches = tuple(self._batch(first, last) for first, last in pairwise(edges))

    def _batch(self, first: int, last: int) -> Batch:
        paths = slice(*np.searchsorted(self.paths.area, [first, last]))
        rows = slice(self.rows.starts[first], self.rows.starts[last])
        area, row = self.paths.area[paths] - first, self._path_row[paths] - rows.start
        year, age = np.divmod(self.paths.cell[paths], N_AGES)
        by_year = []
        for index in range(self.n_years):
            path = np.flatnonzero(self.mixed[paths] & (year == index))
            groups = Groups(row[path]), Groups(area[path] * N_AGES + age[path])
            by_year.append(YearPaths(path, area[path], age[path], row[path], *groups))
        cell = area * self.n_years * N_AGES + self.paths.cell[paths]
        return Batch(slice(first, last), paths, rows, cell, tuple(by_year))

    def spread(self, by_logit: Floats, year: int) -> Floats:
        """Values by [logit, area, age] times the year's basis, giving [area, age, slot]."""
        return (by_logit.transpose(1, 2, 0) @ self._belongs[year].T) * self.slot_values[year]

    def collect(self, by_slot: Floats, year: int, age: Ints | slice = slice(None)) -> Floats:
        """The transpose of `spread`: from [..., age, slot] to [logit, ..., age]."""
        flat = (by_slot * self.slot_values[year, age]).reshape(-1, by_slot.shape[-1])
        return (self._belongs[year].T @ flat.T).reshape(len(LOGITS), *by_slot.shape[:-1])

    @cached_property
    def to_covariances(self) -> sparse.csr_array:
        """From the coefficients' flattened covariance to that of each of `PAIRS` in each cell."""
        own, size = [self.design.to_logit(logit) for logit in LOGITS], self.n_coefficients
        return sparse.vstack([_row_products(own[p], own[q], size) for p, q in PAIRS.T], "csr")


def _row_products(left: sparse.csr_array, right: sparse.csr_array, size: int) -> sparse.csr_array:
    """The Kronecker product of each row of `left` with the same row of `right`."""
    first = left.tocoo()
    second = right[first.row].tocoo()
    columns = first.col[second.row] * size + second.col
    values = first.data[second.row] * second.data
    return sparse.csr_array((values, (first.row[second.row], columns)), (left.shape[0], size**2))
