"""The likelihood of all terms: from coefficients through the process to each kind's cost."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse

from vmmc_atlas.model import process
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.compiling import jit, on_device
from vmmc_atlas.model.design import BIAS, MEDICAL, SHARE, TRADITIONAL, Design
from vmmc_atlas.model.observations.counts import Counts, count_constant
from vmmc_atlas.model.observations.paths import Ending, Grid, probability
from vmmc_atlas.model.process import Array, Cohort, Probabilities
from vmmc_atlas.model.terms import Terms


class Maps(NamedTuple):
    """What turns coefficients into probabilities. See `Design` and `Grid`."""

    columns: Array
    basis: Array
    has_share: Array
    second_column: Array
    second_cells: Array

    @classmethod
    def of(cls, design: Design, grid: Grid) -> "Maps":
        column = design.offsets["second"][0] if "second" in design.offsets else 0
        return cls(design.columns, design.basis, grid.has_share, column, design.second_cells)


def year_probabilities(coefficients: Array, maps: Maps, year: Array) -> tuple[Probabilities, Array]:
    """By [age or 1, area], with the ratio of reported to true counts."""
    acting, basis = coefficients.T[maps.columns[year]], maps.basis[year]
    uptake = jax.nn.sigmoid(coefficients[:, maps.second_column])
    probabilities = Probabilities(
        traditional=jax.nn.sigmoid(basis[TRADITIONAL] @ acting),
        medical=jax.nn.sigmoid(basis[MEDICAL] @ acting),
        share=jax.nn.sigmoid(basis[SHARE, :1] @ acting) * maps.has_share[:, year],
        second=maps.second_cells[year, :, None] * uptake,
    )
    return probabilities, jnp.exp(basis[BIAS, :1] @ acting)


def path_probabilities(coefficients: Array, maps: Maps, endings: tuple[Ending, ...]) -> Array:
    """By [year, each of `endings`, age, area]."""

    # Working a year out again for the gradient is quicker than storing every year's parts.
    @partial(jax.checkpoint, prevent_cse=False)
    def next_year(entering: Cohort, index: Array) -> tuple[Cohort, Array]:
        year, reported = year_probabilities(coefficients, maps, index)
        done = process.incidence(entering, year)
        found = [probability(ending, entering, year, done, reported) for ending in endings]
        return process.a_year_older(process.leaving(entering, year, done)), jnp.stack(found)

    first = process.first_cohorts(year_probabilities(coefficients, maps, 0)[0])
    return jax.lax.scan(next_year, first, jnp.arange(len(maps.columns)))[1]


@partial(jit, static_argnums=2)
def _pull_back(
    coefficients: Array, maps: Maps, endings: tuple[Ending, ...], slopes: Array
) -> Array:
    return jax.vjp(lambda x: path_probabilities(x, maps, endings), coefficients)[1](slopes)[0]


def _with_derivatives(function: Callable[[Array], Array], at: Array, order: int) -> Array:
    """An elementwise function's value and first derivatives."""

    def slope(of: Callable[[Array], Array]) -> Callable[[Array], Array]:
        return lambda x: jax.jvp(of, (x,), (jnp.ones_like(x),))[1]

    functions = [function]
    for _ in range(order):
        functions.append(slope(functions[-1]))
    return jnp.stack([each(at) for each in functions])


@partial(jit, static_argnums=0)
def _costs(cost: Callable, predictor: Array, observed: tuple, log_noise: Array | None) -> Array:
    return _with_derivatives(lambda x: cost(x, observed, log_noise), predictor, 3)


@jit
def _noise_derivatives(log_mean: Array, count: Array, log_noise: Array) -> Array:
    def values(noise: Array) -> Array:
        def whole(x: Array) -> Array:
            return Counts.cost(x, (count,), noise) + count_constant(count, noise)

        return _with_derivatives(whole, log_mean, 2)

    return _with_derivatives(values, log_noise, 1)[1]


_path_probabilities = jit(path_probabilities, static_argnums=2)
_count_constant = jit(count_constant)


def _padded(values: np.ndarray) -> np.ndarray:
    """To a power of two, so that data of a similar size reuse compiled code."""
    return np.resize(values, max(1 << len(values).bit_length(), 1024))


