"""`impact --individual` on the tiny project, from its replicates to its page."""

import re
from importlib import metadata

import pandas as pd
import pytest
from typer.testing import CliRunner

import vmmc_atlas
from sites import copy, edit_settings
from vmmc_atlas.cli import app
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.planning.individual import gray
from vmmc_atlas.planning.individual.gray import calibration
from vmmc_atlas.planning.individual.gray.counting import count_runs
from vmmc_atlas.planning.individual.gray.programmes import Campaign, Run
from vmmc_atlas.planning.individual.interface import Study
from vmmc_atlas.progress import Count
from vmmc_atlas.project.individual import current_results
from vmmc_atlas.project.stages import StoredStages
from vmmc_atlas.project.workspace import open_workspace
from vmmc_atlas.settings.planning import PlanningSettings

HIV = "area_id,year,prevalence,incidence,art_coverage\nTNY,2016,0.15,0.015,0.6\n"
PLANNING = {"models": [], "costs": {"currency": "<i>R$"}}
SIZE = {"gray": {"replicates": 16}}


def plan(folder, **individual):
    edit_settings(folder, planning=PLANNING | {"individual": SIZE | individual})


def older_page(folder):
    built = vmmc_atlas.build(folder, renderer="bundled")
    return built, (built.site / "reports/atlas/older-models.html").read_text("utf-8")


def current(folder):
    with open_workspace(folder, lambda message: None) as workspace:
        return [found.model for found in current_results(workspace)]


@pytest.fixture(scope="module")
def simulated(fitted_tiny, made_once):
    def simulate(parent):
        folder = copy(fitted_tiny, parent)
        (folder / "data/hiv.csv").write_text(HIV, "utf-8")
        plan(folder)
        return folder, vmmc_atlas.impact(folder, individual="gray")

    return made_once("gray", simulate)


@pytest.mark.slow
def test_a_tiny_case_runs_in_both_settings(simulated):
    folder, found = simulated
    assert found.passed, found.text()
    table = pd.read_csv(folder / "results/impact_individual_gray.csv")
    ratios = table[table["indicator"] == "operations_per_infection_averted"]
    main = ratios[ratios["scenario"] == "main"].set_index("setting")
    assert main["mean"]["paper"] == pytest.approx(10.6, rel=0.15)  # as the manual has it
    assert (main["efficacy_lower"] < main["mean"] - 2 * main["mc_error"]).all()
    assert (main["efficacy_upper"] > main["mean"] + 2 * main["mc_error"]).all()
    assert ratios[ratios["kind"] == "grid"].groupby("setting").size().tolist() == [52, 52]
    treatment = found.calibration.query("measure == 'treatment'")
    assert treatment["simulated"].item() == pytest.approx(treatment["target"].item(), abs=0.03)


