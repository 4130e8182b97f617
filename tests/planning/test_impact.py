import numpy as np
import pandas as pd
import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.planning import estimate_impact, make_plan
from vmmc_atlas.planning.hiv import hiv_by_area
from vmmc_atlas.planning.methods import compartments
from vmmc_atlas.planning.methods.presets import PRESETS
from vmmc_atlas.planning.nation import Nation
from vmmc_atlas.planning.scenarios import calibrate
from vmmc_atlas.planning.tables import FIGURES, ratio, summarise
from vmmc_atlas.settings.planning import IMPACT_FILES

INCIDENCE = {"15-24": 0.004, "25-34": 0.02, "35-49": 0.005}


def figures(table, **wanted):
    (row,) = table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)][FIGURES].to_numpy()
    return row


def nation_of(project):
    return Nation.of(*project, hiv_by_area(project.inputs, project.settings).prevalence["TNY"])


def with_incidence(project):
    rows = ({"sex": "male", "age_group": a, "incidence": i} for a, i in INCIDENCE.items())
    return project.with_hiv(*({"area_id": "TNY"} | row for row in [{"prevalence": 0.1}, *rows]))


@pytest.fixture(scope="module")
def impact(tiny, series):
    return estimate_impact(*with_incidence(tiny).with_series(series).with_planning())


def test_summaries_are_the_mean_and_hazens_quantiles():
    for count in (1, 20, 37, 1000):
        draws = np.random.default_rng(count).normal(size=(4, count))
        limits = np.quantile(draws, [0.025, 0.975], axis=1, method="hazen")
        assert summarise(draws) == pytest.approx(np.column_stack([draws.mean(1), *limits]))


def test_a_ratio_skips_idle_draws_and_is_missing_without_a_gain():
    assert ratio(np.array([0.0, 6, 6]), np.array([0.0, 1, 2]))["mean"] == 4
    assert np.isnan(ratio(np.array([6.0, 6]), np.array([-1.0, 2]))["mean"])


def test_the_static_estimate_is_williamss_formula_on_our_draws(tiny):
    coverage = tiny.results.coverage_draws(2017, "15-49")["TNY_2_C"].to_numpy(float)
    adults = 2 * tiny.estimate("TNY_2_C", "population")
    expected = (1 - np.sqrt(0.4 / (1 - 0.6 * coverage))) * 0.11 / 10 * adults
    wanted = {"coverage": 1.0, "efficacy": 0.6, "indicator": "yearly_infections_averted"}
    found = figures(
        estimate_impact(*tiny).areas, area_id="TNY_2_C", hiv_area_id="TNY_1_S", **wanted
    )
    assert found == pytest.approx(summarise(expected), rel=1e-6)


def test_a_few_ranked_draws_keep_the_interval_of_them_all(tiny):
    every = summarise(tiny.results.coverage_draws(2017, "15-49")["TNY"].to_numpy(float))
    few = nation_of(tiny).coverage[-1]
    assert len(few) == 20
    assert summarise(few) == pytest.approx(every, abs=0.05 * (every[2] - every[1]))


@pytest.mark.parametrize("model", PRESETS)
def test_calibration_gives_the_countrys_prevalence(tiny, model):
    nation = nation_of(tiny.with_hiv({"area_id": "TNY", "year": 2018, "prevalence": 0.12}))
    _, today = calibrate(PRESETS[model], nation, 0.6)
    assert compartments.prevalence(today) == pytest.approx(0.12, abs=1e-9)


def test_the_aggregate_model_follows_the_series_and_runs_30_years(impact, series):
    baseline = impact.prevalence.query("series == 'baseline'").set_index("year")["mean"]
    assert baseline[list(series)].to_numpy() == pytest.approx(list(series.values()), abs=0.015)
    about = {"indicator": "infections_averted", "coverage": 1.0, "years": 10}
    low, usual, high = (
        figures(impact.projection, efficacy=efficacy, first_year=2018, last_year=2047, **about)
        for efficacy in (0.32, 0.6, 0.76)
    )
    assert 0 < low[0] < usual[1] < usual[0] < usual[2] < high[0]


