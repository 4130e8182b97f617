import numpy as np
import pandas as pd
import pyreadstat
import pytest

HEADER = "survey_id,area_id,age,indweight,circ_status,circ_age,circ_who,circ_where\n"
SAID = ("circumcised", "type", "age_low", "age_high")
NO = (False, "unknown", 0, 30)
GAPS = HEADER + (
    "S2019,A,30,1,1,12,Traditional practitioner,Hospital\n"
    "S2019,A,30,1,1,95,other,initiation school\n"
    "S2019,A,30,1,1,98,Healthcare worker,\n"
    "S2019,A,30,1,1,31,medical,\n"
    "S2019,A,30,1,1,12,other,\n"
    "S2019,N,30,1,0,,,\n"
    "S2019,A,0,1,0,,,\n"
    "U2018,A,30,1,1,Don't know,,\n"
    "U2018,A,30,1,0,,,\n"
)


def test_all_that_a_man_said_is_kept(project):
    assert project.give("survey", GAPS).men(*SAID) == [
        (True, "medical", 12, 12),
        (True, "traditional", 0, 4),
        (True, "medical", 0, 30),
        (True, "medical", 0, 30),
        (True, "unknown", 12, 12),
        NO,
        (False, "unknown", 0, 0),
        (True, "unknown", 0, 30),
        NO,
    ]
    assert project.men("area_id")[5] == ("N",)


def test_the_paper_leaves_out_more_and_counts_them(project):
    project.give("survey", GAPS).model["preset"] = "paper"
    assert project.men("age_high", "dated") == [(12, True), *[(30, False)] * 3]
    assert project.account("survey") == {
        "used": 4,
        "located only above the modelled level (preset: paper)": 1,
        "the survey records no type (preset: paper)": 2,
        "circumcised, type unknown (preset: paper)": 1,
        "born in or after the censoring year": 1,
    }
    assert "U2018: none of its men is used" in project.notes()


def test_a_censoring_year_drops_those_born_from_then(project):
    project.give("survey", GAPS).model["censor_year"] = 2019
    assert project.account("survey") == {"used": 8, "born in or after the censoring year": 1}


def test_a_survey_after_the_last_year_is_kept_and_named(project):
    project.give("survey", HEADER + "S2023,A,30,1,0,,,\nS2023,A,2,1,0,,,\n")
    assert project.men("year", "age") == [(2023, 30)]
    assert "Raise last_year to 2023" in project.notes()


def test_each_row_is_accounted_for_and_nobody_is_aged_98(project):
    rows = [
        "m,A,30,1,0",
        "F,A,30,1,0",
        "m,A,98,1,0",
        "m,,30,1,0",
        "m,A,30,0,0",
        "m,A,30,1,8",
        ",,,,",
    ]
    text = "\n".join(["sex,area_id,age,indweight,circ_status", *rows])
    project.give("survey", text, id="S2019")
    reasons = ["used", "women", "no age", "no area", "no positive weight", "no circumcision status"]
    assert project.account("survey") == dict.fromkeys([*reasons, "blank"], 1)


def test_a_survey_without_weights_is_not_lost(project):
    project.give("survey", HEADER + "S2019,A,30,2,0,,,\nU2018,A,30,,0,,,\nU2018,B,30,NA,0,,,\n")
    assert project.men("survey_id", "weight") == [("S2019", 2), ("U2018", 1), ("U2018", 1)]
    assert "U2018 has no weights" in project.notes()


def test_exposure_is_the_time_since_his_birthday(project):
    born = [1000 - 240 - months for months in (3, 0, 12, 40)] + [None]
    rows = {"area_id": "A", "age": 20, "indweight": 1, "circ_status": 0, "interview_cmc": 1000}
    project.give("survey", pd.DataFrame(rows | {"dob_cmc": born}), id="S2019")
    assert np.ravel(project.men("exposure")) == pytest.approx([1 / 4, 1 / 36, 35 / 36, 0.5, 0.5])


def test_unknown_codes_are_refused_until_explained_for_their_survey(project):
    text = HEADER + "S2019,A,30,1,1,96,medical,\nT2018,A,30,1,2,,,\nT2018,A,30,1,1,96,Barber,\n"
    first, second = map(str, project.give("survey", text).check().problems)
    assert 'row 3: circ_status "2"' in first and 'row 4: circ_who "Barber"' in second
    own = {"circ_status": {2: False}, "circ_age": {96: "under five"}}
    project.data["survey"] |= {
        "codes": {"circ_who": {"barber": "traditional"}},
        "codes_by_survey": {"T2018": own},
    }
    assert project.men(*SAID) == [(True, "medical", 0, 30), NO, (True, "traditional", 0, 4)]


