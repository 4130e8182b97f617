"""The PDF and the Word file of each area."""

import re
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from urllib.parse import unquote

import docx
import pytest
from pypdf import PdfReader

from authoring import HOSTILE_LINES, unspaced, words_in
from sites import HOSTILE, NOTICE, TITLE, pages, read
from vmmc_atlas import open_results
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning import make_plan
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.briefs import content
from vmmc_atlas.report.briefs.parts import Masthead
from vmmc_atlas.report.briefs.pdf import Typesetter
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.commentary.files import read_commentary
from vmmc_atlas.report.commentary.passages import Passage, PassageKind, TextRun
from vmmc_atlas.report.pages.composing import area_sections
from vmmc_atlas.report.sections.ages import ages
from vmmc_atlas.report.sections.standing import standing
from vmmc_atlas.report.sections.trend import trend
from vmmc_atlas.resources import packaged
from vmmc_atlas.settings import load_settings

AREAS = "site/reports/atlas/downloads/areas"
MASTHEAD = Masthead("en", "Title", "", ["Notice"], "Modelled.", ["The end."], "#000000")


@pytest.mark.parametrize("kind", ["PDF", "Word"])
def test_each_page_links_to_a_brief_with_its_own_figures(annotated, kind):
    seen = set()
    for path in pages(annotated / "site"):
        page = read(path)
        if not page.all(kind="answer"):
            continue
        (link,) = (a for a in page.one(kind="page-head").all("a") if a.text == kind)
        words = unspaced(words_in(path.parent / unquote(link.attributes["href"])))
        own_row = page.one(id="table").rows[1]
        headings = [page.one(id=name).one("h2").text for name in ("trend", "ages", "table")]
        wanted = [TITLE, NOTICE, page.one(kind="lede").text, page.one(kind="vintage").text]
        for text in (*wanted, *headings, "".join(own_row), "What it would take", "Cite as"):
            assert unspaced(text) in words, (path.name, text)
        seen.add(page.one("h1").text)
    assert seen == {name for _, name in HOSTILE.values()}


def test_a_pdf_has_two_pages_and_vector_charts_and_is_small(annotated):
    files = list((annotated / AREAS).glob("*.pdf"))
    assert len(files) == len(HOSTILE)
    for path in files:
        sheets = PdfReader(path).pages
        assert len(sheets) == 2 and path.stat().st_size < 500_000
        assert not any(sheet.images for sheet in sheets)
        assert "55–59" in words_in(path), "the labels of charts are text"
        assert all(unspaced(NOTICE) in unspaced(sheet.extract_text()) for sheet in sheets)


def test_a_word_file_has_real_tables_and_described_pictures(annotated):
    document = docx.Document(annotated / AREAS / "TNY.docx")
    rows = [[" ".join(cell.text.split()) for cell in row.cells] for row in document.tables[-1].rows]
    on_page = read(annotated / "site/index.html").one(id="table").rows
    assert rows[:2] == on_page[:2] and len(rows) == 4
    descriptions = [shape._inline.docPr.get("descr") for shape in document.inline_shapes]
    assert len(descriptions) == 4 and all(descriptions), "the logo and three charts"


@pytest.mark.parametrize("suffix", ["pdf", "docx"])
def test_a_note_in_a_brief_stays_text(annotated, suffix):
    words = unspaced(words_in(annotated / AREAS / f"TNY.{suffix}"))
    assert [line for line in HOSTILE_LINES if unspaced(line) not in words] == []
    assert "area_level" not in words, "atlas.yml was read"


def test_a_note_adds_no_link_but_to_the_web(annotated):
    with zipfile.ZipFile(annotated / AREAS / "TNY.docx") as archive:
        relations = archive.read("word/_rels/document.xml.rels").decode()
    assert re.findall('Target="([^"]*)" TargetMode', relations) == ["https://example.org/plan"]
    links = PdfReader(annotated / AREAS / "TNY.pdf").pages[0]["/Annots"]
    assert {link.get_object()["/A"]["/URI"] for link in links} == {"https://example.org/plan"}


@pytest.fixture(scope="module")
def brief(annotated):
    settings = load_settings(annotated)
    inputs, results = load_inputs(annotated, settings), open_results(annotated)
    notes = read_commentary(annotated, settings, inputs.areas).sound()
    plan = partial(make_plan, replace(inputs, hiv=inputs.hiv[:0]), settings, results)
    atlas = Atlas(settings, inputs, results, plan, commentary=notes)
    with closing(Vega()) as vega:
        return content.brief(atlas, atlas.country, area_sections(atlas, atlas.country), vega)


def test_a_long_note_adds_pages_and_is_not_cut(brief, tmp_path):
    lines = [
        Passage(PassageKind.PARAGRAPH, (TextRun(f"Line {number}."),), number)
        for number in range(90)
    ]
    long = replace(brief, comment=replace(brief.comment, passages=lines))
    typesetter = Typesetter(packaged("templates/briefs/brief.typ").read_bytes(), tmp_path, None)
    file, count = typesetter.pdf(long, MASTHEAD, datetime.now(UTC))
    (tmp_path / "long.pdf").write_bytes(file)
    assert count == len(PdfReader(tmp_path / "long.pdf").pages) > 2
    words = words_in(tmp_path / "long.pdf")
    assert all(line.runs[0].text in words for line in lines) and "The end." in words


def test_a_brief_says_when_it_leaves_areas_out(fitted_tiny, monkeypatch):
    monkeypatch.setattr(content, "MOST_AREAS", 2)
    settings = load_settings(fitted_tiny)
    inputs, results = load_inputs(fitted_tiny, settings), open_results(fitted_tiny)
    atlas = Atlas(settings, inputs, results, make_plan=None)
    sections = [make(atlas, atlas.country) for make in (trend, ages, standing)]
    with closing(Vega()) as vega:
        made = content.brief(atlas, atlas.country, {each.id: each for each in sections}, vega)
    assert [row[0][0] for row in made.table.rows] == ["Tinyland", "North"]
    assert "Only 1 of the 2 areas are shown" in made.table.note
    drawn = [
        name for name in ("Tinyland", "North", "South") if f">{name}<" in made.standing.chart.svg
    ]
    assert len(drawn) == 2 and "Only 1 of the 2 areas" in made.standing.chart.note


def test_typst_cannot_read_the_project(brief, tmp_path):
    (tmp_path / "atlas.yml").write_text("secret")
    (tmp_path / "root").mkdir()
    with pytest.raises(AtlasError, match="Typst could not make a brief"):
        Typesetter(b'#read("../atlas.yml")', tmp_path / "root", None).pdf(
            brief, MASTHEAD, datetime.now(UTC)
        )


def test_briefs_are_not_made_unless_asked_for(built):
    assert {path.suffix for path in (built / AREAS).iterdir()} == {".csv", ".xlsx"}
