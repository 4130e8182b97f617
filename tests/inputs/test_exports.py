"""Names, periods and totals as DHIS2 and DATIM write them."""

import pytest

from vmmc_atlas.inputs.reading.ages import OPEN, find_band
from vmmc_atlas.inputs.reading.periods import months_from, parse_period

pytestmark = pytest.mark.slow

LONG = "Data,Category option combo,Period,Organisation unit,Value\n"
WIDE = "periodid,periodname,organisationunitname,MMC 10+\n"
MER = "psnu|mech_code|indicator|standardizeddisaggregate|ageasentered|fiscal_year|qtr1|cumulative\n"


def warnings(project):
    return "\n".join(project.check().warnings)


def test_a_number_is_an_age_only_when_written_as_one():
    expected = {
        "MOH 731 Circumcised_<1 HV04-01": (0, 0),
        "MOH 731 Circumcised_1-9yr HV04-02": (1, 9),
        "MOH 731 Circumcised_25+ HV04-06": (25, OPEN),
        "MOH 731 Circumcised_Total HV04-07": None,
        "Circumcised_0-60 days HV04-01": (0, 0),
        "Circumcised_61 days -9 yrs": (1, 9),
        "Circumcised HV 04-07": None,
        "Circumcised MC10-12": None,
        "105-5 Number of Males Circumcised 2<5 Years, Surgical": (2, 4),
        "10-12 Males circumcised": None,
        "15-19 years, circumcised": (15, 19),
        "SMC 2 months - <5 years": (1, 4),
        "SMC 5 to <15": (5, 14),
        "VMMC >24": (25, OPEN),
        "VMMC >=15.": (15, OPEN),
        "MMC10-14": (10, 14),
        "MMC 01-04 years": (1, 4),
        "Monthly MMC 15+": (15, OPEN),
        "MMC form 3-4": None,
        "MMC 4.1-4.2": None,
        "MMC FY 19-20": None,
        "MMC seen within 2-14 days": None,
        "MMC 10-14 and 20-24": None,
        "Circoncis de 10 à 14 ans": (10, 14),
        "Circoncis, moins de 15 ans": (0, 14),
        "Circuncidados 25 anos ou mais": (25, OPEN),
    }
    assert {name: find_band(name) for name in expected} == expected


def test_periods():
    expected = {
        "2019Sep": (2019, 9, 12),
        "2019Feb": (2019, 2, 12),
        "2019Aug": (2019, 8, 12),
        "2019 Sep": (2019, 9, 1),
        "Week 1 - 2019-12-30 - 2020-01-05": (2020, 1, 1),
        "Meskerem 2012": (2019, 9, 1),
        "Tekemt 2012 E.C.": (2019, 10, 1),
        "ጥር 2012": (2020, 1, 1),
        "Hamle 2011 - Sene 2012": (2019, 7, 12),
        "Tir to Megabit 2012": (2020, 1, 3),
        "EFY 2012": (2019, 7, 12),
    }
    assert {t: parse_period(t) for t in expected} == {
        t: months_from(*p) for t, p in expected.items()
    }


def test_ethiopian_codes_alone_need_the_setting_and_pagume_joins_nehase(project):
    project.data["year_starts"] = "September"
    rows = "".join(f"MMC 10+,,2011{month:02},Alder,1\n" for month in range(1, 13))
    project.give("programme", LONG + rows + "MMC 10+,,Pagume 2011,Alder,5")
    assert project.counts() == {("A", 2019, 10, 59): 17}
    assert project.give("programme", LONG + rows).counts() == {}
    project.give("areas", project.table("areas").replace("Xland", "Ethiopia"))
    assert "Set `calendar`" in warnings(project)
    project.data["programme"]["calendar"] = "ethiopian"
    assert project.counts() == {("A", 2019, 10, 59): 12}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (WIDE + "201901,March 2019,Alder,1", "is not the period that its name gives"),
        ("year,period,district,age,vmmc\n2018,2019Q3,Alder,10+,1", "not the year of the row's"),
        (LONG + "Circumcised HIV+ 15+,,2019,Alder,1", "may not be a count"),
        (LONG + "Circoncision traditionnelle 15+,,2019,Alder,1", "may not be a count"),
    ],
)
def test_what_disagrees_is_one_problem(project, text, said):
    assert said in project.give("programme", text).problem()


