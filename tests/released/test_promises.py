"""What a release offered keeps working, and what users stored with it opens whole.

record.py made each release's archive and JSON file with that release's code. Never edit them.
"""

import json
import shutil
from pathlib import Path

import pytest

import vmmc_atlas as atlas
from browsing import PHONE, assert_sound
from released import program
from sites import broken_links, pages, read
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning import make_plan
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.site import write_site
from vmmc_atlas.resources import packaged
from vmmc_atlas.settings import load_settings

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(path.stem for path in HERE.glob("*.zip")))
def release(request):
    return request.param


@pytest.fixture
def recorded(release):
    return json.loads((HERE / f"{release}.json").read_text("utf-8"))


@pytest.fixture
def project(release, tmp_path):
    """The project as the release left it. Beside it are the release's templates/."""
    shutil.unpack_archive(HERE / f"{release}.zip", tmp_path)
    return (tmp_path / "project").resolve()


def lost(before, now):
    gone = {name: set(parts) - now[name] for name, parts in before.items() if name in now}
    return {name: gone.get(name, "all of it") for name in before if gone.get(name, True)}


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}


def headline(folder):
    wanted = {"year": 2017, "age_group": "15-49", "type": "MC", "indicator": "coverage"}
    row = atlas.open_results(folder).estimates("TNY", **wanted).iloc[0]
    return rounding.percent(row["mean"], row["lower"], row["upper"])


def test_stored_results_give_the_figures_that_the_release_read(release, project, recorded):
    now = program.readings(project, release)
    for name, totals in recorded["readings"].items():
        assert {key: now[name][key] for key in totals} == pytest.approx(totals, rel=1e-5), name


def test_arguments_flags_and_settings_remain(project, recorded):
    assert lost(recorded["interface"], program.interface(project)) == {}


def test_every_template_can_still_be_overridden(project):
    assert files(project.parent / "templates") <= files(packaged("templates"))


@pytest.mark.slow
@pytest.mark.parametrize("release", [program.FIRST])
def test_stored_results_are_published_as_they_are(project):
    settings, results = load_settings(project), atlas.open_results(project)
    inputs = load_inputs(project, settings)
    site, plan = project.parent / "site", lambda: make_plan(inputs, settings, results)
    write_site(project, site, settings, inputs, results, plan, renderer="bundled")
    assert read(site / "index.html").one(kind="key-value").text == headline(project).value
    assert broken_links(site) == []


@pytest.mark.slow
def test_the_program_runs_and_the_project_rebuilds(release, project, recorded):
    before = headline(project)
    assert lost(recorded["names"], program.run(project, release)) == {}

    site = project / "site"
    assert atlas.open_results(project).info.converged
    assert read(site / "index.html").one(kind="key-value").text == headline(project).value
    revisions = read(site / "reports/atlas/changes.html").one(id="revisions").rows
    assert f"{before.value} {before.interval}" in [row[1] for row in revisions]
    assert broken_links(site) == []
    assert not (project / "set-aside").exists(), "the release's own files were taken for the user's"


def test_the_project_rebuilds_in_the_releases_templates(project, recorded, visit):
    templates = Path(shutil.move(project.parent / "templates", project))
    marks = {path: f"From {path.parent.name} {path.stem}." for path in templates.glob("*/*.qmd")}
    for path, mark in marks.items():
        path.write_text(f"{path.read_text('utf-8')}\n\n{mark}\n", "utf-8")

    site = atlas.build(project, renderer="bundled").site

    text = " ".join(read(page).text for page in pages(site))
    unused = {path.stem for path, mark in marks.items() if mark not in text}
    assert unused <= {"survey_only", "published"}  # these two need other data
    published = {name: parts for name, parts in recorded["names"].items() if name[:5] == "site/"}
    assert lost(published, program.addresses(site)) == {}
    assert broken_links(site) == []
    for name in ("index.html", "reports/atlas/compare.html"):
        assert_sound(visit(site / name, PHONE))
