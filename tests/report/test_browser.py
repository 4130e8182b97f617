"""The site as a reader meets it, in Chromium."""

import functools
import http.server
import threading
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from browsing import DESKTOP, PHONE, assert_sound, serious_violations, settle
from sites import HOSTILE, chart_data, read
from vmmc_atlas.report.charts import theme

DISTRICT = "site/reports/TNY_2_A.html"


@pytest.mark.parametrize(
    ("project", "name", "width"),
    [
        ("built", "index.html", DESKTOP),
        ("built", "reports/TNY_2_A.html", PHONE),
        *(
            ("built", f"reports/atlas/{name}.html", PHONE)
            for name in ("data", "methods", "downloads", "fit", "planning")
        ),
        ("hostile", "index.html", PHONE),
        ("untyped", "index.html", PHONE),
    ],
)
def test_pages_draw_fit_and_are_accessible(request, visit, project, name, width):
    page = visit(request.getfixturevalue(project) / "site" / name, width)
    assert_sound(page)
    assert serious_violations(page) == []


def test_without_javascript_the_text_tables_and_lead_chart_remain(built, visit):
    page = visit(built / DISTRICT, PHONE, java_script_enabled=False)
    assert page.locator(".lede").is_visible()
    assert page.locator("#table table").is_visible()
    assert page.locator("#chart-trend .mark-line path[d]").count() >= 3
    assert page.locator("#chart-trend svg").bounding_box()["width"] <= PHONE
    assert not page.locator("select:visible, button:visible").count()
    page.locator("#chart-ranking summary").click()
    assert page.locator("#chart-ranking table").is_visible()


def test_a_phone_folds_the_detail_but_not_from_links_or_paper(built, visit):
    page = visit(built / DISTRICT, PHONE)
    folded = page.evaluate("document.documentElement.scrollHeight")
    assert page.locator("#chart-trend").is_visible() and page.locator("#ages p").first.is_visible()
    assert not page.locator("#chart-men").is_visible()
    assert serious_violations(page) == []
    page.emulate_media(media="print")
    assert page.locator(".on-paper:visible").count() == page.locator("figure.chart").count()
    page.emulate_media(media="screen")

    anchors = page.evaluate(
        "[...document.querySelectorAll('section[id], figure')].map((n) => n.id)"
    )
    for anchor in reversed(anchors):
        page.evaluate("(id) => (location.hash = id)", anchor)
        settle(page)
        assert 0 <= page.locator(f"#{anchor}").bounding_box()["y"] < 844, anchor
    assert page.locator(".folded").count() == 0
    assert folded < 0.55 * page.evaluate("document.documentElement.scrollHeight")

    linked = visit((built / DISTRICT).as_uri() + "#chart-men", PHONE)
    assert 0 <= linked.locator("#chart-men").bounding_box()["y"] < 100


def test_a_link_keeps_the_readers_selections(built, visit):
    page = visit(built / DISTRICT)
    opening = page.locator("#chart-trend table").text_content().split()
    line = page.locator("#chart-trend .mark-line path").first.get_attribute("d")
    page.select_option("#standing [name=age_group]", "15-24")
    page.select_option("#standing [name=type]", "MMC")
    page.select_option("#standing [name=year]", "2013")
    settle(page)
    assert page.locator("#chart-trend .mark-line path").first.get_attribute("d") != line

    again = visit(page.url + "#standing")
    ranking = again.locator("#chart-ranking")
    assert ranking.locator(".chart-subtitle").inner_text() == "Medical coverage, ages 15–24, 2013"
    assert again.input_value("#chart-trend [name=age_group]") == "15-24"
    assert 0 <= again.locator("#standing").bounding_box()["y"] < 100
    rows = chart_data(read(built / DISTRICT), "chart-ranking")
    rows = rows.query("age_group == '15-24' and type == 'MMC' and year == 2013")
    assert ranking.locator("tbody td").all_text_contents() == list(rows["text"])
    assert ranking.locator(".role-mark.mark-text").last.locator("text").all_text_contents() == [
        text.split()[0] for text in rows["text"]
    ]

    again.select_option("#chart-trend [name=age_group]", "15-49")
    assert "".join(again.locator("#chart-trend table").text_content().split()) == "".join(opening)