def test_categories_of_one_element_add_up_and_an_open_band_meets_the_one_before(project):
    options = ["10-14 years, Surgical", "10-14 years, Device", ">15 years, Surgical", "Unknown age"]
    rows = "".join(f'Males circumcised,"{option}",2019,Alder,3\n' for option in options)
    project.give("programme", LONG + rows)
    assert project.counts() == {("A", 2019, 10, 14): 8, ("A", 2019, 15, 59): 4}


def test_an_id_beside_another_areas_name_is_a_warning(project):
    text = "area_id,district,year,age,vmmc\nA,Alder,2018,10+,1\nB,Garden Route,2018,10+,2"
    assert 'beside the name "Garden Route" is' in warnings(project.give("programme", text))


def test_parts_are_never_to_be_deleted(project):
    text = "district,facility,year,age,vmmc\nAlder,a,2018,10+,1\nAlder,b,2018,10+,2"
    assert "Keep one" not in project.give("programme", text).problem()
    project.data["programme"]["columns"] = {"category": "facility"}
    assert project.counts() == {("A", 2018, 10, 59): 3}


def test_rows_lost_to_missing_months_are_accounted_so(project):
    text = "periodid,organisationunitname,Tests,Done\n201901,Alder,9,1\n"
    project.give("programme", text, elements={"Done": "10+"})
    assert project.account("programme") == {"months of its year are missing": 1}


def test_men_whom_only_the_total_has_are_shared_among_the_ages(project):
    def mer(*rows, **options):
        lines = [f"Alder|{r[0]}|VMMC_CIRC|{r[1]}|{r[2]}|2019||{r[3]}" for r in rows]
        project.data["year_starts"] = "October"
        return project.give("programme", MER + "\n".join(lines), **options)

    total = "Total Numerator"
    first = [(1, "Age/Sex", "10-14", 100), (1, "Age/Sex", "15+", 300), (1, total, "", 400)]
    assert list(mer(*first, (2, total, "", 1600)).counts().values()) == [500, 1500]
    assert list(mer(*first[:2], (1, total, "", 800)).counts().values()) == [200, 600]
    assert list(mer(*first, (2, total, "", 500), (0, total, "", -100)).counts().values()) == [
        200,
        600,
    ]
    assert list(mer(*first, (2, "Age/Sex", "", 400)).counts().values()) == [200, 600]
    mer(*first, (2, total, "", 1600), disaggregate="Age/Sex")
    assert sum(project.counts().values()) == 400 and "Total Numerator is more" in warnings(project)


def test_mer_with_years_across_or_a_row_for_each_period(project):
    project.data["year_starts"] = "October"
    start = "PSNU,indicator,standardizedDisaggregate,AgeAsEntered,"
    row = "\nAlder,VMMC_CIRC,Age/Sex,15-19,"
    years = "FY2017APR,FY2018_TARGETS,FY2018Q1,FY2018Q2,FY2018Q3,FY2018Q4,FY2018APR"
    project.give("programme", start + years + row + "7,99,1,2,3,4,11")
    expected = {("A", 2017, 15, 19): 7, ("A", 2018, 15, 19): 10}
    assert project.counts() == expected and "fiscal year 2018" in warnings(project)
    rows = ["FY17,cumulative,7", "FY18,targets,99", *(f"FY18Q{q},results,{q}" for q in range(1, 5))]
    project.give("programme", start + "period,period_type,value" + row + row.join(rows))
    assert project.counts() == expected


