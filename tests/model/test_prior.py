"""The prior against densities written out in full."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import BSpline

from model.awkward import EXPECTED, awkward_inputs, awkward_problem
from vmmc_atlas.inference.linalg.blocks import BlockMatrix
from vmmc_atlas.inference.linalg.priors import with_prior
from vmmc_atlas.inference.linalg.solvers import DenseFactor
from vmmc_atlas.model import axes
from vmmc_atlas.model.design import age_splines
from vmmc_atlas.model.effect import Effect


@given(st.integers(1, 15), st.floats(-5, 8))
def test_autoregression_has_correlations_rho_to_the_lag(size, logit_rho):
    lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    expected = np.tanh(logit_rho / 2) ** lags
    np.testing.assert_allclose(axes.autoregression(size, logit_rho).covariance, expected, atol=1e-8)


@given(st.integers(3, 30), st.sampled_from([1, 2]))
def test_a_random_walk_is_proper_and_penalises_only_its_differences(size, order):
    precision = axes.random_walk(size, order).precision
    trend = np.arange(size) ** (order - 1)
    assert np.linalg.eigvalsh(precision)[0] > 0
    np.testing.assert_allclose(precision @ trend, trend / size, atol=1e-7)


@given(st.integers(0, 59), st.integers(0, 59))
def test_age_splines_are_scipys(one, other):
    first, last = sorted([one, other])
    found = age_splines(first, last)
    knots = 5.0 * ((first + 1) // 5 - 3 + np.arange(found.shape[1] + 4))
    expected = BSpline.design_matrix(np.arange(first, last + 1) + 1.0, knots, 3).toarray()
    np.testing.assert_allclose(found[first : last + 1], expected, atol=1e-14)


def test_the_priors_gradient_equals_finite_differences():
    prior = awkward_problem("default").prior
    theta = prior.start()
    nudges = 1e-5 * np.eye(len(theta))
    slopes = [(prior.cost(theta + d)[0] - prior.cost(theta - d)[0]) / 2e-5 for d in nudges]
    np.testing.assert_allclose(prior.cost(theta)[1], slopes, atol=1e-5)


def test_areas_have_unit_variance_given_that_they_sum_to_zero():
    covariance = axes.spatial(4, np.array([[0, 1], [1, 2], [1, 3]])).covariance
    sums = covariance.sum(1)
    assert stats.gmean(np.diag(covariance) - sums**2 / sums.sum()) == pytest.approx(1)


@pytest.mark.parametrize("ages", [True, False])
@pytest.mark.parametrize("variant", EXPECTED)
def test_without_the_preset_the_latent_prior_integrates_to_one(variant, ages):
    """So the sum-to-zero terms cannot pull on the hyperparameters."""
    inputs = awkward_inputs()
    if not ages:
        men = inputs.respondents
        inputs = replace(
            inputs, respondents=men.assign(age_low=0, age_high=men["age"], dated=False)
        )
    problem = awkward_problem(variant, inputs)
    assert bool(problem.prior.at(problem.prior.start()).settled) != ages
    design, prior = problem.design, problem.prior
    theta = prior.start() + np.random.default_rng(0).normal(size=len(prior.names))
    pairs = problem.derivatives.pairs
    nothing = BlockMatrix.zeros(pairs, design.n_areas, design.n_local, design.n_national)
    log_determinant = DenseFactor(with_prior(nothing, prior.at(theta))).log_determinant
    effects = {p.effect.name: p.effect for p in design.placements} | {"count.noise": Effect("")}

    def log_hyperprior(name, value):
        effect, sd = effects[name.rpartition(".")[0]], np.exp(value)
        if not name.endswith("log_sd"):
            return stats.norm.logpdf(value, 3, 1)
        return (
            stats.expon.logpdf(sd, scale=effect.typical_sd) + value - (sd / effect.largest_sd) ** 6
        )

    expected = -sum(map(log_hyperprior, prior.names, theta)) - log_determinant / 2
    assert prior.cost(theta)[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("axes", [("age", "area"), ("age", "year"), ("area", "age")])
def test_an_effect_sums_to_zero_where_it_says_or_is_refused(axes):
    with pytest.raises(ValueError, match="adult.odd"):
        Effect("adult.odd", axes, sums_over="area")
