"""Whole fits: repeatable, honest about stopping, and the same from any start."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from model.awkward import VARIANTS, YEARS, awkward_inputs
from vmmc_atlas.fitting.counts import separate_counts
from vmmc_atlas.fitting.run import fit_model
from vmmc_atlas.inference import search
from vmmc_atlas.settings.model import ModelSettings

pytestmark = pytest.mark.slow

DEFAULT = ModelSettings(**YEARS)


@pytest.fixture(scope="module")
def cold():
    return fit_model(awkward_inputs(), DEFAULT)


@pytest.mark.parametrize("options", [*VARIANTS.values(), {"time_prior": "rw1", "adult_age": 1}])
def test_every_variant_converges(options):
    fit = fit_model(awkward_inputs(), DEFAULT.variant(options))
    assert fit.converged and fit.max_gradient <= 0.01
    assert fit.posterior.local.dtype == np.float64 and np.isfinite(fit.posterior.local).all()


def test_a_seed_repeats_exactly_whatever_the_threads(cold, monkeypatch):
    monkeypatch.setenv("VMMC_ATLAS_THREADS", "1")
    with threadpool_limits(2):  # elsewhere in the tests, BLAS has one thread
        again = fit_model(awkward_inputs(), DEFAULT)
    assert again.objective == cold.objective
    assert np.array_equal(again.posterior.local, cold.posterior.local)
    other = fit_model(awkward_inputs(), DEFAULT.variant({"seed": 2}))
    assert not np.array_equal(other.posterior.local, cold.posterior.local)


def test_a_warm_start_reaches_the_cold_answer_sooner(cold):
    inputs = awkward_inputs()
    earlier = fit_model(replace(inputs, counts=inputs.counts.query("year < 2013")), DEFAULT)
    warm = fit_model(inputs, DEFAULT, earlier.restart)
    assert warm.converged and warm.iterations < cold.iterations
    assert warm.objective == pytest.approx(cold.objective, abs=1e-3)
    moved = (warm.posterior.national - cold.posterior.national).mean(1)
    assert np.abs(moved / cold.posterior.national.std(1)).max() < 0.01


@pytest.mark.parametrize("other", [{"preset": "paper"}, {"last_year": 2012}, {"adult_age": 20}])
def test_a_start_from_another_model_reaches_the_cold_answer(cold, other):
    inputs, settings = awkward_inputs(), DEFAULT.variant(other)
    within = replace(inputs, counts=inputs.counts[inputs.counts["year"] <= settings.last_year])
    warm = fit_model(inputs, DEFAULT, fit_model(within, settings).restart)
    assert warm.objective == pytest.approx(cold.objective, abs=1e-3)


def test_a_damaged_restart_falls_back_to_a_cold_start(cold):
    damaged = cold.restart | {"tmic.age": cold.restart["tmic.age"] * np.nan}
    assert fit_model(awkward_inputs(), DEFAULT, damaged).objective == cold.objective


def test_a_fit_that_runs_out_of_steps_says_so():
    fit = fit_model(awkward_inputs(), DEFAULT.variant({"max_iterations": 1}))
    assert not fit.converged and fit.max_gradient > 0.01
    assert "Raise model.max_iterations" in fit.reason
    assert "1 of the programme counts" in fit.reason


def test_a_total_beside_its_initiation_part_is_counted_once():
    keys = {"area_id": "a", "year": 2012, "age_low": 10, "age_high": 59}
    counts = pd.DataFrame(
        [keys | {"type": "MMC", "vmmc": 100}, keys | {"type": "MMC-T", "vmmc": 30}]
    )
    separate = separate_counts(counts).set_index("type")["vmmc"]
    assert separate.to_dict() == {"MMC-nT": 70, "MMC-T": 30}


def test_holding_the_information_still_ends_near_the_usual_answer(monkeypatch):
    """Without counts, whose noise comes out lower when the information is held."""
    settings = DEFAULT.variant({"use_programme": False})
    cold = fit_model(awkward_inputs(), settings)
    monkeypatch.setattr(search, "STEPS_BEFORE_HOLDING", 3)
    held = fit_model(awkward_inputs(), settings)
    assert held.converged and held.iterations > 3 and held.objective != cold.objective
    moved = (held.posterior.national - cold.posterior.national).mean(1)
    assert np.abs(moved / cold.posterior.national.std(1)).max() < 0.3
