import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimates.synthetic import life, made_up_cohorts, respondents
from vmmc_atlas.estimates import predictive, published
from vmmc_atlas.estimates.scores import INSIDE, average_scores, score_cells
from vmmc_atlas.estimates.survey_errors import SurveyErrors
from vmmc_atlas.settings.model import ModelSettings

YEARS = range(2012, 2016)
MODEL = ModelSettings(area_level=2, first_year=2012, last_year=2015)
PAPER = MODEL.variant({"preset": "paper"})


def predictive_check(cohorts, men, model, typed, design_effect=1.0):
    errors = SurveyErrors(cohorts.posterior, cohorts.areas, np.ones(60), design_effect)
    no_tables = pd.DataFrame(columns=published.COLUMNS)
    check = predictive.PredictiveCheck(men, no_tables, errors, model, typed)
    return predictive.predictive_check(check, cohorts)


def chances(cohorts, area, age, year, exposure):
    """Of being medically and traditionally circumcised, by [type, draw]."""
    posterior = cohorts.posterior
    _, incidence, coverage = life(list(posterior.probabilities(area)), posterior.years, age, year)
    outside, traditional, at_initiation = coverage - (1 - exposure) * incidence
    return np.array([outside, traditional + at_initiation])


@pytest.mark.parametrize(
    ("model", "exposure", "counted", "year"),
    [
        (MODEL, 0.1, 0.1, 2014),
        (MODEL, 0.5, 0.5, 2003),
        (MODEL, 0.5, 0.5, 2010),
        (PAPER, 0.5, 1, 2014),
    ],
)
def test_the_prediction_follows_exposure_and_the_year(model, exposure, counted, year):
    cohorts = made_up_cohorts([2], YEARS, 400, history=4, shared=[(0, 2013)], shift=1)
    men = respondents(circumcised=np.arange(3000) < 900, age=17, exposure=exposure, year=year)
    men.loc[:300, "type"] = "unknown"  # which must widen the ranges and move nothing
    found = predictive_check(cohorts, men, model, True).query("area_id == 'P0D0'")
    medical, traditional = chances(cohorts, 0, 17, year, counted).mean(axis=1)
    wanted = np.repeat([medical + traditional, medical, traditional], 2)
    assert list(found.age_group) == ["15-19", "15-49"] * 3
    np.testing.assert_allclose(found.predicted, wanted, atol=0.002)
    np.testing.assert_allclose(found.observed, [0.3, 0.3, 0.3, 0.3, 0, 0])


def test_a_man_in_a_province_is_predicted_from_its_districts_by_population():
    cohorts = made_up_cohorts([2], YEARS, 400)
    cohorts.posterior.local[1] -= 1
    cohorts.population.men[:, :, 20] = [[900], [100]]
    men = respondents(circumcised=np.zeros(3000), area_id="P0")
    found = predictive_check(cohorts, men, MODEL, True).query("type == 'MC'")
    first, second = (chances(cohorts, i, 20, 2015, 0.5).sum(axis=0).mean() for i in range(2))
    assert abs(first - second) > 0.05
    assert set(found.area_id) == {"P0", "C"}
    np.testing.assert_allclose(found.predicted, 0.9 * first + 0.1 * second, atol=0.002)


def surveyed_from(cohorts, unknown):
    """Each district's men come from a different draw, with the type of some left unrecorded."""
    random, tables = np.random.default_rng(5), []
    for area, area_id in enumerate(cohorts.areas.modelled):
        by_age = {age: chances(cohorts, area, age, 2015, 0.5)[:, area] for age in range(17, 49, 5)}
        age = random.choice(list(by_age), 700)
        limits = np.array([by_age[a].cumsum() for a in age])
        outcome = (random.random((len(age), 1)) >= limits).sum(axis=1)
        kind = np.array(["medical", "traditional", "unknown"])[outcome]
        tables.append(
            respondents(
                area_id=area_id,
                age=age,
                weight=random.uniform(0.3, 3, len(age)),
                circumcised=outcome < 2,
                type=np.where(random.random(len(age)) < unknown, "unknown", kind),
            )
        )
    return pd.concat(tables, ignore_index=True)


def test_intervals_are_calibrated_for_the_true_model_and_not_for_a_wrong_one():
    cohorts = made_up_cohorts([60], YEARS, 200, spread=0.05)
    men = surveyed_from(cohorts, unknown=0.4)

    def scores(cohorts):
        cells = predictive_check(cohorts, men, MODEL, True)
        return average_scores(cells[cells.area_id.str.contains("D")], ["type"])

    right, wrong = scores(cohorts), scores(made_up_cohorts([60], YEARS, 200, spread=0.05, shift=-1))
    np.testing.assert_allclose(right[INSIDE], [[0.5, 0.8, 0.95]] * 3, atol=0.06)
    assert (wrong.inside_95 < 0.7).all() and (wrong.crps > 1.5 * right.crps).all()


def test_a_design_effect_of_four_doubles_the_ranges():
    cohorts = made_up_cohorts([1], YEARS, 2000, spread=0)
    men = respondents(circumcised=np.arange(400) < 100, age=30)
    plain, clustered = (predictive_check(cohorts, men, MODEL, True, d).iloc[0] for d in (1, 4))
    assert clustered.upper - clustered.lower == pytest.approx(2 * (plain.upper - plain.lower), 1e-3)


def test_a_survey_after_the_last_year_is_not_checked():
    men = respondents(circumcised=[1, 0], year=[2015, 2016])
    assert set(predictive_check(made_up_cohorts([1], YEARS, 20), men, MODEL, True).year) == {2015}


def test_an_untyped_fit_is_checked_on_total_coverage_only():
    men = respondents(circumcised=[1, 0, 1])
    assert set(predictive_check(made_up_cohorts([1], YEARS, 20), men, MODEL, False).type) == {"MC"}


def test_crps_matches_its_definition_and_the_normals_closed_form():
    draws = 0.5 + 0.1 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    found = score_cells(np.array([0.65]), np.random.default_rng(0).permutation(draws)[None])
    pairs = np.abs(draws - 0.65).mean() - np.abs(draws[:, None] - draws).mean() / 2
    normal = 0.1 * (1.5 * (2 * stats.norm.cdf(1.5) - 1) + 2 * stats.norm.pdf(1.5) - np.pi**-0.5)
    assert found["crps"][0] == pytest.approx(pairs, rel=1e-5)
    assert found["crps"][0] == pytest.approx(normal, rel=1e-3)
    assert [found[name][0] for name in INSIDE] == [False, False, True]


def test_errors_are_averaged_as_named():
    cells = pd.DataFrame({"g": 0, "observed": 0.5, "predicted": [0.8, 0.1], "crps": [0.1, 0.3]})
    (row,) = average_scores(
        cells.assign(**dict.fromkeys(INSIDE, [True, False])), ["g"]
    ).itertuples()
    found = (row.cells, row.crps, row.mae, row.rmse, row.bias, row.inside_80)
    assert found == pytest.approx((2, 0.2, 0.35, 0.125**0.5, -0.05, 0.5))
