"""`preset: paper` against the paper's own program. See reference/README.md."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from model.reference_cells import COLUMNS, KEYS, as_table, with_cells
from vmmc_atlas import init
from vmmc_atlas.estimates import write_results
from vmmc_atlas.fitting.cells import model_data, survey_cells
from vmmc_atlas.inference.laplace import approximate
from vmmc_atlas.inference.mode import first_guess
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings

pytestmark = pytest.mark.slow

COUNTRIES = ["south-africa", "malawi"]


def under_paper(folder):
    settings = load_settings(folder)
    settings = settings.model_copy(update={"model": settings.model.variant({"preset": "paper"})})
    return load_inputs(folder, settings), settings


@pytest.mark.parametrize("country", COUNTRIES)
def test_cells_objective_and_gradient(reference, country):
    inputs, settings = under_paper(reference / country)
    table = pd.read_csv(reference / country / "reference" / "cells.csv.gz")
    expected = table.set_index(KEYS)[list(COLUMNS)]
    found = as_table(survey_cells(inputs.respondents, settings.model), settings.model.first_year)
    assert found.sub(expected, fill_value=0).abs().max(axis=None) < 1e-6

    ours = model_data(inputs, settings.model)
    theirs = with_cells(ours, inputs.areas, table)
    assert np.abs(ours.population - theirs.population).max() < 0.01

    start = json.loads((reference / country / "reference" / "fit.json").read_text())["start"]
    problem = FitProblem(settings.model, theirs, ThreadPoolExecutor(2))
    theta, names = problem.prior.start(), problem.prior.names
    assert dict(zip(names, theta, strict=True)) == start["hyperparameters"]
    at_start = approximate(problem, theta, first_guess(problem, theta))
    assert at_start.objective == pytest.approx(start["objective"], abs=1e-4)
    gradient = dict(zip(names, at_start.gradient, strict=True))
    assert gradient == pytest.approx(start["gradient"], abs=1e-3)


@pytest.mark.parametrize("country", COUNTRIES)
def test_optimum_and_coverage_from_the_raw_files(request, tmp_path, country):
    if country == "south-africa":
        folder, answers = init(tmp_path / "demo"), Path(__file__).parent / "reference"
    else:
        folder = request.getfixturevalue("reference") / country
        answers = folder / "reference"
    results = write_results(tmp_path / "results", *under_paper(folder), input_hashes={})

    optimum = json.loads((answers / "fit.json").read_text())["optimum"]
    assert results.info.converged
    assert results.info.objective == pytest.approx(optimum["objective"], abs=0.02)

    keys = ["area_id", "year", "type"]
    expected = pd.read_csv(answers / "coverage_15_49.csv").set_index(keys)
    found = results.estimates(age_group="15-49", indicator="coverage")
    found = found.astype({"area_id": str, "type": str}).set_index(keys).loc[expected.index]
    assert ((found["mean"] - expected["mean"]).abs() <= 0.3 * expected["sd"]).all()
    assert (found["sd"] / expected["sd"]).median() == pytest.approx(1, abs=0.05)
