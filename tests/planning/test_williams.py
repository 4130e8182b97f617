"""Williams et al. 2006.

Expected values are a separate implementation's, listed in docs/explanation/older-models.md.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from vmmc_atlas.planning.methods import aggregate
from vmmc_atlas.planning.methods.williams import (
    ThreeGroups,
    incidence_reduction,
    relative_contact_rate,
    transmission_ratio,
)
from vmmc_atlas.resources import packaged

AT_RISK = 0.29
DECADES = [2005, 2015, 2025, 2035]


def test_all_42_rows_of_table_1(published):
    table = published("williams2006_table1").set_index("country")
    rate = incidence_reduction(table.hiv_prevalence_pct / 100, table.circumcised_pct / 100, 0.6)
    thousands = 1000 * rate * table.adults_15_49_millions
    assert len(table) == 42
    assert np.abs(100 * rate - table.incidence_reduction_pct_per_year).max() <= 0.006
    assert np.abs(thousands - table.incidence_reduction_thousands_per_year).max() <= 0.04
    assert thousands["South Africa"] == pytest.approx(173.63, abs=0.01)


def test_the_static_estimate_is_zero_without_efficacy_or_past_the_target():
    assert incidence_reduction(0.2, 0.3, efficacy=0) == 0
    assert incidence_reduction(0.2, 0.9, efficacy=0.6, target=0.8) == 0


def test_reproduction_numbers_and_the_equivalent_vaccine():
    observed = ThreeGroups().reproduction_number(0.55)
    assert observed == pytest.approx(6.39, abs=0.01)
    assert observed * transmission_ratio(0.6, 0.35, 0) == pytest.approx(7.19, abs=0.01)
    assert 100 * (1 - transmission_ratio(0.6, 0, 1)) == pytest.approx(36.75, abs=0.01)


@pytest.mark.parametrize(
    ("coverage", "effect_on_women", "percent"), [(0, 0, 52.1), (1, 0, 57.6), (1, 0.5, 55.5)]
)
def test_womens_share(coverage, effect_on_women, percent):
    steady = ThreeGroups(effect_on_women=effect_on_women).endemic(coverage)
    assert 100 * steady.women / (steady.women + steady.men) == pytest.approx(percent, abs=0.1)


def test_prevalence_in_circumcised_against_uncircumcised_men():
    steady = ThreeGroups().endemic([0, 1])
    assert 100 * steady.circumcised / steady.uncircumcised == pytest.approx([78.7, 78.3], abs=0.1)


def test_three_groups_against_one():
    model = ThreeGroups()
    assert 100 * AT_RISK * model.endemic(0.35).adults == pytest.approx(23.82, abs=0.02)
    assert 100 * AT_RISK * model.one_group_endemic(0.35) == pytest.approx(24.47, abs=0.02)
    growth = np.array([model.growth_rate(0.35), model.one_group_rate(0.35) - model.mortality])
    assert np.log(2) / growth == pytest.approx([1.26, 1.26], abs=0.01)


def test_the_steady_state_and_growth_rate_are_those_of_the_equations():
    def slope(_, prevalence):
        u, c, f = prevalence
        source = 0.6 * u + 0.4 * 0.7 * c
        gains = [0.52 * f * (1 - u), 0.52 * 0.4 * f * (1 - c), 1.04 * (1 - f) * source]
        return gains - 0.102 * prevalence

    path = solve_ivp(slope, (0, 400), [1e-14] * 3, t_eval=[20, 21, 400], rtol=1e-9, atol=1e-24).y
    model = ThreeGroups(effect_on_women=0.3)
    steady = model.endemic(0.4)
    assert path[:, 2] == pytest.approx(np.array(steady)[[0, 1, 3]])
    assert np.log(path[2, 1] / path[2, 0]) == pytest.approx(model.growth_rate(0.4), abs=1e-4)


def test_carletonville(published):
    table = published("williams2006_carletonville")
    partners = table.partners_last_month.replace({"0": "1", "none_in_last_year": "0"}).astype(float)
    curve = relative_contact_rate(partners.to_numpy(), table.men.to_numpy(), [0.05, 0.10, 0.21])
    assert curve == pytest.approx([0.680, 0.510, 0.212], abs=0.002)


def south_african_adults(times):
    return 24.47e6 * np.exp(0.008 * (times - 2003))


def fit(years, prevalence, **options):
    times = aggregate.time_grid(1980, 2035)
    steady = np.ones((len(times), 1))
    return aggregate.fit(years, prevalence, times, south_african_adults(times), steady, **options)


@pytest.fixture(scope="module")
def epidemic():
    series = pd.read_csv(packaged("examples/simulated/data") / "south_africa_antenatal.csv")
    return fit(series.year.to_numpy(), series.hiv_prevalence_pct.to_numpy() / 100 * 24.6 / 27.9)


def decades(epidemic, efficacy, step=aggregate.STEP):
    """Millions at the ends of the decades, by [decade, (baseline, programme)]."""
    times = aggregate.time_grid(1980, 2035, step)
    coverage = np.hstack([np.full((len(times), 1), 0.35), aggregate.roll_out(times, 0.35, 2010)])
    protection = transmission_ratio(efficacy, 0.35, coverage)
    course = aggregate.simulate(epidemic, times, south_african_adults(times), protection)
    return aggregate.AggregateRun(
        *(each[aggregate.position(times, DECADES)] / 1e6 for each in course)
    )


def averted(totals):
    return np.diff(totals, axis=0) @ [1, -1]


def test_the_fit_to_antenatal_prevalence(epidemic):
    assert (epidemic.transmission, epidemic.saturation) == pytest.approx((0.879, 8.04), rel=0.02)
    assert epidemic.seed == pytest.approx(1.3e-6, abs=0.05e-6)


def test_table_2_for_south_africa(epidemic):
    course = decades(epidemic, 0.6)
    baseline, programme = np.diff(course.infections, axis=0).T
    infections = averted(course.infections)
    assert infections == pytest.approx([0.66, 1.11, 1.13], abs=0.03)
    assert 100 * infections / programme == pytest.approx([12.1, 19.8, 18.3], abs=0.5)
    assert 100 * infections / baseline == pytest.approx([10.8, 16.5, 15.5], abs=0.5)
    assert course.infected[1:] @ [1, -1] == pytest.approx([0.61, 1.09, 1.15], abs=0.03)
    assert averted(course.deaths) == pytest.approx([0.06, 0.63, 1.06], abs=0.03)


@pytest.mark.parametrize(
    ("efficacy", "millions", "tolerance"),
    [(0.32, [0.28, 0.43, 0.44], 0.03), (0.76, [0.98, 1.84, 1.86], 0.05), (0, [0, 0, 0], 1e-12)],
)
def test_other_efficacies(epidemic, efficacy, millions, tolerance):
    assert averted(decades(epidemic, efficacy).infections) == pytest.approx(millions, abs=tolerance)


def test_everyone_ever_infected_is_alive_or_dead(epidemic):
    course = decades(epidemic, 0.6)
    seeded = epidemic.seed * south_african_adults(1980) / 1e6
    assert course.infected + course.deaths == pytest.approx(course.infections + seeded)
    assert (np.diff(course.deaths, axis=0) > 0).all()


def test_half_of_a_cohort_survives_the_median_time():
    times = aggregate.time_grid(2000, 2010)
    ones = np.ones((len(times), 1))
    course = aggregate.simulate(
        aggregate.EpidemicParameters(0, 0, 0.1), times, 1000 * ones[:, 0], ones
    )
    assert course.deaths[98] == pytest.approx([50])


def test_the_aggregate_model_converges_as_the_step_shrinks(epidemic):
    steps = (0.1, 0.05, 0.025)
    totals = [averted(decades(epidemic, 0.6, step).infections).sum() for step in steps]
    coarse, fine = np.abs(np.diff(totals))
    assert fine < 0.6 * coarse < 0.01 * totals[0]


def test_a_falling_epidemic_is_recovered():
    times, years = aggregate.time_grid(1980, 2035), np.arange(1988, 2012)
    adults, truth = south_african_adults(times), aggregate.EpidemicParameters(0.8, 6, 2e-4, 60)
    course = aggregate.simulate(truth, times, adults, np.ones((len(times), 1)))
    series = (course.infected[:, 0] / adults)[aggregate.position(times, years)]
    assert series[-1] < 0.9 * series.max()
    assert fit(years, series, falling=True) == pytest.approx(truth, rel=0.01)
