"""The planning parts of the site, through Pandoc and in Chromium."""

import math
import re
from dataclasses import replace

import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe

from browsing import PHONE, settle, unfold
from vmmc_atlas.planning import allocate, allocate_by_age, make_plan
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.site import write_site

pytestmark = pytest.mark.slow

PLANNING = "reports/atlas/planning.html"
OLDER = "reports/atlas/older-models.html"
DISTRICT = "reports/TNY_2_A.html"
NAME = "<b>Big</b> *push* {{< env HOME >}} {{ 7*7 }}"
NOT_A_FIGURE = re.compile(r"\b(nan|NaN|inf|undefined|null)\b")
BY_AGE = {"15-24": 0.004, "25-34": 0.02, "35-49": 0.005}


def publish(project, folder, plan=None):
    plan = plan or make_plan(*project)
    inputs, settings, results = project
    write_site(folder, folder / "site", settings, inputs, results, lambda: plan, renderer="bundled")
    return folder / "site", plan


@pytest.fixture(scope="module")
def project(tiny, series):
    hiv = [
        {"area_id": "TNY_1_N", "year": 2008, "prevalence": 0.18},
        {"area_id": "TNY_1_S", "year": 2008, "prevalence": 0.11},
        *({"area_id": "TNY", "age_group": a, "incidence": i} for a, i in BY_AGE.items()),
    ]
    return (
        tiny.with_hiv(*hiv)
        .with_series(series)
        .with_planning(
            models=["hallett", "alsallaq"],
            scenarios=[{"coverage": 0.9, "name": NAME}, {"coverage": 0.9, "extra_partners": 1}],
            costs={"currency": "<i>R$"},
            allocation={"circumcisers": 10},
        )
    )


@pytest.fixture(scope="module")
def published_site(project, tmp_path_factory):
    return publish(project, tmp_path_factory.mktemp("planning"))


@pytest.fixture
def on_phone(visit, published_site):
    def open_page(address, site=published_site[0], **options):
        return visit(f"{site.as_uri()}/{address}", PHONE, **options)

    return open_page


def words(page, selector="main"):
    """All that a reader can open, closed tables included."""
    script = """node => {
        const copy = node.cloneNode(true);
        copy.querySelectorAll("script").forEach(each => each.remove());
        return copy.textContent;
    }"""
    return " ".join(page.locator(selector).evaluate(script).split())


def circumcisers(page, figure):
    return [int(n) for n in page.locator(f"{figure} tbody td:nth-child(2)").all_text_contents()]


def shown(table, query):
    return rounding.count(*table.query(query)[["mean", "lower", "upper"]].squeeze())


def test_the_older_models_page_draws_and_suits_a_phone_and_a_screen_reader(on_phone):
    page = on_phone(OLDER)
    figures = page.locator("figure.chart").all()
    assert len(figures) == 8
    for figure in figures:
        assert figure.locator(".plot .role-mark path").count() > 1
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    violations = Axe().run(page, options={"preload": False}).response["violations"]
    assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    text = words(page)
    assert "Illustrative. The HIV data are from 2008" in text
    assert "These models describe epidemics without today’s treatment." in text
    assert "18% 2008, North" in text and not NOT_A_FIGURE.search(text)
    assert NAME in text and "<i>R$4,043" in text


def test_the_control_moves_along_the_frontier_and_redraws_the_map(on_phone, project):
    page, figure = on_phone(OLDER), "#map-allocation-2"
    slider, pictures = page.locator("input[name=weight]").last, set()
    for key, weight in (("Home", 0), ("End", math.inf)):
        slider.press(key)
        settle(page)
        table = allocate(*project, level=2, equity_weight=weight).table
        assert circumcisers(page, figure) == list(table["circumcisers"])
        averted = rounding.number(table["infections_averted"].sum(), 3)
        assert words(page, "#chart-frontier-2 .chart-subtitle").count(f": {averted}.")
        tiles = page.locator(f"{figure} .role-mark.mark-shape path")
        pictures.add(tuple(tiles.evaluate_all("all => all.map(n => n.getAttribute('fill'))")))
        labels = page.locator(f"{figure} .role-mark.mark-text tspan:last-child").all_text_contents()
        densities = page.locator(f"{figure} tbody td:nth-child(3)").all_text_contents()
        assert sorted(labels) == sorted(densities)
    assert len(pictures) == 2
    shared = on_phone(f"{OLDER}?{page.url.partition('?')[2]}")
    assert circumcisers(shared, figure) == list(table["circumcisers"])


def test_the_scenario_table_follows_its_controls(on_phone, published_site):
    page = on_phone(f"{OLDER}?measure=operations&horizon=5")
    rows = published_site[1].impact.scenarios
    wanted = "indicator == 'operations' and horizon == 5 and model.str.startswith('Alsallaq')"
    expected = shown(rows[rows["scenario"] == NAME], wanted)
    assert page.locator("#chart-scenarios tbody td").first.text_content() == str(expected)
    page.select_option("select[name=measure]", "cost_per_infection")
    page.select_option("select[name=scenario]", index=1)
    settle(page)
    for chart in ("#chart-scenarios", "#chart-cost"):
        assert "no net gain" in words(page, chart)
    assert not NOT_A_FIGURE.search(words(page))


