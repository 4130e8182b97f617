"""What built pages and downloads say, set against results/."""

import gzip
import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import vmmc_atlas
from sites import (
    FEW,
    HOSTILE,
    assert_hostile_text_stays_text,
    broken_links,
    chart_data,
    pages,
    read,
)
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.sections.activity import activity
from vmmc_atlas.settings import load_settings

KEYS = ["area_id", "indicator", "year", "age_group", "type"]
FIGURES = ["mean", "lower", "upper"]
AREAS = {"TNY": "index.html", "TNY_1_N": "reports/TNY_1_N.html", "TNY_2_B": "reports/TNY_2_B.html"}
CODES = {"Total": "MC", "Medical": "MMC", "Traditional": "TMC"}
DOWNLOADS = "site/reports/atlas/downloads"


@pytest.fixture(scope="module")
def truth(built):
    return (
        pd.read_parquet(built / "results/estimates.parquet").set_index(KEYS).sort_index()[FIGURES]
    )


def numbers(text):
    found = re.findall(r"−?\d[\d,]*(?:\.\d+)?", text)
    return [float(number.replace(",", "").replace("−", "-")) for number in found]


def assert_rounds(text, row, indicator):
    """Independently of the product's rounding: within half a point, or half of a second figure."""
    if indicator in ("coverage", "coverage_change", "probability"):
        slack = 0.0501 if "." in text else 0.501
        assert numbers(text) == pytest.approx(list(100 * row), abs=slack)
    else:
        assert numbers(text) == pytest.approx(list(row), rel=0.05, abs=0.501)


@pytest.mark.parametrize("area", AREAS)
def test_the_answer_is_the_results(built, truth, area):
    page = read(built / "site" / AREAS[area])

    def figure(indicator, year=2017, ages="15-49", code="MC"):
        return truth.loc[area, indicator, year, ages, code]

    cards = page.one(kind="answer").all(kind="key-figure")
    for card, indicator in zip(
        cards, ["coverage", "coverage_change", "uncircumcised"], strict=False
    ):
        interval = card.one(kind="key-note").text.removeprefix("95% interval")
        assert_rounds(f"{card.one('strong').text} {interval}", figure(indicator), indicator)
    now, before = (rounding.percent(*figure("coverage", year)).value for year in (2017, 2013))
    assert page.one(kind="lede").text.startswith(f"In 2017, {now} of men aged 15–49")
    risen = figure("coverage_change")["lower"] > 0
    assert risen or area != "TNY"
    ending = f"up from {before} in 2013." if risen else "no clear change since 2013."
    assert page.one(kind="lede").text.endswith(ending)
    sentences = page.one(kind="answer-more").text
    assert (
        f"An estimated {rounding.percent(*figure('coverage', code='MMC'))} of these men"
        in sentences
    )
    assert (
        f"10–29 the estimate is {rounding.percent(*figure('coverage', ages='10-29'))}" in sentences
    )
    assert not re.search(r"\b(MMC|TMC|MC|posterior|nan|None)\b", page.one("main").text)


def test_higher_and_lower_are_said_only_where_the_joint_draws_agree(built):
    draws = vmmc_atlas.open_results(built).coverage_draws(2017, "15-49")
    said = set()
    for area, other in {"TNY_2_A": "TNY_1_N", "TNY_2_B": "TNY_1_N", "TNY_2_C": "TNY"}.items():
        above = (draws[area] > draws[other]).mean()
        word = "higher" if above >= 0.975 else "lower" if above <= 0.025 else "not clearly"
        name = {"TNY_1_N": "North province", "TNY": "Tinyland"}[other]
        text = read(built / f"site/reports/{area}.html").text
        assert re.search(rf"Coverage is {word}[\w ]* in {name}", text)
        said.add(word)
    assert {"higher", "lower"} <= said


@pytest.mark.parametrize("area", AREAS)
def test_table_one_is_the_results(built, truth, area):
    ids = {
        name: area_id for area_id, name in vmmc_atlas.open_results(built).areas["area_name"].items()
    }
    measures = [("coverage", code) for code in CODES.values()]
    measures += [(name, "MC") for name in ("coverage_change", "circumcised", "uncircumcised")]
    rows = read(built / "site" / AREAS[area]).one(id="table").rows[1:]
    assert len(rows) == (6 if area == "TNY" else 3)
    for name, *cells in rows:
        area_id = ids[re.split(" (?:Country|Province|District)", name)[0]]
        for cell, (indicator, code) in zip(cells, measures, strict=True):
            assert_rounds(cell, truth.loc[area_id, indicator, 2017, "15-49", code], indicator)


