"""The likelihood of survey records and programme counts, defined once, in JAX.

With G the log of a term's sum over its paths, a record costs -weight × G, or
-weight × log(1 - exp(G)) if it is a complement. A count costs minus its Poisson or negative
binomial log probability at the mean exp(G).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln
from jax.typing import ArrayLike

from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.model.design import BIAS, MEDICAL, SHARE, TRADITIONAL, Design
from vmmc_atlas.model.terms import MISSED, TAKEN, Paths, Terms

jax.config.update("jax_enable_x64", True)
# Further optimisation takes a third longer to compile, and runs no faster.
_jit = partial(jax.jit, compiler_options={"xla_backend_optimization_level": 1})


def log_entering(log_passing: Array) -> Array:
    """log S from log (1 - λT)(1 - m), by [area, year, age]. Year 0 stands for all before."""

    def a_year_older(values: Array) -> Array:
        return jnp.pad(values[:, :-1], ((0, 0), (1, 0)))

    def next_year(entering: Array, passing: Array) -> tuple[Array, Array]:
        return a_year_older(entering + passing), entering

    first = log_passing[:, 0] @ np.triu(np.ones((N_AGES, N_AGES)), 1)
    return jax.lax.scan(next_year, first, log_passing.swapaxes(0, 1))[1].swapaxes(0, 1)


def log_sums(
    coefficients: Array, columns: Array, basis: Array, terms: Terms
) -> tuple[Array, Array]:
    """G for each term, and each path's part of its term's sum."""
    paths, acting = terms.paths, coefficients[:, columns]
    by_age = [basis[:, TRADITIONAL], basis[:, MEDICAL], basis[:, SHARE, :1], basis[:, BIAS, :1]]
    logits = [jnp.einsum("iys,yas->iya", acting, each) for each in by_age]
    log_missed = [-jnp.log(1 + jnp.exp(logit)) for logit in logits]
    entering = log_entering(log_missed[TRADITIONAL] + log_missed[MEDICAL])

    def log_ending(taken: Floats, missed: Floats) -> Array:
        used = np.flatnonzero(taken + np.abs(missed))
        factors = (taken[k] * logits[k] + (taken[k] + missed[k]) * log_missed[k] for k in used)
        return sum(factors, entering).reshape(len(acting), -1)

    endings = jnp.stack([log_ending(*powers) for powers in zip(TAKEN, MISSED, strict=True)])
    values = jnp.exp(paths.log_factor + endings[paths.ending, paths.area, paths.cell])
    sums = jax.ops.segment_sum(values, paths.term, len(terms.weights) + len(terms.counts))
    return jnp.log(sums), values / sums[paths.term]


def count_cost(log_mean: Array, count: ArrayLike, log_noise: ArrayLike | None) -> Array:
    """-log p(count), less `count_constant`. The variance is mean + (noise × mean)².

    Written around a perfect fit, so that large counts do not drown small changes in rounding.
    """
    reference = jnp.maximum(count, 1.0)
    misfit = log_mean - jnp.log(reference)
    excess = reference * jnp.expm1(misfit)
    if log_noise is None:
        return excess - count * misfit
    size = jnp.exp(-2 * log_noise)
    return (count + size) * jnp.log1p(excess / (reference + size)) - count * misfit


def count_constant(count: ArrayLike, log_noise: ArrayLike | None) -> Array:
    """The rest of -log p(count), which does not depend on the mean."""
    reference = jnp.maximum(count, 1.0)
    shared = gammaln(count + 1) - count * jnp.log(reference)
    if log_noise is None:
        return shared + reference
    size = jnp.exp(-2 * log_noise)
    spread = size * jnp.log1p(reference / size) + count * jnp.log(reference + size)
    return shared + spread + gammaln(size) - gammaln(count + size)


def cost(
    coefficients: Array,
    columns: Array,
    basis: Array,
    terms: Terms,
    log_noise: ArrayLike | None,
    trust: ArrayLike,
) -> tuple[Array, tuple[Array, Array]]:
    """Minus the log-likelihood, less `count_constant`, with each count weighted by `trust`."""
    log_sum, parts = log_sums(coefficients, columns, basis, terms)
    of_records, of_counts = jnp.split(log_sum, [len(terms.weights)])
    counted = trust * count_cost(of_counts, terms.counts, log_noise)
    opposite = jnp.log(-jnp.expm1(jnp.where(terms.complement, of_records, -1.0)))
    of_records = jnp.where(terms.complement, opposite, of_records)
    return counted.sum() - of_records @ terms.weights, (log_sum, parts)


def _slope(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda x: jax.jvp(function, (x,), (jnp.ones_like(x),))[1]


def _count_derivatives(log_mean: Array, count: Array, log_noise: Array | None) -> Array:
    """The first three derivatives of each count's cost in its log mean."""
    first = _slope(lambda x: count_cost(x, count, log_noise))
    return jnp.stack([first(log_mean), _slope(first)(log_mean), _slope(_slope(first))(log_mean)])