class Evaluation(NamedTuple):
    """The likelihood at one point. `gradient` is in the coefficients."""

    coefficients: Floats
    cost: float
    gradient: Floats
    probabilities: Floats  # of `path_probabilities`, flattened
    sums: Floats  # [above or below, term]
    predictors: Floats  # G
    derivatives: Floats  # [f′, f″ or f‴; term]


class Likelihood:
    def __init__(self, design: Design, grid: Grid, terms: Terms) -> None:
        self.terms, self.maps = terms, on_device(Maps.of(design, grid))
        paths, self._n_coefficients = terms.paths, design.n_coefficients
        endings, position = np.unique(paths.ending, return_inverse=True)
        self.endings = tuple(map(Ending, endings))
        self._shape = (len(design.years), len(endings), N_AGES, design.n_areas)
        year, age = np.divmod(paths.cell, N_AGES)
        self.path_columns = np.ravel_multi_index((year, position, age, paths.area), self._shape)
        where = paths.term + len(terms) * paths.below, self.path_columns
        self._to_sums = sparse.csr_array(
            (paths.factor, where), (2 * len(terms), np.prod(self._shape))
        )
        self._undivided = ~terms.is_ratio
        self._observed = {
            name: on_device(tuple(map(_padded, kind.observed)))
            for name, kind in terms.kinds.items()
            if len(kind)
        }

    def compile_gradient(self) -> None:
        """XLA compiles on one core, so another thread can do this part meanwhile."""
        coefficients = np.zeros((self._shape[-1], self._n_coefficients))
        _pull_back(coefficients, self.maps, self.endings, np.zeros(self._shape))

    def evaluate(
        self, coefficients: Floats, log_noise: float | None, weights: Floats
    ) -> Evaluation:
        """Minus the log-likelihood, less `constant`, with each term weighted by its `weights`."""
        terms = self.terms
        values = np.asarray(_path_probabilities(coefficients, self.maps, self.endings)).ravel()
        sums = (self._to_sums @ values).reshape(2, -1)
        sums[1] += self._undivided
        predictors = np.log(sums[0] / sums[1]) + terms.offsets @ coefficients.ravel()
        costs = np.zeros((4, len(terms)))
        for name, observed in self._observed.items():
            kind, span = terms.kinds[name], terms.spans[name]
            found = _costs(kind.cost, _padded(predictors[span]), observed, log_noise)
            costs[:, span] = np.asarray(found)[:, : len(kind)] * weights[span]
        slopes = self._to_sums.T @ (np.outer([1, -1], costs[1]) / sums).ravel()
        gradient = _pull_back(coefficients, self.maps, self.endings, slopes.reshape(self._shape))
        gradient = np.asarray(gradient) + (terms.offsets.T @ costs[1]).reshape(coefficients.shape)
        return Evaluation(
            coefficients, float(costs[0].sum()), gradient, values, sums, predictors, costs[1:]
        )

    def traced_cost(self, coefficients: Array, log_noise: Array | None) -> Array:
        """The cost of `evaluate`, wholly in JAX, for checks by autodiff and by NUTS.

        Call it within `jax.enable_x64`.
        """
        terms, paths, offsets = self.terms, self.terms.paths, self.terms.offsets.tocoo()
        values = path_probabilities(coefficients, self.maps, self.endings).ravel()
        sums = jnp.zeros((2, len(terms))).at[1].set(self._undivided)
        sums = sums.at[1 * paths.below, paths.term].add(paths.factor * values[self.path_columns])
        shifts = offsets.data * coefficients.ravel()[offsets.col]
        predictors = jnp.log(sums[0] / sums[1]).at[offsets.row].add(shifts)
        return sum(
            kind.cost(predictors[terms.spans[name]], kind.observed, log_noise).sum()
            for name, kind in terms.kinds.items()
        )

    def constant(self, log_noise: float | None) -> float:
        if "counts" not in self._observed:
            return 0.0
        found = _count_constant(*self._observed["counts"], log_noise)
        return float(np.asarray(found)[: len(self.terms.kinds["counts"])].sum())

    def noise_derivatives(self, at: Evaluation, log_noise: float) -> Floats:
        """How each count's −log p, f′ and f″ change with the log of the noise."""
        log_means = at.predictors[self.terms.spans["counts"]]
        found = _noise_derivatives(_padded(log_means), *self._observed["counts"], log_noise)
        return np.asarray(found)[:, : len(log_means)]
