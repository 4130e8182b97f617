"""Building again: what is updated, what is removed, and what is never touched."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import vmmc_atlas
from authoring import write
from sites import (
    SECRET,
    assert_hostile_text_stays_text,
    broken_links,
    copy,
    edit_settings,
    read,
)
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.rendering import quarto, sources
from vmmc_atlas.resources import packaged

needs_quarto = pytest.mark.skipif(quarto.find() is None, reason="needs Quarto")
YOUNG_MEN = """{% set title = "Young *men*" %}
{% set found = atlas.estimates(area).one("coverage", year=2017, age_group="15-24", type="MC") %}
{% if area == atlas.country %}In {{ area.name }}, **{{ found }}**.{% endif %}
"""
CELL = "---\ntitle: Sums\n---\n\n```{python}\nimport vmmc_atlas\nprint(6 * 7)\n```\n"


def build(folder):
    return vmmc_atlas.build(folder, renderer="bundled")


def quick_copy(built, tmp_path):
    """Without HIV data, whose models are slow. The fit stays up to date."""
    return edit_settings(copy(built, tmp_path), data={"hiv": None})


@pytest.mark.slow
def test_the_users_files_are_kept_linked_and_published(built, tmp_path):
    folder = copy(built, tmp_path)
    generated = (folder / "reports/TNY_2_A.qmd").read_text("utf-8")
    mine = {
        "index.qmd": "---\ntitle: Welcome\n---\n\nSee [my notes](reports/notes.qmd).\n",
        "_quarto.yml": "project:\n  type: website\n",
        "reports/notes.qmd": "---\ntitle: My notes\n---\n\n![A dot](img/dot.svg)\n",
        "reports/img/dot.svg": '<svg xmlns="http://www.w3.org/2000/svg"/>',
        "reports/copied.qmd": generated,
        "reports/TNY_2_A.qmd": generated + "\nA remark of mine.\n",
        "reports/atlas/stray.txt": "mine",
        "reports/sums.qmd": CELL,
    }
    write(folder, mine)
    outcome = build(folder)

    assert {name: (folder / name).read_text("utf-8") for name in mine} == mine
    site = folder.resolve() / "site"
    assert broken_links(site) == []
    assert read(site / "index.html").one("h1").text == "Welcome"
    country = read(site / "reports/TNY.html")
    assert "My notes" in country.one(kind="menu").text
    assert "Every figure is simulated" in read(site / "reports/notes.html").text
    assert "A remark of mine." in read(site / "reports/TNY_2_A.html").text
    assert not (site / "reports/sums.html").exists()
    notes = " ".join(outcome.notes)
    assert "Skipped reports/sums.qmd: it has code cells, so it needs Quarto" in notes
    assert "reports/TNY_2_A.qmd is your own or was edited" in notes
    assert "notes.qmd" not in (folder / "reports/.gitignore").read_text("utf-8")


@pytest.mark.slow
def test_text_templates_and_targets_change_without_a_refit(built, tmp_path):
    folder = quick_copy(built, tmp_path)
    draws = vmmc_atlas.open_results(folder).coverage_draws(2017, "15-24")["TNY"]
    target = round(float(draws.quantile(0.4)), 3)
    edit_settings(
        folder, notice="Draft", report={"targets": {"15-24": target}, "min_respondents": 5000}
    )
    own = {
        "sections/trend.qmd": "Ours: {{ area.name }}\n",
        "assets/custom.css": "h1 { color: red }",
        "own-sections/young-men.qmd": YOUNG_MEN,
        "own-sections/misspelt.qmd": YOUNG_MEN.replace('"MC"', '"total"'),
    }
    write(folder / "templates", own)
    rebuilt = build(folder)
    assert not rebuilt.fitted
    (note,) = (note for note in rebuilt.notes if "templates/" in note)
    assert "the type 'total'" in note and note.endswith("MC, MMC, TMC.")

    page = read(folder / "site/index.html")
    assert page.one(kind="banner").text == "Draft"
    assert page.one(kind="contents").one("a", href="#young-men").text == "Young *men*"
    added = f"Young *men* In Tinyland, {draws.mean():.0%} ("
    assert page.one(id="young-men").text.startswith(added)
    assert not read(folder / "site/reports/TNY_2_A.html").all(id="young-men")
    assert "Ours: Tinyland" in page.one(id="trend").text
    assert f"Chance it is met: {100 * (draws >= target).mean():.0f}%" in page.text
    assert [row[3] for row in page.one(id="data").rows[1:]] == ["Not shown"] * 2
    assert (folder / "site/reports/atlas/assets/custom.css").read_text() == own["assets/custom.css"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("templates/sections/ages.qmd", "\n{{ nonsense }}", r"ages\.qmd, line 2: 'nonsense'"),
        ("templates/area.qmd", "{% if %}", r"area\.qmd, line 1"),
        ("templates/area.qmd", "{{ atlas.estimates('TNY') }}", r"area\.qmd, line 1"),
        ("templates/own-sections/mine.qmd", "Words.", r"mine\.qmd has no title"),
        ("templates/own-sections/trend.qmd", "Words.", "cannot be the address of a new section"),
        ("reports/mine.qmd", "---\ntitle: a: b\n---\n", "front matter of reports/mine.qmd"),
    ],
)
def test_a_mistake_in_a_page_is_explained_and_leaves_the_site(built, tmp_path, name, text, message):
    folder = quick_copy(built, tmp_path)
    write(folder, {name: text})
    with pytest.raises(AtlasError, match=message):
        build(folder)
    assert (folder / "site/index.html").read_bytes() == (built / "site/index.html").read_bytes()


@pytest.mark.slow
def test_new_data_are_reported_and_a_vanished_area_is_removed(built, tmp_path):
    folder = copy(built, tmp_path)
    assert not (folder / "site/reports/atlas/changes.html").exists()
    for path in (folder / "data").iterdir():
        path.write_text(path.read_text("utf-8").replace("TNY_2_C", "TNY_2_D"), "utf-8")
    counts = pd.read_csv(folder / "data/programme.csv")
    counts.loc[len(counts)] = ["TNY_2_A", 2018, "10+", 4321]
    men = pd.read_csv(folder / "data/survey.csv", dtype=str)
    dropped = men.query("area_id == 'TNY_2_A' and circ_status == '0'").index[::3]
    men.drop(dropped).to_csv(folder / "data/survey.csv", index=False)
    counts.to_csv(folder / "data/programme.csv", index=False)
    by_hand = (folder / "reports/TNY_1_N.qmd").read_text("utf-8") + "\nA remark.\n"
    write(folder, {"notes/TNY_2_A.md": "Now {coverage}.", "reports/TNY_1_N.qmd": by_hand})
    said = " ".join(build(folder).notes)

    old, new = (read(each / "site/reports/TNY_2_A.html") for each in (built, folder))
    figures = [page.one(kind="key-value").text for page in (old, new)]
    assert figures[0] != figures[1] and f"Now {figures[1]} (" in new.one(id="comment").text
    edited = read(folder / "site/reports/TNY_1_N.html")
    shown, current = (page.one(kind="vintage").text for page in (old, new))
    assert edited.one(kind="vintage").text == shown != current
    assert (
        f"{shown} The other pages show later estimates. {current}" in edited.one(kind="edited").text
    )
    assert "write notes/TNY_1_N.md" in said

    assert not list(folder.glob("*/**/TNY_2_C.*"))
    assert broken_links(folder.resolve() / "site") == []
    page = read(folder / "site/reports/atlas/changes.html")
    assert "programme.csv was changed" in page.text
    assert "no longer reported: TNY_2_C" in page.text
    assert ["Circumcisions reported for 2018", "none", "4,321"] in page.one(id="inputs").rows
    wanted = {"year": 2017, "age_group": "15-49", "type": "MC", "indicator": "coverage"}
    before, after = (
        vmmc_atlas.open_results(each).estimates(**wanted).set_index("area_id")
        for each in (built, folder)
    )
    largest = (after["mean"] - before["mean"]).abs().idxmax()
    shown = [
        rounding.percent(*rows.loc[largest, ["mean", "lower", "upper"]]) for rows in (before, after)
    ]
    assert page.one(id="revisions").rows[1][1:3] == [f"{s.value} {s.interval}" for s in shown]


def test_a_seal_survives_windows_line_endings(tmp_path):
    sources.write_sealed(tmp_path, "index.qmd", "---\na: b\n---\ntext\n")
    path = tmp_path / "index.qmd"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert sources.is_generated(tmp_path, path)


def test_the_repositorys_quarto_file_is_the_one_that_builds_write(built):
    committed = packaged("templates").parent / "_quarto.yml"
    assert committed.read_text("utf-8") == (built / "_quarto.yml").read_text("utf-8")


def test_asking_for_a_missing_quarto_says_what_to_do(built, tmp_path, monkeypatch):
    monkeypatch.setattr(quarto, "find", lambda: None)
    with pytest.raises(AtlasError, match="Quarto was not found.*--renderer bundled"):
        vmmc_atlas.build(copy(built, tmp_path), renderer="quarto")


@needs_quarto
def test_quarto_gives_the_same_pages(hostile, tmp_path, monkeypatch):
    monkeypatch.setenv("ATLAS_SECRET", SECRET)
    folder = copy(hostile, tmp_path).resolve()
    site = folder / "site"
    example = packaged("examples/simulated/reports/example.qmd").read_text("utf-8")
    write(folder, {"reports/example.qmd": example})
    assert vmmc_atlas.build(folder).renderer == "quarto"
    assert_hostile_text_stays_text(site)
    assert broken_links(site) == []
    assert len(read(site / "reports/example.html").rows) == 4
    words = [read(each / "site/index.html").one("main").text for each in (folder, hostile)]
    assert read(site / "reports/atlas/fit.html").one(kind="page-head").all("h1")
    assert words[0].replace(" ", "") == words[1].replace(" ", "")

    environment = os.environ | {"QUARTO_PYTHON": sys.executable}
    subprocess.run([quarto.find(), "render"], cwd=folder, env=environment, check=True)
    assert_hostile_text_stays_text(site)
    assert broken_links(site) == []
    assert {path.name for path in site.iterdir() if path.is_dir()} <= {"reports", "site_libs"}
