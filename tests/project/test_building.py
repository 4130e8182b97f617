"""What a build redoes, what it refuses, and what it leaves alone."""

import os
import shutil
import zipfile

import pandas as pd
import pytest

import vmmc_atlas as atlas
from folders import contents, edit, run
from vmmc_atlas.estimates.records import now
from vmmc_atlas.estimates.validation.held_out import Validation
from vmmc_atlas.progress import silent
from vmmc_atlas.project.workspace import open_workspace


def build(folder, **options):
    return atlas.build(folder, renderer="bundled", **options)


def is_current(folder):
    """Whether a build would do nothing. One that would do something is stopped at once."""

    def stop_at_work(message):
        if "up to date" not in message:
            raise KeyboardInterrupt

    try:
        return not build(folder, progress=stop_at_work).rendered
    except KeyboardInterrupt:
        return False


def outputs(folder):
    return contents(folder / "results"), contents(folder / "site")


def imported(ended):
    return {line.rsplit("|", 1)[-1].strip() for line in ended.stderr.splitlines()}


def listing_imports(*arguments):
    return run(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})


@pytest.mark.slow
def test_malawi_builds_from_its_raw_files(reference, tmp_path):
    for name in contents(reference / "malawi"):  # file by file, to leave read-only modes behind
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(reference / "malawi" / name, tmp_path / name)
    edit(tmp_path / "atlas.yml", "model:", "model:\n  draws: 50")
    site = build(tmp_path).site
    assert len(list(site.glob("reports/*.html"))) == 36
    assert "without programme data" in (site / "index.html").read_text("utf-8")


def test_an_unchanged_build_does_nothing_and_loads_nothing_heavy(built):
    before = outputs(built)
    edit(built / "atlas.yml", "model:", "# A comment changes nothing.\nmodel:")
    ended = listing_imports("build", built, "--renderer", "bundled")
    assert "Up to date" in ended.stdout
    assert "pydantic" in imported(ended)
    assert not imported(ended) & {"numpy", "pandas", "jax", "altair"}
    assert outputs(built) == before


def test_help_names_every_command_and_loads_nothing_heavy():
    ended = listing_imports("--help")
    for command in ("init", "check", "fit", "build", "serve", "validate", "impact", "allocate"):
        assert f"  {command} " in ended.stdout
    assert not imported(ended) & {"numpy", "pydantic"}
    assert run("--version").stdout == f"vmmc-atlas {atlas.__version__}\n"


@pytest.mark.slow
def test_text_report_planning_and_hiv_changes_render_without_fitting(built):
    results = contents(built / "results")
    edit(built / "atlas.yml", "A test.", "A new notice.")
    edit(built / "atlas.yml", "  year: 2017", "  year: 2016\nplanning:\n  efficacy: 0.5")
    edit(built / "atlas.yml", "#hiv:", "hiv:")
    ended = listing_imports("build", built, "--renderer", "bundled")
    assert "Rendered with the bundled Pandoc" in ended.stdout
    assert "jax" not in imported(ended)
    assert contents(built / "results") == results
    assert "A new notice." in (built / "site/index.html").read_text("utf-8")
    assert is_current(built)
    edit(built / "data/hiv.csv", "0.18", "0.19")
    assert not is_current(built)


