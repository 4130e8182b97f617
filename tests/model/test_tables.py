"""Published tables: each man once, honest sizes, and the same answer as the records give."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit, logit

import vmmc_atlas
from model.awkward import YEARS, awkward_inputs
from vmmc_atlas.estimates.ages import membership
from vmmc_atlas.estimates.cohorts import Cohorts
from vmmc_atlas.estimates.published import published_estimates
from vmmc_atlas.estimates.validation.baseline import BASELINE
from vmmc_atlas.estimates.validation.folds import Fold, training_inputs
from vmmc_atlas.fitting.run import fit_model
from vmmc_atlas.fitting.tables import proportions
from vmmc_atlas.inputs.tables.overlap import men_in_tables
from vmmc_atlas.inputs.types import SURVEY_TABLE_COLUMNS
from vmmc_atlas.model.observations.tables import Question
from vmmc_atlas.settings.model import ModelSettings
from vmmc_atlas.simulate import Scenario, write_country

MODEL, BASE = ModelSettings(**YEARS), awkward_inputs(n=10)
BASE.population.men[...] = 100
BANDS = [(15, 19), (20, 24), (25, 29)]


def row(area, ages, type="total", p=0.4, n=60.0):
    """With the interval of a simple random sample."""
    half = 1.96 / np.sqrt(n * p * (1 - p)) if 0 < p < 1 else np.nan
    return "S", 2012, area, *ages, type, p, *expit(logit(p) + np.array([-half, half]))


def tabled(*rows):
    table = pd.DataFrame(rows, columns=list(SURVEY_TABLE_COLUMNS)[:9])
    return replace(BASE, survey_tables=table.reindex(columns=list(SURVEY_TABLE_COLUMNS)))


def fitted_men(inputs, question=Question.STATUS):
    cells = proportions(inputs, MODEL).query("question == @question and not margin")
    return (cells["yes"] + cells["no"]).groupby(cells["area_id"]).sum().to_dict()


@given(
    st.sets(st.tuples(st.sampled_from("XNSabcd"), st.sampled_from([*BANDS, (15, 29), (15, 24)])))
)
@settings(max_examples=15)
def test_coarser_rows_add_no_men_to_a_complete_table(extra):
    def men(area, ages):
        return 12 * len(BASE.areas.members(area)) * (ages[1] - ages[0] + 1)

    cells = {(area, band) for area in "abcd" for band in BANDS} | extra
    inputs = tabled(*(row(*cell, n=men(*cell)) for cell in sorted(cells)))
    assert fitted_men(inputs) == pytest.approx(dict.fromkeys("abcd", 180))
    assert men_in_tables(inputs) == {"S": 720}


def test_a_province_speaks_only_for_the_districts_and_types_that_are_missing():
    parts = [row(area, (15, 49)) for area in "ab"]
    whole = [row("N", (15, 49), type, p, 180) for type, p in (("total", 0.4), ("medical", 0.1))]
    inputs = tabled(*parts, *whole)
    assert fitted_men(inputs) == pytest.approx({"a": 60, "b": 60, "N": 60})
    assert fitted_men(inputs, Question.TYPE) == pytest.approx({"N": 72})


def test_three_types_are_one_multinomial_and_unknown_types_are_not_guessed():
    shares = {"total": 0.5, "medical": 0.1, "traditional": 0.3}
    inputs = tabled(*(row("a", (15, 49), type, p, 100) for type, p in shares.items()))
    found = proportions(inputs, MODEL)[["yes", "no"]].to_numpy()
    np.testing.assert_allclose(found, [[50, 50], [10, 30]])


def test_national_rows_by_age_beside_areas_add_only_the_pattern_by_age():
    by_age = [row("X", band, n=80) for band in BANDS]
    cells = proportions(tabled(*(row(area, (15, 29)) for area in "abcd"), *by_age), MODEL)
    assert cells.groupby("area_id")["margin"].sum().to_dict() == dict.fromkeys("abcd", 0) | {"X": 3}


def test_a_cell_at_zero_is_kept_and_a_freak_interval_is_not_believed():
    rows = {(area, band): row(area, band, n=20) for area in "abcd" for band in BANDS}
    rows["a", BANDS[0]] = row("a", BANDS[0], p=0.0)
    rows["b", BANDS[1]] = row("b", BANDS[1], n=44_779)
    assert fitted_men(tabled(*rows.values())) == pytest.approx(dict.fromkeys("abcd", 60))


def test_districts_are_together_no_more_precise_than_their_province():
    inputs = tabled(*(row(area, (15, 49), n=90) for area in "abc"), row("N", (15, 49), n=90))
    assert fitted_men(inputs) == pytest.approx(dict.fromkeys("abc", 30))


def test_bands_and_areas_are_combined_by_population_only_where_they_are_complete():
    bands = [(15, 24), (25, 49)]
    rows = [row(a, band, p=p) for a in "abc" for band, p in zip(bands, (0.7, 0.35), strict=True)]
    found = (
        published_estimates(tabled(*rows), MODEL).query("age_group == '15-49'").set_index("area_id")
    )
    assert found["estimate"].to_dict() == pytest.approx(dict.fromkeys("abcN", 0.45))
    assert found["effective_size"]["N"] == pytest.approx(3 * 60 * 49 / 29)


def test_a_held_out_district_is_not_seen_through_its_province():
    inputs = tabled(*(row(area, (15, 49)) for area in "XNSabcd"))
    left = training_inputs(inputs, Fold(("S",), ("a",)), MODEL).survey_tables
    assert set(left["area_id"]) == set("Sbcd")


@pytest.mark.slow
def test_tables_made_of_records_give_the_records_answer_and_can_be_validated(tmp_path):
    write_country(tmp_path, Scenario(districts=4, provinces=1), seed=0)
    keys = {"year": 2018, "age_group": "15-49", "indicator": "coverage"}
    results = vmmc_atlas.fit(tmp_path)
    of_records, direct = results.estimates(**keys), results.direct
    bands = [f"{age}-{age + 4}" for age in range(15, 60, 5)]
    names = {"MC": "total", "MMC-nT": "medical", "TMIC": "traditional"}
    table = direct[direct["age_group"].isin(bands)].replace({"type": names})
    table.iloc[:, :8].to_csv(tmp_path / "data/tables.csv", index=False)
    path = tmp_path / "atlas.yml"
    path.write_text(path.read_text().replace("survey: data/survey", "survey_tables: data/tables"))

    results = vmmc_atlas.fit(tmp_path)
    assert results.info.table_surveys == ("SIM2010", "SIM2014", "SIM2018")
    assert (results.estimates(**keys)["mean"] - of_records["mean"]).abs().mean() < 0.01
    assert 0.9 < results.predictive["inside_95"].mean() < 1 and results.conflicts.empty
    scores = vmmc_atlas.validate(tmp_path).scores
    errors = scores.query("area_level == 2 and ages == '15-49' and type == 'MC'")
    errors = errors.set_index("variant")["mae"]
    assert list(errors.index) == ["default", BASELINE] and errors["default"] < errors[BASELINE] / 2


def test_a_parent_that_states_no_precision_does_not_shrink_its_districts():
    bare = (*row("N", (15, 49))[:7], np.nan, np.nan)
    inputs = tabled(*(row(area, (15, 49), n=900) for area in "abc"), bare)
    assert fitted_men(inputs) == pytest.approx(dict.fromkeys("abc", 900))


def test_medical_rows_by_district_are_used_beside_a_national_total():
    inputs = tabled(*(row(area, (15, 49), "medical") for area in "abcd"), row("X", (15, 49), n=240))
    assert fitted_men(inputs, Question.MEDICAL_ALONE) == pytest.approx(dict.fromkeys("abcd", 60))
    assert fitted_men(inputs) == pytest.approx({"X": 240})


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_one_precise_cell_is_reproduced_however_wide_the_rest_is(seed):
    inputs = replace(tabled(row("X", (15, 49), p=0.5, n=3000)), respondents=BASE.respondents[:0])
    model = MODEL.variant({"survey_errors": False, "seed": seed, "draws": 100})
    cohorts = Cohorts(fit_model(inputs, model).posterior, inputs.areas, inputs.population)
    draws = dict(cohorts.each_area([2012]))["X"][2012].at_interview(membership(["15-49"])).sum(0)
    assert draws.mean() == pytest.approx(0.5, abs=0.01) and draws.std() < 0.015
