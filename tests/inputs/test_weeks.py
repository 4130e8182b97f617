from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vmmc_atlas.inputs.reading.periods import parse_week

LONG = "Data,Period,Organisation unit,Value\n"
YEAR = range(1, 53)


def weekly(unit, weeks=YEAR, element="MMC 10+", year=2018, value=1):
    return "".join(f"{element},{year}W{week},{unit},{value}\n" for week in weeks)


@given(st.dates(date(2000, 1, 3), date(2099, 1, 1)))
def test_a_week_is_the_iso_one_however_it_is_written(day):
    y, w, _ = day.isocalendar()
    monday, thursday, sunday = (date.fromisocalendar(y, w, n) for n in (1, 4, 7))
    forms = [f"{y}W{w}", f"{y}-W{w:02}", f"W{w} {y}", f"Week {w} {monday} - {sunday}"]
    assert set(map(parse_week, forms)) == {thursday}


def test_weeks_may_start_on_another_day():
    assert parse_week("2018SunW1") == date(2018, 1, 3)
    assert parse_week("2018WedW2") == date(2018, 1, 13)


@pytest.mark.parametrize(
    "text",
    [
        LONG + weekly("Alder"),
        LONG + weekly("Alder") + "MMC 10+,201801,Alder,4\nMMC 10+,2018,Alder,52\n",
        LONG
        + weekly("Alder", range(1, 3))
        + weekly("Alder", range(2, 53), "MMC 10-14", value=0)
        + weekly("Alder", range(3, 53), "MMC 15+"),
        "district,year,week,vmmc\n" + "".join(f"Alder,2018,{week},1\n" for week in YEAR),
        "district," + ",".join(f"2018W{week}" for week in YEAR) + "\nAlder" + ",1" * 52,
        "district,year," + ",".join(f"W{week}" for week in YEAR) + "\nAlder,2018" + ",1" * 52,
    ],
    ids=["long", "beside totals", "changing bands", "a column", "across", "across, by year"],
)
def test_weeks_add_up_to_their_year_once(project, text):
    assert project.give("programme", text, age_group="10+").counts() == {("A", 2018, 10, 59): 52}


def test_a_week_belongs_to_the_programme_year_with_most_of_its_days(project):
    # 2018W13 ends on 1 April, and 2019W14 starts on it.
    text = weekly("Alder", range(10, 53)) + weekly("Alder", range(1, 18), year=2019, value=100)
    project.give("programme", LONG + text).data["year_starts"] = "April"
    assert project.counts() == {("A", 2018, 10, 59): 39 + 1300}


def test_a_missing_week_is_named_and_never_taken_as_zero_unasked(project):
    project.give("programme", LONG + weekly("Alder") + weekly("Bélair", YEAR[:-1]))
    assert project.counts() == {("A", 2018, 10, 59): 52}
    assert "Weeks are missing from DHIS2 for Bélair in 2018" in project.notes()
    project.data["programme"]["absent_is_zero"] = True
    assert project.counts() == {("A", 2018, 10, 59): 52, ("B", 2018, 10, 59): 51}
    project.give("programme", LONG + weekly("Alder", YEAR[:-1]), absent_is_zero=True)
    assert project.counts() == {}


def test_two_exports_may_meet_and_overlap_within_a_month(project):
    project.data["programme"] = [
        project.write("early.csv", LONG + weekly("Alder", range(1, 8))),
        project.write("late.csv", LONG + weekly("Alder", range(7, 53))),
    ]
    assert project.counts() == {("A", 2018, 10, 59): 52}
