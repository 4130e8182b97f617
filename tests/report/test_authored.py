"""The user's own pages: Quarto's features, under the bundled Pandoc and under Quarto itself."""

import os
import re
import subprocess
import sys

import docx
import pytest

import vmmc_atlas
from authoring import AUTHORED, HOSTILE_LINES, unspaced, words_in, write
from browsing import PHONE, serious_violations
from sites import NOTICE, SECRET, broken_links, copy, read
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.project.output import Output
from vmmc_atlas.report.rendering import documents, quarto
from vmmc_atlas.report.rendering.brand import read_brand
from vmmc_atlas.report.rendering.own_pages import own_pages

needs_quarto = pytest.mark.skipif(quarto.find() is None, reason="needs Quarto")
CELLS = """
::: {#nte-one .callout-note}
See @fig-bars and @nte-one.
:::

```{python}
#| label: fig-bars
#| fig-cap: Bars
import altair as alt, pandas as pd
rows = pd.DataFrame({"name": ["a", "</b>"], "men": [1, 2]})
alt.Chart(rows).mark_bar().encode(x="men", y="name")
```

```{python}
rows
```
"""


def assert_the_guide_works(site, visit):
    assert broken_links(site) == [("index.html", "https://example.org/plan")]  # the note's
    assert not list(site.rglob("draft*")) and not list(site.rglob("*.qmd"))
    page = visit(site / "reports/guide.html", PHONE)
    assert "Unfinished" not in page.content()
    assert page.locator("#TOC a").all_inner_texts() == ["First", "Second"]
    assert "Outer words. Inner words." in " ".join(page.inner_text("main").split())
    assert page.inner_text(".atlas-callout-warning strong") == "Mind the gap"
    assert page.is_visible("text=First tab.") and not page.is_visible("text=Second tab.")
    page.click("role=tab[name='Two']")
    assert page.is_visible("text=Second tab.") and not page.is_visible("text=First tab.")
    colour = page.evaluate("getComputedStyle(document.querySelector('.masthead')).backgroundColor")
    assert colour == "rgb(0, 66, 37)"
    assert page.evaluate("document.querySelector('.brand img').naturalWidth") == 60
    assert serious_violations(page) == []
    return page


def test_the_bundled_renderer_does_what_it_can_and_names_the_rest(annotated_build, visit):
    assert_the_guide_works(annotated_build.site, visit)
    said = "\n".join(annotated_build.notes)
    assert "reports/guide.qmd: only Quarto can do the cross-reference @sec-second." in said
    assert "reports/draft.qmd is a draft" in said


def test_a_page_as_a_document_keeps_its_charts_and_tables(built):
    blocks = re.findall(r"```\{=html\}\n(.*?)\n```", (built / "index.qmd").read_text("utf-8"), re.S)
    plain = "".join(documents.plain_blocks(blocks))
    page = read(built / "site/index.html")
    charts = page.all("figure", kind="chart")
    assert plain.count('<img src="data:image/png') == len(charts) > 5
    assert plain.count("<table") == len(page.all("table")) - len(charts) > 2
    assert "<script" not in plain and "<button" not in plain