@_jit
def _noise_derivatives(log_mean: Array, count: Array, log_noise: Array) -> Array:
    """How each count's -log p and its first two derivatives change with the log of the noise."""

    def values(noise: Array) -> Array:
        whole = count_cost(log_mean, count, noise) + count_constant(count, noise)
        return jnp.vstack([whole, _count_derivatives(log_mean, count, noise)[:2]])

    return _slope(values)(log_noise)


_cost_and_gradient = _jit(jax.value_and_grad(cost, has_aux=True))
_log_sums = _jit(log_sums)
_count_constant = _jit(count_constant)
_count_slopes = _jit(_count_derivatives)


class Evaluation(NamedTuple):
    """The likelihood at one point. `gradient` is in the coefficients."""

    coefficients: Floats
    cost: float
    gradient: Floats
    log_records: Floats  # G of the records
    log_means: Floats  # G of the counts
    parts: Floats
    count_derivatives: Floats  # [first, second and third; count]


def _round_up(size: int) -> int:
    """The next of 2, 3, 4, 6, 8, 12 and so on."""
    step = 1 << max(size.bit_length() - 2, 0)
    return (size // step + 1) * step


def _padded(terms: Terms) -> Terms:
    """With records of no weight added, so that data of a similar size reuse compiled code."""
    paths, n_records = terms.paths, len(terms.weights)
    n_extra = _round_up(n_records) - n_records
    extra = np.arange(_round_up(len(paths.term) + n_extra) - len(paths.term))
    term = np.append(paths.term + n_extra * (paths.term >= n_records), n_records + extra % n_extra)
    others = (np.pad(column, (0, len(extra))) for column in paths[1:])
    weights, complement = (np.pad(part, (0, n_extra)) for part in (terms.weights, terms.complement))
    return Terms(Paths._make([term, *others]), weights, complement, terms.counts)


class Likelihood:
    """The functions above, compiled, for one set of observations."""

    def __init__(self, design: Design, terms: Terms) -> None:
        padded = _padded(terms)
        self._observed = jax.device_put((design.columns, design.basis, padded))
        self._counts, self._n_paths = terms.counts, len(terms.paths.term)
        self._padding = slice(len(terms.weights), len(padded.weights))

    def compile_for_counts(self, log_noise: float | None) -> None:
        """XLA compiles on one core, so another thread can do these while `evaluate` compiles."""
        log_means = np.zeros_like(self._counts)
        _count_slopes(log_means, self._counts, log_noise)
        self.constant(log_noise)
        if log_noise is not None:
            _noise_derivatives(log_means, self._counts, log_noise)

    def evaluate(self, coefficients: Floats, log_noise: float | None, trust: Floats) -> Evaluation:
        (value, (log_sum, parts)), gradient = _cost_and_gradient(
            coefficients, *self._observed, log_noise, trust
        )
        log_means = np.asarray(log_sum)[self._padding.stop :]
        return Evaluation(
            coefficients=coefficients,
            cost=float(value),
            gradient=np.asarray(gradient),
            log_records=np.asarray(log_sum)[: self._padding.start],
            log_means=log_means,
            parts=np.asarray(parts)[: self._n_paths],
            count_derivatives=trust * np.asarray(_count_slopes(log_means, self._counts, log_noise)),
        )

    def log_sums(self, coefficients: Floats) -> Floats:
        return np.delete(np.asarray(_log_sums(coefficients, *self._observed)[0]), self._padding)

    def constant(self, log_noise: float | None) -> float:
        return float(np.asarray(_count_constant(self._counts, log_noise)).sum())

    def noise_derivatives(self, at: Evaluation, log_noise: float) -> Floats:
        return np.asarray(_noise_derivatives(at.log_means, self._counts, log_noise))