@pytest.mark.parametrize(
    ("figure", "dataset", "indicator", "fixed"),
    [
        ("chart-trend", "rows", "coverage", {}),
        ("chart-age-coverage", "rows", "coverage", {}),
        ("chart-age-probability", "rows", "probability", {}),
        ("chart-performed", "rows", "performed", {"age_group": "10+"}),
        ("chart-ranking", "rows", "coverage", {}),
        ("map-standing", "values", "coverage", {}),
        ("map-change", "values", "coverage_change", {}),
        ("map-need", "values", "uncircumcised", {"type": "MC"}),
    ],
)
def test_charts_hold_the_results(built, truth, figure, dataset, indicator, fixed):
    rows = chart_data(read(built / "site/reports/TNY_1_N.html"), figure, dataset)
    rows = rows.assign(indicator=indicator, **fixed)
    if "series" in rows:
        rows = rows.assign(area_id="TNY_1_N", type=rows["series"].map(CODES)).dropna(subset="type")
    if "age" in rows:
        rows = rows.assign(age_group=rows["age"].astype(str), year=rows["when"].astype(int))
    if "source" in rows:
        rows = rows[rows["source"] == "model"]
    expected = truth.loc[pd.MultiIndex.from_frame(rows[KEYS])].to_numpy()
    assert len(rows) > 10
    np.testing.assert_allclose(rows[FIGURES], expected, rtol=5e-4, atol=5.1e-5)
    for text, row in zip(rows["text"], expected, strict=True):
        assert_rounds(text, row, indicator)


def test_reported_counts_are_the_sum_of_the_districts(built):
    counts = pd.read_csv(built / "data/programme.csv").query("area_id != 'TNY_2_C'")
    rows = chart_data(read(built / "site/reports/TNY_1_N.html"), "chart-performed")
    reported = rows[rows["series"] == "Reported medical"].set_index("year")["mean"]
    assert reported.to_dict() == counts.groupby("year")["vmmc"].sum().to_dict()


def assert_download_is_results(rows, truth):
    expected = truth.loc[pd.MultiIndex.from_frame(rows[KEYS])].to_numpy()
    proportions = rows["indicator"].isin(["coverage", "coverage_change", "probability"])
    assert (
        abs(rows[FIGURES].to_numpy() - expected).max(axis=1) <= np.where(proportions, 5.1e-5, 0.5)
    ).all()


def test_downloads_are_the_results_with_a_dictionary(built, truth):
    with zipfile.ZipFile(built / DOWNLOADS / "all-areas.zip") as archive:
        rows, dictionary = (
            pd.read_csv(io.BytesIO(archive.read(name)))
            for name in ("estimates.csv", "dictionary.csv")
        )
    assert rows["area_id"].nunique() == 6
    assert_download_is_results(rows, truth)
    assert set(dictionary["Column"]) == set(rows.columns)
    codes = {*rows["indicator"], *rows["type"], *rows["basis"], "carried_forward"}
    assert codes == set(dictionary["Value"].dropna())
    assert set(rows.loc[rows["basis"] == "projected", "year"]) == {2018}

    own = pd.read_csv(built / DOWNLOADS / "areas/TNY_2_B.csv")
    assert own.equals(rows[rows["area_name"] == "Bélair"].reset_index(drop=True))
    assert "Every figure is simulated" in own["about"][0]
    assert own["about"].count() == 1
    sheets = pd.read_excel(built / DOWNLOADS / "areas/TNY_2_B.xlsx", None, engine="calamine")
    assert "Every figure is simulated" in sheets.pop("About").to_string()
    assert_download_is_results(pd.concat(sheets).assign(area_id="TNY_2_B"), truth)


def test_years_past_the_data_are_marked(built, untyped):
    years = [row[0] for row in read(built / "site/index.html").one(id="chart-trend").rows]
    assert {"2017", "2018 (projected)"} <= set(years)
    assert "In a projection for 2018" in read(untyped / "site/index.html").one(kind="lede").text


@pytest.mark.slow
@pytest.mark.parametrize("project", ["built", "hostile", "untyped"])
def test_every_page_is_whole_and_light(request, project):
    site = request.getfixturevalue(project) / "site"
    assert broken_links(site) == []
    for path in pages(site):
        page = read(path)
        ids = [node.attributes["id"] for node in page.all() if "id" in node.attributes]
        assert len(ids) == len(set(ids))
        assert page.one(kind="vintage").text.startswith("Surveys: 2013, 2017.")
        assert bool(page.all(kind="banner-danger")) == (project == "untyped")
        assert page.one("meta", property="og:description").attributes["content"]
        assert all(len(figure.rows) > 1 for figure in page.all("figure"))
        assert len(gzip.compress(path.read_bytes())) < 200_000


