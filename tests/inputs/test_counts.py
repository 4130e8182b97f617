import calendar
import math

import pandas as pd
import pytest

YEARLY = "area_id,year,age_group,vmmc\n"
SOURCED = "area_id,year,age_group,vmmc,source\n"
LONG = "Data,Period,Organisation unit,Value\n"
MER = "psnu|psnuuid|indicator|standardizeddisaggregate|ageasentered|fiscal_year|targets|"
MER += "qtr1|qtr2|qtr3|qtr4|cumulative\n"


def monthly(unit, months=range(1, 13), value=10, element="MMC 10+", year=2018):
    return "".join(f"{element},{year}{month:02},{unit},{value}\n" for month in months)


def test_months_and_quarters_beside_the_year_count_once(project):
    quarters = "".join(f"MMC 10+,2018Q{q},Alder,30\n" for q in range(1, 5))
    text = monthly("Alder") + quarters + monthly("Bélair", [1, 2])
    project.give("programme", LONG + text + "MMC 10+,2018,Alder,120\nMMC 10+,2018,Bélair,20\n")
    assert project.counts() == {("A", 2018, 10, 59): 120, ("B", 2018, 10, 59): 20}
    assert sum(project.account("programme").values()) == 20


def test_districts_beside_their_province_count_once(project):
    rows = "X,2018,10+,60\nN,2018,10+,30\nA,2018,10+,10\nB,2018,10+,20\nS,2018,10+,30\n"
    project.give("programme", YEARLY + rows)
    assert {key[0]: n for key, n in project.counts().items()} == {"A": 10, "B": 20, "S": 30}
    project.model["preset"] = "paper"
    assert {key[0] for key in project.counts()} == {"A", "B"}


def test_a_year_with_months_missing_is_named_and_never_taken_as_whole(project):
    text = monthly("Alder") + monthly("Bélair", range(1, 10)) + monthly("Alder", [1], year=2019)
    project.give("programme", LONG + text)
    assert project.counts() == {("A", 2018, 10, 59): 120}
    assert "Bélair in 2018" in project.notes() and "Alder in 2019" in project.notes()
    project.data["programme"]["absent_is_zero"] = True
    assert project.counts() == {("A", 2018, 10, 59): 120, ("B", 2018, 10, 59): 90}


def test_a_band_absent_from_a_reported_month_is_a_zero_that_was_not_stored(project):
    text = monthly("Alder", element="MMC 15+") + monthly("Alder", [6], element="MMC 10-14 years")
    project.give("programme", LONG + text)
    assert project.counts() == {("A", 2018, 10, 14): 10, ("A", 2018, 15, 59): 120}


def test_bands_that_change_within_a_year_are_merged(project):
    later = [monthly("Alder", range(4, 13), 5, f"MMC {band}") for band in ("10-14", "15+")]
    project.give("programme", LONG + monthly("Alder", [1, 2, 3]) + "".join(later))
    assert project.counts() == {("A", 2018, 10, 59): 120}


def test_an_age_total_beside_its_bands_counts_once(project):
    rows = "A,2018,10+,30\nA,2018,10-14,10\nA,2018,15+,20\nB,2018,10+,30\nB,2018,10-14,10\n"
    expected = {("A", 2018, 10, 14): 10, ("A", 2018, 15, 59): 20, ("B", 2018, 10, 59): 30}
    assert project.give("programme", YEARLY + rows).counts() == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (YEARLY + "A,2018,10-19,1\nA,2018,15-24,1\n", "rows 2 and 3: the ages 10-19 and 15-24"),
        (YEARLY + "A,2018,10+,1\nAlder,2018,10+,1\n", "rows 2 and 3: more than one row"),
        (YEARLY + "A,2018,10+,-1\n", 'row 2: vmmc "-1" is a negative count'),
        (LONG + "MMC 10+,2018April,Alder,1\n", "data.year_starts: April"),
        (LONG + "HIV tests 15-24,2018,Alder,1\n", "may not be a count of medical"),
        (LONG + "MMC performed,2018,Alder,1\n", "does not say which ages"),
        (LONG + "MMC 15+,2018,Alder,5\nMMC 15+ by device,2018,Alder,1\n", "count the same ages"),
        (SOURCED + "A,2018,10+,1,DHIS\nA,2018,15+,2,DATIM\n", '"DATIM" and "DHIS" each give'),
    ],
)
def test_what_cannot_be_settled_is_refused(project, text, said):
    assert said in project.give("programme", text).problem()


