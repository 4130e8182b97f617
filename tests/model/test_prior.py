"""The prior against densities written out in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from model.awkward import VARIANTS, awkward_problem
from vmmc_atlas.model import axes
from vmmc_atlas.model.blocks import BlockMatrix
from vmmc_atlas.model.solvers import DenseFactor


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


def test_areas_have_unit_variance_given_that_they_sum_to_zero():
    covariance = axes.spatial(4, np.array([[0, 1], [1, 2], [1, 3]])).covariance
    sums = covariance.sum(1)
    assert stats.gmean(np.diag(covariance) - sums**2 / sums.sum()) == pytest.approx(1)


@pytest.mark.parametrize("variant", [name for name in VARIANTS if name != "paper"])
def test_without_the_preset_the_latent_prior_integrates_to_one(variant):
    """So the sum-to-zero terms cannot pull on the hyperparameters."""
    problem = awkward_problem(variant)
    design, prior = problem.design, problem.prior
    theta = prior.start() + np.random.default_rng(0).normal(size=len(prior.names))
    nothing = BlockMatrix.zeros(problem.pairs, design.n_areas, design.n_local, design.n_national)
    log_determinant = DenseFactor(prior.at(theta).added_to(nothing)).log_determinant
    log_hyperprior = sum(
        stats.expon.logpdf(np.exp(value)) + value
        if name.endswith("log_sd")
        else stats.norm.logpdf(value, 3, 1)
        for name, value in zip(prior.names, theta, strict=True)
    )
    assert prior.cost(theta)[0] == pytest.approx(-log_hyperprior - log_determinant / 2, abs=1e-6)
