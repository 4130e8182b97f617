from dataclasses import replace
from itertools import count

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import box

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings
from vmmc_atlas.simulate import Practice, Reporting, Scenario, Survey, write_country

SMALL = Scenario(districts=6, provinces=2).with_surveys(size=600)


@pytest.fixture
def written(tmp_path):
    """Write a variation on the small country, and read one of its tables."""
    numbers = count()

    def read(table, scenario=SMALL, **changes):
        folder = tmp_path / str(next(numbers))
        write_country(folder, replace(scenario, **changes), seed=1)
        return pd.read_csv(folder / "data" / f"{table}.csv")

    return read


def test_a_seed_repeats_and_the_project_says_it_is_simulated(tmp_path):
    def files(name, seed):
        write_country(tmp_path / name, SMALL, seed)
        return {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")}

    first = files("a", 1)
    assert first == files("b", 1)
    assert first["truth.csv"] != files("c", 2)["truth.csv"]
    assert load_settings(tmp_path / "a").notice.startswith("Simulated")


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "atlas.yml").write_text("mine")
    with pytest.raises(AtlasError, match="not empty"):
        write_country(tmp_path, SMALL, 1)
    assert (tmp_path / "atlas.yml").read_text() == "mine"


def test_a_large_survey_finds_the_truth_at_every_level(tmp_path):
    # Little happens at 15-49 in the partly lived year: no programme, and early initiation.
    practice = Practice(programme=0, initiation_age=7)
    scenario = replace(SMALL, practice=practice, surveys=(Survey(2015, 200_000, (15, 49)),))
    truth = write_country(tmp_path, scenario, 1).set_index(["area_id", "year", "type"])["coverage"]
    men = pd.read_csv(tmp_path / "data/survey.csv")
    parent = pd.read_csv(tmp_path / "data/areas.csv", index_col="area_id")["parent_area_id"]
    province = men["area_id"].map(parent)
    for level in (men["area_id"], province, province.map(parent)):
        for area_id, group in men.groupby(level):
            for kind, label in [("MMC", "medical"), ("TMIC", "traditional")]:
                mean = np.average(group["circ_who"] == label, weights=group["indweight"])
                error = np.sqrt(1.3 * mean * (1 - mean) / len(group))
                assert mean == pytest.approx(truth[area_id, 2015, kind], abs=4 * error)


def test_gaps_hide_answers_and_change_nothing_else(written):
    whole = written("survey")
    gappy = SMALL.with_surveys(2010, records_type=False, under_five_code=True)
    gappy = gappy.with_surveys(2014, records_traditional_age=False, by_province=True)
    men = written("survey", gappy.with_surveys(2018, records_medical_age=False, dates=True))
    assert men[["age", "circ_status"]].equals(whole[["age", "circ_status"]])
    first, second, third = (men["survey_id"] == f"SIM{year}" for year in (2010, 2014, 2018))
    assert men["circ_who"].isna().equals(first | (whole["circ_status"] == 0))
    assert (men["circ_age"] == 95).equals(first & (whole["circ_age"] < 5))
    hidden = second & (whole["circ_who"] == "traditional") | third & (men["circ_who"] == "medical")
    assert men["circ_age"].isna().equals(hidden | (whole["circ_status"] == 0))
    assert set(men["area_id"][second]) == {"SIM_1_1", "SIM_1_2"}
    assert (men["interview_cmc"] - men["dob_cmc"] - 12 * men["age"]).between(0, 12).equals(third)


def test_islands_have_no_neighbours_and_unsampled_districts_no_men(written):
    pairs = written("neighbours", islands=2)
    assert len(pairs) == 4
    assert set(pairs.to_numpy().ravel()) == {f"SIM_2_{i}" for i in (1, 2, 3, 4)}
    assert written("survey", unsampled_districts=2)["area_id"].nunique() == 4


@pytest.mark.parametrize(
    ("reporting", "ratio", "rows"),
    [
        (Reporting(inflation=1.3), 1.3, 6 * 9),
        (Reporting(by_province=True), 1, 2 * 9),
        (Reporting(age_bands=(10, 15, 25)), 1, 6 * 9 * 3),
        (Reporting(splits_initiation=True), 1, 6 * 9 + 6 * 6),
        (Reporting(zeros=1), 0, 6 * 9),
    ],
)
def test_counts_keep_their_total_however_they_are_reported(written, reporting, ratio, rows):
    country = replace(SMALL, practice=Practice(medical_initiation=0.4))
    exact = written("programme", country)["vmmc"].sum()
    counts = written("programme", country, reporting=reporting)
    assert counts["vmmc"].sum() == pytest.approx(ratio * exact, rel=0.02)
    assert len(counts) == rows


def test_count_errors_have_the_stated_size_and_pattern(written):
    def counts(**faults):
        table = written("programme", districts=60, reporting=Reporting(**faults))
        return table["vmmc"].to_numpy().reshape(60, 9)

    exact = counts()
    assert np.log(counts(overdispersion=0.4) / exact).std() == pytest.approx(0.4, abs=0.04)
    biased = np.log(counts(district_bias=0.4) / exact)
    assert biased.mean(1).std() == pytest.approx(0.4, abs=0.1)
    assert biased.std(1).mean() < 0.1
    late = 0.1 * exact[:, 1:] + 0.9 * exact[:, :-1]
    assert counts(late=1)[:, 1:].sum(0) == pytest.approx(late.sum(0), rel=0.04)


def test_men_with_both_types_swell_the_counts_but_not_the_surveys(written):
    both = Practice(repeat=0.5)
    assert written("survey", practice=both).equals(written("survey"))
    once = written("programme")["vmmc"].sum()
    assert written("programme", practice=both)["vmmc"].sum() > 1.03 * once


def test_real_boundaries_give_the_areas(tmp_path):
    areas = {"area_id": ["X", "A", "B"], "area_level": [0.0, 1, 1]}
    areas["parent_area_id"] = [None, "X", "X"]
    shapes = [box(0, 0, 2, 1), box(0, 0, 1, 1), box(1, 0, 2, 1)]
    geopandas.GeoDataFrame(areas, geometry=shapes, crs=4326).to_file(tmp_path / "map.geojson")
    truth = write_country(tmp_path / "x", replace(SMALL, boundaries=tmp_path / "map.geojson"), 1)
    assert list(truth["area_id"].unique()) == ["X", "A", "B"]
    assert load_settings(tmp_path / "x").model.area_level == 1


@pytest.mark.parametrize(
    "changes", [{"provinces": 13}, {"islands": 12}, {"surveys": ()}, {"last_year": 2015}]
)
def test_impossible_scenarios_are_refused(changes):
    with pytest.raises(ValueError, match="survey|district"):
        Scenario(**changes)


@pytest.mark.parametrize(("districts", "islands"), [(1, 0), (3, 2), (6, 1)])
def test_the_readers_take_every_respondent_and_count(tmp_path, districts, islands):
    write_country(tmp_path, replace(SMALL, districts=districts, provinces=1, islands=islands), 1)
    inputs = load_inputs(tmp_path, load_settings(tmp_path))
    assert (len(inputs.respondents), len(inputs.counts)) == (3 * 600, 9 * districts)
