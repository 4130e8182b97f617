"""Made-up files that follow the codebooks of DHS, MICS and PHIA."""

import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

pytestmark = pytest.mark.slow

SAID = ("type", "age_low", "age_high")
LATER = ("medical_after", "medical_age_low", "medical_age_high", "both_asked")
DHS = {"mv001": 1, "mv005": 10**6, "mv007": 2019, "mv012": 30}
PHIA = {"district": "Alder", "gender": 1, "age": 40, "intwt0": 9, "surveystyear": 2019}
REGIONS = {"mv024": {1: "north", 2: "south"}}


def survey(project, variables, labels=None, questions=None, name="men.dta", **options):
    write = pyreadstat.write_sav if name.endswith("sav") else pyreadstat.write_dta
    write(
        pd.DataFrame(variables),
        str(project.folder / name),
        variable_value_labels=labels,
        column_labels=questions,
    )
    project.data["survey"] = {"file": name, **options}
    return project


def warnings(project):
    return "\n".join(project.check().warnings)


def test_one_name_asks_different_things_in_two_countries(project):
    malawi = {"sm805a": "Age at circumcision", "sm805b": "Who performed the circumcision"}
    answers = {"mv483": 1, "mv483a": np.nan, "sm805a": [96, 12], "sm805b": [1, 2]}
    labels = {"sm805a": {96: "during childhood (< 5 years)"}}
    survey(project, DHS | answers, labels, malawi | {"mv483a": "NA - Age at circumcision"})
    assert project.men(*SAID) == [("traditional", 0, 4), ("medical", 12, 12)]
    lesotho = {
        "sm805a": "Respondent traditionally circumcised",
        "sm805b": "Age at traditional circumcision",
        "sm805c": "Respondent medically circumcised",
        "sm805d": "Age at medical circumcision",
    }
    answers = {"mv483": [1], "mv483a": 25, "sm805a": 1, "sm805b": 17, "sm805c": 1, "sm805d": 25}
    survey(project, DHS | answers, questions=lesotho)
    assert project.men(*SAID, *LATER) == [("traditional", 17, 17, True, 25, 25, True)]
    assert "sm805a, sm805b, sm805c and sm805d" in warnings(survey(project, DHS | answers))


def test_empty_dhs_8_variables_change_nothing(project):
    empty = dict.fromkeys(["mv483d", "mv483e", "mv483f"], np.nan)
    survey(project, DHS | {"mv483": 1, "mv483a": [9, 20], "mv483b": [1, 2]} | empty)
    assert project.men(*SAID, "both_asked") == [
        ("traditional", 9, 9, False),
        ("medical", 20, 20, False),
    ]


def test_an_age_for_each_type_in_a_plain_table(project):
    header = "survey_id,area_id,age,indweight,circ_status,traditional_age,medical_age\n"
    rows = ["1,12,25", "1,95,20-24", "1,12,", "1,18,15", "1,12,40", "0,,"]
    text = header + "".join(f"S2019,A,30,1,{row}\n" for row in rows) + "T2018,A,30,1,1,,\n"
    assert project.give("survey", text).men(*SAID, *LATER) == [
        ("traditional", 12, 12, True, 25, 25, True),
        ("traditional", 0, 4, True, 20, 24, True),
        ("traditional", 12, 12, False, 0, 30, True),
        ("medical", 15, 15, False, 0, 30, True),
        ("traditional", 12, 12, True, 0, 30, True),
        ("unknown", 0, 30, False, 0, 30, True),
        ("unknown", 0, 30, False, 0, 30, False),
    ]
    project.data["survey"]["both_types"] = "medical"
    assert not any(after or asked for after, asked in project.men("medical_after", "both_asked"))


def test_with_one_age_phia_cannot_show_a_second_circumcision(project):
    answers = {"mcstatus": 1, "mcage": 20, "mcwhomed": [1, 2], "mcwhotrad": 1, "mcdetail": [1, 2]}
    assert survey(project, PHIA | answers).men(*SAID, "both_asked") == [
        ("medical", 20, 20, False),
        ("traditional", 20, 20, False),
    ]


