"""The catalogues, each language's numbers, and the site in French and Portuguese."""

import ast
import html
import io
import re
import zipfile
from datetime import date

import pandas as pd
import pytest
from babel.messages.pofile import read_po
from hypothesis import given
from hypothesis import strategies as st

import vmmc_atlas
from authoring import words_in
from browsing import PHONE, assert_sound, serious_violations, settle
from english import english_in, english_left
from sites import broken_links, chart_data, copy, edit_settings, pages, read
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.locale import Language, _, listed, ngettext, rounding, speaking
from vmmc_atlas.report.locale.catalogues import PACKAGED, catalogue_files, load_language
from vmmc_atlas.report.locale.extracting import missing, package_messages
from vmmc_atlas.report.locale.language import PLACEHOLDER
from vmmc_atlas.report.locale.recorded import CONTEXT, recorded
from vmmc_atlas.report.pages import messages

FURTHER = ("fr", "pt")
TITLES = {"en": "Coverage in Tinyland", "fr": "Couverture au Minipays", "pt": "Cobertura"}
NOTICES = {"en": "A test.", "fr": "Un essai.", "pt": "Um ensaio."}
NAMES = (
    "Tinyland North South Alder Bélair Cedar Bay SIM vmmc atlas "
    "CSV PNG SVG Excel US PDF Word EN FR PT"
)


@pytest.fixture(scope="module")
def used():
    return package_messages()


@pytest.fixture(scope="module")
def site(built, tmp_path_factory):
    folder = copy(built, tmp_path_factory.mktemp("languages"))
    (folder / "locale").mkdir()
    mended = 'msgid "National report"\nmsgstr "Rapport <b>du</b> pays"\n'
    (folder / "locale/fr.po").write_text(mended, "utf-8")
    report = {"languages": ["en", *FURTHER], "area_names": {"TNY": {"fr": "Minipays"}}}
    report["sources"] = {"en": "One source.", "fr": "Une <i>source</i>.", "pt": "Uma fonte."}
    report["briefs"] = ["pdf", "docx"]
    edit_settings(folder, title=TITLES, notice=NOTICES, report=report)
    return vmmc_atlas.build(folder, renderer="bundled").site


@pytest.mark.parametrize("code", FURTHER)
def test_every_message_is_translated_with_all_its_values(used, code):
    language = load_language(code)
    lacking = [message.id for message in missing(used, language) if message.id]
    assert lacking == [], f"`python -m vmmc_atlas.report.locale {code}` prints them to fill in"
    for (_context, english), forms in language.messages.items():
        assert set(PLACEHOLDER.findall(english)) <= set(PLACEHOLDER.findall(" ".join(forms)))
        assert all(form.count("**") == english.count("**") for form in forms), english


def test_english_is_reworded_without_being_called_a_translation():
    with speaking(english := load_language("en")):
        message = "{area} is **clearly behind {n}** of them."
        assert ngettext(message, message, 4, area="Alder").startswith("Alder is **clearly lower")
    assert not english.machine_made


@pytest.mark.parametrize("code", ["en", *FURTHER])
def test_no_translation_outlives_its_message(used, code):
    for path in catalogue_files(PACKAGED, code):
        entries = read_po(path.read_text("utf-8").splitlines(), code)
        ours = [each for each in entries if each.id and each.context != CONTEXT]
        assert [each.id for each in ours if used.get(each.id, each.context) is None] == [], path


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("en", "64.0% (63.7–64.4%)|5,640,000|5 March 2026|a, b and c|0 records"),
        ("fr", "64,0 % (63,7–64,4 %)|5 640 000|5 mars 2026|a, b et c|0 enregistrement"),
        ("pt", "64,0% (63,7–64,4%)|5 640 000|5 de março de 2026|a, b e c|0 registos"),
    ],
)
def test_numbers_dates_lists_and_plurals_follow_the_language(code, shown):
    with speaking(load_language(code)):
        parts = [
            str(rounding.percent(0.6404, 0.637, 0.644)),
            rounding.number(5_637_912, 3),
            rounding.day(date(2026, 3, 5)),
            listed("abc"),
            ngettext("{n} record", "{n} records", 0),
        ]
    assert "|".join(parts).replace("\xa0", " ") == shown
    assert " " not in parts[1], "a number must not break across lines"