@needs_quarto
def test_quartos_features_work_and_its_word_file_keeps_everything(
    annotated, tmp_path, visit, monkeypatch
):
    monkeypatch.setenv("ATLAS_SECRET", SECRET)
    folder = copy(annotated, tmp_path).resolve()
    write(folder, {"reports/guide.qmd": AUTHORED["reports/guide.qmd"] + CELLS})
    edited = folder / "reports/methods.qmd"
    edited.write_text(edited.read_text("utf-8") + "\nA remark.\n", "utf-8")
    outcome = vmmc_atlas.build(folder, renderer="quarto")
    assert not [note for note in outcome.notes if "guide.qmd" in note]
    page = assert_the_guide_works(outcome.site, visit)  # which fails on any use of the network
    references = page.locator(".quarto-xref").all_inner_texts()
    assert [unspaced(each) for each in references] == ["Section2", "Figure1", "Note1"]
    page.wait_for_selector("#fig-bars svg >> text=</b>")
    assert len(read(outcome.site / "reports/methods.html").all(kind="edited")) == 1
    home = read(outcome.site / "index.html")
    assert all(line in home.one(id="comment").text for line in HOSTILE_LINES)

    command = [quarto.find(), "render", "index.qmd", "--to", "docx"]
    subprocess.run(
        command, cwd=folder, env=os.environ | {"QUARTO_PYTHON": sys.executable}, check=True
    )
    document = docx.Document(outcome.site / "index.docx")
    charts = home.all("figure", kind="chart")
    assert len(document.inline_shapes) == len(charts)
    assert len(document.tables) == len(home.all("table")) - len(charts)
    words = unspaced(words_in(outcome.site / "index.docx"))
    assert all(unspaced(text) in words for text in (NOTICE, *HOSTILE_LINES))
    assert SECRET not in words


def test_what_a_preview_left_in_the_site_is_replaced_and_the_users_files_are_kept(tmp_path):
    said = []
    site = Output(tmp_path, "site", said.append, is_leftover=quarto.is_leftover)

    def publish(text):
        write(staged := site.stage(), {"index.html": text})
        site.publish(staged, text)

    publish("first")
    previewed = f"<head>{quarto.OUTSIDE_A_BUILD}</head>"
    blank = '<!DOCTYPE html>\n<html lang="en"></html>'
    left = {
        "index.html": previewed,
        "draft.html": previewed,
        "blank.html": blank,
        "site_libs/a": "",
    }
    write(site.path, left | {"CNAME": "mine", "mine.html": "<p>mine"})
    publish("second")
    assert {path.name for path in site.path.glob("[!.]*")} == {"index.html", "CNAME", "mine.html"}
    assert said == []


@pytest.mark.parametrize(
    "files",
    [
        {"reports/a/page.qmd": "---\ndraft: true\n---\n"},
        {"reports/a/_metadata.yml": "draft: true"},
        {"_quarto.yml": "website:\n  drafts: [reports/a/page.qmd]"},
    ],
)
def test_each_of_quartos_ways_marks_a_draft(tmp_path, files):
    write(tmp_path, {"reports/a/page.qmd": "Words", "reports/other.qmd": "Words"} | files)
    assert [page.is_draft for page in own_pages(tmp_path)] == [True, False]


@pytest.mark.parametrize(
    ("included", "said"),
    [("_none.qmd", "no file reports/_none.qmd"), ("page.qmd", "which includes it")],
)
def test_a_faulty_include_is_explained(tmp_path, included, said):
    write(tmp_path, {"reports/page.qmd": "{{< include " + included + " >}}"})
    with pytest.raises(AtlasError, match=said):
        own_pages(tmp_path)


def test_a_pale_brand_colour_is_darkened_and_what_is_unused_is_named(tmp_path):
    brand = "color: {primary: {light: '#fc0'}, danger: red}\ntypography: {base: Lato}\n"
    logo = "logo: {images: {mark: {path: m.png, alt: M}}, medium: mark}"
    write(tmp_path, {"_brand.yml": brand + logo, "m.png": ""})
    found = read_brand(tmp_path)
    red, green, blue = bytes.fromhex(found.colours["accent"][1:])
    assert 140 > red > green > blue == 0
    assert (found.logo.name, found.unused) == ("m.png", ("color.danger", "typography"))


@pytest.mark.parametrize(
    ("brand", "said"),
    [
        ("color: {primary: 'red; } body { display: none'}", "not a colour"),
        ("color: {palette: {a: b, b: a}, primary: a}", "not a colour"),
        ("logo: atlas.yml", "not a picture"),
        ("color: [", "not valid YAML"),
    ],
)
def test_a_faulty_brand_is_explained(tmp_path, brand, said):
    write(tmp_path, {"_brand.yml": brand, "atlas.yml": ""})
    with pytest.raises(AtlasError, match=said):
        read_brand(tmp_path)
