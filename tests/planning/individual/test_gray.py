"""Gray's model, on a few small replicates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from vmmc_atlas.planning.individual.gray import infection
from vmmc_atlas.planning.individual.gray.calibration import CURVE, TREND, Stream, batches, calibrate
from vmmc_atlas.planning.individual.gray.counting import count_runs, take_census
from vmmc_atlas.planning.individual.gray.epidemic import CoupleEpidemic
from vmmc_atlas.planning.individual.gray.infection import NEVER, STEPS, Prognosis
from vmmc_atlas.planning.individual.gray.programmes import Campaign, Run
from vmmc_atlas.planning.individual.interface import COUNTS, Study
from vmmc_atlas.settings.planning import PlanningSettings

YEARS = 10
TUNED = {"exposure_both_15-49": 1.1, TREND: 0.05, CURVE: 0}
MOST = Campaign(0.75)
RUNS = [
    Run("baseline", 0.6, 0),
    Run("main", 0.6, 0, MOST),
    Run("first_hand", 0.6, 0, MOST, sources_from="baseline"),
    Run("partners", 0.6, 0, MOST, extra_partners=1),
    Run("slow", 0.6, 0.5, Campaign(0.75, years=10, with_hiv=True)),
    Run("pulse", 0.6, 0, Campaign(1, ages="20-24", once=True, with_hiv=True)),
    Run("useless_baseline", 0, 0),
    Run("useless", 0, 0, MOST),
]


def rakai(**changes):
    return replace(Study.of("gray", PlanningSettings(), None), **changes)


def batch_of(runs=RUNS, replicates=3, people=1500, seed=1):
    study = rakai(replicates=replicates, people=people, seed=seed)
    (batch,) = batches(study, TUNED, runs, YEARS, Stream.GRID)
    return batch


def lived_through(batch):
    epidemic = CoupleEpidemic(batch)
    for year in range(batch.years):
        epidemic.live_year(year, epidemic.begin_year(year))
    return epidemic


@pytest.fixture(scope="module")
def counts():
    return count_runs(batch_of(replicates=20, people=5000)).set_index("scenario")


def test_with_no_efficacy_nothing_is_averted_in_any_replicate(counts):
    useless, without = counts.loc["useless"], counts.loc["useless_baseline"]
    assert useless["operations"].sum() > 10_000 and without["infections_men"].sum() > 1000
    for name in COUNTS[:-1]:
        assert useless[name].tolist() == without[name].tolist()


def test_common_random_numbers_take_most_of_the_chance_out_of_a_difference(counts):
    men = counts.pivot_table("infections_men", "replicate", "scenario", "sum")
    paired = (men["baseline"] - men["pulse"]).var()
    assert 0 < paired < 0.25 * (men["baseline"].var() + men["pulse"].var())


def test_at_first_hand_men_are_spared_as_efficacy_and_coverage_say(counts):
    totals = counts.groupby("scenario").sum()
    incidence = totals["infections_men"] / totals["at_risk_men"]
    before, after = 0.16, 0.16 + 0.75 * 0.84
    expected = (1 - 0.6 * after) / (1 - 0.6 * before)
    assert incidence["first_hand"] / incidence["baseline"] == pytest.approx(expected, abs=0.025)
    women = totals["infections_women"]
    assert women["first_hand"] == women["baseline"]
    assert women["main"] < 0.85 * women["baseline"] < women["baseline"] < women["partners"]


def test_everyone_is_counted_once_in_every_step():
    """The counts are built from changes. Here each person is looked at in each step instead."""
    batch = batch_of()
    epidemic, table = lived_through(batch), count_runs(batch)
    people = epidemic.people
    replicate = np.arange(len(people.sex)) % people.replicates
    for column, run in enumerate(RUNS):
        at = epidemic.infected_at[:, column]
        offered = epidemic.offered_at[:, epidemic.programme_of[column]]
        expected = np.zeros((people.replicates, YEARS, len(COUNTS)))
        for now in range(YEARS * STEPS):
            here = people.present(slice(None), now // STEPS)
            clear, alive = here & (at >= now), here & (now - at < people.course.to_death)
            men, women = people.sex == 0, people.sex == 1
            assert not (at == now)[~here].any()
            served = (offered == now) & (alive if run.programme.with_hiv else clear)
            assert not served[women | (people.circumcised_at <= now)].any()
            each = (at == now) & men, (at == now) & women, clear & men, clear & women, served
            weights = np.transpose(each) / [1, 1, STEPS, STEPS, 1]
            np.add.at(expected[:, now // STEPS], replicate, weights)
        found = table.loc[table["scenario"] == run.name, list(COUNTS)].to_numpy()
        np.testing.assert_allclose(found, expected.reshape(found.shape))


def test_people_are_conserved_from_year_to_year():
    batch = batch_of(RUNS[:1])
    epidemic, census = lived_through(batch), take_census(batch).groupby("year").sum()
    people, at = epidemic.people, epidemic.infected_at[:, 0].astype(int)
    ends = np.minimum(people.leaves, np.ceil((at + people.course.to_death) / STEPS)).astype(int)
    flow = np.bincount(people.joins, minlength=YEARS) - np.bincount(ends)[:YEARS]
    assert census["people"].tolist() == flow.cumsum().tolist()
    assert census["people"][0] == pytest.approx(3 * 1500, rel=0.01)
    deaths = np.bincount(ends[at < NEVER])[1:YEARS]
    assert np.diff(census["infected"]).tolist() == (census["infections"][:-1] - deaths).tolist()


def test_setting_aside_the_safe_acts_changes_no_infection(monkeypatch):
    quick = lived_through(batch_of(replicates=2)).infected_at
    monkeypatch.setattr(
        CoupleEpidemic, "_might_transmit", lambda self, couples, lowest, now: np.arange(len(lowest))
    )
    np.testing.assert_array_equal(lived_through(batch_of(replicates=2)).infected_at, quick)


def test_the_risk_follows_the_stages_and_treatment():
    since = np.array([-3, 0, 1, 2, 6, 7, 39, 40, 47, 48, 60])
    untreated = Prognosis(np.array(50), np.array(NEVER)).risk(since, np.array(True))
    by_stage = [0, 0, 0.0082, 0.0015, 0.0015, 0.0007, 0.0007, 0.0028, 0.0028, 0, 0]
    np.testing.assert_allclose(untreated, by_stage, rtol=1e-6)
    treated = Prognosis(np.array(NEVER), np.array(40)).risk(since, np.array(True))
    assert treated[6:] / infection.CHRONIC == pytest.approx([1, 0.1, 0.1, 0.1, 0.1])


def test_the_seed_decides_the_result():
    first, again, other = (count_runs(batch_of(RUNS[:2], seed=seed)) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not first.equals(other)


def test_tuned_to_incidence_alone_rakai_has_its_measured_risk_and_partners():
    found = calibrate(rakai(replicates=10), lambda stage, job, jobs: list(map(job, jobs)))
    simulated = {check.measure: check.simulated for check in found.checks}
    assert found.passed and set(found.tuned) == set(TUNED)
    assert simulated["incidence"] == pytest.approx(0.0124, rel=0.1)
    assert simulated["risk_per_act"] == pytest.approx(0.0011, rel=0.15)
    assert simulated["infected_partner"] == pytest.approx(0.14, abs=0.015)