def test_without_scripts_the_text_tables_and_lead_charts_remain(on_phone, project):
    page = on_phone(OLDER, java_script_enabled=False)
    for chart in ("#chart-scenarios", "#chart-frontier-1"):
        assert page.locator(f"{chart} .plot svg").is_visible()
    assert not page.locator("input[name=weight]").first.is_visible()
    table = allocate(*project, level=2).table
    assert circumcisers(page, "#map-allocation-2") == list(table["circumcisers"])


def test_the_planning_page_leads_with_todays_model_and_suits_a_phone(on_phone, published_site):
    page, today = on_phone(PLANNING), published_site[1].impact.today
    wanted = "area_id == 'TNY' and age_group == '15-49' and horizon == 20"
    each = today.per_operation.query(f"{wanted} and indicator.str.startswith('operations')")
    lead = f"About one HIV infection is averted for every {each['mean'].item():.1f} circumcisions"
    assert words(page, ".lede").startswith(lead)
    assert "incidence is assumed to fall by 5% a year" in words(page, "#assumptions")
    figures = page.locator("figure.chart").all()
    assert len(figures) == 4
    for figure in figures:
        assert figure.locator(".plot .role-mark path").count() > 1
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    violations = Axe().run(page, options={"preload": False}).response["violations"]
    assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert not NOT_A_FIGURE.search(words(page))
    for anchor in ("scenarios", "cost", "allocation", "allocation-2", "epidemic", "notes"):
        assert page.locator(f"#{anchor}").count() == 1


def test_the_budgets_map_and_workbook_are_the_commands(on_phone, published_site, project):
    page = on_phone(f"{PLANNING}?weight=0")
    table = allocate_by_age(*project, equity_weight=0).table
    expected = [rounding.number(n, 3) for n in table.groupby("area_id")["operations"].sum()]
    assert page.locator("#map-budget tbody td:nth-child(2)").all_text_contents() == expected
    address = page.get_by_text("Workbook: as allocated").get_attribute("href")
    sheet = openpyxl.load_workbook((published_site[0] / PLANNING).parent / address).active
    assert sum(cell.value for cell in sheet[3][3:7]) == table["operations"].sum()
    assert "Every figure is simulated" in sheet["A1"].value


def test_an_areas_sections_give_the_plans_figures_and_their_sources(
    on_phone, published_site, project
):
    page, plan = on_phone(DISTRICT), published_site[1]
    text, here = words(page), "area_id == 'TNY_2_A'"
    wanted = f"{here} and target_ages == '15-49' and indicator == 'yearly_to_reach'"
    needed = shown(plan.targets.summary, wanted)
    assert f"{needed.value} medical circumcisions a year at these ages" in text
    assert f"(95% interval {needed.interval})" in text
    assert "Alder has no HIV incidence figure of its own, so this uses the one for Tinyland" in text
    assert "aged 20–24 averts most" in text and "fewer HIV infections a year" not in text
    unfold(page)
    for section in ("#what-it-would-take", "#what-it-would-avert"):
        page.click(f"{section} .more > summary")
        settle(page)
        assert page.locator(f"{section} .role-mark.mark-rect path").count() >= 8
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_downloads_say_that_planning_figures_are_illustrative(on_phone):
    page = on_phone(OLDER)
    for suffix in ("csv", "svg"):
        with page.expect_download() as download:
            page.click(f"#chart-cost [data-download={suffix}]")
        saved = download.value.path().read_text("utf-8")
        assert "Illustrative." in saved and "These models describe epidemics" in saved


def test_without_hiv_data_those_parts_are_absent(tiny, tmp_path):
    site, _ = publish(tiny.with_hiv(), tmp_path)
    html = (site / DISTRICT).read_text("utf-8")
    assert 'id="what-it-would-take"' in html
    assert "what-it-would-avert" not in html and "planning.html" not in html
    assert not (site / PLANNING).exists()


def test_odd_data_with_no_map_and_met_targets_still_make_sound_pages(tiny, tmp_path, on_phone):
    areas = tiny.inputs.areas
    untiled = replace(areas, table=areas.table.assign(grid_row=math.nan, grid_col=math.nan))
    odd = replace(tiny, inputs=replace(tiny.inputs, areas=untiled))
    odd = odd.with_hiv({"area_id": "TNY", "prevalence": 0.0}).with_planning(models=["hallett"])
    site, _ = publish(odd.with_targets({"15-49": 0.05, "20-24": 1.0}), tmp_path)
    planning, district = (on_phone(address, site=site) for address in (OLDER, DISTRICT))
    assert "Hallett (approximation) model is left out" in words(planning)
    assert planning.locator("#map-allocation-2 .role-mark.mark-rect path").count() == 3
    assert "without more medical circumcisions" in words(district)
    assert not re.search(r"\b0–0\b", words(district, "#what-it-would-take > .table"))
    for page in (district, on_phone(PLANNING, site=site)):
        assert "That needs HIV incidence" in words(page)
        assert "infections averted" not in words(page).lower()
    assert not NOT_A_FIGURE.search(words(planning) + words(district))