def test_several_files_add_up_but_not_the_same_one_twice(project):
    project.data["survey"] = ["survey.csv", project.write("b.csv", HEADER + "T2018,A,30,1,0,,,\n")]
    assert project.men("year") == [(2019,)] * 3 + [(2018,)]
    project.data["survey"] = ["survey.csv", "survey.csv"]
    assert "the respondents of S2019 are also in survey.csv" in project.problem()


def test_three_tables(project):
    tables = {
        "circumcision": "survey_id,individual_id,circ_status,circ_age,circ_who\n"
        "S2019,1 2,0,,\nS2019,1  2,1,9,medical\nT2018,1 2,1,,traditional\nS2019,9,0,,\n",
        "individuals": "survey_id,cluster_id,individual_id,sex,age,indweight\n"
        "S2019,1,1  2,male,30,1\nS2019,2,1 2,male,30,1\nT2018,1,1 2,male,30,1\n"
        "S2019,1,3,female,30,1\nS2019,1,4,male,30,1\n",
        "clusters": "survey_id,cluster_id,geoloc_area_id\nS2019,001,A\nS2019,2,B\nT2018,1,C\n",
    }
    project.data["survey"] = {k: project.write(f"{k}.csv", text) for k, text in tables.items()}
    assert project.men("area_id", "cluster", *SAID) == [
        ("A", "1", True, "medical", 9, 9),
        ("B", "2", *NO),
        ("C", "1", True, "traditional", 0, 30),
    ]
    totals = pd.DataFrame(project.load().account).groupby("file")["rows"].sum()
    assert list(totals[[f"{k}.csv" for k in tables]]) == [4, 5, 3]


def recode(project, variables, labels=None, suffix="dta", **options):
    frame = pd.DataFrame({"mv001": 1, "mv012": 30, "mv005": 1_500_000, "mv007": 2019} | variables)
    if suffix == "sav":
        frame.columns, labels = frame.columns.str.upper(), {k.upper(): v for k, v in labels.items()}
    write = pyreadstat.write_dta if suffix == "dta" else pyreadstat.write_sav
    write(frame, str(project.folder / f"XXMR7A.{suffix}"), variable_value_labels=labels)
    clusters = project.write("clusters.csv", "DHSCLUST,district\n1,Alder\n")
    project.data["survey"] = {"file": f"XXMR7A.{suffix}", "clusters": clusters, **options}
    return project


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_dhs_recode(project, suffix):
    variables = {
        "mv022": 7,
        "mv483": [0, 1, 1, 1, 8, 9],
        "mv483a": [np.nan, 95, 98, 14, np.nan, np.nan],
        "mv483b": [np.nan, 1, 8, 2, np.nan, np.nan],
        "mv483c": [np.nan, 4, 1, 3, np.nan, np.nan],
    }
    labels = {
        "mv483": {0: "no", 1: "yes", 8: "don't know"},
        "mv483a": {95: "during childhood (<5 years)", 98: "don't know"},
        "mv483c": {1: "health facility", 3: "circumcision done at home", 4: "ritual site"},
    }
    recode(project, variables, labels, suffix)
    said = [NO, (True, "traditional", 0, 4), (True, "medical", 0, 30), (True, "medical", 14, 14)]
    assert project.men(*SAID) == said
    assert set(project.men("year", "area_id", "weight", "stratum")) == {(2019, "A", 1.5, "7")}


def test_older_dhs_names_and_labels_outrank_the_usual_codes(project):
    variables = {"sm805": [1, 1], "sm805a": [96, 20], "sm805b": [1, 2]}
    labels = {"sm805b": {1: "health professional", 2: "traditional practitioner"}}
    columns = {"circ_status": "sm805", "circ_age": "sm805a", "circ_who": "sm805b"}
    recode(project, variables, labels, columns=columns, codes={"circ_age": {96: "under five"}})
    assert project.men(*SAID) == [(True, "medical", 0, 4), (True, "traditional", 20, 20)]


@pytest.mark.parametrize(
    ("rule", "both"),
    [
        ("earlier", [("traditional", 0, 4), ("medical", 10, 10), ("medical", 20, 20)]),
        ("medical", [("medical", 20, 20), ("medical", 10, 10), ("medical", 20, 20)]),
        ("traditional", [("traditional", 0, 4), ("traditional", 15, 15), ("traditional", 0, 30)]),
    ],
)
def test_dhs_8(project, rule, both):
    variables = {
        "mv483": 1,
        "mv483d": [1, 0, 1, 1, 1],
        "mv483a": [12, np.nan, 95, 15, 98],
        "mv483e": [0, 1, 1, 1, 1],
        "mv483f": [np.nan, 18, 20, 10, 20],
    }
    recode(project, variables, both_types=rule)
    assert project.men(*SAID[1:]) == [("traditional", 12, 12), ("medical", 18, 18), *both]
    assert "(3 in all)" in project.notes()