def test_the_three_group_model_is_scaled_to_the_country(impact):
    none, today, everyone = (
        figures(impact.endemic, circumcised=case, indicator="prevalence")[0]
        for case in ("none", "today", "all")
    )
    assert none > today > everyone
    assert today == pytest.approx(0.1, abs=0.002)


def test_scenarios_are_ordered_as_their_assumptions(impact):
    rows = impact.scenarios.query("indicator == 'infections_averted' and horizon == 20")
    averted = rows.pivot(index="model", columns="scenario", values="mean")
    assert len(averted) == 3
    usual = "80% in 5 years"
    for better in ("90% in 5 years", f"{usual}, women 30% protected too"):
        assert (averted[better] > averted[usual]).all()
    for worse in ("protection of 32%", "all circumcised men have 10% more partners"):
        assert (averted[f"{usual}, {worse}"] < averted[usual]).all()
    assert (averted["80% in 10 years"] < averted[usual]).all()


def test_protecting_women_is_not_credited_for_men_already_circumcised(tiny):
    goal = tiny.estimate("TNY", "coverage") + 0.03
    scenarios = [{"coverage": goal, "effect_on_women": effect} for effect in (0, 0.3)]
    table = estimate_impact(*tiny.with_planning(models=["hallett"], scenarios=scenarios)).scenarios
    plain, with_women = table.query("indicator == 'infections_averted' and horizon == 20")["mean"]
    assert plain < with_women < 2 * plain


def test_costs_treatment_and_scenarios_are_settings(tiny):
    def run(**options):
        scenario = {"coverage": 0.9, "years": 1, "name": "Mine"}
        project = tiny.with_planning(models=["hallett"], scenarios=[scenario], **options)
        table = estimate_impact(*project).scenarios.query("scenario == 'Mine'")
        return table.set_index(["indicator", "horizon"])["mean"]

    plain = run(costs={"operation": 100, "discount_rate": 0, "lifetime_treatment": 900})
    per_infection = plain["operations_per_infection"]
    assert list(per_infection.index) == [2, 5, 10, 20, 30, 40, 50]
    assert list(plain["cost_per_infection"]) == pytest.approx(list(100 * per_infection))
    assert list(plain["averted_per_1000_operations"]) == pytest.approx(list(1000 / per_infection))
    assert ((plain["net_saving"] > 0) == (per_infection < 9)).all()
    gap = 0.9 - tiny.estimate("TNY", "coverage")
    assert plain["operations", 2] == pytest.approx(
        gap * tiny.estimate("TNY", "population"), rel=0.1
    )
    assert run(costs={"operation": 100})["cost_per_infection", 50] > 100 * per_infection[50]
    assert run(treatment={2000: 0})["incidence", 2] > plain["incidence", 2]


def test_zero_efficacy_averts_nothing_in_any_model(tiny, series):
    options = {"efficacy": 0, "efficacy_limits": (0, 0), "scenarios": [{"coverage": 0.9}]}
    plan = make_plan(*with_incidence(tiny).with_series(series).with_planning(**options))
    impact = plan.impact
    for table in (impact.areas, impact.ages, impact.projection, impact.scenarios):
        averted = table[table["indicator"].str.contains("averted")][FIGURES]
        assert len(averted) and (averted.abs() < 1e-6).all(axis=None)
    assert impact.scenarios.query("indicator == 'cost_per_infection'")["mean"].isna().all()
    assert "none averted" in impact.text()
    assert plan.frontiers[0].allocations[0].table["infections_averted"].sum() == 0


