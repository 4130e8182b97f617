from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vmmc_atlas.planning import estimate_impact
from vmmc_atlas.planning.today.assumptions import CENTRAL, JOINT_DRAWS, Assumptions, draw_sample
from vmmc_atlas.planning.today.epidemic import Assumed, Baselines
from vmmc_atlas.planning.today.estimate import estimate_today
from vmmc_atlas.planning.today.grid import AGES, MEN, WOMEN, sum_in_groups
from vmmc_atlas.planning.today.spread import Spread
from vmmc_atlas.planning.today.uptake import Estimated, Strategy, Uptake
from vmmc_atlas.settings.planning import RESULT_FILES, PlanningSettings

PER_1000 = "averted_per_1000_operations"
NATIONAL = {"area_id": "TNY", "prevalence": 0.15, "incidence": 0.006}
YEARS = range(2016, 2046)


def lead(today, area_id="TNY", indicator=PER_1000, age_group="15-49", horizon=20):
    table = today.per_operation.set_index(["area_id", "indicator", "age_group", "horizon"])
    return table.loc[area_id, indicator, age_group, horizon]


def baseline(project, *rows, area_id="TNY"):
    project = project.with_hiv(*rows)
    baselines = Baselines(project.inputs, project.settings)
    return baselines.basis(area_id), baselines.epidemic(baselines.basis(area_id), YEARS)


def uptake_at(chance, clinic=None):
    """One steady chance from age 10, or one for each of several years."""
    chance = np.atleast_1d(chance)[:, None, None] * (np.arange(60) >= 10)[:, None]
    waiting = np.ones_like(chance)
    waiting[0, 1:] = np.cumprod(1 - chance[0], axis=0)[:-1]
    for year in range(1, len(chance)):
        waiting[year, 1:] = (waiting * (1 - chance))[year - 1, :-1]
    clinic = chance if clinic is None else clinic * chance
    return Uptake.of(Estimated(waiting, chance, clinic, chance[..., 0]), YEARS, 1)


def test_the_files_hold_every_area_age_and_horizon(with_incidence, tmp_path):
    impact = estimate_impact(*with_incidence)
    assert {path.name for path in impact.write(tmp_path)} <= set(RESULT_FILES)
    table = pd.read_csv(tmp_path / "impact_per_operation.csv")
    assert " ".join(table) == "area_id age_group horizon indicator mean lower upper"
    assert table.groupby(["area_id", "indicator"]).size().tolist() == [11 * 4] * 6 * 6
    assert ((table["lower"] < table["mean"]) & (table["mean"] < table["upper"])).all()
    text = " ".join(impact.text().split())
    assert text.startswith("Every 1,000 circumcisions at ages 15-49 in 2018 avert")
    assert "Incidence is given for 2016." in text and "to change by -5.0% a year" in text

    without = replace(impact, today=None)
    without.write(tmp_path)
    assert without.text().startswith("What circumcision averts today cannot be estimated")
    assert not [*tmp_path.glob("*per_operation*"), *tmp_path.glob("*.xlsx")]


@pytest.mark.parametrize(("efficacy", "incidence"), [(0, 0.006), (0.6, 0)])
def test_no_efficacy_or_no_incidence_averts_nothing(tiny, efficacy, incidence):
    project = tiny.with_hiv(NATIONAL | {"incidence": incidence})
    planning = {"efficacy": efficacy, "effect_on_women": 0 if incidence else 0.46}
    today = estimate_today(*project.with_planning(**planning))
    for table in (today.per_operation, today.programme, today.strategies, today.sensitivity):
        averted = table[table["indicator"].str.match("averted|infections_averted")]
        assert len(averted) and (averted[["mean", "lower", "upper"]] == 0).all(axis=None)
    assert lead(today, indicator="cost_per_infection_averted").isna().all()


def test_areas_add_up_to_their_parent(today):
    additive = "indicator in ('operations', 'cost') or indicator.str.startswith('infections')"
    for table in (today.programme, today.programme_by_year, today.strategies):
        means = table.query(additive).groupby("area_id")["mean"].apply(np.array)
        assert means["TNY_1_N"] == pytest.approx(means["TNY_2_A"] + means["TNY_2_B"])
        assert means["TNY"] == pytest.approx(means["TNY_1_N"] + means["TNY_1_S"])
    *north, south = (each.eligible.sum() for each in today.districts.values())
    parts = [lead(today, area_id)["mean"] for area_id in ("TNY_1_N", "TNY_1_S")]
    assert lead(today)["mean"] == pytest.approx(
        np.average(parts, weights=[sum(north), south]), 0.005
    )
    sexes = [f"averted_in_{sex}_per_1000_operations" for sex in ("men", "women")]
    assert lead(today)["mean"] == pytest.approx(sum(lead(today, "TNY", x)["mean"] for x in sexes))


