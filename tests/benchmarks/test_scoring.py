import argparse
import sys
from dataclasses import replace
from types import SimpleNamespace

import convergence
import countries
import numpy as np
import pytest
import study
from measure import Failed, measure
from trial import CONVERGED, Outcome, Trial, adult_coverage, crps

from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.model.process import Probabilities
from vmmc_atlas.simulate import Scenario
from vmmc_atlas.simulate.process import Practice, draw_process, flows


@pytest.mark.parametrize(("decline", "first"), [(0.4, 1960), (0, 2008)])
def test_the_true_probabilities_give_the_true_coverage(decline, first):
    years = range(2008, 2020)
    practice = Practice(decline=decline, medical_initiation=0.5)
    process = draw_process(practice, np.zeros((1, 2)), years, np.random.default_rng(1))
    yearly = [
        Probabilities(
            process.traditional[0, t, :, None], process.medical[0, t, :, None], process.share[:, t]
        )
        for t in range(process.years.index(first), len(process.years))
    ]
    exact = SimpleNamespace(years=range(first, 2020), probabilities=lambda *_: yearly)
    exact.follow = lambda area: Posterior.follow(exact, area)
    clinic, rite, both = flows(process).coverage[:, 0, -12:, 15:50].mean(-1)
    expected = np.column_stack([clinic + rite + both, clinic + both, rite + both])
    assert adult_coverage(exact, 0, np.ones((12, 60)), years)[..., 0] == pytest.approx(expected)


def test_crps_equals_its_definition():
    draws = np.random.default_rng(1).normal(size=50)
    expected = np.abs(draws - 0.3).mean() - np.abs(draws[:, None] - draws).mean() / 2
    assert crps(draws[None], np.array([0.3])) == pytest.approx([expected])


@pytest.mark.parametrize("national", [True, False])
@pytest.mark.parametrize(("error", "sd", "wrong"), [(-9, 1, True), (9, 3, False), (3, 0.1, False)])
def test_only_a_large_and_confident_error_counts_as_wrong(national, error, sd, wrong):
    scores = {"year": [2014] * 2, "type": ["MC"] * 2, "national": [national, not national]}
    outcome = Outcome(CONVERGED, scores=scores | {"error": [error, 0], "sd": [sd, 1]})
    status, _ = convergence.verdict(Trial("", Scenario(), 0, "default", {}), outcome)
    assert status == (convergence.WRONG if wrong else CONVERGED)


def test_hard_countries_repeat_and_all_differ():
    drawn = [countries.hard(seed) for seed in range(100)]
    assert drawn == [countries.hard(seed) for seed in range(100)]
    assert len(set(drawn)) == 100


def test_variants_are_model_settings():
    assert study.variant("paper,adult_age=12")[1] == {"preset": "paper", "adult_age": 12}
    with pytest.raises(argparse.ArgumentTypeError, match="papr"):
        study.variant("papr")


@pytest.mark.slow
def test_a_study_fits_a_country_and_resumes_from_its_cache(tmp_path, monkeypatch):
    for name in study.THREAD_LIMITS:
        monkeypatch.setenv(name, "1")  # so that the study's own setting is undone afterwards
    scenario = Scenario(districts=3, provinces=1, reporting=None)
    trial = Trial("small", scenario, 1, "default", {"draws": 100})
    args = study.parser("", 1).parse_args(["--cache", str(tmp_path)])
    first = study.run([trial], args)
    fits, scores = study.pooled(first, "default")
    assert fits == "1 of 1"
    assert scores.query("national and surveyed")["error"].abs().max() < 3
    args.cached_only = True
    assert study.run([trial, replace(trial, seed=2)], args) == first


def test_memory_includes_grandchildren_and_a_failure_is_no_measurement():
    hog = "import time; held = b'x' * 200_000_000; time.sleep(1)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {hog!r}])"
    assert 0.2 < measure(sys.executable, "-c", parent).gigabytes < 0.4
    with pytest.raises(Failed, match="no good"):
        measure(sys.executable, "-c", "raise SystemExit('no good')")
