"""Pivot tables and hand-made reports, with their totals and their rows of headings."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

pytestmark = pytest.mark.slow

BY_YEAR_AND_AGE = {
    ("A", 2018, 10, 14): 1,
    ("A", 2018, 15, 59): 2,
    ("A", 2019, 10, 14): 3,
    ("A", 2019, 15, 59): 4,
}
HEADINGS = {
    "labels below": ",2018,,2019,\ndistrict,10-14,15+,10-14,15+\nAlder,1,2,3,4",
    "labels above": "district,2018,,2019,\n,10-14,15+,10-14,15+\nAlder,1,2,3,4",
    "repeated": "district,2018,2018,2019,2019\n,10-14,15+,10-14,15+\nAlder,1,2,3,4",
    "years within ages": "Title\n\ndistrict;10-14;;15+;\n;2018;2019;2018;2019\nAlder;1;3;2;4",
    "Excel, compact": "Sum of vmmc,Column Labels\n,2018,,2018 Total,2019,,2019 Total,Grand Total\n"
    "Row Labels,10-14,15+,,10-14,15+,,\nAlder,1,2,3,3,4,7,10\nGrand Total,1,2,3,3,4,7,10",
    "Excel, tabular": "Sum of vmmc,year,age_group\n,2018,,2019,\n"
    "district,10-14,15+,10-14,15+\nAlder,1,2,3,4",
    "Excel, tabular, one row": "Sum of vmmc,,year\ndistrict,age,2018,2019\n"
    "Alder,10-14,1,3\nAlder,15+,2,4",
    "pandas": "year,2018,2018,2019,2019\nage_group,10-14,15+,10-14,15+\narea_id,,,,\nA,1,2,3,4",
    "totals within and beside": ",2018,,,2019,,,Total,\n"
    "district,10-14,15+,Total,10-14,15+,Total,10-14,15+\nAlder,1,2,3,3,4,7,4,6",
    "DHIS2": ",2018,,2019,\nOrganisation unit,MMC 10-14,MMC 15+,MMC 10-14,MMC 15+\nAlder,1,2,3,4",
    "DHIS2, joined": "organisationunitname,MMC 10-14 2018,MMC 15+ 2018,2019 MMC 10-14,"
    "MMC 15+ January - December 2019\nAlder,1,2,3,4",
    "DHIS2, corner": "Organisation unit / Period,Data,2018,2019\nAlder,MMC 10-14,1,3\n"
    "Alder,MMC 15+,2,4",
    "blank corner": ",,2018,2019\nAlder,10-14,1,3\nAlder,15+,2,4",
    "blank corner, two rows": ",2018,,2019,\n,10-14,15+,10-14,15+\nAlder,1,2,3,4",
    "blank corner, titled": "Counts\n\n;;10-14;15+;Total\nAlder;2018;1;2;3\nAlder;2019;3;4;7\n"
    "Total;;4;6;10\nSource: our records",
    "blank corner, captioned": "Sum of vmmc,Column Labels\n,,2018,2019\nA,10-14,1,3\nA,15+,2,4",
    "blank corner, provinces": ",,,2018,2019\nNorth,Alder,10-14,1,3\nNorth,Alder,15+,2,4",
    "blank corner, areas across": ",,Alder\n2018,10-14,1\n2018,15+,2\n2019,10-14,3\n2019,15+,4",
    "half a corner": ",age,2018,2019\nAlder,10-14,1,3\nAlder,15+,2,4",
    "fiscal years": "district,age,FY2018,FY 19\nAlder,10-14,1,3\nAlder,15+,2,4",
    "fiscal years above": ",FY18,,FY19,\ndistrict,10-14,15+,10-14,15+\nAlder,1,2,3,4",
    "fiscal years, DHIS2": "Organisation unit,Data,FY18,FY19\nA,MMC 10-14,1,3\nA,MMC 15+,2,4",
    "joined": "district,FY18_10_14,FY18 15+,2019 (10-14),15+ 2019\nAlder,1,2,3,4",
    "rows that begin like headings": "type,district,age,2018,2019\nMMC,Alder,10-14,1,3\n"
    "MMC,Alder,15+,2,4",
    "totals in later columns": "province,district,year,10-14,15+\nNorth,Alder,2018,1,2\n"
    "North,Alder,2019,3,4\nNorth,Alder,Total,4,6\nNorth,Total,Total,4,6",
}


@pytest.mark.parametrize("form", HEADINGS)
def test_counts_under_rows_of_headings(project, form):
    assert project.give("programme", HEADINGS[form]).counts() == BY_YEAR_AND_AGE


def test_merged_headings_in_a_workbook(project):
    book = openpyxl.Workbook()
    for row in [["Circumcisions"], ["District", 2018, None, 2019], [None, *["10-14", "15+"] * 2]]:
        book.active.append(row)
    book.active.append(["Alder", 1, 2, 3, 4])
    for cells in ("A1:E1", "A2:A3", "B2:C2", "D2:E2"):
        book.active.merge_cells(cells)
    book.save(buffer := io.BytesIO())
    assert project.give("programme", buffer.getvalue()).counts() == BY_YEAR_AND_AGE
    assert project.account("programme") == {"used": 1}


@pytest.mark.parametrize(
    "across", [["year", "sex"], ["sex", "age_group"], ["year", "sex", "age_group"]]
)
def test_population_under_rows_of_headings(project, across):
    men = project.table("population").assign(population=lambda f: 20000 + 7 * f.index)
    expected = project.give("population", men).load().population.men
    both = pd.concat([men.assign(sex="Male"), men.assign(sex="Female", population=9)])
    down = [column for column in ("area_id", "year", "age_group") if column not in across]
    project.give("population", both.pivot(index=down, columns=across, values="population").to_csv())
    np.testing.assert_array_equal(project.load().population.men, expected)


@pytest.mark.parametrize(
    ("across", "heading"),
    [
        (["sex", "age_group"], "{sex[0]}_{low:02}_{high:02}"),
        (["sex", "age_group"], "{sex[0]}{low}.{high}"),
        (["sex", "age_group"], "{sex}s aged {low} to {high} years"),
        (["sex", "age_group"], "pop_{low}_{high}_{sex}"),
        (["year", "sex"], "{sex}_{year}"),
        (["year", "sex", "age_group"], "FY{year} {sex} {low}-{high}"),
    ],
)
def test_population_under_joined_headings(project, across, heading):
    men = project.table("population").assign(population=lambda f: 20000 + 7 * f.index)
    expected = project.give("population", men).load().population.men
    both = pd.concat([men.assign(sex="Female", population=9), men.assign(sex="Male")])
    both[["low", "high"]] = both["age_group"].str.split("-", expand=True).astype(int)
    both["heading"] = [heading.format(**row) for row in both.to_dict("records")]
    down = [column for column in ("area_id", "year", "age_group") if column not in across]
    project.give(
        "population", both.pivot(index=down, columns="heading", values="population").to_csv()
    )
    np.testing.assert_array_equal(project.load().population.men, expected)


@pytest.mark.parametrize("totals", ["F_TL,M_TL,T_TL", "Female,Male,Population"])
def test_totals_beside_joined_headings_are_not_counted(project, totals):
    header = f"area_id,year,F_00_59,M_00_29,M_30_59,M_60Plus,T_00_59,{totals}\n"
    project.give("population", header + "".join(f"{a},2018,9,30,20,4,59,9,54,63\n" for a in "ABC"))
    assert project.load().population.men[:, 1].sum(axis=1) == pytest.approx([50] * 3)


def test_a_workbook_with_a_blank_corner_is_found_beside_its_notes(project):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Men")
    for row in [[], [None, None, None, 2018]]:
        sheet.append(row)
    for area in "ABC":
        for age in range(60):
            sheet.append([None, area, age, 100 + age])
    book.save(buffer := io.BytesIO())
    inputs = project.give("population", buffer.getvalue()).load()
    assert inputs.population.men[2, 1].tolist() == list(range(100, 160))
    assert "labels without a heading were read as area and age" in "".join(inputs.notes)


@pytest.mark.parametrize("text", [",district,2018\n0,Alder,5\n", ",year,Alder\n1,2018,5\n"])
def test_row_numbers_are_neither_ages_nor_areas(project, text):
    assert project.give("programme", text, age_group="10+").counts() == {("A", 2018, 10, 59): 5}


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("district,FY19\nAlder,10", "October 2018 to September 2019"),
        ("district,FY18/19\nAlder,10", "October 2018 to September 2019"),
        ("district,FY19 Q1,FY19Q2,Q3 FY19,FY2019_Q4\nA,1,2,3,4", "October 2018 to December 2018"),
        (",FY19,,,\n,Q1,Q2,Q3,Q4\nAlder,1,2,3,4", "October 2018 to December 2018"),
    ],
)
def test_a_fiscal_year_is_the_programmes_own(project, text, read):
    project.give("programme", text, age_group="10+").data["year_starts"] = "October"
    assert project.counts() == {("A", 2019, 10, 59): 10}
    assert f"was read as {read}" in project.notes()


def test_a_column_of_males_is_preferred_to_the_whole_population(project):
    table = project.table("population").assign(Male=9000, Female=11000)
    table.loc[len(table)] = ["A", 2017, "Not stated", 20, 9, 11]
    assert project.give("population", table).load().population.men[0, 0].sum() == pytest.approx(
        27000
    )


def test_hiv_by_sex_within_years(project):
    hiv = project.give("hiv", ",2018,\narea_id,Male,Female\nX,10%,20%").load().hiv
    assert hiv[["year", "sex", "prevalence"]].to_numpy().tolist() == [
        [2018, "male", 0.1],
        [2018, "female", 0.2],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "district,year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Total\nAlder,2019"
        + ",1" * 12
        + ",12",
        "district,month,vmmc\n" + "".join(f"Alder,2019-{m:02}-01,1\n" for m in range(1, 13)),
        "district,year,Q1,Q2,Q3,Q4\nAlder,2019,1,2,4,5",
        "district,2019,,,\n,Qtr1,Qtr2,Qtr3,Qtr4\nAlder,1,2,4,5",
        "district,year,quarter,vmmc\n" + "".join(f"Alder,2019,{q},3\n" for q in "1234"),
    ],
)
def test_months_and_quarters_beside_a_year(project, text):
    assert project.give("programme", text, age_group="10+").counts() == {("A", 2019, 10, 59): 12}


def test_one_quarter_is_never_taken_for_the_year(project):
    project.give("programme", "district,year,quarter,age,vmmc\nAlder,2019,Q1,10+,3")
    assert project.counts() == {} and "Months are missing" in project.notes()
    project.data["year_starts"] = "April"
    assert "could be the calendar's" in project.problem()


def test_a_column_of_unknown_ages_is_shared_out(project):
    project.give("programme", "district,year,10-14,15+,Unknown\nAlder,2019,10,30,4")
    assert project.counts() == {("A", 2019, 10, 14): 11, ("A", 2019, 15, 59): 33}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",Target,,Done,\ndistrict,2018,2019,2018,2019\nAlder,1,2,3,4", '"2018" and "2019" repeat'),
        (",2018,,2O19,\ndistrict,10-14,15+,10-14,15+\nAlder,1,2,3,4", '"2O19 10-14" holds numbers'),
        (",2018,,2019,\ndistrict,10-14,15+,10-14,15+\nAlder,1,2,3,4\nBélair,1,2,-3,4", "row 4:"),
        ("district,year,1,2,3,4\nAlder,2018,5,5,5,5", "could be ages, months or quarters"),
        ("district,2O18,2019\nAlder,1,2", '"2O18" holds numbers'),
        ("district,year,indicator,value\nAlder,2018,VMMC target,5", "may not be a count"),
        ("district,2018,2019\n,12,30\nAlder,12,30", "row 2: no area is given"),
        ("district,facility,year,vmmc\nAlder,a,2018,1\nAlder,b,2018,2", "add them up"),
    ],
)
def test_what_cannot_be_told_is_named(project, text, said):
    assert said in project.give("programme", text, age_group="10+").problem()


def test_a_population_may_count_other_things_beside_its_ages(project):
    header = "area_id,year,M_00_29,F_00_29,M_30_59,F_30_59,Families,Urban_2019\n"
    rows = "".join(f"{area},2019,300,1,150,1,77,88\n" for area in "ABC")
    assert project.give("population", header + rows).load().population.men[0, 0].sum() == (
        pytest.approx(450)
    )
    project.give("population", header.replace("M_30_59", "M_thirty") + rows)
    assert "no closed age band starts at 30" in project.problem()