def test_wide_dhis2_with_chosen_elements_and_april_years(project):
    header = "periodid,periodname,organisationunitid,organisationunitname,Done,By device,Tests\n"
    periods = ["2018Q2", "2018Q3", "2018Q4", "2019Q1"]
    rows = "".join(f"{p},,Qx7,no Alder District Municipality,10,1,99\n" for p in periods)
    project.give("programme", header + rows, elements={"Done": "15+", "By device": "15+"})
    project.data["year_starts"] = "April"
    assert project.counts() == {("A", 2018, 15, 59): 44}


def test_wide_dhis2_with_a_column_of_comments_and_periods_made_numbers(project):
    text = "periodid,organisationunitname,MMC 10+,Comment\n2018.0,Alder,3,checked\n"
    assert project.give("programme", text).counts() == {("A", 2018, 10, 59): 3}


def test_a_year_and_a_month_in_two_columns(project):
    rows = "".join(f"A,2018,{month},10+,2\n" for month in calendar.month_abbr[1:])
    project.give("programme", "area_id,year,month,age_group,vmmc\n" + rows)
    assert project.counts() == {("A", 2018, 10, 59): 24}


def test_facilities_add_up_under_a_column_of_districts(project):
    text = (
        "orgunitlevel3,organisationunitname,periodid,MMC 10+\nAlder,One,2018,3\nAlder,Two,2018,4\n"
    )
    project.give("programme", text, columns={"area_name": "orgunitlevel3"})
    assert project.counts() == {("A", 2018, 10, 59): 7}


def test_finer_areas_add_up_only_when_all_report(project):
    project.model["area_level"] = 1
    project.give("programme", YEARLY + "A,2018,10+,1\nB,2018,10+,2\nA,2019,10+,4\n")
    assert project.counts() == {("N", 2018, 10, 59): 3}
    assert "only part of North in 2019" in project.notes()


def test_datim(project):
    rows = [
        "Alder|u|VMMC_CIRC|Age/Sex|25-49|2019|999|1|2|10|20|33",
        "Alder|u|VMMC_CIRC|Age/Sex|15-24|2019|999|1|2|100|100|203",
        "Alder|u|VMMC_CIRC|Age/Sex|15-24|2019||||-50||-50",
        "Alder|u|VMMC_CIRC|Age/Sex|25-29|2020|999|30|40|5|5|80",
        "Alder|u|VMMC_CIRC|Age/Sex|30-49|2020|999|10||5|5|20",
        "Alder|u|VMMC_CIRC|Age/Sex|Unknown Age|2020|||4|||4",
        "Alder|u|VMMC_CIRC|Total Numerator||2019|999|2|4|60|120|186",
        "Alder|u|VMMC_CIRC|Age/Sex/HIVStatus|15-24|2019||1|2|50|100|153",
        "Alder|u|HTS_TST|Age/Sex|15-24|2019||9|9|9|9|36",
        "_Military Xland|m|VMMC_CIRC|Age/Sex|15-24|2019||9|9|9|9|36",
    ]
    project.give("programme", MER + "\n".join(rows)).data["year_starts"] = 4
    assert project.counts() == {("A", 2019, 15, 24): 150, ("A", 2019, 25, 49): 114}
    assert project.account("programme") == {
        "used": 6,
        "another disaggregate": 2,
        "another indicator": 1,
        "no district (military)": 1,
    }


