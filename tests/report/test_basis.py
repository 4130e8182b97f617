"""A figure after the last survey never reads as a measurement, and a table is not respondents."""

import io
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vmmc_atlas
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.validation.baseline import BASELINE
from vmmc_atlas.estimates.validation.held_out import Validation
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.atlas.basis import Basis, data_ends
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components import Figure, PageTable
from vmmc_atlas.report.downloads import estimates as downloads
from vmmc_atlas.report.pages import composing
from vmmc_atlas.report.pages.fit import fit_page
from vmmc_atlas.report.pages.published import published_page
from vmmc_atlas.report.pages.templating import Templates
from vmmc_atlas.report.sections import evidence, grounds, lead
from vmmc_atlas.report.sections.activity import activity
from vmmc_atlas.report.sections.ages import ages
from vmmc_atlas.report.sections.standing import standing
from vmmc_atlas.report.sections.summary_table import summary_table
from vmmc_atlas.report.sections.trend import trend
from vmmc_atlas.report.sections.within import within
from vmmc_atlas.settings import load_settings
from vmmc_atlas.settings.report import Published

# A country of three provinces, each of three districts.
PARENTS = {"X": None} | dict.fromkeys("ABC", "X") | {p + d: p for p in "ABC" for d in "123"}


@pytest.fixture
def parts(fitted_tiny):
    settings = load_settings(fitted_tiny)
    return settings, load_inputs(fitted_tiny, settings), vmmc_atlas.open_results(fitted_tiny)


@pytest.fixture
def atlas(parts):
    """As if the only survey were a table of 2013, and the North's counts of 2016-17 its own."""
    settings, inputs, results = parts
    direct = results.direct
    results.direct = direct[direct["year"] == 2013].assign(method="published table", respondents=9)
    counts = inputs.counts.copy()
    late = (counts["year"] >= 2016) & counts["area_id"].isin(["TNY_2_A", "TNY_2_B"])
    counts.loc[late, "area_id"] = "TNY_1_N"
    counts = counts[(counts["year"] < 2016) | (counts["area_id"] != "TNY_2_C")]
    inputs = replace(inputs, counts=counts, respondents=inputs.respondents.iloc[:0])
    return Atlas(settings, inputs, results, make_plan=None)


@pytest.mark.parametrize(
    ("reached", "surveyed"),
    [
        ("X", "X A B C A1 A2 A3 B1 B2 B3 C1 C2 C3"),  # a national figure speaks for all
        ("X A B A1 A2 B1", "X A A1 A2 A3 B1 C C1 C2 C3"),  # most of A by design, little of B
        ("X A A1", "A1"),  # one district's survey says nothing of the country
    ],
)
def test_a_survey_counts_for_the_areas_that_it_speaks_for(reached, surveyed):
    levels = [len(name) - (name == "X") for name in PARENTS]
    table = pd.DataFrame({"parent_area_id": PARENTS.values(), "area_level": levels}, list(PARENTS))
    rows = [(2010, "old", "X"), *((2015, "new", name) for name in reached.split())]
    direct = pd.DataFrame(rows, columns=["year", "survey_id", "area_id"])
    counts = pd.DataFrame({"year": [2018, 2012], "area_id": ["A", "B"]})
    found = data_ends(Areas(table, np.empty((0, 2), int)), direct, counts)
    assert {name for name in found if found[name].last_survey == 2015} == set(surveyed.split())
    assert found["A1"].basis(2018) is Basis.CARRIED_FORWARD
    assert found["A1"].basis(2019) is found["X"].basis(2018) is Basis.PROJECTED


def test_headline_and_link_preview_say_carried_forward_or_projected(atlas):
    def preview(area_id):
        area = atlas.areas[area_id]
        return lead.description(atlas, area, lead.lead(atlas, area))

    assert preview("TNY_2_A").startswith("Carried forward from the 2013 survey, an estimated")
    assert preview("TNY_2_C").startswith("In a projection for 2017")
    why = " ".join(map(str, grounds.not_measured(atlas, atlas.areas["TNY_2_A"])))
    assert "Counts for 2016–2017 are known only for North province as a whole." in why
    assert "only for" not in str(grounds.not_measured(atlas, atlas.areas["TNY_1_N"]))
    sources = "published survey tables up to 2013 and programme counts up to 2017"
    assert sources in atlas.wording.rests_on


def test_every_chart_map_and_table_marks_the_year(atlas):
    shown = []
    for make in (trend, ages, activity, standing, within, summary_table):
        context = make(atlas, atlas.country).context
        blocks = [*context.values(), *context.get("maps", [])]
        shown += [each for each in blocks if isinstance(each, Figure | PageTable)]
    assert len(shown) == 13
    for part in shown:
        table = getattr(part, "table", part)
        words = [getattr(part, "opening_subtitle", ""), table.caption, *table.columns]
        words += [row[0].text for row in table.cells]
        assert "2017 (carried forward)" in " ".join(words), table.caption
    rows = within(atlas, atlas.country).context["maps"][0].selected("values")
    assert [row["name"] for row in rows if row["text"].endswith("(projected)")] == ["Cedar Bay"]


