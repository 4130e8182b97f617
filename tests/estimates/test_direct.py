import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimates.synthetic import made_up_areas, respondents
from vmmc_atlas.estimates.direct import KISH, direct_estimates

AREAS = made_up_areas([2, 1])


def cell(men, area_id="C", age_group="15-49", type="MC"):
    table = direct_estimates(men, AREAS).set_index(["area_id", "age_group", "type"])
    return table.loc[area_id, age_group, type]


def clustered(seed, n_clusters=40, size=15):
    """Clusters differ, so the true coverage of 0.4 is known less well than the size suggests."""
    random = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(n_clusters), size)
    circumcised = random.random(len(cluster)) < random.beta(1.2, 1.8, n_clusters)[cluster]
    kinds = random.choice(["medical", "traditional", "unknown"], len(cluster), p=[0.5, 0.3, 0.2])
    return respondents(
        circumcised=circumcised,
        type=np.where(circumcised, kinds, "unknown"),
        area_id=np.array(AREAS.modelled)[cluster % 3],
        age=random.integers(10, 55, len(cluster)),
        weight=random.uniform(0.5, 2, len(cluster)),
        cluster=(cluster // 4).astype(str),  # numbers restart in each stratum
        stratum=(cluster % 4).astype(str),
    )


@pytest.mark.parametrize("yes", [0, 7, 30])
def test_equal_weights_give_the_exact_binomial_interval(yes):
    found = cell(respondents(circumcised=np.arange(30) < yes, weight=2.5))
    exact = stats.binomtest(yes, 30).proportion_ci()
    assert (found.estimate, found.lower, found.upper) == pytest.approx((yes / 30, *exact))
    assert (found.respondents, found.method) == (30, KISH)


def test_unequal_weights_shrink_the_sample():
    found = cell(respondents(circumcised=[1, 0, 0, 1], weight=[3.0, 1, 1, 1]))
    assert (found.estimate, found.effective_size) == pytest.approx((4 / 6, 36 / 12))


@pytest.mark.parametrize("area_id", ["C", "P0", "P0D1"])
@pytest.mark.parametrize("type", ["MC", "MMC-nT", "TMIC"])
def test_clusters_give_the_variance_of_numerical_linearisation(area_id, type):
    men = clustered(1)
    inside = men.age.between(15, 49) & men.area_id.str.startswith(area_id.strip("C"))

    def estimate(weight):
        weight = weight * inside
        total = weight[men.circumcised].sum() / weight.sum()
        own = men.type == ("medical" if type == "MMC-nT" else "traditional")
        return total * (
            1 if type == "MC" else weight[own].sum() / weight[men.type != "unknown"].sum()
        )

    p, variance = estimate(men.weight), 0
    for _, stratum in men.groupby("stratum"):
        effects = [
            (estimate(men.weight * (1 + 1e-6 * men.index.isin(cluster.index))) - p) / 1e-6
            for _, cluster in stratum.groupby("cluster")
        ]
        variance += len(effects) * np.var(effects, ddof=1)
    freedom = men[inside].groupby(["stratum", "cluster"]).ngroups - men[inside].stratum.nunique()
    shrink = (stats.t.ppf(0.975, inside.sum() - 1) / stats.t.ppf(0.975, freedom)) ** 2
    found = cell(men, area_id, type=type)
    assert found.method == "clusters and strata"
    assert found.estimate == pytest.approx(p)
    assert found.effective_size == pytest.approx(p * (1 - p) / variance * shrink, rel=1e-4)


def test_clustered_intervals_hold_the_truth_where_kishs_do_not():
    men = pd.concat(clustered(seed).assign(survey_id=str(seed)) for seed in range(100))

    def held(men):
        rows = direct_estimates(men, AREAS).query("area_id == 'C' and age_group == '0+'")
        return rows.query("type == 'MC'").eval("lower <= 0.4 <= upper").mean()

    assert held(men) >= 0.92
    assert held(men.assign(cluster=None, stratum=None)) <= 0.85


def test_the_method_is_named_cell_by_cell():
    men = respondents(
        circumcised=[1, 0, 0, 1, 1, 0, 1, 1],
        area_id=["P0D0"] * 6 + ["P1D0"] * 2,
        cluster=list("aabbccdd"),
    )
    assert cell(men, "P0D0").method == "clusters"
    assert cell(men, "P1D0").method == KISH
    assert cell(men, "P1D0").lower < 0.2


def test_men_of_unknown_type_are_shared_out_like_the_rest():
    kinds = ["medical"] * 3 + ["traditional"] + ["unknown"] * 6
    men = respondents(circumcised=np.arange(10) < 6, type=kinds)
    found = [cell(men, type=type).estimate for type in ("MC", "MMC-nT", "TMIC")]
    assert found == pytest.approx([0.6, 0.45, 0.15])


def test_a_survey_without_type_gives_total_coverage_only():
    men = respondents(circumcised=[1, 1, 1, 0], type=["medical", "unknown", "unknown", "unknown"])
    assert set(direct_estimates(men, AREAS).type) == {"MC"}


def test_men_count_in_their_area_and_above_and_only_to_59():
    men = respondents(
        circumcised=[1, 0, 1, 1], area_id=["P0D0", "P0", "P1D0", "P0D0"], age=[20, 20, 59, 60]
    )
    rows = direct_estimates(men, AREAS).query("type == 'MC' and age_group == '15+'")
    found = dict(zip(rows.area_id, rows.respondents, strict=True))
    assert found == {"C": 3, "P0": 2, "P1": 1, "P0D0": 1, "P1D0": 1}


def test_no_respondents_give_an_empty_table():
    assert direct_estimates(respondents(circumcised=[1], age=70), AREAS).empty