def phia(project, columns, *rows, **options):
    lines = [
        f"centroidid,age,intwt0,gender,indstatus,{columns}",
        *(f"X1,30,250.5,{r}" for r in rows),
    ]
    clusters = project.write("centroids.csv", "centroidid,area_id\nX1,B\n")
    return project.give("survey", "\n".join(lines), id="PHIA2019", clusters=clusters, **options)


def test_first_phia_round(project):
    rows = ["1,1,2,.,.,.", "1,1,1,1,20,.", "1,1,1,2,.,13", "1,1,1,3,20,13", "1,1,1,-8,-8,."]
    phia(
        project,
        "mcstatus,mcmeth,mcage,mcagetrd",
        *rows,
        "2,1,.,.,.,.",
        "1,2,.,.,.,.",
        "1,1,-9,.,.,.",
    )
    traditional = (True, "traditional", 13, 13)
    unknown = (True, "unknown", 0, 30)
    assert project.men(*SAID) == [NO, (True, "medical", 20, 20), traditional, traditional, unknown]
    left_out = {"women": 1, "not interviewed": 1, "no circumcision status": 1}
    assert project.account("survey") == {"used": 5} | left_out


@pytest.mark.parametrize(
    ("rule", "partial"),
    [
        ("traditional", (True, "traditional", 9, 9)),
        ("as_reported", (True, "medical", 9, 9)),
        ("uncircumcised", NO),
    ],
)
def test_second_phia_round(project, rule, partial):
    phia(project, "mcstatus,mcdetail,mcage", "1,1,3,.,.", "1,1,1,1,20", "1,1,2,1,9", partial=rule)
    assert project.men(*SAID) == [NO, (True, "medical", 20, 20), partial]
    assert "partial circumcisions count as" in project.notes()


def test_a_phia_round_is_never_guessed(project):
    assert "layout: phia1" in phia(project, "mcstatus,mcage", "1,1,2,.").problem()


@pytest.mark.parametrize("as_map", [False, True])
def test_gps_points(project, squares, as_map):
    import geopandas

    project.give("boundaries", squares.to_json(), "map.geojson")
    x, y = [30.5, 32.5, 33.05, 35, 0], [-14.5, -14.5, -14.5, -14.5, 0]
    points = pd.DataFrame({"DHSCLUST": [1.0, 2, 3, 4, 5], "LONGNUM": x, "LATNUM": y})
    name = project.write("gps.csv", points)
    if as_map:
        shapes = geopandas.points_from_xy(x, y, crs=4326)
        geopandas.GeoDataFrame(points[["DHSCLUST"]], geometry=shapes).to_file(
            project.folder / "gps.shp"
        )
        name = "gps.shp"
    recode(project, {"mv001": range(1, 7), "mv483": 0}, clusters=name)
    assert project.men("area_id") == [("A",), ("C",), ("C",)]
    unlisted = "his cluster is not in the table of clusters"
    assert project.account("survey") == {"used": 3, "no area": 2, unlisted: 1}


def test_labels_that_repeat_their_code_or_deny_a_word(project):
    men = pd.DataFrame({"gender": [1, 1, 2], "circ_status": 1, "circ_who": [1, 2, 1]})
    labels = {
        "gender": {1: "1 - Male", 2: "2 - Female"},
        "circ_status": {1: "1. Yes"},
        "circ_who": {1: "VMMC camp", 2: "Not a health worker"},
    }
    men = men.assign(area_id="A", age=20, indweight=1, mv007=2011)
    men.to_stata(project.folder / "men.dta", write_index=False, value_labels=labels)
    project.data["survey"] = "men.dta"
    assert project.men("type") == [("medical",), ("traditional",)]
    assert "year was taken as 2011" in project.notes()


def test_names_that_stata_stores_as_numbers(project):
    men = project.table("survey").astype({"area_id": "category", "survey_id": "category"})
    men.to_stata(project.folder / "men.dta", write_index=False)
    counts = pd.DataFrame({"area_id": "A", "year": 2018, "age": ["10-14", "15+"], "vmmc": [1, 2]})
    counts.astype({"age": "category"}).to_stata(project.folder / "counts.dta", write_index=False)
    project.data |= {"survey": "men.dta", "programme": "counts.dta"}
    assert project.men("survey_id", "area_id") == [("S2019", area) for area in "ABC"]
    assert project.counts() == {("A", 2018, 10, 14): 1, ("A", 2018, 15, 59): 2}


def test_a_man_without_a_district_is_placed_in_his_province(project):
    header = "survey_id,province,district,age,indweight,circ_status\n"
    project.give("survey", header + "S2019,North,Alder,20,1,1\nS2019,South,,20,1,0\nS2019,,,20,1,0")
    assert project.men("area_id") == [("A",), ("S",)]