@given(
    st.text(
        st.sampled_from("a <>&`{}[]()!$\\#@\n")
        | st.characters(codec="utf-8", exclude_characters="*")
    )
)
def test_a_translation_stays_text(translation):
    with speaking(Language("fr", {(None, "x"): (translation,)})):
        marked = str(messages.gettext("x"))
    assert not re.search(r"[<>{}`$\]\\\n]", marked)
    assert html.unescape(marked).split() == re.sub("[\0-\x1f\x7f]", " ", translation).split()


def test_a_template_keeps_bold_and_its_own_links_and_escapes_values():
    marked = messages.gettext("**{a}** ![b]({link}) [c](x)", a="<i>{link}", link="/d.html")
    assert marked == "**&#60;i&#62;&#123;link&#125;** &#33;[b](/d.html) &#91;c&#93;(x)"


def test_a_recorded_sentence_is_translated_with_its_values():
    catalogue = {
        (CONTEXT, "{file}: {note}"): ("{file} : {note}",),
        (CONTEXT, "{count} rows are late."): ("{count} lignes en retard.",),
    }
    with speaking(Language("fr", catalogue)):
        assert recorded("a.csv: 1,200 rows are late.") == "a.csv : 1\xa0200 lignes en retard."
        assert recorded("Something new.") == "Something new."


def notes_in_source():
    """What the readers of inputs may record, where their code spells it out whole."""
    for path in (PACKAGED.parents[1] / "inputs").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            calls = isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2]
            if calls in ("note", "warn", "leave_out") and isinstance(node.args[-1], ast.Constant):
                yield node.args[-1].value


@pytest.mark.parametrize("code", FURTHER)
def test_what_the_readers_of_inputs_record_is_translated(code):
    notes = set(notes_in_source())
    assert len(notes) > 60
    with speaking(load_language(code)):
        assert [note for note in notes if recorded(note) == note] == []
        note = recorded(
            "a.csv: the population for 2006-2009 and 2012 is not given, and was interpolated."
        )
    assert {"fr": "de 2006-2009 et 2012 n’est", "pt": "de 2006-2009 e 2012 não"}[code] in note


@pytest.mark.parametrize("code", FURTHER)
def test_a_caution_in_the_first_releases_results_is_translated(code):
    caution = (
        "The data can be explained in more than one way, so the model assumed smoother patterns by "
        "age, area and year than usual (priors 4 times tighter). Figures by age, by type and for "
        "years without a survey may be further off than their intervals say."
    )
    with speaking(load_language(code)):
        assert "a priori 4 " in recorded(caution)