def test_rules_choose_add_and_reallocate(project):
    rows = [f"{area},{year},10+,100,DHIS" for area in "ABC" for year in (2017, 2018, 2019)]
    rows += [
        "A,2017,10+,7,Old",
        "C,2019,15-24,40,DATIM",
        "A,2019,10+,9,DATIM",
        "A,2018,10+,1,Private",
    ]
    project.give("programme", SOURCED + "\n".join(rows))
    weights = project.write("weights.csv", "area_id,weight\nA,1\nC,3\n")
    project.data["source_rules"] = [
        {"source": "Old", "years": 2017},
        {"source": ["DHIS", "Private"], "years": "2018-"},
        {"source": "DATIM", "years": "2019-2020", "areas": "South", "reallocate": weights},
    ]
    assert project.counts() == {
        ("A", 2017, 10, 59): 7,
        ("A", 2018, 10, 59): 101,
        ("A", 2019, 10, 59): 110,
        ("B", 2018, 10, 59): 100,
        ("B", 2019, 10, 59): 100,
        ("C", 2018, 10, 59): 100,
        ("C", 2019, 15, 24): 30,
    }
    assert "no count for Bélair and Garden Route in 2017" in project.notes()
    project.data["source_rules"][0]["source"] = "Odl"
    assert '"Odl", which no count comes from' in project.problem()


def test_two_exports_that_share_months(project):
    first = project.write("a.csv", LONG + monthly("Alder", range(1, 9)))
    project.data["programme"] = [
        first,
        project.write("b.csv", LONG + monthly("Alder", range(8, 13))),
    ]
    assert project.counts() == {("A", 2018, 10, 59): 120}
    project.write("b.csv", LONG + monthly("Alder", range(8, 13), value=11))
    assert "a.csv, row 9" in project.problem() and "b.csv, row 2" in project.problem()


def test_types_and_years_outside_the_model(project):
    text = "area_id,year,age_group,vmmc,type\nA,2018,10+,9,\nA,2018,10+,4,mmc-t\nA,2025,10+,1,\n"
    counts = project.give("programme", text).load().counts
    assert dict(zip(counts["type"], counts["vmmc"], strict=True)) == {"MMC": 9, "MMC-T": 4}
    assert "Counts for 2025 are not used" in project.notes()


@pytest.mark.slow
def test_counts_beyond_the_population_are_named_and_the_fit_still_ends(project):
    from vmmc_atlas.fitting.run import fit_model

    rows = "A,2018,10+,30000\nA,2019,10+,30000\nB,2018,10-14,6000\nC,2018,10+,900\n"
    project.give("programme", YEARLY + rows).model |= {"draws": 20}
    (note,) = project.load().notes
    assert "Alder (A) in 2018-2019, 60,000 among 50,000" in note
    assert "Bélair" in note and "Garden Route" not in note
    assert math.isfinite(fit_model(project.load(), project.settings().model).objective)