def test_labels_outrank_phias_codes(project):
    labels = {"mcstatus": {1: "(1) Yes", 2: "(2) No"}, "mcdetail": {1: "Traditional", 2: "Medical"}}
    survey(project, PHIA | {"mcstatus": [1, 2], "mcdetail": [1, np.nan]}, labels)
    assert project.men("circumcised", "type") == [(True, "traditional"), (False, "unknown")]
    survey(project, PHIA | {"mcstatus": [1], "mcdetail": [4]}, labels)
    assert 'mcdetail "4" is not' in project.problem()  # so the other codes are not the usual ones


def test_mozambique_lists_providers_the_other_way_round(project):
    answers = {"mcstatus": [1, 1, 3], "mcwho_mz": [1, 2, np.nan], "mcloc_mz": [4, 96, np.nan]}
    assert survey(project, PHIA | answers).men("type") == [
        ("traditional",),
        ("medical",),
        ("unknown",),
    ]
    survey(project, PHIA | {"mcstatus": [1, 3], "mcwho_xx": [1, np.nan]})
    assert 'mcwho_xx "1" is not' in project.problem()


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ({"mcstatus": [1, 3, 3], "mcdetail": [3, 1, 2]}, 'read as "no", but most'),
        ({"mcstatus": [1, 1], "mcdetail": [3, 3]}, "lists most of those men as uncircumcised"),
        ({"mcstatus": [1, 2], "mcwhomed": [1, np.nan]}, 'nobody answers "no"'),
        ({"mcstatus": [1, 3], "mcage": [np.nan, 12]}, 'read as "no", but most'),
    ],
)
def test_a_status_that_its_details_contradict_is_one_problem(project, answers, said):
    assert said in survey(project, PHIA | answers).problem()


def test_a_few_contradictions_are_a_warning(project):
    survey(project, PHIA | {"mcstatus": [1, 3, 3, 3], "mcdetail": [1, 3, 3, 1]})
    assert "contradicts their other answers (1 in all)" in warnings(project)


def test_a_type_or_an_age_that_is_given_twice_is_compared(project):
    answers = {"mcstatus": [1, 3], "mcdetail": [2, 3], "mcwhomed": [1, np.nan], "mcwhotrad": 2}
    survey(project, PHIA | answers | {"dob_cmc": 1200, "interview_cmc": 1430})
    assert all(said in warnings(project) for said in ("deny the type", "most ages in age differ"))


def test_top_codes(project):
    answers = {"mcstatus": 1, "mcwho": 1, "mcage": [35, 38]}
    assert survey(project, PHIA | answers).men("age_high") == [(35,), (38,)]
    survey(project, PHIA | answers, {"mcage": {38: "38 or older"}})
    assert project.men("age_high") == [(35,), (40,)]
    survey(project, PHIA | answers | {"mcage": [28] * 10 + [30] * 20})
    assert "codes: {circ_age: {30: 30+}}" in warnings(project)
    project.data["survey"]["codes"] = {"circ_age": {30: "30+"}}
    assert project.men("age_low", "age_high")[-1] == (30, 40)
    project.model["preset"] = "paper"
    assert project.men("age_low", "age_high")[-1] == (0, 40)


def test_mics_5_keeps_schooling_where_mics_6_keeps_age_and_comes_zipped(project):
    answers = {"HH1": 1, "HH7": [1, 2], "MWM6Y": 2018, "MWB2": [20, 31], "MWB4": [1, 2]}
    answers |= {"mnweight": 1, "MMC1": [1, 2], "MMC2": [0, np.nan], "MMC4": [4, np.nan]}
    survey(project, answers, {"HH7": {1: "NORTH", 2: "SOUTH"}}, name="mn.sav")
    with zipfile.ZipFile(project.folder / "MICS.zip", "w") as archive:
        for name in ("hh", "wm", "mn"):
            archive.write(project.folder / "mn.sav", f"Xland MICS/{name}.sav")
    expected = [(2018, "N", 20, "traditional", 0), (2018, "S", 31, "unknown", 31)]
    assert project.men("survey_id")[0] == ("MICS2018",)
    project.data["survey"] = "MICS.zip"
    assert project.men("year", "area_id", "age", "type", "age_high") == expected


def test_a_missing_column_is_met_with_all_of_the_files_variables(project):
    assert '"q1" and "weight"' in survey(project, {"q1": [1], "weight": 1}).problem()