def test_a_project_adds_a_language_and_english_fills_its_gaps(tmp_path):
    with pytest.raises(AtlasError, match=r"no translations.*locale/sw\.po"):
        load_language("sw", tmp_path)
    (tmp_path / "locale").mkdir()
    (tmp_path / "locale/sw.po").write_text('msgid "Year"\nmsgstr "Mwaka"\n', "utf-8")
    with speaking(load_language("sw", tmp_path)):
        assert [_("Year"), _("Ages"), listed("ab")] == ["Mwaka", "Ages", "a na b"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b'msgid "Year"\nMwaka\n', "fr.po, line 2, is not part of"),
        (b'msgid "Target {share}"\nmsgstr "Cible {part}"\n', "line 1: .* the value {part}"),
        (b'msgid "In {area}"\nmsgstr "[x]({area})"\n', "the link {area}"),
        ('msgid "Year"\nmsgstr "Année"\n'.encode("cp1252"), "not in UTF-8"),
    ],
)
def test_a_faulty_catalogue_is_explained(tmp_path, content, said):
    (tmp_path / "locale").mkdir()
    (tmp_path / "locale/fr.po").write_bytes(content)
    with pytest.raises(AtlasError, match=said):
        load_language("fr", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("code", FURTHER)
def test_no_english_is_left(site, code):
    assert english_left(site, code, f"{NAMES} {TITLES[code]}") == {}


@pytest.mark.slow
@pytest.mark.parametrize("code", FURTHER)
@pytest.mark.parametrize("suffix", ["pdf", "docx"])
def test_no_english_is_left_in_a_brief(site, code, suffix):
    name = f"reports/atlas/downloads/areas/TNY_2_A.{suffix}"
    original, translated = words_in(site / name), words_in(site / code / name)
    assert NOTICES[code] in translated
    assert english_in(translated, original, code, f"{NAMES} {TITLES[code]}") == set()


@pytest.mark.slow
def test_the_search_for_english_finds_it(site, tmp_path):
    (tmp_path / "fr").mkdir()
    (tmp_path / "index.html").write_bytes((site / "index.html").read_bytes())
    french = (site / "fr/index.html").read_text("utf-8").replace("Classement", "Ranking")
    (tmp_path / "fr/index.html").write_text(french, "utf-8")
    assert english_left(tmp_path, "fr", NAMES)["index.html"]["Ranking"] == ["ranking"]


@pytest.mark.slow
@pytest.mark.parametrize("code", FURTHER)
def test_each_language_has_every_page_with_the_same_figures(site, code):
    theirs = {path.relative_to(site / code) for path in pages(site / code)}
    assert theirs == {
        p.relative_to(site) for p in pages(site) if p.relative_to(site).parts[0] not in FURTHER
    }
    english, page = (read(root / "reports/TNY_2_A.html") for root in (site, site / code))
    assert page.one("html").attributes["lang"] == code
    assert [page.one(kind="brand").text, page.one(kind="banner").text] == [
        TITLES[code],
        NOTICES[code],
    ]
    assert page.all(kind="machine-made") and not english.all(kind="machine-made")
    assert chart_data(page, "chart-trend")["mean"].equals(
        chart_data(english, "chart-trend")["mean"]
    )
    files = [root / "reports/atlas/downloads/areas/TNY_2_A.csv" for root in (site, site / code)]
    ours, translated = map(pd.read_csv, files)
    assert ours.drop(columns="about").equals(translated.drop(columns="about"))
    assert NOTICES[code] in translated["about"][0]
    with zipfile.ZipFile(site / code / "reports/atlas/downloads/all-areas.zip") as archive:
        assert "Meaning" not in pd.read_csv(io.BytesIO(archive.read("dictionary.csv")))


@pytest.mark.slow
def test_links_hold_and_a_projects_phrases_and_names_are_used_as_text(site):
    assert broken_links(site) == []
    page = read(site / "fr/index.html")
    assert page.one(kind="crumbs").text == "Rapport <b>du</b> pays"
    assert page.one("h1").text == "Minipays"
    assert "Une <i>source</i>." in read(site / "fr/reports/atlas/data.html").one(id="sources").text


@pytest.mark.slow
@pytest.mark.parametrize("code", FURTHER)
def test_the_switch_keeps_page_and_choices_and_the_page_is_sound(site, visit, code):
    page = visit(site / "reports/TNY_2_A.html", PHONE)
    page.click(".contents a[href='#standing']")
    page.select_option("#standing [name=type]", "MMC")
    page.click(f".languages a[lang={code}]")
    page.wait_for_url(f"**/{code}/reports/TNY_2_A.html?type=MMC#standing")
    settle(page)
    medical, hide = {"fr": ("Médicale", "Masquer"), "pt": ("Médica", "Ocultar")}[code]
    assert medical in page.inner_text("#chart-ranking .chart-subtitle")
    assert hide in page.inner_text("#standing .fold")
    assert ("0\xa0%" in page.text_content("#chart-trend .plot")) == (code == "fr")
    assert_sound(page)
    assert serious_violations(page) == []