def test_the_best_age_is_just_before_incidence_peaks(tiny, impact):
    ages = impact.ages.query("area_id == 'TNY_2_A'").set_index("age_group")["mean"]
    assert ages.idxmax() == "20-24"
    assert estimate_impact(*tiny).ages.empty

    draws, averted, waiting = tiny.results.age_draws("TNY_2_A", 2017), 0, 0
    coverage = draws.coverage["MC"].mean(1)
    for age in range(45, 50):
        hazard = sum(0.005 / (1 - 0.6 * coverage[later]) for later in range(age, 50))
        men = draws.population[age] * (1 - coverage[age])
        averted += men * 0.9 * (np.exp(-0.4 * hazard) - np.exp(-hazard))
        waiting += men
    assert ages["45-49"] == pytest.approx(1000 * averted / waiting, rel=0.005)


@pytest.mark.parametrize(
    ("hiv", "left_out"),
    [
        ({"prevalence": 0.0}, "country's is 0.00%"),
        ({"prevalence": 0.0005}, None),
        ({"prevalence": 0.6}, None),
        ({"prevalence": 0.97}, "Hallett"),
        ({"prevalence": 1.0}, "cannot sustain a prevalence of 100%"),
        ({"prevalence": 0.1, "year": 1975}, "begins in 1980"),
        ({"prevalence": 0.1, "year": 2030}, None),
    ],
)
def test_odd_hiv_data_give_a_note_and_never_a_missing_figure(tiny, hiv, left_out):
    project = tiny.with_hiv({"area_id": "TNY"} | hiv).with_planning(scenarios=[{"coverage": 0.9}])
    plan = make_plan(*project)
    assert left_out in " ".join(plan.notes) if left_out else not plan.impact.scenarios.empty
    for table in plan.impact.tables.values():
        assert table.empty or np.isfinite(table[FIGURES]).all(axis=None)


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({2000: 0.1, 2005: 0.12}, "fewer than 4 years"),
        (dict.fromkeys(range(2000, 2006), 0.0), "peaks at 0%"),
        ({year: 0.02 + 0.3 * (year % 2) for year in range(2000, 2010)}, "misses"),
        (dict.fromkeys((1900, 2000, 2001, 2002), 0.1), "years outside"),
    ],
)
def test_an_odd_series_gives_a_note(tiny, given, why):
    impact = estimate_impact(*tiny.with_series(given))
    assert impact.projection.empty
    assert why in impact.notes[0] and impact.notes[0] in " ".join(impact.text().split())


@pytest.mark.parametrize(
    "given",
    [
        dict.fromkeys(range(2005, 2017), 0.1),
        {year: 0.15 - 0.004 * (year - 2000) for year in range(2000, 2017)},
        {year: 0.004 / (1 + 2 ** (1996 - year)) for year in range(1990, 2011)},
    ],
    ids=["level", "falling", "small"],
)
def test_ordinary_series_of_other_shapes_are_fitted(tiny, given):
    impact = estimate_impact(*tiny.with_series(given))
    assert impact.notes == ()
    assert (impact.projection.query("indicator == 'infections_averted'")["lower"] > 0).all()


def test_a_scenario_that_adds_nothing_is_named_and_twins_are_kept_apart(tiny):
    scenarios = [{"coverage": 0.1}, *3 * [{"coverage": 0.9}]]
    impact = estimate_impact(*tiny.with_planning(models=["hallett"], scenarios=scenarios))
    assert "'10% in 5 years' is left out" in impact.notes[0]
    assert impact.scenarios["scenario"].nunique() == 3


def test_unusable_hiv_data_stop_the_command_but_not_the_build(tiny):
    project = tiny.with_hiv({"area_id": "TNY", "incidence": 0.01})
    with pytest.raises(AtlasError, match="no prevalence"):
        estimate_impact(*project)
    assert "no prevalence" in make_plan(*project).notes[0]


def test_files_are_written_and_stale_ones_removed(tiny, impact, tmp_path):
    written = impact.write(tmp_path)
    ours = {name for name in IMPACT_FILES if name.startswith(("impact", "datapack_recent"))}
    assert {path.name for path in written} == ours
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "impact_scenarios.csv"), impact.scenarios, check_dtype=False
    )
    assert sorted(estimate_impact(*tiny).write(tmp_path)) == sorted(tmp_path.iterdir())
