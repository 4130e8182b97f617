import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimates.synthetic import made_up_areas
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.scores import INSIDE
from vmmc_atlas.estimates.validation.comparing import compare_variants, describe, validate
from vmmc_atlas.estimates.validation.folds import make_folds, training_inputs
from vmmc_atlas.estimates.validation.held_out import Validation
from vmmc_atlas.estimates.validation.jobs import run_job
from vmmc_atlas.estimates.validation.variants import named_variants
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings
from vmmc_atlas.settings.validation import ValidationSettings


def validating(settings, **options):
    return settings.model_copy(update={"validation": ValidationSettings(**options)})


@pytest.mark.slow
def test_variants_are_scored_on_the_same_unseen_men(tiny_project):
    survey = pd.read_csv(tiny_project / "data/survey.csv")
    survey.loc[::7, ["circ_who", "circ_where"]] = None  # `paper` would leave these men out
    survey.to_csv(tiny_project / "data/survey.csv", index=False)
    variants = {"default": None, "paper": {"preset": "paper"}, "hasty": {"max_iterations": 1}}
    settings, seen = validating(load_settings(tiny_project), variants=variants), {}

    def elsewhere(function, jobs):
        seen.update({job.variant: job for job in jobs})
        return [function(pickle.loads(pickle.dumps(job))) for job in jobs]

    found = validate(tiny_project, settings, map_jobs=elsewhere)
    assert (found.held_out, found.respondents) == ((("SIM2017",),), 900)
    pd.testing.assert_frame_equal(seen["paper"].respondents, seen["default"].respondents)
    assert set(seen["default"].training.respondents.survey_id) == {"SIM2013"}
    assert len(seen["paper"].training.respondents) < len(seen["default"].training.respondents)

    assert list(found.problems) == ["hasty"] and "did not converge" in describe(found)
    districts = found.scores.query("area_level == 2 and ages == '15-49' and type == 'MC'")
    assert list(districts.variant) == ["default", "paper"] and list(districts.cells) == [3, 3]
    assert districts.crps.between(0.005, 0.08).all()
    assert f"{100 * districts.crps.min():.2f}" in describe(found)
    found.save(tiny_project / "results")
    assert Validation.stored(tiny_project / "results") == found


def test_paper_trains_as_if_the_held_out_survey_had_never_been_there(tiny_project):
    path = tiny_project / "data/survey.csv"
    survey = pd.read_csv(path)
    survey.loc[:20, ["age", "circ_status", "circ_age", "circ_who", "circ_where"]] = [
        0,
        0,
        *[None] * 3,
    ]
    survey.to_csv(path, index=False)
    settings = load_settings(tiny_project)
    settings = settings.model_copy(update={"model": settings.model.variant({"preset": "paper"})})
    inputs = load_inputs(tiny_project, settings)
    (fold,) = make_folds(inputs, settings)
    survey[survey.survey_id == "SIM2013"].to_csv(path, index=False)
    wanted = load_inputs(tiny_project, settings).respondents
    assert len(wanted) == 900 - 21
    pd.testing.assert_frame_equal(training_inputs(inputs, fold, settings.model).respondents, wanted)


@pytest.mark.slow
def test_each_district_is_held_out_once_and_scored_alone(fitted_tiny, tiny_settings):
    settings = validating(tiny_settings, holdout="districts", folds=2, variants={"default": {}})

    def checking(function, jobs):
        for job in jobs:
            assert not set(job.respondents.area_id) & set(job.training.respondents.area_id)
            assert len(job.respondents) + len(job.training.respondents) == 1800
            yield function(job)

    found = validate(fitted_tiny, settings, map_jobs=checking)
    assert sorted(sum(found.held_out, ())) == ["TNY_2_A", "TNY_2_B", "TNY_2_C"]
    assert set(found.scores.area_level) == {2}
    assert set(found.scores.query("ages == '15-49'").cells) == {6}


def test_too_little_to_hold_out_names_the_other_way(tiny_inputs, tiny_settings):
    men = tiny_inputs.respondents.query("survey_id == 'SIM2013' and area_id == 'TNY_2_A'")
    inputs = replace(tiny_inputs, respondents=men)
    with pytest.raises(AtlasError, match="holdout: districts"):
        make_folds(inputs, tiny_settings)
    with pytest.raises(AtlasError, match="holdout: survey"):
        make_folds(inputs, validating(tiny_settings, holdout="districts"))


def test_a_survey_beyond_the_models_years_cannot_be_held_out(tiny_inputs, tiny_settings):
    short = tiny_settings.model.variant({"last_year": 2016})
    with pytest.raises(AtlasError, match="Raise model.last_year to 2017"):
        make_folds(tiny_inputs, tiny_settings.model_copy(update={"model": short}))


def test_with_nobody_left_to_fit_nothing_is_scored(fitted_tiny, tiny_settings):
    def emptied(_, jobs):
        for job in jobs:
            nobody = replace(job.training, respondents=job.training.respondents.iloc[:0])
            yield run_job(replace(job, training=nobody))

    with pytest.raises(AtlasError, match="No variant could be scored. default: It can use none"):
        validate(fitted_tiny, tiny_settings, map_jobs=emptied)


def test_the_projects_own_model_joins_the_default_variants(tiny_settings):
    assert list(named_variants(tiny_settings)) == ["default", "paper"]
    own = tiny_settings.model.variant({"adult_age": 14})
    assert named_variants(tiny_settings.model_copy(update={"model": own}))["project"] == own


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_priors": "rw1"}, r"variants\.mine: time_priors .* Did you mean time_prior\?"),
        ({"time_prior": "rw3"}, r"variants\.mine\.time_prior: .*'rw2'"),
        ({"area_level": 1}, "none can change area_level"),
    ],
)
def test_a_mistyped_variant_is_named(tiny_settings, options, message):
    with pytest.raises(AtlasError, match=message):
        named_variants(validating(tiny_settings, variants={"mine": options}))


def test_only_shared_cells_are_compared_and_gaps_are_paired():
    cells = pd.DataFrame(
        {
            "variant": ["b"] * 4 + ["a"] * 3,
            "area_id": ["P0D0", "P0D1", "P0D2", "P0D0", "P0D0", "P0D1", "P0D2"],
            "type": ["MC"] * 3 + ["TMIC"] + ["MC"] * 3,
            "crps": [0.2, 0.4, 0.6, 0.9, 0.1, 0.2, 0.3],
        }
    ).assign(survey_id="S", year=2015, age_group="15-49", observed=0.0, predicted=0.0)
    cells[INSIDE] = True
    scores = compare_variants(cells, made_up_areas([3]).table)
    assert list(scores.variant) == ["b", "a"]
    np.testing.assert_allclose(scores[["behind", "behind_se"]], [[0.2, 0.1 / 3**0.5], [0, 0]])
