import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates import RESULT_FILES, Results, write_results
from vmmc_atlas.estimates.records import now
from vmmc_atlas.estimates.survey_only import side_by_side
from vmmc_atlas.estimates.validation.held_out import Validation


def changed(settings, section, **values):
    return settings.model_copy(
        update={section: getattr(settings, section).model_copy(update=values)}
    )


@pytest.fixture(scope="module")
def previous(fitted_tiny, tmp_path_factory):
    results = Results.open(
        shutil.copytree(fitted_tiny / "results", tmp_path_factory.mktemp("a") / "r")
    )
    Validation(
        validated_at=now(),
        holdout="survey",
        held_out=(("SIM2017",),),
        respondents=900,
        variants={},
        problems={},
        fingerprints=results.info.fingerprints,
        rows=({"crps": 0.02},),
    ).save(results.path)
    return results


def with_inflated_counts(inputs, settings):
    """Alder's counts are tripled, and the model takes counts at their word."""
    counts = inputs.counts
    counts = counts.assign(vmmc=counts.vmmc * np.where(counts.area_id == "TNY_2_A", 3, 1))
    options = {"overdispersion": False, "count_bias": False, "compare_survey_only": True}
    return replace(inputs, counts=counts), changed(settings, "model", **options)


@pytest.fixture(scope="module")
def inflated(previous, tiny_inputs, tiny_settings, tmp_path_factory):
    hashes = previous.info.input_hashes | {"data/programme.csv": "new", "data/extra.csv": "new"}
    folder, given = tmp_path_factory.mktemp("b"), with_inflated_counts(tiny_inputs, tiny_settings)
    results = write_results(folder, *given, input_hashes=hashes, previous=previous)
    previous.validation.save(folder)
    return results


def test_a_first_fit_publishes_the_models_years_and_nothing_optional(fitted_tiny):
    results = Results.open(fitted_tiny / "results")
    rows = results.estimates()
    assert sorted(set(rows.year)) == list(range(2012, 2019))
    assert rows.notna().all().all() and rows.area_id.nunique() == 6
    assert results.changes is None and results.survey_only is None and results.validation is None
    assert results.info.surveys == {"SIM2013": 900, "SIM2017": 900}


def test_the_check_observes_what_the_direct_estimates_say(previous):
    both = previous.predictive.merge(
        previous.direct, on=["survey_id", "area_id", "age_group", "type"]
    )
    assert len(both) == len(previous.predictive) > 300
    np.testing.assert_allclose(both.observed, both.estimate, atol=1e-12)
    assert both.inside_95.mean() > 0.9


@pytest.mark.slow
def test_a_new_baseline_keeps_the_figures_and_the_news(
    inflated, tiny_inputs, tiny_settings, tmp_path
):
    inputs, settings = with_inflated_counts(tiny_inputs, tiny_settings)
    settings = changed(settings, "report", baseline_year=2016)
    results = write_results(tmp_path, inputs, settings, input_hashes={}, previous=inflated)
    now, before = (each.estimates(indicator="coverage")["mean"] for each in (results, inflated))
    np.testing.assert_allclose(now, before, atol=0.001)
    assert (results.estimates(indicator="coverage_change", year=2016)["upper"] == 0).all()
    assert results.changes.differences == inflated.changes.differences


@pytest.mark.slow
def test_a_refit_lists_what_changed(inflated, previous):
    differences, revisions = inflated.changes.differences, inflated.changes.revisions
    assert {path.name for path in inflated.path.iterdir()} == set(RESULT_FILES)
    assert differences.files == {"data/extra.csv": "added", "data/programme.csv": "changed"}
    assert differences.tables == ("programme",) and not differences.surveys
    assert differences.settings["compare_survey_only"] == (False, True)
    assert all(after > before for before, after in differences.programme.values())
    largest = revisions.iloc[0]
    assert largest.area_id == "TNY_2_A" and largest.change > 0.05 and largest.beyond_noise
    cell = largest[["area_id", "year", "age_group", "type"]].to_dict()
    assert largest.before == previous.estimates(indicator="coverage", **cell)["mean"].item()


@pytest.mark.slow
def test_scores_from_before_a_refit_are_marked_stale(inflated, previous):
    assert inflated.validation.stale and not previous.validation.stale


@pytest.mark.slow
def test_the_surveys_alone_disagree_where_counts_are_inflated(inflated):
    rows = inflated.survey_only.query("year == 2017 and age_group == '15-49' and type == 'MC'")
    rows = rows.set_index("area_id")
    assert rows.disagree["TNY_2_A"] and not rows.disagree["TNY_2_C"]
    assert rows.with_programme["TNY_2_A"] > rows.upper["TNY_2_A"]


@pytest.mark.parametrize(
    ("half_width", "other", "disagree"),
    [(0.05, 0.56, True), (0.05, 0.44, True), (0.05, 0.54, False), (0.01, 0.52, False)],
)
def test_disagreement_needs_both_a_clear_and_a_material_gap(half_width, other, disagree):
    cell = pd.DataFrame([{"area_id": "A", "year": 2015, "type": "MC", "age_group": "15-49"}])
    alone = cell.assign(mean=0.5, lower=0.5 - half_width, upper=0.5 + half_width)
    assert side_by_side(alone, cell.assign(mean=other)).disagree.item() is disagree


@pytest.mark.slow
def test_without_types_only_total_coverage_is_published(
    previous, tiny_inputs, tiny_settings, tmp_path
):
    """The previous results are damaged too, and one district has no old men."""
    damaged = Results.open(shutil.copytree(previous.path, tmp_path / "old"))
    for name in ("restart.npz", "estimates.parquet"):
        (damaged.path / name).write_bytes(b"lost")
    men = tiny_inputs.population.men.copy()
    men[2, :, 55:] = 0
    inputs = replace(
        tiny_inputs,
        respondents=tiny_inputs.respondents.assign(type="unknown"),
        population=replace(tiny_inputs.population, men=men),
    )
    results = write_results(
        tmp_path / "new", inputs, tiny_settings, input_hashes={}, previous=damaged
    )
    assert not results.info.typed and results.changes is None
    for table in (results.estimates(), results.direct, results.predictive):
        assert set(table.type) == {"MC"}
    assert "no men in Cedar Bay" in results.info.notes[0]
    with pytest.raises(AtlasError, match="no type 'TMC'"):
        results.coverage_draws(2017, "15-49", "TMC")
