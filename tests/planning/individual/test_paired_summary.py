"""Figures and their errors from counts whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from vmmc_atlas.planning.individual.interface import BASELINE, IndividualScenario, Simulated
from vmmc_atlas.planning.individual.summary import summarise
from vmmc_atlas.settings.planning import CostSettings

BASELINE_INFECTIONS = np.array([100, 200, 300, 400])


def summary(**averted_a_year):
    """Two years, with 100 operations in the first. The first scenario's limits are the rest."""
    rows = [
        (name, replicate, year, infections, 50, 1000, 1000, 100 * (year == 1 and name != BASELINE))
        for name, averted in (averted_a_year | {BASELINE: 0}).items()
        for replicate, infections in enumerate(BASELINE_INFECTIONS - averted)
        for year in (1, 2)
    ]
    sexes = [f"{count}_{sex}" for count in ("infections", "at_risk") for sex in ("men", "women")]
    counts = pd.DataFrame(rows, columns=["scenario", "replicate", "year", *sexes, "operations"])
    first, *limits = averted_a_year
    scenarios = [
        IndividualScenario(first, "main", "15-49", 1, 0.6, at_limits=tuple(limits) or None)
    ]
    scenarios += [IndividualScenario(name, "efficacy", "15-49", 1, 0.6) for name in limits]
    costs = CostSettings(operation=10, discount_rate=0.21)
    table = summarise(Simulated(scenarios, counts, (2, 50), costs))
    assert set(table["horizon"]) == {2}
    return table[table["scenario"] == first].set_index("indicator")


def test_the_error_is_that_of_the_paired_differences():
    averted = np.array([4, 5, 5, 6])
    found = summary(main=averted, low=2, high=10)
    total = found.loc["infections_averted"]
    assert total["mean"] == 10
    assert total["mc_error"] == pytest.approx((2 * averted).std(ddof=1) / 2)
    assert total[["replicate_lower", "replicate_upper"]].tolist() == [8, 12]
    ratio = found.loc["operations_per_infection_averted"]
    assert ratio[["efficacy_lower", "mean", "efficacy_upper"]].tolist() == [5, 10, 25]
    assert found["mean"]["incidence_fall_men"] == pytest.approx(5 / 250)
    assert found["mean"]["incidence_fall_women"] == 0
    discounted = 1000 / (5 + 5 / 1.21)
    assert found["mean"]["discounted_cost_per_infection_averted"] == pytest.approx(discounted)


def test_a_gain_within_chance_has_no_cost_per_infection():
    found = summary(main=np.array([-3, 4, -2, 3]))
    assert found["mean"]["infections_averted"] == 1
    assert found["mean"].filter(like="per_infection").isna().tolist() == [True] * 3


def test_a_limit_that_averts_nothing_leaves_the_cost_without_an_upper_end():
    cost = summary(main=5, low=0, high=10).loc["cost_per_infection_averted"]
    assert cost["efficacy_lower"] == 50 and np.isnan(cost["efficacy_upper"])
