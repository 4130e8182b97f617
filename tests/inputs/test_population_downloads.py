"""Populations as HDX and statistics offices publish them. Each district has 12,000 men."""

import io
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest

import publishers
from publishers import BANDS, DISTRICTS
from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.geography.areas import read_areas
from vmmc_atlas.inputs.population import read_population
from vmmc_atlas.settings.data import DataSettings, PopulationFile

pytestmark = pytest.mark.slow

AGES = [f"{low}-{high}" for low, high in BANDS]


def men(project, year=2020):
    findings = Findings(project.folder)
    spec = PopulationFile.model_validate(project.data["population"])
    places = gazetteer((project.folder / "areas.csv").read_text("utf-8"))
    population = read_population(spec, range(2017, 2021), places, findings)
    assert not findings.problems
    return population.in_year(year).sum(axis=1).round(6).tolist()


@cache
def gazetteer(text):
    with TemporaryDirectory() as folder:
        Path(folder, "areas.csv").write_text(text, "utf-8")
        data = DataSettings(areas="areas.csv", population="unread", survey="unread")
        return read_areas(data, 2, Findings(Path(folder)))[1]


def long(**more):
    rows = [{"district": district, "age": ages} for district in DISTRICTS for ages in AGES]
    return pd.DataFrame(rows).assign(**({"year": 2020, "population": 1000} | more))


def workbook(sheets):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return buffer.getvalue()


def test_a_year_that_is_not_in_the_table(exland):
    table = publishers.cod_ps()
    assert "year: 2020" in exland.give("population", table).problem()
    for name, options, title in [
        ("population.csv", {"year": 2018, "columns": {"area_id": "ADM2_PCODE"}}, ""),
        ("ex_admpop_adm2_2018_v2.csv", {}, ""),
        ("population.csv", {}, "Projected population at mid-2018\n"),
    ]:
        exland.give("population", title + table.to_csv(index=False), name, **options)
        assert men(exland) == [12_000] * 4
    assert "population for 2017 and 2019-2020 is not given" in exland.notes()
    exland.give("population", "Census 2018\n" + table.to_csv(index=False), "pop_2021.csv")
    assert "2018 and 2021" in exland.problem()
    exland.give("population", table.assign(year=2020), year=2018)
    assert "it is for 2020, but its `year` in atlas.yml is 2018" in exland.problem()


def test_a_workbook_with_a_sheet_for_each_level(exland):
    second = publishers.cod_ps().assign(year=2020)
    third = pd.concat(publishers.cod_ps(500).assign(year=2020, ADM3_EN=ward) for ward in "xy")
    first = second.drop(columns=["ADM2_EN", "ADM2_PCODE"])[::2]
    sheets = {"Metadata": pd.DataFrame({"Item": ["Country"]}), "adm1": first, "adm2": second}
    exland.give("population", workbook(sheets | {"adm3": third[:1]}), "ex.xlsx")
    assert men(exland) == [12_000] * 4
    assert men(exland.give("population", third)) == [12_000] * 4
    assert "parts of each area were added up" in exland.notes()


def test_a_row_of_hxl_tags(exland):
    header, rest = long(sex="m").to_csv(index=False).split("\n", 1)
    exland.give("population", f"{header}\n#adm2+name,#age+range,,#population +m,#gender\n{rest}")
    assert men(exland) == [12_000] * 4
    assert exland.account("population")["a row of HXL tags"] == 1


def test_the_file_for_the_whole_world_with_every_level(exland):
    codes = dict(zip(DISTRICTS, publishers.CODES, strict=True))
    rows = long(location_code="EXL", gender="m", reference_period_start="2020-01-01")
    rows = rows.drop(columns="year").rename(columns={"age": "age_range", "district": "admin2_name"})
    rows = rows.assign(admin2_code=rows["admin2_name"].map(codes), admin1_name="North")
    region = rows[:12].assign(admin2_name="", admin2_code="", population=2000)
    abroad = rows.assign(location_code="WYL", admin2_code="WY1", admin1_name="Up", population=7)
    exland.give("population", pd.concat([region, rows, abroad[:12]]))
    assert men(exland) == [12_000] * 4
    expected = {"used": 48, "another country": 12, "a total of other areas": 12}
    assert exland.account("population") == expected


def test_a_name_in_two_regions_is_told_by_its_parent(exland):
    areas = exland.table("areas").replace("Chiko", "Bwela")
    exland.give("areas", areas).give("neighbours", "area_id,neighbour_id\nEX0101,EX0102\n")
    table = exland.table("population").replace("Chiko", "Bwela").assign(ADM2_PCODE=list("pqrs"))
    table.loc[2, ["M_TL", "M_00_04"]] += 5
    assert men(exland.give("population", table)) == [12_000, 12_000, 12_005, 12_000]


def test_a_code_that_now_belongs_to_another_district_is_refused(exland):
    table = exland.table("population")
    table.loc[[0, 1], "ADM2_PCODE"] = ["EX0102", "EX0101"]
    said = str(exland.give("population", table).check().problems[0])
    assert 'row 3: the code "EX0101" is that of Amani (EX0101), but' in said
    table.loc[0, ["M_TL", "M_00_04"]] += 5
    assert men(exland.give("population", table, columns={"area_id": "ADM2_PCODE"}))[1] == 12_005
    assert men(exland.give("population", table, columns={"area_id": "ADM2_EN"}))[0] == 12_005