def test_sections_come_in_order_and_keep_their_anchors(built):
    ids = [
        s.attributes["id"] for s in read(built / "site/index.html").all("section", kind="level2")
    ]
    ours = ["trend", "ages", "circumcisions", "standing", "districts", "table", "data"]
    assert [name for name in ids if name in ours] == ours


def test_the_methods_page_describes_the_model_that_was_fitted(built, hostile):
    default, paper = (read(each / "site/reports/atlas/methods.html") for each in (built, hostile))
    assert "share only their general level" in default.text
    assert "share only their general level" not in paper.text
    assert "no allowance for surveys’ visiting whole villages, whose men are alike." in paper.text


def test_an_assumed_share_of_medical_initiation_is_labelled_where_it_applies(built):
    settings = load_settings(built)
    priors = pd.DataFrame({"area_id": ["TNY_2_A"], "year": 2017, "share": 0.9, "logit_sd": 0.2})
    inputs = replace(load_inputs(built, settings), mmct_priors=priors)
    atlas = Atlas(settings, inputs, vmmc_atlas.open_results(built), make_plan=None)
    labelled = {
        i for i, area in atlas.areas.items() if activity(atlas, area).context["assumes_share"]
    }
    assert labelled == {"TNY", "TNY_1_N", "TNY_2_A"}


def test_the_data_page_accounts_for_every_row(built):
    tables = read(built / "site/reports/atlas/data.html").one(id="rows").all("table")
    totals = {
        table.one("caption").text.split(": ")[1]: numbers(table.rows[-1][1]) for table in tables
    }
    assert totals == {path.name: [len(pd.read_csv(path))] for path in (built / "data").iterdir()}


def test_hostile_text_stays_text_and_ids_stay_inside(hostile):
    assert_hostile_text_stays_text(hostile / "site")
    assert {path.name for path in hostile.parent.iterdir()} == {"project"}
    assert not list(hostile.glob("escaped*"))
    assert len(list((hostile / "site/reports").glob("*.html"))) == 5


def test_every_map_of_boundaries_credits_them(hostile):
    maps = [
        figure
        for path in pages(hostile / "site")
        for figure in read(path).all("figure")
        if "geoshape" in "".join(figure.one("script").children)
    ]
    assert len(maps) > 5
    assert all("Drawn by <nobody>." in figure.text for figure in maps)


def test_formulas_stay_text_in_downloads(hostile):
    formula = HOSTILE["TNY_2_A"][1]
    (path,) = (hostile / DOWNLOADS / "areas").glob("a-b-c-d-*.csv")
    assert set(pd.read_csv(path)["area_name"]) == {f"'{formula}"}
    book = path.with_suffix(".xlsx")
    assert (
        CalamineWorkbook.from_path(book).get_sheet_by_index(0).to_python()[0][0].startswith(formula)
    )
    with zipfile.ZipFile(book) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_thin_district_warns_and_publishes_no_survey_estimate(hostile):
    thin, full = (
        read(next((hostile / "site/reports").glob(f"{n}*.html"))) for n in ("CON", "Zamb")
    )
    assert "borrow mostly" in thin.one(kind="answer").text
    assert "borrow mostly" not in full.text
    assert [row[2:] for row in thin.one(id="data").rows[1:]] == [[str(FEW), "Not shown"]] * 2
    assert set(chart_data(thin, "chart-trend")["source"]) == {"model"}
    assert set(chart_data(full, "chart-trend")["source"]) == {"model", "survey"}


def test_the_survey_only_fit_shows_exactly_where_it_disagrees(hostile):
    results = vmmc_atlas.open_results(hostile)
    rows = results.survey_only.query(
        "year == 2017 and age_group == '15-49' and type in ['MC', 'MMC']"
    )
    disputed = set(results.areas["area_name"][rows.loc[rows["disagree"], "area_id"]])
    shown = {
        page.one("h1").text
        for page in map(read, pages(hostile / "site"))
        if page.all(id="survey-only")
    }
    assert shown == disputed != set()


def test_a_country_without_type_tiles_or_targets_shows_only_what_it_has(untyped):
    page = read(untyped / "site/index.html")
    assert "only total coverage is given" in page.text
    assert not re.search("Traditional|Medical coverage|Target", page.one("main").text)
    assert not [
        figure for figure in page.all("figure") if figure.attributes["id"].startswith("map")
    ]
    assert set(pd.read_csv(untyped / DOWNLOADS / "areas/TNY.csv")["type"]) == {"MC"}