def test_a_flat_recode_with_its_labels(project):
    fields = "mv001 1: 1-2|mv005 1: 3-9|mv007 1: 10-13|mv012 1: 14-15|mv024 1: 16-16|sm9 1: 17-17"
    dictionary = "".join(f"    byte   {field}  \r\n" for field in fields.split("|"))
    parts = {
        "DAT": " 1100000020193012\r\n 2200000020192521\r\n 3100000020192521\r\n",
        "DCT": f'infix dictionary using "C:\\XXMR71FL.DAT" {{\r\n1 lines\r\n{dictionary}}}\r\n',
        "DO": 'label variable sm9  "Respondent circumcised"\r\n#delimit ;\r\n'
        'label define MV024\r\n  1 "North"\r\n  2 "South"\r\n;\r\n'
        'label define SM9\r\n  1 "No"\r\n  2 "Yes"\r\n;\r\n#delimit cr\r\n'
        "label values mv024  MV024\r\nlabel values sm9  SM9\r\n",
    }
    with zipfile.ZipFile(project.folder / "flat.zip", "w") as archive:
        for suffix, text in parts.items():
            archive.writestr(project.write(f"XXMR71FL.{suffix}", text), text)
    for name in ("flat.zip", "XXMR71FL.DAT"):
        project.data["survey"] = name
        assert project.men("area_id", "weight", "circumcised")[:2] == [
            ("N", 1, True),
            ("S", 2, False),
        ]
    (project.folder / "XXMR71FL.DCT").unlink()
    assert "Download the Stata" in project.problem()


def test_regions_without_labels_are_asked_for_and_districts_are_preferred(project):
    men = DHS | {"mv483": 0, "mv024": [1, 2]}
    assert "codes: {province: {1: its name}}" in survey(project, men).problem()
    survey(project, men, codes={"province": {1: "North", 2: "South"}})
    assert project.men("area_id") == [("N",), ("S",)]
    survey(project, men | {"smdistrict": [1, 2]}, REGIONS | {"smdistrict": {1: "alder", 2: "elm"}})
    assert project.men("area_id") == [("A",), ("S",)] and '"elm"' in warnings(project)
    assert (
        'unknown area "west"' in survey(project, men, {"mv024": {1: "north", 2: "west"}}).problem()
    )


def test_phias_numbers_for_districts_are_not_ids(project):
    project.give("areas", project.table("areas").replace({"area_id": {"A": "1"}}))
    project.give("aliases", "alias,area_id\nA,1")
    survey(project, PHIA | {"district": [1], "mcstatus": 3})
    assert "codes: {survey_district: {1: its name}}" in project.problem()


def test_points_are_compared_with_regions(project, squares):
    project.give("boundaries", squares.to_json(), "map.geojson")
    men = DHS | {"mv001": range(6), "mv483": 0, "mv024": [1, 1, 1, 2, 2, 2]}

    def gps(x, labels=REGIONS, **columns):
        points = pd.DataFrame({"DHSCLUST": range(6), "LONGNUM": x, "LATNUM": -14.5} | columns)
        return survey(project, men, labels, clusters=project.write("gps.csv", points))

    north, south = [30.5] * 3, [32.5] * 3
    assert "6 of 6 clusters lie outside" in gps(south + north).problem()
    assert "1 of 6 clusters lie outside" in warnings(gps(north + south[:2] + [31.5]))
    assert "DHSREGCO differs" in gps(north + south, None, DHSREGCO=[2, 1] * 3).problem()
    assert "3 of 6 clusters lie over 10 km" in warnings(gps(north * 2, district=list("AAACCC")))
    assert gps(north + south, province=["North"] * 3 + ["South"] * 3).men("area_id")[0] == ("A",)


def test_a_year_in_two_places(project):
    men = DHS | {"mv483": [0, 1]}
    assert "of 2015 by its name, but 2019" in survey(project, men, id="DHS2015").problem()
    assert "of 2015 by the setting" in warnings(survey(project, men, year=2015))
    survey(project, men | {"mv000": "ET7", "mv007": 2008, "mv008": 1303})
    assert project.men("year")[0] == (2016,)


def test_no_setting_of_a_survey_is_ignored_in_silence(project):
    assert not warnings(project)
    project.data["survey"] |= {
        "codes": {"circ_type": {1: "medical"}, "circ_who": {"barbar": "traditional"}},
        "partial": "uncircumcised",
        "sheet": "Men",
    }
    assert all(
        word in warnings(project) for word in ("circ_type", "barbar", "`partial`", "`sheet`")
    )
    men = project.table("survey").assign(indstatus=[1, 1, 5])
    assert len(project.give("survey", men, codes={"indstatus": {5: "yes"}}).men("age")) == 3


