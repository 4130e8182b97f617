"""Second circumcisions, erring surveys, wrong populations, and saying when sources conflict."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vmmc_atlas
from vmmc_atlas.settings.model import ModelSettings
from vmmc_atlas.simulate import Practice, Reporting, Scenario, write_country

pytestmark = pytest.mark.slow

SMALL = Scenario(districts=4, provinces=1)
KEYS = {"area_id": "SIM", "year": 2018, "age_group": "15-49"}


def national(results, truth):
    found = results.estimates(indicator="coverage", **KEYS).set_index("type")
    return found.join(truth.merge(pd.DataFrame([KEYS])).set_index("type")["coverage"])


@pytest.fixture(scope="module")
def twice(tmp_path_factory):
    folder = tmp_path_factory.mktemp("twice")
    scenario = replace(SMALL, practice=Practice(traditional=0.6, repeat=0.5), tells_of="both")
    truth = write_country(folder, scenario, seed=0)
    return vmmc_atlas.fit(folder), truth


def test_men_with_both_ages_count_as_medical_and_are_found_in_the_counts(twice):
    results, truth = twice
    found = national(results, truth)
    assert found["coverage"].between(found["lower"], found["upper"]).all()
    lower, upper = np.quantile(
        np.load(results.path / "posterior.npz")["second_uptake"], [0.025, 0.975]
    )
    assert 0.25 < lower < 0.5 < upper  # the truth is 0.5, and the prior's median 0.18
    rows = results.second_circumcisions.query("indicator == 'operations' and year == 2019")
    numbers = rows.set_index("area_id")["mean"]
    assert numbers["SIM"] == pytest.approx(numbers.filter(like="_2_").sum(), rel=1e-4)
    first = results.estimates("SIM", age_group="0+", type="MMC", indicator="performed")["mean"]
    assert first.sum() + numbers["SIM"] == pytest.approx(sum(results.info.programme.values()), 0.15)
    assert results.conflicts.empty and not results.info.cautions


def test_types_add_up_to_the_total_in_every_draw(twice):
    results, _ = twice
    total, *types = (results.coverage_draws(2019, "15-49", t) for t in ("MC", "MMC", "TMC"))
    np.testing.assert_allclose(sum(types), total, atol=1e-6)
    for _, yearly in results.each_age_draws([2019]):
        coverage = yearly[2019].coverage
        assert min(each.min() for each in coverage.values()) >= 0


def test_numbers_of_men_carry_the_populations_uncertainty(twice):
    results, _ = twice
    keys = KEYS | {"area_id": "SIM_2_1", "type": "MC"}
    rows = results.estimates(**keys).set_index("indicator")
    men = rows["mean"]["population"] * results.population_draws(2018)["SIM_2_1"]
    draws = men * (1 - results.coverage_draws(2018, "15-49")["SIM_2_1"])
    assert men.mean() == pytest.approx(rows["mean"]["population"])
    assert 0.05 < men.std() / men.mean() < 0.12
    assert rows["sd"]["uncircumcised"] == pytest.approx(draws.std(), rel=1e-3)


def test_a_survey_that_misclassifies_type_and_tripled_counts_are_both_named(tmp_path):
    scenario = replace(SMALL, reporting=Reporting(inflation=3)).with_surveys(2014, type_error=0.12)
    truth, told = write_country(tmp_path, scenario, seed=0), []
    results = vmmc_atlas.fit(tmp_path, progress=told.append)
    conflicts = results.conflicts.query("area_id == 'SIM'").set_index(["source", "survey_id"])
    assert {("survey", "SIM2014"), ("counts", "")} <= set(conflicts.index)
    counts = conflicts.loc["counts", ""]
    assert counts["reported"] / counts["estimate"] > 2
    assert set(results.info.conflicts) <= set(told) and len(results.info.conflicts) > 1
    found = national(results, truth).loc["MC"]
    assert found["lower"] < found["coverage"] < found["upper"]

    site = vmmc_atlas.build(tmp_path, renderer="bundled").site
    for page in ("index.html", "reports/atlas/fit.html"):
        text = " ".join((site / page).read_text("utf-8").split())
        assert "SIM2014 found that" in text and f"reports {counts['reported']:,.0f} medical" in text


@pytest.mark.parametrize("option", ["second_circumcisions", "survey_errors"])
def test_the_papers_model_refuses_what_its_derivatives_do_not_cover(option):
    with pytest.raises(ValueError, match="cannot be added to `preset: paper`"):
        ModelSettings(
            area_level=1, first_year=2010, last_year=2012, preset="paper", **{option: True}
        )
