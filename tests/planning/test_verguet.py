"""Verguet 2013.

Expected values are a separate implementation's, listed in docs/explanation/older-models.md.
"""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from vmmc_atlas.planning.methods.verguet import AllocationProblem, Costs, averted_per_operation
from vmmc_atlas.settings.planning import AllocationSettings

RATES = AllocationSettings()


@pytest.fixture(scope="module")
def provinces(published):
    return published("verguet_provinces")


def south_africa(provinces, men=None):
    prevalence = provinces.hiv_prevalence_pct.to_numpy() / 100
    condom_use = provinces.condom_use_pct.to_numpy() / 100
    averted = averted_per_operation(prevalence, prevalence, condom_use, 0.6, RATES)
    men = provinces.adult_men if men is None else men
    return AllocationProblem(averted, men.to_numpy(float), np.full(9, 75), 75, 2350)


def test_cost_function():
    costs = Costs.of(RATES)
    assert costs.facility == pytest.approx(36_260.28, abs=0.005)
    assert costs.circumciser == pytest.approx(123_720.15, abs=0.005)
    assert costs.by_area(np.array([0, 2])) == pytest.approx([0, 283_700.58], abs=0.01)


def test_what_ten_million_dollars_buys_under_each_reading():
    costs = Costs.of(RATES)
    assert costs.affordable(10e6, facilities=9) == 78
    assert costs.affordable(10e6, facilities=1) == 80
    assert Costs(0, costs.facility + costs.circumciser).affordable(10e6, 0) == 62
    assert Costs(costs.facility, 1.26 * costs.circumciser).affordable(10e6, 9) == 62


@given(st.integers(0, 5000), st.integers(1, 300))
def test_a_budget_of_exactly_n_circumcisers_buys_n(n, facilities):
    costs = Costs.of(RATES)
    budget = facilities * costs.facility + n * costs.circumciser
    assert costs.affordable(budget, facilities) == n
    assert costs.affordable(budget - 0.01, facilities) == max(n - 1, 0)


@pytest.mark.parametrize(
    ("weight", "circumcisers", "averted"),
    [
        (0, [0, 0, 0, 0, 0, 75, 0, 0, 0], 3357),
        (1, [7, 1, 4, 5, 19, 22, 5, 5, 7], 2732),
        (math.inf, [10, 2, 8, 5, 17, 15, 7, 5, 6], 2536),
    ],
)
def test_allocations(provinces, weight, circumcisers, averted):
    problem = south_africa(provinces)
    found = problem.solve(weight)
    assert found.tolist() == circumcisers
    assert found.sum() * problem.operations == 176_250
    assert problem.infections_averted(found).sum() == pytest.approx(averted, abs=1)


@pytest.mark.parametrize(
    ("weight", "averted"), [(0.5, 2907), (2, 2630), (3, 2602), (4, 2574), (5, 2574), (10, 2546)]
)
def test_trade_off(provinces, weight, averted):
    problem = south_africa(provinces)
    assert problem.infections_averted(problem.solve(weight)).sum() == pytest.approx(averted, abs=1)


def test_equity_per_uncircumcised_man(provinces):
    problem = south_africa(provinces, provinces.adult_men * (1 - provinces.circumcised_pct / 100))
    found = problem.solve(math.inf)
    assert found.tolist() == [9, 2, 4, 3, 21, 18, 6, 5, 7]
    assert problem.infections_averted(found).sum() == pytest.approx(2660, abs=1)


def test_linearising_the_risk_overstates_it_by_under_one_percent(provinces):
    prevalence, condom_use = 0.258, 0.662

    def monthly_risk(per_act):
        covered, bare = 9.8 * condom_use, 9.8 * (1 - condom_use)
        return prevalence * (1 - (1 - 0.05 * per_act) ** covered * (1 - per_act) ** bare)

    exact = 12 * (monthly_risk(0.0038) - monthly_risk(0.4 * 0.0038)) * (1 - prevalence) * 176_250
    assert exact == pytest.approx(3333, abs=1)
    assert 1 < south_africa(provinces).averted[5] * 176_250 / exact < 1.01


def test_the_printed_allocations_are_not_optimal(provinces, published):
    problem, printed = south_africa(provinces), published("verguet_table4")
    equitable, mixed = printed[["equitable_circumcisers", "mixed_circumcisers"]].to_numpy().T
    better = np.array([0, 1, 0, 5, 15, 42, 0, 5, 7])
    averted = [problem.infections_averted(each).sum() for each in (equitable, mixed, better)]
    assert averted == pytest.approx([2635, 2967, 3091], abs=1)
    assert problem.inequity(equitable) == pytest.approx(1.91e-4, abs=0.005e-4)
    assert problem.inequity(problem.solve(math.inf)) == pytest.approx(2.67e-5, abs=0.005e-5)
    assert problem.inequity(better) < problem.inequity(mixed)


AREA = st.tuples(
    st.sampled_from([0.0, 0.01, 0.02]) | st.integers(10, 300).map(lambda n: n / 1e4),
    st.floats(15_000, 400_000),
    st.integers(0, 6),
)


@given(
    st.lists(AREA, min_size=1, max_size=4),
    st.integers(1, 8),
    st.sampled_from([0, math.inf]) | st.floats(0.01, 20),
)
def test_the_solution_equals_brute_force(areas, total, weight):
    averted, men, limits = (np.array(column) for column in zip(*areas, strict=True))
    assume(total <= limits.sum())
    every = np.array(
        [n for n in itertools.product(*(range(top + 1) for top in limits)) if sum(n) == total]
    )
    efficiency = 2350 * every @ averted
    inequity = ((2350 * every / men - 2350 * total / men.sum()) ** 2).sum(1)
    reference = inequity[efficiency >= efficiency.max() * (1 - 1e-15)].min()
    if math.isinf(weight) or efficiency.max() == 0 or reference < 1e-25:
        score = -inequity
    else:
        score = efficiency / efficiency.max() + weight * (1 - inequity / reference)

    found = AllocationProblem(averted, men, limits, total, 2350).solve(weight)
    assert score[every.tolist().index(found.tolist())] == pytest.approx(score.max(), abs=1e-9)


def test_areas_with_equal_hiv_share_the_efficient_allocation_evenly():
    men = np.array([1e5, 1e5, 1e5])
    problem = AllocationProblem(np.array([0.02, 0.02, 0.01]), men, np.full(3, 20), 10, 2350)
    assert problem.solve(0).tolist() == [5, 5, 0]


def test_an_area_without_men_gets_nobody():
    problem = AllocationProblem(
        np.array([0.01, 0.03]), np.array([1e5, 0]), np.array([9, 0]), 4, 2350
    )
    assert problem.solve(1).tolist() == [4, 0]
