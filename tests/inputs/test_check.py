from pathlib import Path

import pandas as pd
import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings


def test_all_problems_come_in_one_pass_each_with_its_file_row_and_mend(project):
    project.give("programme", "Counts\narea_id,year,age_group,vmmc\nA,2018,10+,-4\nZ,20x8,10+,1\n")
    project.give("population", project.table("population").drop(columns="year"))
    project.give("survey", project.table("survey").replace(30, "thirty"))
    project.data["hiv"] = "absent.csv"
    check = project.check()
    assert check.inputs is None
    assert [(problem.file, problem.rows) for problem in check.problems] == [
        ("population.csv", ()),
        ("survey.csv", (3,)),
        ("programme.csv", (4,)),
        ("programme.csv", (4,)),
        ("programme.csv", (3,)),
        ("absent.csv", ()),
    ]
    assert all(problem.mend in check.text() for problem in check.problems)
    with pytest.raises(AtlasError) as raised:
        project.load()
    assert len(str(raised.value).splitlines()) == 6


def test_other_files_are_still_checked_when_the_areas_cannot_be_read(project):
    project.give("programme", "area_id,year,age_group,vmmc\nA,2018,10+,-4\n").data["areas"] = (
        "no.csv"
    )
    assert [problem.file for problem in project.check().problems] == ["no.csv", "programme.csv"]


def test_the_account_does_not_show_the_users_folders(project):
    project.data["survey"] = str(project.folder / "survey.csv")
    assert "survey.csv" in {tally.file for tally in project.load().account}


def test_every_file_is_listed_for_hashing(project):
    project.data |= {
        "survey": [{"circumcision": "c", "individuals": "i", "clusters": {"file": "k.shp"}}, "s"],
        "source_rules": [{"source": "x", "reallocate": "w"}],
    }
    assert {"c", "i", "k.shp", "k.dbf", "s", "w", "areas.csv"} <= set(
        project.settings().data.files()
    )


def test_hiv_in_naomis_layout(project):
    rows = [
        "A,male,Y015_019,CY2018Q3,prevalence,0.02",
        "A,male,Y015_019,CY2018Q3,incidence,0.001",
        "A,male,Y015_019,CY2018Q1,prevalence,0.03",
        "A,male,Y015_019,CY2018Q3,plhiv,5000",
    ]
    text = "\n".join(["area_id,sex,age_group,calendar_quarter,indicator,mean", *rows])
    hiv = project.give("hiv", text).load().hiv
    assert hiv.dropna(axis=1).to_numpy().tolist() == [["A", 2018, "male", "15-19", 0.02, 0.001]]


def test_percentages_must_say_so(project):
    assert "prevalence_pct" in project.give("hiv", "area_id,year,prevalence\nX,2018,15\n").problem()
    for heading, cell in (
        ("prevalence", "15%"),
        ("Prevalence (%)", "15"),
        ("prevalence_pct", "15%"),
    ):
        hiv = project.give("hiv", f"area_id,year,{heading}\nX,2018,{cell}\n").load().hiv
        assert hiv.dropna(axis=1).to_numpy().tolist() == [["X", 2018, "both", "15-49", 0.15]]


@pytest.mark.parametrize("kind", ["areas", "population", "survey"])
def test_a_needed_table_with_only_its_header_is_a_problem(project, kind):
    assert project.give(kind, project.table(kind)[:0]).problem().startswith(f"{kind}.csv")


def test_an_optional_table_with_only_its_header_is_noted(project):
    assert "hiv.csv: none" in project.give("hiv", "area_id,year,prevalence\n").notes()


def test_the_guides_settings_read_the_exports_it_describes(project, squares):
    guide = (Path(__file__).parents[2] / "docs/how-to/downloads.md").read_text("utf-8")
    project.write("atlas.yml", guide.split("```yaml")[1].split("```")[0])
    data = project.folder / "data"
    data.mkdir()
    squares.merge(project.table("areas"), how="right").to_file(data / "areas.geojson")
    project.write("data/population.csv", project.table("population"))
    recode = pd.DataFrame({"mv001": [1], "mv012": 30, "mv005": 10**6, "mv483": 0})
    recode.to_stata(data / "XXMR71FL.DTA", write_index=False)
    points = squares.set_geometry(squares.representative_point()).drop(columns="area_id")
    points.assign(DHSCLUST=[1.0, 2, 3]).to_file(project.folder / "XXGE71FL.shp.zip")
    (project.folder / "XXGE71FL.shp.zip").rename(data / "XXGE71FL.zip")
    exports = {
        "phia_adult.csv": "centroidid,gender,indstatus,age,intwt0,mcstatus,mcdetail\n"
        "K,1,1,20,9,1,1",
        "phia_centroids.csv": "centroidid,longitude,latitude\nK,31.5,-14.5",
        "dhis2.csv": "Data,Period,Organisation unit,Value\n"
        "MMC 15+,2019,Alder,5\nMMC 15+,2019,Garden Route,6",
        "mer.txt": "psnu|indicator|standardizeddisaggregate|ageasentered|fiscal_year|"
        "qtr1|qtr2|qtr3|qtr4\n"
        "Garden Route|VMMC_CIRC|Age/Sex|15-19|2019|1|2|3|4\n"
        "Garden Route|VMMC_CIRC|Age/Sex|15-19|2020|10|||",
    }
    for name, text in exports.items():
        project.write(f"data/{name}", text)
    inputs = load_inputs(project.folder, load_settings(project.folder))
    men = inputs.respondents[["year", "area_id", "type"]].to_numpy().tolist()
    assert men == [[2018, "A", "unknown"], [2020, "B", "medical"]]
    assert inputs.counts[["area_id", "vmmc"]].to_numpy().tolist() == [["A", 5], ["C", 19]]


def test_data_may_be_located_to_a_place_of_any_size(project):
    names = [f"D{i}" for i in range(130)]
    areas = "area_id,area_name,parent_area_id\nX,X,\n" + "".join(f"{n},{n},X\n" for n in names)
    project.give("areas", areas).model["area_level"] = 1
    project.give("neighbours", pd.DataFrame({"area_id": names[1:], "neighbour_id": names[:-1]}))
    men = {"area_id": names, "year": 2018, "age_group": "0-59", "population": 600}
    project.give("population", pd.DataFrame(men))
    project.give("survey", project.table("survey").assign(area_id="X"))
    project.give("programme", "area_id,year,age,vmmc\nX,2018,10+,5")
    assert project.men("area_id") == [("X",)] * 3
    assert project.counts() == {("X", 2018, 10, 59): 5}