@pytest.mark.parametrize("form", ["{area} - {sex}", "{sex}_{area}", "{area} ({sex})", "two rows"])
def test_districts_across(exland, form):
    sexes = {"Total": 3000, "Male": 1000, "Female": 2000}
    pairs = [(area, sex) for area in DISTRICTS for sex in sexes]
    header = "year,age," + ",".join(form.format(area=area, sex=sex) for area, sex in pairs)
    if form == "two rows":
        header = ",," + ",,,".join(DISTRICTS) + ",,\nyear,age," + ",".join(s for _, s in pairs)
    rows = (f"2020,{ages}," + ",".join(str(sexes[sex]) for _, sex in pairs) for ages in AGES)
    assert men(exland.give("population", "\n".join([header, *rows]))) == [12_000] * 4


def test_districts_across_without_sex(exland):
    table = long().pivot(index=["year", "age"], columns="district", values="population")
    assert men(exland.give("population", table.reset_index())) == [12_000] * 4
    exland.data["areas"] = "mistyped.csv"
    assert "no such file" in exland.problem()


@pytest.mark.parametrize(
    ("label", "columns"),
    [
        ("{sex} {0:02}-{1:02} years", {"age": "DataElement"}),
        ("{0}-{1}, {sex}", {"age_group": "DataElement"}),
        ("Population {sex} {0} to {1}", {}),
    ],
)
def test_sex_and_age_in_one_cell(exland, columns, label):
    rows = [
        [
            district * (sex == "Female" and band == BANDS[0]),
            label.format(*band, sex=sex),
            n,
            n + 100,
        ]
        for district in DISTRICTS
        for sex, n in (("Female", 2000), ("Male", 1000))
        for band in BANDS
    ]
    table = pd.DataFrame(rows, columns=["District", "DataElement", "y2019", "y2020"])
    exland.give("population", table, columns=columns)
    assert men(exland, 2019) == [12_000] * 4 and men(exland, 2020) == [13_200] * 4


@pytest.mark.parametrize("foot", ["Control sum,,,48000\n,,,0", "Check,,,0", "All areas,,,48000"])
def test_control_sums_at_the_foot(exland, foot):
    table = long(sex="Male").rename(columns={"population": "2020"})
    text = table[["district", "sex", "age", "2020"]].to_csv(index=False)
    assert men(exland.give("population", text + foot)) == [12_000] * 4


def test_an_unknown_area_at_the_foot_is_no_control_sum(exland):
    text = long().to_csv(index=False) + "Eden,0-4,2020,9"
    assert "unknown area" in exland.give("population", text).problem()


def test_control_sums_under_ages_across(exland):
    text = exland.table("population").to_csv(index=False)
    width = text.split("\n")[0].count(",")
    exland.give("population", text + "Control sum" + "," * 5 + ",4" * (width - 6) + ",")
    assert men(exland) == [12_000] * 4


def test_age_group_may_be_named_in_columns(exland):
    table = long().rename(columns={"age": "Tranche"})
    assert men(exland.give("population", table, columns={"age_group": "Tranche"})) == [12_000] * 4


def test_town_and_country_are_added_unless_their_total_is_given(exland):
    parts = [long(residence=place, population=500) for place in ("Urban", "Rural")]
    assert men(exland.give("population", pd.concat(parts))) == [12_000] * 4
    assert (
        men(exland.give("population", pd.concat([*parts, long(residence="Total")]))) == [12_000] * 4
    )


def test_bands_that_are_named_by_their_first_age(exland):
    bands = {"m_0": 200, "m_1": 800} | {f"m_{age}": 1000 for age in range(5, 85, 5)}
    table = pd.DataFrame({"district": DISTRICTS, "year": 2020, **bands})
    assert men(exland.give("population", table)) == [12_000] * 4


def test_a_total_is_compared_with_its_ages_and_its_areas(exland):
    assert "add up to" not in exland.check().text()
    exland.give("population", exland.table("population").assign(M_TL=[13e3, 26e3, 13e3, 13e3]))
    assert (
        "Bwela (EX0102) has 26,000 males in 2020, but its ages add up to 13,000"
        in exland.check().text()
    )
    exland.give("population", pd.concat([long(), long()[:12].assign(district="North")]))
    assert (
        "North (EX01) has 12,000 males in 2020, but its areas add up to 24,000"
        in exland.check().text()
    )


def test_a_table_without_ages_says_so(exland):
    exland.give("population", exland.table("population").filter(regex="ADM|TL|year"))
    assert "does not give men by age" in exland.problem()


@pytest.mark.parametrize(
    ("title", "warned"),
    [("Men (thousands)", True), ("Hommes, en milliers", True), ("Thousand Hills", False)],
)
def test_a_population_in_thousands_is_warned_of(project, title, warned):
    rows = "".join(f"{area},2020,0-59,12.5\n" for area in "ABC")
    project.give("population", f"{title}\n\narea_id,year,age,population\n{rows}")
    assert any("speaks of thousands" in text for text in project.check().warnings) == warned