@pytest.mark.slow
def test_the_page_shows_results_that_are_current_and_calibrated(simulated, tmp_path, monkeypatch):
    folder = copy(simulated[0], tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr(gray, "calibrate")  # no build runs a model
        section = older_page(folder)[1].partition('id="individual-gray"')[2]
        assert section.count("<span>Simulated results over 10 years") == 2
        assert "US$69" in section and "&lt;i&gt;R$51" in section
        assert not re.search(r"\b(nan|None|inf)\b", section.partition("</main>")[0])

        # So few infections cannot triple prevalence.
        (folder / "data/hiv.csv").write_text(HIV + "TNY,2028,0.45,0.005,0.6\n", "utf-8")
        plan(folder, settings=["country"], gray={"replicates": 2})
        built, page = older_page(folder)
        assert 'id="individual"' not in page
        assert any("impact --individual gray" in note for note in built.notes)

    outcome = CliRunner().invoke(app, ["impact", str(folder), "--individual", "gray"])
    assert outcome.exit_code == 1 and "calibration FAILED" in outcome.stdout
    written = sorted(path.name for path in folder.glob("results/impact_individual_*"))
    assert written == [f"impact_individual_gray_{name}.csv" for name in ("basis", "calibration")]
    built, page = older_page(folder)
    assert built.rendered and not built.fitted
    assert "no impact is reported" in page and "Simulated results over" not in page


@pytest.mark.parametrize(
    ("planning", "is_current"),
    [
        ({"efficacy": 0.5}, False),
        ({"individual": SIZE | {"seed": 2}}, False),
        ({"individual": SIZE | {"white": {"replicates": 3}}}, True),
        ({"hold_years": 3}, True),
    ],
)
@pytest.mark.slow
def test_only_its_own_settings_outdate_a_result(simulated, tmp_path, planning, is_current):
    folder = copy(simulated[0], tmp_path)
    edit_settings(folder, planning=PLANNING | {"individual": SIZE} | planning)
    assert current(folder) == ["gray"] * is_current


@pytest.mark.parametrize("name", ["gray.csv", "gray_calibration.csv", "gray_basis.csv"])
@pytest.mark.slow
def test_a_damaged_table_is_not_shown(simulated, tmp_path, name):
    folder = copy(simulated[0], tmp_path)
    path = folder / "results" / f"impact_individual_{name}"
    path.write_bytes(path.read_bytes().replace(b"country,", b"county,", 1))
    assert current(folder) == []


def test_without_the_extra_the_command_says_how_to_install_it(tiny_project, monkeypatch):
    def version(name):
        if name == "stisim":
            raise metadata.PackageNotFoundError(name)
        return "1"

    monkeypatch.setattr(metadata, "version", version)
    with pytest.raises(AtlasError, match=r'pip install "\.\[individual\]"'):
        vmmc_atlas.impact(tiny_project, individual="white")
    assert not (tiny_project / "results").exists()


@pytest.mark.slow
def test_the_country_needs_incidence(fitted_tiny, tmp_path):
    with pytest.raises(AtlasError, match=r"needs HIV incidence.*settings: \[paper\]"):
        vmmc_atlas.impact(copy(fitted_tiny, tmp_path), individual="gray")


@pytest.fixture
def work(monkeypatch):
    """Three batches of two replicates."""
    monkeypatch.setattr(calibration, "PEOPLE_IN_A_BATCH", 1000)
    planning = PlanningSettings(individual={"gray": {"replicates": 6, "people": 500}})
    tuned = {"exposure_both_15-49": 1, calibration.TREND: 0, calibration.CURVE: 0}
    runs = [Run("baseline", 0.6, 0), Run("main", 0.6, 0, Campaign(0.75))]
    return calibration.batches(
        Study.of("gray", planning, None), tuned, runs, 10, calibration.Stream.GRID
    )


def assert_as_in_series(tables, work):
    serial = [count_runs(job) for job in work]
    assert not serial[0]["infections_men"].equals(serial[1]["infections_men"])
    pd.testing.assert_frame_equal(pd.concat(tables), pd.concat(serial), check_exact=True)


@pytest.mark.slow
def test_parallel_replicates_equal_serial_ones(work, tmp_path):
    assert_as_in_series(StoredStages(tmp_path, jobs=2)("grid", count_runs, work[:2]), work[:2])


def test_a_stopped_run_keeps_what_it_finished_and_ends_as_a_serial_one(work, tmp_path):
    def stop_at_two(count):
        if count.done == 2:
            raise KeyboardInterrupt

    def done_when_resumed():
        heard: list[Count] = []
        tables = StoredStages(tmp_path, progress=heard.append)("grid", count_runs, work)
        assert_as_in_series(tables, work)
        return [count.done for count in heard]

    with pytest.raises(KeyboardInterrupt):
        StoredStages(tmp_path, progress=stop_at_two)("grid", count_runs, work)
    assert done_when_resumed() == [2, 3]
    assert done_when_resumed() == [3]
    damaged = next(tmp_path.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-9])
    assert done_when_resumed() == [2, 3]
