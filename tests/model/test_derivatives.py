"""The closed forms against autodiff of the likelihood, and against finite differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from model.awkward import (
    EXACT,
    EXPECTED,
    awkward_inputs,
    awkward_problem,
    some_latent,
    with_tables,
)
from vmmc_atlas.inference.derivatives.exact import derivatives, indices
from vmmc_atlas.inference.derivatives.expected import information
from vmmc_atlas.inference.derivatives.expected.recall import Recalled
from vmmc_atlas.inference.laplace import approximate
from vmmc_atlas.inference.mode import Surface, first_guess
from vmmc_atlas.inference.ridges import DrawnPredictors
from vmmc_atlas.model.design import MEDICAL
from vmmc_atlas.model.observations.records import Recall

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=EXACT)
def problem(request):
    with pytest.MonkeyPatch.context() as patch:
        # So that a province's areas fall in different batches.
        patch.setattr(indices, "AREAS_IN_BATCH", 2)
        return awkward_problem(request.param)


@pytest.fixture(scope="module", params=EXPECTED)
def default(request):
    return awkward_problem(request.param, with_tables(awkward_inputs()))


def at_some_point(problem, shift=0.0):
    return Surface(problem, problem.prior.start()).at(some_latent(problem) + shift)


def whole(curvature):
    dense = curvature.matrix.dense(np.arange(len(curvature.matrix.diagonal)))
    return dense + (curvature.vectors * curvature.weights) @ curvature.vectors.T


def test_the_callers_jax_stays_in_32_bits(problem):
    assert at_some_point(problem).likelihood.probabilities.dtype == np.float64
    assert jnp.ones(1).dtype == np.float32


def test_hessian_equals_autodiff(problem):
    design, log_noise = problem.design, problem.prior.log_noise(problem.prior.start())

    def latent_cost(x):
        return problem.likelihood.traced_cost(design.coefficients(x), log_noise)

    with jax.enable_x64(True):
        expected = jax.jit(jax.hessian(latent_cost))(jnp.asarray(some_latent(problem)))
    found = whole(problem.curvature(at_some_point(problem).likelihood))
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)


def test_safe_hessian_is_positive_semidefinite_where_the_exact_one_is_not(problem):
    at = at_some_point(problem, -0.3).likelihood
    exact, safe = (whole(problem.curvature(at, final=flag)) for flag in (True, False))
    assert np.linalg.eigvalsh(exact)[0] < -1e-3
    assert np.linalg.eigvalsh(safe)[0] > -1e-8


@pytest.mark.parametrize("shift", [-1.5, 0, 1.0])
def test_expected_information_is_never_negative(default, shift):
    values = np.linalg.eigvalsh(whole(default.curvature(at_some_point(default, shift).likelihood)))
    assert values[0] > -1e-12 * values[-1]


def test_gradients_of_cost_and_predictors_equal_finite_differences(default):
    design, curved = default.design, default.terms.gauss_newton
    step = 1e-6 * np.random.default_rng(3).normal(size=design.n_latent)
    centre, up, down = (at_some_point(default, shift) for shift in (0, step, -step))
    assert centre.gradient @ step == pytest.approx((up.value - down.value) / 2, rel=1e-6)
    found = default.curvature(centre.likelihood).jacobian.times(design.coefficients(step))
    moved = (up.likelihood.predictors - down.likelihood.predictors) / 2
    np.testing.assert_allclose(found[curved], moved[curved], atol=1e-12)


def test_predictors_of_draws_are_the_likelihoods(default):
    curved = default.terms.gauss_newton
    found = DrawnPredictors(default).of(some_latent(default)[:, None])[:, 0]
    expected = at_some_point(default).likelihood.predictors
    np.testing.assert_allclose(found[curved], expected[curved], atol=1e-3)


def test_recalled_ages_of_one_type_have_the_information_of_their_distribution(default):
    """Σ P(age) ∇log P(age | circumcised)², for 100 men of 30 who face no initiation."""
    design, one = default.design, np.ones(1, int)
    latent = some_latent(default)
    design.values(latent, design.placements[0])[...] = -60
    coefficients = design.coefficients(latent)
    ages = np.arange(31)
    cells = np.maximum(2012 - 30 + ages - design.years[0], 0) * 60 + ages
    to_logits = design.to_logit(MEDICAL)[cells].toarray()

    def log_chances(own):
        logits = to_logits @ own
        return logits + jnp.cumsum(jax.nn.log_sigmoid(-logits))

    with jax.enable_x64(True):
        slopes = np.asarray(
            jax.jacobian(lambda x: jax.nn.log_softmax(log_chances(x)))(coefficients[0])
        )
        expected = 100 * (slopes.T * np.exp(log_chances(coefficients[0]))) @ slopes
    recall = Recall(3 * one, 2012 * one, 30 * one, 0.0 * one, 100.0 * one)
    found = Recalled(design, default.grid, recall, 3).information(coefficients)
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("variant", ["paper with options", "default"])
def test_a_large_place_as_a_low_rank_update_changes_nothing(variant, monkeypatch):
    inputs = awkward_inputs(provincial=variant == "default")
    dense = awkward_problem(variant, inputs)
    theta = dense.prior.start()
    expected = approximate(dense, theta, first_guess(dense, theta))
    for module in (derivatives, information):
        monkeypatch.setattr(module, "LARGEST_CLIQUE", 1)
    found = approximate(awkward_problem(variant, inputs), theta, expected.mode)
    assert len(found.quadratic.curvature.weights) > 0 == len(expected.quadratic.curvature.weights)
    assert found.objective == pytest.approx(expected.objective, abs=1e-4)
    np.testing.assert_allclose(found.gradient, expected.gradient, atol=1e-4)


def test_gradient_equals_finite_differences(problem):
    random = np.random.default_rng(2)
    theta = problem.prior.start() + random.normal(0, 0.3, len(problem.prior.names))
    centre = approximate(problem, theta, first_guess(problem, theta), tolerance=1e-13)

    def moved(step):
        guess = centre.mode + centre.mode_slopes @ step
        return approximate(problem, theta + step, guess, centre.quadratic, 1e-13)

    for k, step in enumerate(1e-3 * np.eye(len(theta))):
        up, down = moved(step), moved(-step)
        slope = (up.objective - down.objective) / 2e-3
        assert centre.gradient[k] == pytest.approx(slope, abs=5e-5), problem.prior.names[k]
        np.testing.assert_allclose(
            centre.mode_slopes[:, k], (up.mode - down.mode) / 2e-3, atol=1e-4
        )