def test_a_whole_at_odds_with_its_parts_keeps_its_figures_and_totals_still_add_up(tiny):
    parts = [NATIONAL | {"area_id": each, "incidence": 0.012} for each in ("TNY_1_N", "TNY_1_S")]
    alone, both = (estimate_today(*tiny.with_hiv(NATIONAL, *rows)) for rows in ([], parts))
    assert lead(both)["mean"] == pytest.approx(lead(alone)["mean"])
    assert alone.parts_over_whole == pytest.approx(1, abs=0.005) and both.parts_over_whole > 1.8
    own, totals = (
        each.programme.groupby("area_id")["mean"].apply(np.array) for each in (alone, both)
    )
    assert totals["TNY"] == pytest.approx(own["TNY"])
    assert totals["TNY"] == pytest.approx(sum(totals[f"TNY_2_{x}"] for x in "ABC"))


def test_a_district_without_infections_gets_no_share_of_its_parents(tiny):
    today = estimate_today(
        *tiny.with_hiv(NATIONAL, NATIONAL | {"area_id": "TNY_2_A", "incidence": 0})
    )
    found = today.strategies.query("area_id == 'TNY_2_A'").groupby("indicator")["mean"]
    assert (found.get_group("infections_averted") == 0).all()
    assert found.get_group("cost_per_infection_averted").isna().all()


def test_a_programme_needs_an_earlier_year_to_be_measured_against(tiny):
    today = estimate_today(*tiny.with_hiv(NATIONAL).with_planning(programme_start=2030))
    assert today.programme.empty and today.programme_by_year.empty and lead(today)["mean"] > 0


def test_a_district_without_figures_takes_its_parents_and_is_less_sure(today):
    assert today.basis["hiv_area_id"].tolist() == ["TNY_2_A", "TNY_1_N", "TNY_1_S"]
    own, borrowed = lead(today, "TNY_1_S"), lead(today, "TNY_2_C")
    assert borrowed["mean"] == pytest.approx(own["mean"])
    assert borrowed["lower"] < own["lower"] < own["upper"] < borrowed["upper"]


def test_a_total_is_not_given_for_part_of_an_area(tiny):
    today = estimate_today(*tiny.with_hiv(NATIONAL | {"area_id": "TNY_1_S"}))
    assert set(today.per_operation["area_id"]) == {"TNY_1_S", "TNY_2_C"}
    assert estimate_today(*tiny) is None


def test_each_source_of_uncertainty_is_narrower_than_all_together(today):
    sources = today.sensitivity.query("area_id == 'TNY'").set_index("source")
    widths, whole = sources["upper"] - sources["lower"], lead(today)
    assert (widths > 0).all() and widths.idxmin() == "coverage"
    assert np.hypot.reduce(widths) == pytest.approx(whole["upper"] - whole["lower"], rel=0.3)


def test_efficacy_is_drawn_between_its_limits():
    for efficacy, limits, expected in [
        (0.6, (0.32, 0.76), (0.32, 0.76)),
        (0.6, (0.6, 0.6), (0.6, 0.6)),
        (0.2, (0.32, 0.76), (0.09, 0.29)),
    ]:
        planning = PlanningSettings(efficacy=efficacy, efficacy_limits=limits)
        draws = np.sort(draw_sample(planning).assumptions.efficacy[:JOINT_DRAWS])
        assert draws[[2, -3]] == pytest.approx(expected, abs=0.005)


def test_the_settings_move_the_answer_as_they_should(tiny):
    def averted(**planning):
        found = estimate_today(*tiny.with_hiv(NATIONAL).with_planning(**planning))
        return lead(found, age_group="20-24")["mean"]

    usual = averted()
    assert averted(incidence_trend=0) > 1.3 * usual
    assert averted(effect_on_women=0.46) > 1.3 * usual
    assert averted(start_year=2028) == pytest.approx(usual * 0.95**10, rel=0.2)