def test_a_chart_that_starts_hidden_draws_when_shown(built, visit, tmp_path):
    html = (built / DISTRICT).read_text("utf-8")
    html = html.replace("<head>", f'<head><base href="{(built / DISTRICT).as_uri()}">')
    (tmp_path / "hidden.html").write_text(html.replace('id="ages"', 'id="ages" hidden'), "utf-8")
    page = visit(tmp_path / "hidden.html")
    assert page.locator("#ages svg").count() == 0
    page.evaluate("document.getElementById('ages').hidden = false")
    settle(page)
    assert_sound(page)


def test_the_zip_works_under_a_sub_path_with_search_and_map(built, visit, tmp_path):
    with zipfile.ZipFile(built / "site.zip") as archive:
        archive.extractall(tmp_path / "some/where")
    (home,) = tmp_path.rglob("index.html")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            root = f"http://127.0.0.1:{server.server_port}/{home.parent.relative_to(tmp_path).as_posix()}"
            page = visit(f"{root}/?age_group=15-24&year=nonsense")
            page.fill("#area-search", "BELAI")
            assert serious_violations(page) == []
            page.keyboard.press("Enter")
            page.wait_for_url(f"{root}/reports/TNY_2_B.html?*")
            settle(page)
            page.locator("#map-standing .mark-text text", has_text="Alder").click(force=True)
            page.wait_for_url(f"{root}/reports/TNY_2_A.html?age_group=15-24*")
            page.close()
        finally:
            server.shutdown()


def test_table_one_sorts_by_value_and_the_page_prints_without_its_controls(built, visit):
    page = visit(built / "site/index.html", PHONE)
    page.click("#table .fold")
    cells = page.locator("#table tbody td:last-child")
    for falling in (True, False):
        page.locator("#table thead button").last.click()
        men = [int(text.split()[0].replace(",", "")) for text in cells.all_text_contents()]
        assert men == sorted(men, reverse=falling)

    page.emulate_media(media="print")
    assert not page.locator("select:visible, nav.contents:visible, summary:visible").count()
    assert page.locator(".on-paper:visible").count() == page.locator("figure.chart").count()
    pdf = page.pdf(prefer_css_page_size=True)
    assert b"/MediaBox [0 0 594.9" in pdf or b"/MediaBox [0 0 595." in pdf


def test_charts_download_and_hostile_names_stay_text(hostile, visit):
    page = visit(hostile / "site/index.html")
    files = {}
    for suffix in ("png", "svg", "csv"):
        with page.expect_download() as download:
            page.click(f"#map-coverage [data-download={suffix}]")
        assert download.value.suggested_filename == f"index-map-coverage.{suffix}"
        files[suffix] = download.value.path()

    names = [HOSTILE[area][1] for area in ("TNY_2_A", "TNY_2_B", "TNY_2_C")]
    assert files["png"].read_bytes().startswith(b"\x89PNG")
    assert files["png"].stat().st_size > 20_000
    words = " ".join(ElementTree.parse(files["svg"]).getroot().itertext())
    assert "Total, ages 15–49, 2017" in words
    assert "<b>bold</b>" in words
    rows = pd.read_csv(files["csv"])
    assert "<b>bold</b>" in rows["about"][0]
    assert set(rows["name"]) == {f"'{names[0]}", *names[1:]}
    drawn = chart_data(read(hostile / "site/index.html"), "map-coverage", "values")
    drawn = drawn.query("age_group == '15-49' and type == 'MC' and year == 2017")
    assert list(rows["mean"]) == list(drawn["mean"])

    hostile_name = HOSTILE["TNY_1_N"][1]
    page.locator("#chart-ranking .role-mark.mark-text text").last.hover(force=True)
    assert page.locator(".tooltip div").first.text_content() in {n for _, n in HOSTILE.values()}
    page.fill("#area-search", "onerror")
    assert page.locator("#area-results li").inner_text().startswith(hostile_name)


# Machado, Oliveira and Fernandes (2009), full severity, on linear RGB.
VISIONS = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def lab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    x, y, z = np.cbrt(to_xyz @ np.clip(VISIONS[vision] @ linear, 0, 1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_colours_stay_apart_for_colour_blind_readers(vision):
    colours = [lab(colour, vision) for colour in (*theme.TYPE_COLOURS.values(), theme.GREY)]
    assert min(np.linalg.norm(a - b) for i, a in enumerate(colours) for b in colours[:i]) > 25
    for ramp in (theme.TEALS, theme.BLUES, theme.AMBERS):
        assert (np.diff([lab(colour, vision)[0] for colour in ramp]) < -8).all()
