"""What the page says. The site's own tests draw it in a browser with all the other pages."""

import html
import re
import shutil
from contextlib import closing

import pytest

from vmmc_atlas.estimates import Results
from vmmc_atlas.estimates.records import now
from vmmc_atlas.estimates.validation.held_out import Validation
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.pages import composing
from vmmc_atlas.report.pages.fit import agreement, fit_page
from vmmc_atlas.report.pages.templating import Templates


@pytest.fixture
def results(fitted_tiny, tmp_path):
    return Results.open(shutil.copytree(fitted_tiny / "results", tmp_path / "results"))


@pytest.fixture
def render(results, tiny_inputs, tiny_settings, tmp_path):
    def render(min_respondents=25):
        report = tiny_settings.report.model_copy(update={"min_respondents": min_respondents})
        atlas = Atlas(
            tiny_settings.model_copy(update={"report": report}), tiny_inputs, results, None
        )
        page = fit_page(atlas)
        with closing(Vega()) as vega:
            written = composing.general_page(Templates(tmp_path, vega), atlas, page)
        return page.context, written.body

    return render


def words(source):
    return re.sub(r"\s+", " ", html.unescape(source))


def store_scores(results, rival="paper", gap_error=0.001, fingerprints=None):
    shared = {"area_level": 2, "ages": "15-49", "type": "MC", "cells": 40, "mae": 0.043}
    shared |= {"rmse": 0.05, "inside_50": 0.4, "inside_80": 0.6, "inside_95": 0.75}
    Validation(
        validated_at=now(),
        holdout="survey",
        held_out=(("SIM2017",),),
        respondents=900,
        variants={"ours": results.info.model, rival: results.info.model | {"preset": "paper"}},
        problems={},
        fingerprints=fingerprints or results.info.fingerprints,
        rows=(
            shared | {"variant": rival, "crps": 0.04, "behind": 0.01, "behind_se": gap_error},
            shared | {"variant": "ours", "crps": 0.03, "behind": 0.0, "behind_se": 0.0},
        ),
    ).save(results.path)


@pytest.mark.parametrize(
    ("inside", "results", "said"),
    [(95, 100, "good"), (5, 6, "good"), (85, 100, "fair"), (70, 100, "poor"), (3, 6, "poor")],
)
def test_the_verdict_allows_for_chance(inside, results, said):
    assert agreement(inside, results) == said


def test_the_fits_cautions_are_in_the_summary(render, results):
    assert "Take care" not in render()[1]
    results.info = results.info.model_copy(update={"cautions": ("The counts are erratic.",)})
    summary = words(render()[1]).partition("## The whole country")[0]
    assert "**Take care.** The counts are erratic" in summary


def test_the_summary_counts_the_stored_check(render, results):
    cells = results.predictive.query("age_group == '15-49' and type == 'MC'")
    districts = cells.index[cells.area_id.str.startswith("TNY_2")]
    results.predictive.loc[districts, "inside_95"] = [True, True] + [False] * 4
    context, source = render()
    assert "Of the 6 results" in words(source) and "survey, 2 are in that range" in words(source)
    assert "often disagree" in source and "has not been run" in source
    assert len(context["check"]["misses"].rows) == 4


@pytest.mark.parametrize(("least", "level"), [(25, 2), (100, 2), (300, 1), (600, 0)])
def test_small_samples_are_not_published(render, least, level):
    context, _ = render(least)
    assert context["check"]["area"].level == level
    for figure in filter(None, [context["check"]["chart"], context["by_age"]]):
        assert figure.data["rows"].respondents.min() >= least


def test_with_no_sample_large_enough_the_page_says_so(render):
    _, source = render(5000)
    assert "too little to check" in source and "<figure" not in source and "<table" not in source


def test_held_out_scores_reach_the_summary_unless_stale(render, results):
    store_scores(results)
    said = words(render()[1])
    assert "had 30 of 40 results in range" in said and "allow more room" in said
    assert "“ours” scored best." in said and "out of date" not in said
    store_scores(results, gap_error=0.02, fingerprints={"survey": "other"})
    said = words(render()[1])
    assert "out of date" in said and "allow more room" not in said
    assert "small enough to be chance" in said


def test_a_variants_name_stays_text(render, results):
    name = "<img src=x> {{< env HOME >}} *x*"
    store_scores(results, rival=name, gap_error=0.02)
    _, source = render()
    assert "<img src" not in source and "{{<" not in source and "*x*" not in source
    assert name in html.unescape(source)
