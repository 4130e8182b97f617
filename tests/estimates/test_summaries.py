from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimates.synthetic import life, made_up_cohorts
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.ages import AGE_GROUPS, ages_in
from vmmc_atlas.estimates.cohorts import TYPES
from vmmc_atlas.estimates.streaming import summarise_areas
from vmmc_atlas.estimates.summaries import INDICATORS, STATISTICS, summarise
from vmmc_atlas.estimates.table import KEYS, write_table

YEARS = range(2012, 2016)
BASELINE = 2014
MIXES = {
    "MC": [1, 1, 1],
    "MMC": [1, 0, 1],
    "MMC-nT": [1, 0, 0],
    "MMC-T": [0, 0, 1],
    "TMC": [0, 1, 0],
    "TMIC": [0, 1, 1],
}


def summaries(cohorts, types=TYPES):
    return dict(summarise_areas(cohorts.each_area(YEARS), YEARS, BASELINE, types))


def table(cohorts, path, types=TYPES):
    write_table(path / "e.parquet", summaries(cohorts, types).items(), YEARS, types)
    return pd.read_parquet(path / "e.parquet")


def slow_rows(cohorts, area_id):
    posterior, members = cohorts.posterior, cohorts.areas.members(area_id)
    processes = {i: list(posterior.probabilities(i)) for i in members}
    lives = {
        (i, year, age): life(processes[i], posterior.years, age, year)
        for i in members
        for year in YEARS
        for age in range(60)
    }

    def totals(year, group, mix):
        men = at_risk = performed = circumcised = everyone = age_sum = 0
        for i in members:
            for age in ages_in(group):
                n = cohorts.population.in_year(year)[i, age]
                risk, incidence, coverage = lives[i, year, age]
                men, at_risk = men + n, at_risk + n * risk
                performed = performed + n * (mix @ incidence)
                age_sum = age_sum + age * n * (mix @ incidence)
                circumcised, everyone = circumcised + n * (mix @ coverage), everyone + n * coverage
        return men, at_risk, performed, circumcised, everyone.sum(axis=0), age_sum

    for group in ["0", "9", "18", "59", "0-4", "15-19", "0+", "10+", "10-29", "15-49"]:
        for type, mix in MIXES.items():
            base_men, _, _, base, _, _ = totals(BASELINE, group, np.array(mix))
            for year in YEARS:
                men, risk, performed, circumcised, any_, ages = totals(year, group, np.array(mix))
                draws = {
                    "coverage": circumcised / men,
                    "coverage_change": circumcised / men - base / base_men,
                    "circumcised": circumcised,
                    "uncircumcised": men - any_,
                    "population": np.full(posterior.n_draws, men),
                    "performed": performed,
                    "probability": performed / risk,
                } | ({"mean_age": ages / performed} if performed.any() else {})
                for indicator, x in draws.items():
                    median, lower, upper = np.quantile(x, [0.5, 0.025, 0.975])
                    key = (area_id, year, group, type, indicator)
                    yield *key, x.mean(), median, x.std(ddof=1), lower, upper


@pytest.mark.parametrize("history", [0, 6])
def test_every_indicator_equals_a_plain_loop(tmp_path, history):
    cohorts = made_up_cohorts([2, 1], YEARS, 41, history=history, shared=[(1, 2013), (2, 2015)])
    rows = [row for area_id in ("P0D0", "P0D1", "C") for row in slow_rows(cohorts, area_id)]
    slow = pd.DataFrame(rows, columns=[*KEYS, *STATISTICS]).set_index(list(KEYS)).sort_index()
    fast = table(cohorts, tmp_path)
    fast = fast[fast.area_id.isin(slow.index.levels[0]) & fast.age_group.isin(slow.index.levels[2])]
    fast = fast.set_index(list(KEYS)).sort_index()
    assert fast.index.equals(slow.index)
    scale = np.where(slow.index.get_level_values("indicator") == "coverage_change", 1, slow["mean"])
    assert ((fast - slow).abs().max(axis=1) <= 3e-6 * scale + 1e-10).all()


@st.composite
def countries(draw):
    provinces = draw(st.lists(st.integers(1, 3), min_size=1, max_size=2))
    places = st.tuples(st.integers(0, sum(provinces) - 1), st.sampled_from(YEARS))
    return made_up_cohorts(
        provinces,
        YEARS,
        20,
        history=draw(st.sampled_from([0, 3])),
        seed=draw(st.integers(0, 1000)),
        shared=draw(st.lists(places, max_size=3)),
        shift=draw(st.floats(-12, 3)),
        spread=draw(st.floats(0, 1.5)),
    )


def means(summary, indicator):
    """By [type, year, age group]."""
    return summary[0, :, :, INDICATORS.index(indicator)].swapaxes(0, 1)


@settings(max_examples=20)
@given(countries())
def test_types_add_up(cohorts):
    for summary in summaries(cohorts).values():
        for indicator in ("coverage", "coverage_change", "circumcised", "performed", "probability"):
            of = dict(zip(TYPES, means(summary, indicator), strict=True))
            close = {"rtol": 1e-6, "atol": 1e-12}
            np.testing.assert_allclose(of["MMC-nT"] + of["MMC-T"], of["MMC"], **close)
            np.testing.assert_allclose(of["TMC"] + of["MMC-T"], of["TMIC"], **close)
            np.testing.assert_allclose(of["MMC"] + of["TMC"], of["MC"], **close)
        whole = means(summary, "circumcised")[0] + means(summary, "uncircumcised")
        np.testing.assert_allclose(whole, means(summary, "population"), rtol=1e-12)


