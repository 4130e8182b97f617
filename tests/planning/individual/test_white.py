"""White's model on STIsim, in populations that are small enough to be quick."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

pytest.importorskip("stisim")

import vmmc_atlas
from sites import copy, edit_settings
from vmmc_atlas.planning.individual.interface import Study
from vmmc_atlas.planning.individual.white import calibration, checks, setting
from vmmc_atlas.planning.individual.white.circumcision import NEWBORN, ContactEffects, Rollout
from vmmc_atlas.planning.individual.white.infections import OTHER_INFECTIONS, WEEK
from vmmc_atlas.planning.individual.white.network import STEADY
from vmmc_atlas.planning.individual.white.scenarios import plans
from vmmc_atlas.planning.individual.white.simulation import (
    Purpose,
    Replicate,
    Simulation,
    course_in,
)
from vmmc_atlas.planning.individual.white.steering import RANGE, steer
from vmmc_atlas.project.stages import StoredStages
from vmmc_atlas.settings.planning import PlanningSettings

pytestmark = pytest.mark.slow  # importing STIsim alone takes seconds

USUAL = ContactEffects.at(0.59, against_hiv=0.65, of_women=0)
MAIN = Rollout((15, 49), coverage=0.75)
START = 1993


def replicate(protection=USUAL, number=0, people=3000, **changes):
    """Kisumu, with an early start."""
    early = replace(setting.setting_of(None), start_year=START, **changes)
    return Replicate(early, 1.2, protection, people, (1, Purpose.RESULTS, number))


def after(start, programme, years):
    return start.branch(programme).run_until(START + years)


def total(simulation, name, **where):
    rows = simulation.table().query("year >= @START")
    return rows.loc[(rows[list(where)] == pd.Series(where)).all(axis=1), name].sum()


@pytest.fixture(scope="module")
def start():
    return Simulation(replicate()).run_until(START)


@pytest.fixture(scope="module")
def baseline(start):
    return after(start, None, 2)


def test_people_are_conserved(start):
    people, hiv, network = start.sim.people, start.hiv, start.sim.networks.structuredsexual
    cohorts = [start.sim.demographics.turnover.cohort(year) for year in start.counts][1:]
    ever = people.n_agents_init + sum(map(round, cohorts))
    gone = np.isfinite(people.ti_dead.raw[:ever]).sum()
    assert 0 < np.isfinite(hiv.ti_dead.raw[:ever]).sum() < gone
    assert (people.n_uids, len(people)) == (ever, ever - gone)
    for disease in start.sim.diseases():
        assert disease.susceptible.raw.sum() + disease.infected.raw.sum() == ever - gone
        assert (disease.susceptible.values != disease.infected.values).all()
    assert people.alive.raw[np.r_[network.edges.p1, network.edges.p2]].all()
    table = start.table()
    assert table.notna().all(axis=None)
    assert table["at_risk"].sum() == pytest.approx(
        (table["people"] - table["infected"]).sum(), rel=0.01
    )


def test_expected_infections_are_those_that_happen(start):
    ever = start.sim.people.n_uids
    steps = (start.setting.hiv_year - start.setting.first_year) * start.setting.steps_per_year
    happened = (start.hiv.ti_exposed.raw[:ever] > steps).sum()
    assert happened > 200
    assert abs(start.table()["infections"].sum() - happened) < 3 * np.sqrt(happened)


def test_zero_efficacy_averts_nothing():
    start = Simulation(replicate(ContactEffects.at(0, 0, 0), people=1000)).run_until(START)
    without, programme = (after(start, each, 6) for each in (None, MAIN))
    assert total(programme, "operations") > 100 and total(without, "infections") > 30
    assert programme.table()["infections"].equals(without.table()["infections"])


def test_a_programme_reaches_its_coverage_among_its_men(start):
    done = after(start, Rollout((15, 24), coverage=0.75, years=1), 1)
    hiv, people = done.hiv, done.sim.people
    young = people.male & hiv.susceptible & (people.age >= 15.5) & (people.age < 25)
    assert hiv.circumcised[young].mean() == pytest.approx(0.75, abs=0.06)
    extra = done.sim.interventions.circumcision.extra
    assert people.male[extra].all() and (people.age[extra] < 26).all()
    assert not (hiv.ti_infected[extra] < hiv.ti_circumcised[extra]).any()
    assert total(done, "operations") == pytest.approx(extra.count(), abs=3)  # a few have died


def test_newborn_boys_cost_operations_long_before_they_avert_anything(start, baseline):
    done = after(start, replace(MAIN, ages=NEWBORN, years=0), 2)
    boys = 3000 * start.setting.entrants_in(np.array([START, START + 1]) + 14).sum() / 2 / 0.85
    assert total(done, "operations") == pytest.approx(boys * (0.75 - 0.25))
    assert total(done, "infections") == total(baseline, "infections")


def test_each_effect_moves_infections_its_own_way(start, baseline):
    everyone = Rollout((15, 49), coverage=1, years=0, include_infected=True)

    def infections(sex, programme=everyone, **effects):
        changed = replace(programme, protection=replace(USUAL, **effects))
        return total(after(start, changed, 1), "infections", sex=sex)

    men, women = infections("men"), infections("women")
    assert men < 0.7 * total(baseline, "infections", sex="men", year=START)
    assert infections("men", healing_years=0) < men
    assert infections("men", replace(everyone, condom_use=0)) > men
    assert infections("women", against_others=0) > women
    assert infections("women", of_women=0.5) < 0.85 * women


def test_men_who_drop_condoms_do_so_only_outside_steady_partnerships(start):
    done = after(start, Rollout((15, 49), coverage=1, years=0, condom_use=0.05), 1)
    edges = done.sim.networks.structuredsexual.edges
    changed = done.sim.interventions.circumcision.extra[edges.p1] & (edges.edge_type != STEADY)
    assert changed.any() and ((edges.condoms == 0.05) == changed).all()


def test_with_treatment_a_scenario_keeps_its_baselines_partnerships():
    treated = replicate(people=1000, treatment=dict.fromkeys(range(1990, 2010), (0.5, 0.6)))
    start = Simulation(treated).run_until(START)
    without = after(start, None, 12)
    start.course = course_in(without.table())
    programme = after(start, MAIN, 12)
    assert without.hiv.living.count() < len(without.sim.people)  # some have kept their places
    assert total(programme, "infections") < total(without, "infections")
    first, second = (each.sim.networks.structuredsexual.edges for each in (without, programme))
    assert np.array_equal(first.p1, second.p1) and np.array_equal(first.p2, second.p2)
    on_treatment = checks.measured([without.table()], "treatment", 2000, "women")
    assert on_treatment == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize("steps", [4, 12])
def test_steps_keep_the_total_risk_of_an_infection(steps):
    chancroid = OTHER_INFECTIONS[0].by_step(steps)
    assert chancroid[0].sum() / steps == pytest.approx(0.23 * 11 * WEEK)


def test_steering_moves_towards_the_aim_within_its_range():
    found, factor = np.array([[100.0, 100], [0, 0]]), np.ones((2, 2))
    moved = steer(factor, 1, found, np.array([[50.0, 150], [9, 9]]))
    assert 0.5 < moved[0, 0] < 1 < moved[0, 1] < 1.5
    assert steer(factor * RANGE, 1, found, found + 9).max() == RANGE


def test_a_trial_without_infections_fails_its_check():
    empty = pd.DataFrame({"infections": [0.0, 0], "at_risk": [100.0, 100]})
    assert not checks.of_trial(0.6, [empty, empty]).passed


def test_the_papers_scenarios_all_differ():
    study = Study.of("white", PlanningSettings(), None)
    effects = (*calibration.EFFECT_AT_LIMITS, calibration.EFFECT_ALONE)
    found = plans(study, dict(zip(effects, (0.3, 0.8, 0.7), strict=True)), USUAL)
    assert len({each.scenario.name for each in found}) == len(found)
    assert len({each.programme for each in found}) == len(found)
    assert (found[0].scenario.efficacy, found[0].programme) == (0.59, MAIN)


def test_parallel_and_resumed_runs_equal_serial_ones(tmp_path):
    jobs = [replicate(number=i, people=500, fitted_year=1984) for i in range(2)]
    run = calibration.run_to_fitted_year
    serial = [run(job) for job in jobs]
    assert not serial[0].equals(serial[1])
    parallel = StoredStages(tmp_path, jobs=2)("", run, jobs)
    next(tmp_path.iterdir()).unlink()
    resumed = StoredStages(tmp_path)("", run, jobs)
    for found, expected in zip(parallel + resumed, serial * 2, strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_tiny_country_is_calibrated_and_averts_infections(fitted_tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(setting, "COUNTRY_HORIZONS", (2,))
    monkeypatch.setattr(calibration, "TRANSMISSIONS", (0.4, 0.8, 1.6))
    folder = copy(fitted_tiny, tmp_path)
    hiv = "area_id,year,prevalence,incidence,art_coverage\nTNY,2016,0.2,0.012,0.5\n"
    (folder / "data/hiv.csv").write_text(hiv, "utf-8")
    size = {"settings": ["country"], "white": {"replicates": 2, "people": 8000}}
    edit_settings(folder, planning={"individual": size})

    found = vmmc_atlas.impact(folder, individual="white")

    assert found.passed, found.text()
    table = pd.read_csv(folder / "results/impact_individual_white.csv")
    falls = table[table["indicator"] == "incidence_fall_men"].set_index("scenario")["mean"]
    assert 0 < falls["efficacy_lower"] < falls["main"] < falls["efficacy_upper"]
    assert falls["over_20_years"] < falls["main"] < falls["pulse_15-49"] < 0.65
