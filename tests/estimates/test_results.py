"""Reading a results folder, as the first release wrote it for a simulated country."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates import RESULT_FILES, Results, store


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).parents[1] / "released/ada11fd.zip", folder)
    return folder / "project/results"


@pytest.fixture
def copy(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "results")


def read_everything(results):
    return (
        results.estimates(),
        results.coverage_draws(2017, "15-49"),
        results.direct,
        results.predictive,
        results.survey_only,
        [results.conflicts, results.second_circumcisions, results.population_draws(2017)],
        results.changes.revisions,
        results.validation.scores,
    )


def test_format_1_opens_whole(stored):
    results = Results.open(stored)
    of_the_fit = {path.name for path in stored.glob("[!.]*") if path.suffix != ".csv"}
    assert of_the_fit <= set(RESULT_FILES)
    assert results.info.format_version == 1 and results.info.converged
    assert all(len(table) for table in read_everything(results))
    assert results.changes.differences.tables == ("programme",)
    assert not results.validation.stale


@pytest.mark.parametrize("type", ["MC", "MMC", "MMC-nT", "MMC-T", "TMC", "TMIC"])
def test_the_stored_posterior_gives_the_stored_estimates(stored, type):
    results = Results.open(stored)
    for year in results.years:
        rows = results.estimates(year=year, age_group="10-29", type=type, indicator="coverage")
        draws = results.coverage_draws(year, "10-29", type)
        assert list(draws.columns) == list(rows.area_id)
        np.testing.assert_allclose(draws.mean(), rows["mean"], rtol=1e-5)
        np.testing.assert_allclose(draws.quantile(0.975), rows["upper"], rtol=1e-5)


@pytest.mark.parametrize("typed", [True, False])
def test_first_circumcisions_are_those_of_the_draws_by_type(stored, typed):
    results = Results.open(stored)
    first = Results(stored, results.info.model_copy(update={"typed": typed})).first_circumcisions
    for area_id, history in first.each_area(range(2016, 2018), prepare=["15-49"]):
        men, coverage, incidence = results.age_draws(area_id, 2017)
        np.testing.assert_allclose(history.men[1], men)
        np.testing.assert_allclose(history.coverage[1], coverage["MC"], atol=1e-6)
        np.testing.assert_allclose(history.any_kind[1], incidence["MC"], 1e-5)
        np.testing.assert_allclose(history.clinic[1], incidence["MMC-nT" if typed else "MC"], 1e-5)
        np.testing.assert_allclose(history.traditional[1], typed * incidence["TMC"], 1e-5)
    for year, group in ((2017, "15-49"), (results.years[0], "3"), (2016, "20-34")):
        by_type = results.coverage_draws(year, group)
        np.testing.assert_allclose(first.coverage(year, group)[by_type.columns], by_type, atol=1e-6)


def test_draws_are_joint_and_agree_by_every_route(stored):
    results = Results.open(stored)
    draws = results.coverage_draws(2017, "20-34", "MMC")
    circumcised = {}
    for area_id, yearly in results.each_age_draws([2016, 2017]):
        men, coverage, incidence = yearly[2017]
        np.testing.assert_array_equal(incidence["TMC"], results.age_draws(area_id, 2017)[2]["TMC"])
        circumcised[area_id] = men[20:35] @ coverage["MMC"][20:35]
        np.testing.assert_allclose(circumcised[area_id] / men[20:35].sum(), draws[area_id], 1e-5)
    np.testing.assert_allclose(circumcised.pop("TNY"), sum(circumcised.values()), rtol=1e-5)


def test_filters_select_what_pandas_would(stored):
    results, everything = Results.open(stored), pd.read_parquet(stored / "estimates.parquet")
    columns = "area_id year age_group type indicator mean median sd lower upper"
    assert list(everything.columns) == columns.split()
    wanted = everything.query("area_id == 'TNY_1_S' and year == 2016 and type in ['MMC', 'TMC']")
    found = results.estimates("TNY_1_S", year=2016, type=["MMC", "TMC"], indicator=None)
    pd.testing.assert_frame_equal(found, wanted.reset_index(drop=True))
    assert list(results.estimates([]).columns) == columns.split()
    assert results.estimates(year=[]).empty


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"area_id": "Atlantis"}, "no area 'Atlantis'"),
        ({"year": "2016"}, "no year '2016'. They have 2016, 2017"),
        ({"type": "medical"}, "no type 'medical'"),
        ({"age": "15-49"}, "no filter 'age'"),
    ],
)
def test_a_mistyped_filter_is_not_an_empty_answer(stored, filters, message):
    with pytest.raises(AtlasError, match=message):
        Results.open(stored).estimates(**filters)


def test_a_record_from_before_there_were_cautions_opens(copy):
    record = json.loads((copy / "fit.json").read_text("utf-8"))
    del record["cautions"]
    (copy / "fit.json").write_text(json.dumps(record), "utf-8")
    assert Results.open(copy).info.cautions == ()


def test_a_later_format_asks_for_an_upgrade(copy):
    (copy / "fit.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(AtlasError, match="format 2.*Upgrade"):
        Results.open(copy)


@pytest.mark.parametrize("text", ["", "[1]", "{}", '{"format_version": 1}', "\xff{"])
def test_a_damaged_record_says_what_to_do(copy, text):
    (copy / "fit.json").write_text(text, "latin-1")
    with pytest.raises(AtlasError, match=r"fit\.json is missing or damaged.*vmmc-atlas fit"):
        Results.open(copy)


@pytest.mark.parametrize("name", [name for name in RESULT_FILES if "restart" not in name])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_truncated_file_is_named(copy, name, kept):
    if not (copy / name).exists():  # a table that format 1 did not yet have
        shutil.copyfile(copy / "direct.parquet", copy / name)
    content = (copy / name).read_bytes()
    (copy / name).write_bytes(content[: int(kept * len(content))])
    with pytest.raises(AtlasError, match=f"{name} is missing or damaged"):
        read_everything(Results.open(copy))


@pytest.mark.parametrize("name", store.REQUIRED)
def test_a_missing_file_stops_the_opening(copy, name):
    (copy / name).unlink()
    with pytest.raises(AtlasError, match="vmmc-atlas fit"):
        Results.open(copy)


def test_numbers_that_are_not_finite_stay_strict_json(copy):
    broken = {"objective": float("nan"), "hyperparameters": {"a": float("inf")}}
    Results.open(copy).info.model_copy(update=broken).write(copy / "fit.json")
    content = json.loads((copy / "fit.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert content["objective"] is None
    assert Results.open(copy).info.hyperparameters == {"a": None}


def test_reading_results_does_not_load_jax(stored):
    script = (
        "import sys; from vmmc_atlas.estimates import Results; "
        "Results.open(sys.argv[1]).coverage_draws(2017, '15-49'); sys.exit('jax' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, str(stored)], check=True)
