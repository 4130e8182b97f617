import math
from dataclasses import replace

import pandas as pd
import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.planning import allocate, make_plan

COLUMNS = ["area_id", "circumcisers", "operations", "cost", "infections_averted"]


def test_a_budget_buys_what_is_left_after_a_facility_in_every_area(tiny):
    table = allocate(*tiny, level=2, budget=1_000_000, equity_weight=0).table
    assert table["circumcisers"].sum() == (1_000_000 - 3 * 36_260.28) // 123_720.15 == 7
    staffed = table["circumcisers"] > 0
    costs = 36_260.28 * staffed + 123_720.15 * table["circumcisers"]
    assert not staffed.all()
    assert list(table["cost"]) == pytest.approx(list(costs), abs=0.05)


def test_infections_averted_follow_each_areas_hiv_and_condom_use(tiny):
    table = allocate(*tiny, circumcisers=4, equity_weight=0).table
    per_operation = 12 * 9.8 * 0.0038 * 0.6 * 0.18 * 0.82 * (1 - 0.95 * 0.6)
    assert list(table["operations"]) == [9400, 0]
    assert list(table["infections_averted"]) == pytest.approx([9400 * per_operation, 0])


def test_prevalence_by_sex_and_the_default_condom_use(tiny):
    rows = (
        {"area_id": "TNY", "sex": s, "prevalence": p} for s, p in [("female", 0.3), ("male", 0.1)]
    )
    allocation = allocate(*tiny.with_hiv(*rows).with_planning(condom_use=0.2), circumcisers=1)
    expected = 2350 * 12 * 9.8 * 0.0038 * 0.6 * 0.3 * 0.9 * (1 - 0.95 * 0.2)
    assert allocation.table["infections_averted"].sum() == pytest.approx(expected)
    assert "taken as 20%" in allocation.text()
    assert "those of an area above: North, South" in allocation.text()


def test_no_area_gets_more_operations_than_it_has_uncircumcised_men(tiny):
    men = [tiny.estimate(area_id, "uncircumcised") for area_id in tiny.inputs.areas.modelled]
    room = [int(number // 2350) for number in men]
    table = allocate(*tiny, level=2, circumcisers=sum(room) - 1, equity_weight=0).table
    assert list(table["circumcisers"]) == [room[0], room[1], room[2] - 1]
    with pytest.raises(AtlasError, match=f"At most {sum(room)} can be placed"):
        allocate(*tiny, level=2, circumcisers=sum(room) + 1)


@pytest.mark.parametrize(("per", "indicator"), [("men", "population"), ("uncircumcised",) * 2])
def test_an_even_share_follows_the_men(tiny, per, indicator):
    project = tiny.with_planning(allocation={"equity_per": per, "operations_per_circumciser": 10})
    table = allocate(*project, level=2, circumcisers=1000, equity_weight=math.inf).table
    shares = [tiny.estimate(i, indicator) / tiny.estimate("TNY", indicator) for i in table.area_id]
    assert list(table["circumcisers"] / 1000) == pytest.approx(shares, abs=0.001)


def test_along_the_frontier_evenness_is_bought_with_infections(tiny):
    project = tiny.with_planning(models=[], allocation={"circumcisers": 10, "equity_weight": 0.7})
    provinces, districts = make_plan(*project).frontiers
    assert (provinces.level, districts.level) == (1, 2)
    averted = [each.table["infections_averted"].sum().round(9) for each in districts.allocations]
    inequity = [each.inequity for each in districts.allocations]
    assert averted == sorted(averted, reverse=True) and averted[0] > averted[-1]
    assert inequity == sorted(inequity, reverse=True)
    (chosen,) = (each for each in districts.allocations if each.equity_weight == 0.7)
    assert chosen.table.equals(allocate(*project, level=2).table)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"budget": 1e6, "circumcisers": 3}, "not both"),
        ({"budget": -5}, "above zero"),
        ({"budget": math.nan}, "above zero"),
        ({"budget": 150_000}, "at least 196,241"),
        ({"budget": 1e300}, "At most"),
        ({"circumcisers": 0}, "whole number"),
        ({"circumcisers": 2.5}, "whole number"),
        ({"equity_weight": -1}, "equity weight"),
        ({"equity_weight": math.nan}, "equity weight"),
        ({"level": 7}, r"0 \(Country\), 1 \(Province\), 2 \(District\)"),
    ],
)
def test_bad_requests_say_how_to_mend_them(tiny, given, message):
    with pytest.raises(AtlasError, match=message):
        allocate(*tiny, **given)


def test_an_allocation_that_cannot_be_made_leaves_the_rest_of_the_plan(tiny):
    plan = make_plan(*tiny.with_hiv({"area_id": "TNY_1_N", "prevalence": 0.2}))
    assert set(plan.impact.areas["area_id"]) == {"TNY_1_N", "TNY_2_A", "TNY_2_B"}
    assert plan.frontiers == ()
    assert "no prevalence for Cedar Bay" in plan.notes[-1]


def test_the_file_has_the_stated_columns_and_no_formula(tiny, tmp_path):
    allocation = allocate(*tiny, circumcisers=5)
    (path,) = allocation.write(tmp_path)
    assert path.name == "allocation.csv" and list(allocation.table) == COLUMNS
    pd.testing.assert_frame_equal(pd.read_csv(path), allocation.table, check_dtype=False)
    replace(allocation, table=allocation.table.assign(area_id=["=1+1", "A-1"])).write(tmp_path)
    assert list(pd.read_csv(path)["area_id"]) == ["'=1+1", "A-1"]


def test_a_file_that_cannot_be_replaced_is_named(tiny, tmp_path):
    (tmp_path / "allocation.csv").mkdir()
    with pytest.raises(AtlasError, match="allocation.csv could not be written"):
        allocate(*tiny).write(tmp_path)
    assert len(list(tmp_path.iterdir())) == 1