def pieces(total, n):
    return [total // n + (i < total % n) for i in range(n)]


def test_the_demos_counts_follow_from_dhis2_and_datim_exports(project, reference):
    demo = reference / "south-africa"
    published = pd.read_csv(demo / "published/programme_by_source.csv")
    names = pd.read_csv(demo / "data/areas.csv", index_col=0)["area_name"].replace(
        "Garden Route", "Eden"
    )
    pepfar = published[published["source"].str.contains("PEPFAR")]
    reported = pepfar[pepfar["source"] == "Reported PEPFAR"]

    dhis = [LONG]
    decoys = pd.concat([reported, published.query("year == 2012")]).assign(vmmc=999)
    for row in pd.concat([published.query("source == 'DHIS'"), decoys]).itertuples():
        bands = ["10 years and older"] if row.year < 2017 else ["10-14 years", "15 years and older"]
        for band, of_band in zip(bands, pieces(row.vmmc, len(bands)), strict=True):
            for i, value in enumerate(pieces(of_band, 12), start=3):
                month = f"{calendar.month_name[i % 12 + 1]} {row.year + i // 12}"
                unit = f"kz {names[row.area_id]} District Municipality"
                dhis += [f"Medical male circumcision {band},{month},{unit},{value}\n"] * (value > 0)

    datim = [MER]
    for year, rows in reported.groupby("year"):
        total = pepfar.query("year == @year")["vmmc"].sum()
        for area, share in zip(rows["area_id"], pieces(total, 5), strict=True):
            a, b, c, d = pieces(share, 4)
            for kind, ages in (("Age/Sex", "15-19"), ("Total Numerator", "")):
                start = f"ec {names[area]} District Municipality|u|VMMC_CIRC|{kind}|{ages}"
                datim += [f"{start}|{year}|9|||{a}|{b}|\n{start}|{year + 1}|9|{c}|{d}|||\n"]

    project.model = {"area_level": 2, "first_year": 2006, "last_year": 2020}
    project.data = {
        kind: str(demo / f"data/{kind}.csv") for kind in ("areas", "neighbours", "population")
    }
    project.give("survey", "survey_id,area_id,age,indweight,circ_status\nS2017,ZAF_2_BUF,20,1,0\n")
    project.give("aliases", "alias,area_id\nEden,ZAF_2_DC4\n")
    early = published.query("source == 'DMPPT2'")
    weights = project.write("weights.csv", pepfar.rename(columns={"vmmc": "weight"}))
    five = sorted(set(reported["area_id"]))
    project.data |= {
        "programme": [
            {"file": project.write("dmppt2.csv", early), "age_group": "10+"},
            {"file": project.write("dhis.csv", "".join(dhis)), "absent_is_zero": True},
            project.write("mer.txt", "".join(datim).replace("|", "\t")),
        ],
        "year_starts": "April",
        "source_rules": [
            {"source": "DMPPT2", "years": "2010-2012"},
            {"source": "DHIS2", "years": "2013-"},
            {"source": "DATIM", "years": "2018-2019", "areas": five, "reallocate": weights},
        ],
    }
    counts = project.load().counts.groupby(["area_id", "year"])["vmmc"].sum()
    expected = pd.read_csv(demo / "data/programme.csv", index_col=[0, 1])["vmmc"]
    assert counts.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)


def test_datims_older_bands_and_its_two_columns_of_disaggregates(project):
    header = (
        "psnu|indicator|disaggregate|standardizeddisaggregate|ageasentered|fiscal_year|cumulative"
    )
    rows = [
        "Alder|VMMC_CIRC|Age (older)|Age|<02 Months|2018|1",
        "Alder|VMMC_CIRC|Age (older)|Age|02 Months - 09 Years|2018|20",
        "Alder|VMMC_CIRC|Age|Age|10-14|2018|300",
        "Alder|VMMC_CIRC|Total Numerator|Total Numerator||2018|321",
    ]
    project.give("programme", "\n".join([header, *rows])).data["year_starts"] = "October"
    assert project.counts() == {
        ("A", 2018, 0, 0): 1,
        ("A", 2018, 1, 9): 20,
        ("A", 2018, 10, 14): 300,
    }


def test_an_element_called_total_is_used_where_it_stands_alone(project):
    rows = "MMC total,2018,Alder,7\nMMC total,2019,Alder,5\n"
    project.give("programme", LONG + rows, age_group="10+")
    assert project.counts() == {("A", 2018, 10, 59): 7, ("A", 2019, 10, 59): 5}
    rows += "MMC 10-14,2019,Alder,2\nMMC 15+,2019,Alder,3\nTotal,2019,Alder,10\n"
    expected = {("A", 2018, 0, 59): 7, ("A", 2019, 10, 14): 2, ("A", 2019, 15, 59): 3}
    assert project.give("programme", LONG + rows).counts() == expected
