"""Known truth is recovered where the paper's model loses it."""

import pandas as pd
import pytest

import vmmc_atlas
from vmmc_atlas.simulate import Practice, Scenario, write_country

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def undated(tmp_path_factory):
    """National traditional coverage where no survey records the age of initiation."""
    folder = tmp_path_factory.mktemp("undated")
    scenario = Scenario(districts=4, provinces=1, reporting=None)
    truth = write_country(folder, scenario.with_surveys(records_traditional_age=False), seed=3)
    path = folder / "atlas.yml"  # surveys' errors would hide the width that is tested here
    path.write_text(path.read_text().replace("model:", "model:\n  survey_errors: false"))
    keys = {"area_id": "SIM", "year": 2018, "age_group": "15-49", "type": "TMIC"}
    found = vmmc_atlas.fit(folder).estimates(indicator="coverage", **keys)
    return found.iloc[0], truth.merge(pd.DataFrame([keys]))["coverage"].item()


def test_traditional_coverage_stays_traditional_without_ages(undated):
    found, truth = undated
    assert truth > 0.1
    assert found["mean"] == pytest.approx(truth, abs=0.015)


def test_its_interval_is_not_blown_up_by_the_unknown_ages(undated):
    """The last survey alone, some 3,000 men of 15-49, would give an sd near 0.01."""
    found, truth = undated
    assert found["lower"] < truth < found["upper"]
    assert found["sd"] < 0.012


def test_ages_given_only_by_medical_men_of_an_untyped_survey_do_not_inflate_medical(tmp_path):
    practice = Practice(traditional=0.6, infant=0.1)
    scenario = Scenario(districts=4, provinces=1, reporting=None, practice=practice)
    selective = scenario.with_surveys(2010, records_type=False, records_traditional_age=False)
    truth = write_country(tmp_path, selective, seed=0)
    keys = {"area_id": "SIM", "year": 2014, "age_group": "15-49", "type": "MMC"}
    found = vmmc_atlas.fit(tmp_path).estimates(indicator="coverage", **keys)["mean"].item()
    assert found == pytest.approx(truth.merge(pd.DataFrame([keys]))["coverage"].item(), abs=0.015)
