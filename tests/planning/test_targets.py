import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates import Results
from vmmc_atlas.planning import make_plan, project_targets
from vmmc_atlas.planning.methods.ageing import Outlook
from vmmc_atlas.planning.people import men_by_age
from vmmc_atlas.settings import load_settings


def level_outlook(coverage):
    """1,000 men of every age for ten years, and no circumcision but the programme's."""
    never = np.zeros((60, 1))
    return Outlook(np.full((11, 60), 1000.0), never + coverage, never, never)


def random_outlook(seed):
    rng = np.random.default_rng(seed)
    traditional = rng.uniform(0, 0.05, (60, 3))
    men = rng.uniform(100, 2000, (11, 60))
    return Outlook(men, rng.uniform(0, 1, (60, 3)), traditional + 0.02, traditional)


def by_age(year):
    return year.operations(np.eye(len(year.men)))


def test_holding_a_target_replaces_the_men_who_age_out():
    first = next(level_outlook(np.arange(60)[:, None] >= 15).to_target(range(15, 50), 1.0, 5))
    assert by_age(first)[:, 0] == pytest.approx([1000] + 34 * [0])


def test_a_target_for_one_year_needs_the_whole_gap():
    first = next(level_outlook(0.5).to_target(range(15, 50), 0.8, 1))
    assert by_age(first).sum() == pytest.approx(0.3 * 35_000)


def test_nothing_is_needed_above_the_target():
    years = level_outlook(0.9).to_target(range(15, 50), 0.8, 5)
    assert sum(by_age(year).sum() for year in years) == 0


@given(st.integers(0, 1000), st.floats(0.05, 1), st.sampled_from([(0, 60), (10, 30), (15, 50)]))
def test_doing_the_needed_circumcisions_reaches_and_holds_the_target(seed, target, limits):
    outlook, ages = random_outlook(seed), range(*limits)
    covered = list(outlook.coverage[:, 0])
    for year, needed in enumerate(outlook.to_target(ages, target, 5), 1):
        men, covered = outlook.men[year], [0.0, *covered[:-1]]
        for age in range(ages.stop):
            chance = (outlook.traditional if age in ages else outlook.any_kind)[age, 0]
            covered[age] += (1 - covered[age]) * chance
            if age in ages:
                covered[age] += by_age(needed)[age - ages.start, 0] / men[age]
        reached = sum(covered[age] * men[age] for age in ages) / men[ages].sum()
        assert max(covered) <= 1 + 1e-9
        assert needed.coverage[0] == pytest.approx(reached)
        if year >= 5:
            assert reached >= target - 1e-9
            assert by_age(needed)[:, 0].sum() == 0 or reached == pytest.approx(target)


def test_a_pace_stops_when_nobody_is_left():
    years = list(level_outlook(0.5).at_pace(range(15, 50), np.array([10_000.0])))
    assert [by_age(year).sum() for year in years[:3]] == pytest.approx([10_000, 7786, 500], abs=1)
    assert years[-1].coverage == pytest.approx(1)


def test_the_population_file_is_used_as_far_as_it_goes_and_then_aged(tiny):
    men = men_by_age(tiny.inputs, "TNY_2_A", range(2017, 2021))
    assert men[:2, 20] == pytest.approx(np.round(3000 * 1.02 ** np.array([5, 6]) * np.exp(-0.5)))
    assert men[3, 2:] == pytest.approx(men[1, :-2])
    assert men[3, :2] == pytest.approx(men[1, 0])


@pytest.fixture(scope="module")
def targets(tiny):
    return project_targets(*tiny)


@pytest.fixture(scope="module")
def means(targets):
    return targets.summary.set_index(["area_id", "target_ages", "indicator"])["mean"]


def test_the_default_is_five_years_on_for_every_area_and_target(tiny, targets):
    assert (targets.recent, targets.reach) == (range(2015, 2018), range(2018, 2023))
    assert list(targets.summary["area_id"].unique()) == list(tiny.inputs.areas.table.index)
    assert set(targets.summary["target_ages"]) == {"15-49", "10-29"}
    needed = targets.summary[targets.summary["indicator"] == "yearly_to_reach"]
    assert ((needed["lower"] < needed["mean"]) & (needed["mean"] < needed["upper"])).all()


def test_the_recent_pace_is_that_of_the_results(tiny, means):
    for area_id in ("TNY", "TNY_2_B"):
        performed = tiny.estimate(area_id, "performed", "10-29", "MMC", [2015, 2016, 2017])
        assert means[area_id, "10-29", "yearly_recent"] == pytest.approx(performed, rel=1e-5)
        boys = 2 * tiny.estimate(area_id, "performed", ["0-4", "5-9"], "MMC", [2015, 2016, 2017])
        assert means[area_id, "10-29", "yearly_recent_younger"] == pytest.approx(boys, rel=1e-5)


def test_without_types_the_pace_counts_every_circumcision(tiny):
    untyped = Results(tiny.results.path, tiny.results.info.model_copy(update={"typed": False}))
    summary = project_targets(tiny.inputs, tiny.settings, untyped).summary
    found = summary.query("area_id == 'TNY' and indicator == 'yearly_recent'")["mean"].iloc[0]
    assert found == pytest.approx(tiny.estimate("TNY", "performed", year=[2015, 2016, 2017]), 1e-5)


def test_age_groups_years_and_districts_add_up(targets, means):
    rows = targets.yearly.query("area_id == 'TNY' and target_ages == '15-49' and phase == 'reach'")
    whole = rows["age_group"] == "15-49"
    total = means["TNY", "15-49", "total_to_reach"]
    assert [rows[whole]["mean"].sum(), rows[~whole]["mean"].sum()] == pytest.approx([total, total])
    districts = sum(means[f"TNY_2_{letter}", "15-49", "yearly_to_reach"] for letter in "ABC")
    assert means["TNY", "15-49", "yearly_to_reach_everywhere"] == pytest.approx(districts)


@pytest.mark.parametrize("target", [0.7, 0.8, 0.9, 0.99])
def test_a_whole_never_needs_more_than_its_districts(tiny, target):
    goals = dict.fromkeys(["15-49", "10-29", "15-24"], target)
    summary = project_targets(*tiny.with_targets(goals)).summary.set_index("indicator")
    whole, everywhere = (
        summary.loc[name, ["mean", "lower", "upper"]].to_numpy()
        for name in ("yearly_to_reach", "yearly_to_reach_everywhere")
    )
    assert (whole <= everywhere + 1e-6).all()


def test_the_chance_at_the_recent_pace_follows_the_target(tiny, means):
    expected = means["TNY", "15-49", "coverage_at_recent_pace"]
    for target, chance in ((expected - 0.2, 1), (expected, 0.5), (1.0, 0)):
        summary = project_targets(*tiny.with_targets({"15-49": target})).summary
        found = summary.query("area_id == 'TNY' and indicator == 'chance_at_recent_pace'")
        assert found["mean"].item() == pytest.approx(chance, abs=0.1)


def test_without_hiv_data_there_are_targets_and_nothing_else(tiny, targets):
    plan = make_plan(*tiny.with_hiv())
    assert plan.targets.summary.equals(targets.summary)
    assert (plan.impact, plan.frontiers, plan.notes) == (None, (), ())


def test_a_target_year_in_the_past_is_refused(tiny_project):
    with (tiny_project / "atlas.yml").open("a", encoding="utf-8") as file:
        file.write("planning:\n  target_year: 2017\n")
    with pytest.raises(AtlasError, match="planning.target_year.*after the reported year"):
        load_settings(tiny_project)
