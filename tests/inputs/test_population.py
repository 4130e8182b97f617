import numpy as np
import pandas as pd
import pytest


def test_missing_years_are_interpolated_or_held_and_said(project):
    rows = project.table("population").query("year == 2017")
    project.give(
        "population", pd.concat([rows.assign(year=2015), rows.assign(year=2019, population=40000)])
    )
    assert project.load().population.men[0, :, 0] == pytest.approx([1500, 1750, 2000, 2000])
    assert "2017-2018 is not given, and was interpolated" in project.notes()
    assert "2020 is not given, and was held at the nearest year" in project.notes()


def test_later_years_are_kept_for_planning(project):
    rows = project.table("population")
    project.give("population", pd.concat([rows, rows.query("year == 2020").assign(year=2030)]))
    assert project.load().population.years == range(2017, 2031)


def test_subtotals_and_overlapping_bands_are_not_counted_twice(project):
    rows = project.table("population").assign(sex="male")
    firsts = rows.query("age_group == '0-19'")
    spare = [
        firsts.assign(age_group=band, population=7) for band in ("Total", "0-39", "15-49", "60+")
    ]
    spare += [rows.assign(sex=sex) for sex in ("female", "both")]
    spare += [rows.query("area_id == 'A'").assign(area_id=area) for area in ("N", "X", "Total")]
    project.give("population", pd.concat([*spare, rows]))
    assert project.load().population.men == pytest.approx(np.full((3, 4, 60), 1000))
    assert project.account("population")["used"] == len(rows)


def test_naomis_layout_keeps_each_bands_total(project):
    bands = {f"Y{low:03}_{low + 4:03}": 9000 - low * 100 for low in range(0, 80, 5)} | {
        "Y080_999": 9
    }
    rows = [
        (area, quarter, "male", band, men * scale)
        for area in "ABC"
        for quarter, scale in (("CY2018Q2", 1), ("CY2018Q4", 2))
        for band, men in bands.items()
    ]
    columns = ["area_id", "calendar_quarter", "sex", "age_group", "population"]
    men = (
        project.give("population", pd.DataFrame(rows, columns=columns)).load().population.men[0, 1]
    )
    assert men.reshape(12, 5).sum(axis=1) == pytest.approx(list(bands.values())[:12])
    assert (np.diff(men) < 0).all()


@pytest.mark.parametrize("across", ["year", "age_group"])
def test_a_pivoted_population(project, across):
    rows = project.table("population").assign(population=lambda f: 1000 + f.index)
    clean = project.give("population", rows).load().population.men
    wide = rows.set_index(["area_id", "year", "age_group"])["population"].unstack(across)
    assert project.give("population", wide.reset_index()).load().population.men == pytest.approx(
        clean
    )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda f: f.query("area_id != 'B'"), "no male population for Bélair"),
        (lambda f: f.drop(index=1), "no closed age band starts at 20 for Alder (A) in 2017"),
        (lambda f: f.replace("40-59", "40+"), "no closed age band starts at 40"),
        (lambda f: f.assign(sex="both"), "no rows for men"),
        (lambda f: f.assign(population=0), "the population is zero"),
        (lambda f: pd.concat([f, f[:1].assign(population=5)]), "rows 2 and 38: more than one row"),
    ],
)
def test_a_population_that_will_not_do(project, change, said):
    assert said in project.give("population", change(project.table("population"))).problem()