def test_no_setting_of_the_counts_is_ignored_in_silence(project):
    idle = {
        "disaggregate": "Age",
        "elements": {"MMC": "15+"},
        "age_group": "15+",
        "source": "B",
        "type": "MMC-T",
        "ignore_areas": "Oak",
    }
    text = "area_id,year,age,source,type,vmmc\nA,2018,10+,S,MMC,1"
    project.give("programme", text, **idle).data["source_rules"] = [{"source": "S", "years": 2008}]
    assert all(f"`{name}`" in warnings(project) for name in idle) and "Rule 1" in warnings(project)


@pytest.mark.parametrize(
    "name",
    [
        "Uncircumcised men 15-49",
        "VMMC clients screened 15-19",
        "Men eligible for circumcision 15-49",
        "VMMC clients reviewed 15-19",
        "VMMC cumulative 15+",
        "Homens não circuncidados 15-49 anos",
        "Circumcised_HIV NK HV04-10",
    ],
)
def test_an_element_that_counts_something_else_is_a_question(project, name):
    project.give("programme", LONG + f"{name},,2019,Alder,9\nVMMC 10-14,,2019,Alder,1\n")
    assert f'"{name}" may not be a count' in project.problem()


def test_an_element_with_words_that_are_not_known_is_named(project):
    rows = "VMMC clients transported 15-19,,2019,Alder,9\nVMMC performed 10-14,,2019,Alder,1\n"
    said = warnings(project.give("programme", LONG + rows))
    assert '"VMMC clients transported 15-19" has words' in said and "performed" not in said


def test_a_band_outranks_the_word_unknown(project):
    rows = 'VMMC,"age 15-19, status unknown",2019,Alder,3\nVMMC,age 10-14,2019,Alder,50\n'
    assert project.give("programme", LONG + rows).counts() == {
        ("A", 2019, 10, 14): 50,
        ("A", 2019, 15, 19): 3,
    }
    assert find_band("Circoncision 25 ans et +") == (25, OPEN)
    assert find_band("VMMC 24 months - 9 years") == (2, 9)


def test_deleted_values_and_ratios_are_no_counts(project):
    header = "dataelement,period,orgunit,value,deleted,Denominator\n"
    rows = "VMMC 10-14,2019,Alder,50,true,\nVMMC 15+,2019,Alder,5,false,1\n"
    assert project.give("programme", header + rows).counts() == {("A", 2019, 15, 59): 5}
    project.give("programme", header + "VMMC 15+,2019,Alder,12.5,false,400\n")
    assert "is a ratio" in project.problem()


@pytest.mark.parametrize(
    "header",
    ["Données,Période,Unité d'organisation,Valeur", "Dados,Período,Unidade organizacional,Valor"],
)
def test_headings_in_french_and_portuguese(project, header):
    project.give("programme", f"{header}\nCMMV 15-19,2019,Alder,50\n")
    assert project.counts() == {("A", 2019, 15, 19): 50}


def test_mers_first_report_of_2015_covers_half_a_year(project):
    project.model["first_year"] = 2014
    header = "PSNU,indicator,standardizedDisaggregate,Age,FY2015Q2,FY2015Q3,FY2015Q4,FY2016Q1\n"
    project.give("programme", header + "Alder,VMMC_CIRC,Age/Sex,15-19,40,2,10,7\n")
    assert not project.counts() and "No programme count can be used" in warnings(project)
    project.data["year_starts"] = "October"
    assert project.counts() == {("A", 2015, 15, 19): 52}


def test_ethiopian_quarters_are_told_when_their_year_starts(project):
    rows = "".join(f"VMMC 15+,,2011Q{quarter},Alder,5\n" for quarter in range(1, 5))
    project.give("programme", LONG + rows, calendar="ethiopian")
    assert "year_starts: September" in project.problem()
    project.data["year_starts"] = "September"
    assert project.counts() == {("A", 2019, 15, 59): 20}