@pytest.mark.slow
def test_new_counts_refit_and_drop_only_what_the_old_fit_gave(built):
    edit(built / "atlas.yml", "#hiv:", "hiv:")
    atlas.allocate(built, level=2, circumcisers=3)
    edit(built / "atlas.yml", "hiv:", "#hiv:")
    with (built / "data/programme.csv").open("a") as counts:
        counts.write("TNY_2_A,2018,10+,1500\n")
    scores = Validation(
        validated_at=now(),
        holdout="survey",
        held_out=(("SIM2017",),),
        respondents=900,
        variants={},
        problems={},
        fingerprints={},
        rows=(),
    )
    with open_workspace(built, silent) as workspace, workspace.results.amending() as staged:
        scores.save(staged)
    done = build(built)
    assert done.fitted and done.rendered
    assert Validation.stored(built / "results") == scores
    assert atlas.open_results(built).changes.differences.files == {"data/programme.csv": "changed"}
    assert not (built / "results/allocation.csv").exists()
    assert (built / "results/notes.txt").read_text() == "my notes"


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("atlas.yml", "data/survey.csv", "data/absent.csv", "absent.csv"),
        ("atlas.yml", "last_year", "last_yaer", "`last_year`"),
        ("data/survey.csv", "circ_status", "whatever", "circ_status"),
        ("data/programme.csv", "TNY_2_A,2014", "TNY_2_Z,2014", "TNY_2_Z"),
        ("data/programme.csv", "2014,10+,", "2014,10+,-", "negative"),
    ],
)
def test_bad_input_stops_the_command_and_leaves_the_site_whole(built, name, old, new, said):
    before = outputs(built)
    edit(built / name, old, new)
    ended = run("build", built)
    error = ended.stderr[ended.stderr.index("Error: ") :].strip()
    assert ended.returncode == 1
    assert said in error and "\n\n" not in error and "Traceback" not in ended.stderr
    assert outputs(built) == before


def test_check_exits_with_failure_only_on_a_problem(tiny_project):
    assert run("check", tiny_project).returncode == 0
    (tiny_project / "data/population.csv").unlink()
    ended = run("check", tiny_project)
    assert ended.returncode == 1 and "population.csv" in ended.stdout
    assert sorted(path.name for path in tiny_project.iterdir()) == ["atlas.yml", "data"]


@pytest.mark.slow
def test_an_unconverged_fit_is_published_only_on_insisting(built):
    before = outputs(built)
    edit(built / "atlas.yml", "  draws: 200", "  draws: 200\n  max_iterations: 1")
    with pytest.raises(atlas.AtlasError, match="did not converge: .+--allow-unconverged"):
        build(built, cold=True)
    assert outputs(built) == before

    done = build(built, cold=True, allow_unconverged=True)
    assert any("did not converge" in note for note in done.notes)
    assert not atlas.open_results(built).info.converged
    (kept,) = (built / "set-aside").iterdir()
    assert contents(kept / "results") == before[0]
    edit(built / "atlas.yml", "#hiv:", "hiv:")
    for step in (build, atlas.fit, atlas.impact, atlas.allocate):
        with pytest.raises(atlas.AtlasError, match="did not converge"):
            step(built)


def test_a_second_build_in_the_folder_is_refused(built):
    with open_workspace(built, silent):
        ended = run("build", built)
        with pytest.raises(atlas.AtlasError, match="already working"):
            build(built)
    assert ended.returncode == 1 and "already working" in ended.stderr
    assert not build(built).rendered


def test_the_zip_is_the_site_and_replaces_only_our_own(built):
    (built / "site.zip").write_bytes(b"mine")
    build(built, zip=True)
    with zipfile.ZipFile(build(built, zip=True).zip) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == contents(built / "site")
    assert list(contents(built / "set-aside").values()) == [b"mine"]


@pytest.mark.slow
def test_impact_and_allocate_add_tables_and_leave_the_build_current(built):
    results = contents(built / "results")
    edit(built / "atlas.yml", "#hiv:", "hiv:")
    assert "averted" in run("impact", built, check=True).stdout
    run("allocate", built, "--level", 1, "--circumcisers", 4, "--equity-weight", 2, check=True)
    table = pd.read_csv(built / "results/allocation.csv")
    assert list(table.area_id) == ["TNY_1_N", "TNY_1_S"] and table.circumcisers.sum() == 4
    assert (built / "results/impact_areas.csv").is_file()
    assert results.items() <= contents(built / "results").items()
    edit(built / "atlas.yml", "hiv:", "#hiv:")
    assert is_current(built)


def test_planning_without_hiv_data_is_refused_before_any_fit(tiny_project):
    edit(tiny_project / "atlas.yml", "  hiv: data/hiv.csv\n", "")
    for step in (atlas.impact, atlas.allocate):
        with pytest.raises(atlas.AtlasError, match="needs HIV data"):
            step(tiny_project)
    assert not (tiny_project / "results").exists()