def test_a_recode_means_the_same_with_and_without_its_labels(project):
    men = DHS | {"mv483": 1, "mv483b": [96, 98, 98, 98, 98], "mv483c": [96, 1, 2, 3, 98]}
    places = {
        1: "Health facility",
        2: "Home of a health worker / professional",
        3: "Circumcision done at home",
        96: "Other home / place",
        98: "Don't know",
    }
    expected = [
        (type_,) for type_ in ["traditional", "medical", "medical", "traditional", "unknown"]
    ]
    assert survey(project, men).men("type") == expected
    assert survey(project, men, {"mv483c": places}).men("type") == expected


@pytest.mark.parametrize("more", [{}, {"v483": np.nan}])
def test_a_womens_recode_is_not_read_as_men(project, more):
    women = {name[1:]: value for name, value in DHS.items()} | {"s901": [1, 0]} | more
    survey(project, women, questions={"s901": "Respondent circumcised"})
    assert "recode of women" in project.problem()


@pytest.mark.parametrize("label", ["How many years ago?", "Ano da circuncisão"])
def test_a_variable_whose_label_asks_when_is_no_age(project, label):
    men = {"HH1": 1, "MM6Y": 2019, "MB2": 30, "mmweight": 1, "MMC1": [1], "MMC2": 3, "MMC3": 2}
    questions = {"MMC2": label, "MB2": "Age of man", "MM6Y": "Year of interview"}
    survey(project, men, questions=questions, name="mm.sav")
    assert project.men("year", "age", *SAID) == [(2019, 30, "medical", 0, 30)]
    assert "MMC2 was not read" in warnings(project)


def test_an_unread_age_of_one_type_is_named(project):
    men = PHIA | {"mcstatus": 1, "mcwhomed": [1, 2], "mcwhotrad": [2, 1], "mcage": [14, np.nan]}
    assert "mcage2_xx was not read" in warnings(survey(project, men | {"mcage2_xx": [np.nan, 12]}))
    survey(project, men | {"mcagenonmed_xx": [np.nan, 12]})
    assert project.men(*SAID) == [("medical", 14, 14), ("traditional", 12, 12)]


def test_the_finer_of_two_places_is_used_and_an_empty_one_is_none(project):
    men = {"HH1": 1, "HH7": 1, "HH7A": 1, "MWM6Y": 2019, "MWB4": 30, "mnweight": 1, "MMC1": [2]}
    survey(project, men, {"HH7": {1: "Alder"}, "HH7A": {1: "North"}}, name="mn.sav")
    assert project.men("area_id") == [("A",)]
    survey(project, men | {"HH7": np.nan, "HH7A": np.nan}, name="mn.sav")
    assert project.men("area_id") == [("X",)] and "names no region" in warnings(project)


def test_the_regions_of_a_gps_file_may_divide_those_of_its_recode(project, squares):
    project.give("boundaries", squares.to_json(), "map.geojson")
    men = DHS | {"mv001": range(6), "mv483": 0, "mv024": [1, 1, 1, 1, 2, 2]}
    points = pd.DataFrame({"DHSCLUST": range(6), "LONGNUM": np.repeat([30.5, 31.5, 32.5], 2)})

    def gps(codes):
        file = project.write("gps.csv", points.assign(LATNUM=-14.5, DHSREGCO=codes))
        return survey(project, men, clusters=file)

    assert [area for (area,) in gps([11, 11, 12, 12, 21, 21]).men("area_id")] == list("AABBCC")
    assert "DHSREGCO differs" in gps([11, 12, 21, 21, 11, 12]).problem()


def test_a_missing_point_may_be_stored_a_little_off_zero(project, squares):
    project.give("boundaries", squares.to_json(), "map.geojson")
    points = {
        "DHSCLUST": ["\uff11", 2, 3],
        "LONGNUM": [30.5, 6e-14, 6e-14],
        "LATNUM": [-14.5, 6e-14, 0],
    }
    men = DHS | {"mv001": [1, 2, 3], "mv483": 0, "mv024": [1, 2, 2]}
    survey(project, men, REGIONS, clusters=project.write("gps.csv", pd.DataFrame(points)))
    assert project.men("area_id") == [("A",), ("S",), ("S",)] and "outside" not in project.notes()