@settings(max_examples=20)
@given(countries())
def test_areas_add_up(cohorts):
    found = summaries(cohorts)
    for area_id, summary in found.items():
        for indicator in ("population", "circumcised", "performed"):
            if children := cohorts.areas.children(area_id):
                parts = sum(means(found[child], indicator) for child in children)
                np.testing.assert_allclose(parts, means(summary, indicator), rtol=1e-6)


@settings(max_examples=20)
@given(countries())
def test_a_cohorts_coverage_never_falls(cohorts):
    found = summaries(cohorts)
    for area_id in cohorts.areas.modelled:
        coverage = means(found[area_id], "coverage")[..., :60]
        assert (coverage[:, 1:, 1:] >= coverage[:, :-1, :-1] - 1e-15).all()


@settings(max_examples=20)
@given(countries())
def test_proportions_and_intervals_are_in_order(cohorts):
    for summary in summaries(cohorts).values():
        _, median, sd, lower, upper = np.delete(summary, INDICATORS.index("mean_age"), axis=3)
        assert (lower <= median).all() and (median <= upper).all() and (sd >= 0).all()
        shares = summary[:, :, :, [INDICATORS.index("coverage"), INDICATORS.index("probability")]]
        assert ((shares >= 0) & (shares <= 1)).all()


def test_means_add_up_beyond_single_precision():
    found = summaries(made_up_cohorts([3], YEARS, 20, shared=[(1, 2013)]))
    parts = sum(means(found[f"P0D{i}"], "circumcised")[[1, 4]].sum(axis=0) for i in range(3))
    np.testing.assert_allclose(parts, means(found["C"], "circumcised")[0], rtol=1e-13)


def test_a_small_spread_survives_single_precision():
    draws = (1e6 + np.random.default_rng(0).normal(0, 5, (1, 1000))).astype(np.float32)
    wanted = draws.astype(float).std(ddof=1)
    assert summarise(draws)[2, 0] == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_draws_sorted_by_their_bits_give_numpys_quantiles(dtype):
    random = np.random.default_rng(0)
    draws = (random.lognormal(0, 9, (9, 999)) * (random.random((9, 999)) > 0.1)).astype(dtype)
    wanted = np.quantile(draws.astype(float), [0.5, 0.025, 0.975], axis=1)
    np.testing.assert_allclose(summarise(draws, signed=False)[[1, 3, 4]], wanted, rtol=1e-12)


def test_the_number_of_threads_changes_nothing(monkeypatch):
    cohorts = made_up_cohorts([3, 2], YEARS, 50, shared=[(4, 2013)])
    found = []
    for threads in ("1", "4"):
        monkeypatch.setenv("VMMC_ATLAS_THREADS", threads)
        found.append(np.array(list(summaries(cohorts).values())))
    np.testing.assert_array_equal(*found)


def test_an_area_without_men_has_coverage_but_no_numbers(tmp_path):
    cohorts = made_up_cohorts([2], YEARS, 20)
    cohorts.population.men[0] = 1
    equal_ages = table(cohorts, tmp_path).set_index(list(KEYS)).sort_index()["mean"]
    cohorts.population.men[0] = 0
    found = table(cohorts, tmp_path).set_index(list(KEYS)).sort_index()
    assert found.notna().all().all()
    empty = found.loc["P0D0"]
    for indicator in ("population", "circumcised", "uncircumcised", "performed"):
        assert (empty.xs(indicator, level="indicator") == 0).all().all()
    coverage = found["mean"].xs("coverage", level="indicator")
    np.testing.assert_allclose(coverage["P0D0"], equal_ages["P0D0"].xs("coverage", level=-1))
    np.testing.assert_allclose(coverage["C"], coverage["P0D1"], atol=1e-12)


def test_only_the_mean_age_of_an_absent_type_lacks_rows(tmp_path):
    found = table(made_up_cohorts([1], YEARS, 20), tmp_path)
    rows = found.groupby(["type", "indicator"]).size()
    assert len(rows) == 6 * 8 - 1 and ("MMC-T", "mean_age") not in rows
    assert (rows == 3 * len(YEARS) * len(AGE_GROUPS)).all()


def test_draws_that_are_not_numbers_are_refused(tmp_path):
    cohorts = made_up_cohorts([2], YEARS, 20)
    local = cohorts.posterior.local.copy()
    local[1, 0, 7] = np.nan
    broken = replace(cohorts, posterior=replace(cohorts.posterior, local=local))
    with pytest.raises(AtlasError, match="P0D1 that are not numbers"):
        table(broken, tmp_path)


@pytest.mark.parametrize("text", ["60", "49-15", "15-60", "15 to 49", "", "+"])
def test_a_mistyped_age_group_is_refused(text):
    with pytest.raises(AtlasError, match="not an age group"):
        ages_in(text)