def test_downloads_give_each_rows_basis(atlas):
    rows = pd.read_csv(io.BytesIO(downloads.area_csv(atlas, atlas.areas["TNY_2_C"])))
    spans = rows.groupby("basis")["year"].agg(["min", "max"]).to_numpy().tolist()
    assert spans == [[2014, 2015], [2012, 2013], [2016, 2018]]
    assert "2014–2015 are carried forward" in rows["about"][0]


def test_a_tables_results_are_shown_however_small_and_never_as_respondents(atlas, tmp_path):
    area = atlas.areas["TNY_2_A"]
    section = evidence.evidence(atlas, area)
    text = Templates(tmp_path, Vega()).render(
        section.template, atlas=atlas, area=area, **section.context
    )
    assert "Published table" in text and "Not shown" not in text
    assert "respondent" not in text and "asked" not in text
    assert "survey" in set(trend(atlas, area).context["chart"].datasets["rows"]["source"])


@pytest.mark.parametrize(("gap", "beaten"), [(0.09, False), (0.04, True)])
def test_held_out_scores_stand_beside_the_last_survey_carried_forward(atlas, tmp_path, gap, beaten):
    shared = {"area_level": 2, "ages": "15-49", "type": "MC", "cells": 40, "rmse": 0.1}
    shared |= {"inside_50": 0.4, "inside_80": 0.6, "behind": 0.0, "behind_se": 0.0}
    atlas.results.path = shutil.copytree(atlas.results.path, tmp_path / "results")
    Validation(
        validated_at=atlas.results.info.fitted_at,
        holdout="survey",
        held_out=(("SIM2017",),),
        respondents=900,
        variants={"ours": atlas.results.info.model},
        problems={},
        fingerprints=atlas.results.info.fingerprints,
        rows=(
            shared | {"variant": "ours", "crps": 0.05, "mae": 0.05, "inside_95": 0.95},
            shared | {"variant": BASELINE, "crps": gap, "mae": gap, "inside_95": 0.5},
        ),
    ).save(atlas.results.path)
    with closing(Vega()) as vega:
        body = composing.general_page(Templates(tmp_path, vega), atlas, fit_page(atlas)).body
    assert "was 5.0 points from the survey result on average, by district, with 38 of 40" in body
    assert f"with no model, was {100 * gap:.1f} points away, with 20 of 40" in body
    assert ("no better than that simple rule" in body) == beaten
    assert "respondent" not in body


def with_published(parts, folder, rows):
    settings, inputs, results = parts
    (folder / "theirs.csv").write_text("area_id,year,measure,mean,lower,upper\n" + rows, "utf-8")
    source = Published(name="A <b>", files="theirs.csv", explanation="One *x*.\nTwo.")
    report = settings.report.model_copy(update={"published": source})
    return Atlas(
        settings.model_copy(update={"report": report}), inputs, results, None, project=folder
    )


def test_published_figures_stand_beside_ours(parts, tmp_path):
    rows = "TNY,2013,medical,0.1,,\nTNY_2_A,2017,total,0.9,0.8,0.95\nTNY_2_B,2017,total,0,,\n"
    atlas = with_published(parts, tmp_path, rows + "TNY,2013,thousands,12,,\n")
    page = published_page(atlas)
    ours = atlas.results.estimates(year=2017, age_group="15-49", type="MC", indicator="coverage")
    alder, belair = ours.set_index("area_id")["mean"][["TNY_2_A", "TNY_2_B"]]
    assert page.context["areas"]["gaps"] == {"Total coverage": f"{50 * (0.9 - alder + belair):.1f}"}
    assert page.context["areas"]["table"].cells[0][2][:2] == ("90.0%", "80.0–95.0%")
    assert page.context["national"].cells[0][2].text == "10.0%"
    with closing(Vega()) as vega:
        body = composing.general_page(Templates(tmp_path, vega), atlas, page).body
    assert "One &#42;x&#42;.\n\nTwo" in body and "<b>" not in body


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("ZZ,2017,total,0.5,,\n", 'row 2: area_id "ZZ" is not an area'),
        ("TNY,2017,total,50,,\n", "row 2: .* is not a proportion"),
        ("TNY,2017,total,0.5,0.6,0.7\n", "row 2: the estimate is outside"),
        ("TNY,1990,total,0.5,,\n", "row 2: .* outside the model's years"),
        ("TNY,2017,other,0.5,,\n", "give no figure"),
    ],
)
def test_faulty_published_figures_are_explained(parts, tmp_path, rows, said):
    with pytest.raises(AtlasError, match=said):
        published_page(with_published(parts, tmp_path, rows))
