"""Data that make the search hard: it still ends near the truth, and says what to be wary of."""

from dataclasses import replace

import pandas as pd
import pytest

import vmmc_atlas
from vmmc_atlas.simulate import Reporting, Scenario, Survey, write_country

pytestmark = pytest.mark.slow

SMALL = Scenario(districts=4, provinces=1)
NO_AGES = Survey(2018, records_type=False, records_medical_age=False, records_traditional_age=False)
UNDERCOUNTED = Reporting(inflation=0.3)
AMBIGUOUS = replace(SMALL, surveys=(NO_AGES,), reporting=UNDERCOUNTED)
AMBIGUOUS_SEED = 3


def fitted(folder, scenario, seed):
    """The results, and the error of national coverage at the last survey."""
    truth = write_country(folder, scenario, seed)
    keys = {"area_id": "SIM", "year": 2018, "age_group": "15-49", "type": "MC"}
    for _ in ("fitted", "up to date"):
        told = []
        results = vmmc_atlas.fit(folder, progress=told.append)
        assert set(results.info.cautions) <= set(told)
    found = results.estimates(indicator="coverage", **keys)["mean"].item()
    return results.info, found - truth.merge(pd.DataFrame([keys]))["coverage"].item()


def test_counts_that_are_all_falsely_zero_leave_the_answer_to_the_surveys(tmp_path):
    info, error = fitted(tmp_path, replace(SMALL, reporting=Reporting(zeros=1)), 0)
    assert info.iterations < 25 and abs(error) < 0.02
    assert "little weight. 36 of the programme counts are zero" in info.cautions[0]


def test_data_with_two_explanations_converge_under_the_ordinary_priors(tmp_path):
    info, error = fitted(tmp_path, AMBIGUOUS, AMBIGUOUS_SEED)
    assert info.converged and abs(error) < 0.03


@pytest.mark.parametrize("unsampled", [0, 2])
def test_areas_without_respondents_are_the_only_caution_of_plain_data(tmp_path, unsampled):
    info, _ = fitted(tmp_path, replace(SMALL, unsampled_districts=unsampled), 0)
    assert [caution.partition(",")[0] for caution in info.cautions] == [
        "No respondent is located to 2 of the 4 modelled areas"
    ] * (unsampled > 0)


def test_respondents_located_only_to_provinces_are_not_called_missing(tmp_path):
    info, _ = fitted(tmp_path, replace(SMALL, reporting=None).with_surveys(by_province=True), 0)
    assert info.cautions[-1].startswith("Respondents are located only to larger areas")
