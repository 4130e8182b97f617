"""The error that all surveys share widens the intervals, and does not move the estimates."""

import numpy as np
import pytest
from scipy.special import logit
from scipy.stats import multivariate_normal

import vmmc_atlas
from vmmc_atlas.inference.shared_errors import sd_posterior
from vmmc_atlas.model.effects import LEVEL_ERROR
from vmmc_atlas.simulate import Scenario, Survey, write_country


@pytest.mark.parametrize("seed", range(5))
def test_the_posterior_of_the_sd_is_that_of_a_normal_model_whatever_sd_was_fitted(seed):
    random, sds = np.random.default_rng(seed), np.linspace(0.01, 0.5, 20)
    root, seen, fitted_sd = (
        random.normal(0, 0.1, (3, 6)),
        random.normal(0, 0.2, 3),
        seed / 10 + 0.05,
    )
    noise = root @ root.T
    covariance = np.linalg.inv(np.linalg.inv(noise) + np.eye(3) / fitted_sd**2)
    found = sd_posterior(covariance @ np.linalg.solve(noise, seen), covariance, fitted_sd, sds)
    exact = np.array([multivariate_normal(cov=noise + sd**2 * np.eye(3)).pdf(seen) for sd in sds])
    np.testing.assert_allclose(found, exact / exact.sum(), atol=1e-9)


def test_data_that_tell_nothing_leave_every_sd_equally_likely():
    found = sd_posterior(np.zeros(1), np.eye(1) * 0.1**2, 0.1, np.linspace(0.01, 0.25, 10))
    np.testing.assert_allclose(found, 0.1)


@pytest.mark.slow
def test_one_large_survey_is_as_uncertain_as_the_error_that_it_cannot_show(tmp_path):
    country = Scenario(districts=2, provinces=1, surveys=(Survey(2018, 20_000),), reporting=None)
    truth = write_country(tmp_path, country, seed=0)
    draws = vmmc_atlas.fit(tmp_path).coverage_draws(2018, "15-49")["SIM"]
    true = truth.query("area_id == 'SIM' and year == 2018 and type == 'MC'")["coverage"].item()
    sd_of_error = LEVEL_ERROR[1] / 3**0.5  # the root mean square of a flat prior
    assert draws.mean() == pytest.approx(true, abs=0.015)
    assert logit(draws).std() == pytest.approx(sd_of_error, rel=0.25)