def test_a_wide_band_keeps_its_level_and_a_narrow_one_overrules_it(tiny):
    basis, epidemic = baseline(tiny, NATIONAL)
    assert basis.assumed == set(Assumed)
    adults = epidemic.incidence[0, :, 1:8]
    assert np.average(adults, weights=epidemic.population[0, :, 1:8]) == pytest.approx(0.006, 0.1)
    assert epidemic.incidence[10] == pytest.approx(epidemic.incidence[0] * 0.95**10, rel=1e-3)

    young = {"area_id": "TNY", "sex": "male", "age_group": "20-24", "incidence": 0.02}
    later = NATIONAL | {"year": 2020, "incidence": 0.012}
    _, both = baseline(tiny, NATIONAL, young, later)
    assert both.incidence[0, MEN, 2] == pytest.approx(0.02)
    assert both.incidence[2, WOMEN, 1:8] == pytest.approx(1.5 * adults[WOMEN], rel=1e-3)


def test_a_mans_own_gain_in_his_first_year_is_the_formulas(tiny):
    _, epidemic = baseline(tiny, NATIONAL)
    certain = Assumptions(*np.array([[0.6, 0, 1, 0, 1, *CENTRAL]], np.float32).T)
    spread = Spread(epidemic, np.full((30, 14, 1), 0.5), certain)
    (first,) = spread.averted(2016, [np.eye(14, dtype=np.float32)[:, 3:4, None]])
    protection, risk = 0.6 * (1 - CENTRAL.other_routes), 1 / (1 - 0.6 * 0.5)
    burden = 1 / (0.5 + 0.5 * 0.4 * CENTRAL.selection)
    uninfected = (1 - epidemic.prevalence[0, MEN, 3]) ** burden**0.5
    own = protection * risk * epidemic.incidence[0, MEN, 3] * uninfected
    assert first[:, 0, 0] == pytest.approx([own, 0], rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_running_backwards_gives_what_running_forwards_does(tiny, seed):
    _, epidemic = baseline(tiny, NATIONAL | {"incidence": 0.03})
    assumed = draw_sample(PlanningSettings(effect_on_women=0.3)).assumptions
    random, draws = np.random.default_rng(seed), len(assumed.efficacy)
    spread = Spread(epidemic, random.random((30, 14, draws), np.float32), assumed)
    men, counted = random.random((20, 14, 2, draws), np.float32), random.random((20, 2, 3))
    forwards = np.einsum("ysm,ysrd->mrd", counted, spread.averted(2020, men))
    backwards = np.einsum("yamd,yard->mrd", spread.averted_per_man(2020, counted), men)
    assert backwards == pytest.approx(forwards, rel=1e-4)


def test_men_who_would_have_come_anyway_stop_counting():
    def left(chance):
        *_, last = uptake_at(chance).cohorts(2016, np.ones((AGES, 1), np.float32), 11)
        return last[:, 1].sum()

    assert left(0.1) / left(0) == pytest.approx(0.9**10 * 0.95, rel=1e-4)


@settings(max_examples=25)
@given(st.floats(0, 0.5), st.floats(0, 1), st.sampled_from(["0", "15", "15-24", "10-49"]))
def test_nobody_is_circumcised_twice_by_a_strategy(chance, goal, ages):
    uptake, men = uptake_at(chance, clinic=0.5), np.full((30, AGES), 100, np.float32)
    effort = uptake.scale_up(men, YEARS, [Strategy(ages, goal, 1)])
    uncircumcised = sum_in_groups(100 * uptake.waiting * (1 - uptake.chance / 2), axis=1)
    assert (effort.men >= 0).all() and (effort.men[:, :, 0] <= uncircumcised + 1e-3).all()


def test_a_strategy_does_the_operations_that_its_goal_takes():
    men = np.full((30, AGES), 100, np.float32)
    effort = uptake_at(0).scale_up(men, YEARS, [Strategy("15-24", 0.8, 1)])
    assert effort.operations[:2, 0, 0] == pytest.approx([800, 80], rel=1e-4)


def test_the_programme_is_the_gap_in_coverage_that_the_rise_made():
    before, risen = uptake_at([0.01] * 5), uptake_at([0.01, 0.05, 0.1, 0.1, 0.08])
    men = np.full((30, AGES), 100, np.float32)
    effort = risen.programme(men, range(2017, 2021), after=0)
    gap = 500 * (risen.coverage() - before.coverage())[1:5]
    assert effort.men[:, :, 0] == pytest.approx(gap, abs=1e-3)
    assert not before.programme(men, range(2017, 2021), after=5).men.any()
