"""`init --from`: a project from a folder of downloads."""

import io
import shutil

import geopandas
import numpy as np
import pandas as pd
import pytest
import yaml

import publishers
import vmmc_atlas as atlas
from folders import contents, run
from publishers import DISTRICTS, saved, zipped
from tiny import write_tiny

CLUSTERS = 12


def recode(year=2015):
    rng, men = np.random.default_rng(year), 600
    age, cut = rng.integers(15, 55, men), rng.random(men) < 0.3
    columns = {
        "mv001": rng.integers(1, CLUSTERS + 1, men),
        "mv005": 1_000_000,
        "mv007": year,
        "mv012": age,
        "mv483": cut.astype(int),
        "mv483a": np.where(cut, rng.integers(8, 15, men), np.nan),
        "mv483b": np.where(cut, rng.integers(1, 3, men), np.nan),
    }
    pd.DataFrame(columns).to_stata(buffer := io.BytesIO(), write_index=False)
    return buffer.getvalue()


def gps(name, year=2015):
    points = publishers.districts().representative_point().iloc[np.arange(CLUSTERS) % 4]
    columns = {"DHSCLUST": np.arange(1.0, CLUSTERS + 1), "DHSYEAR": year}
    layer = geopandas.GeoDataFrame(columns, geometry=points.to_numpy(), crs=4326)
    return zipped(saved({name: layer}, "shp"))


def dhis2(areas=DISTRICTS):
    rows = [
        f"VMMC performed {ages},{year},{area},{count}\n"
        for area in areas
        for year in (2014, 2015, 2016)
        for ages, count in (("10-14", 60), ("15+", 90))
    ]
    return "Data,Period,Organisation unit,Value\n" + "".join(rows)


def folder_of(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def drafted(tmp_path, files):
    said = []
    downloads = folder_of(tmp_path / "downloads", files)
    root = atlas.init(tmp_path / "project", downloads=downloads, progress=said.append)
    return yaml.safe_load((root / "atlas.yml").read_text("utf-8")), "\n".join(said)


@pytest.mark.slow
def test_four_downloads_give_a_site_with_nothing_edited(tmp_path):
    population = publishers.cod_ps().to_csv(index=False)
    files = {
        "EXMR71DT.zip": zipped({"EXMR71FL.DTA": recode(), "EXMR71FL.MAP": "labels"}),
        "EXGE71FL.zip": gps("EXGE71FL"),
        "ex_adm_shp.zip": zipped(saved(publishers.cod_ab(), "shp")),
        "ex_admpop_adm2_2016.csv": population,
        "ex_admpop_adm2_2016 (1).csv": population,
        "data.csv": dhis2(),
        "report.pdf": b"%PDF-1.7",
        "budget.csv": "item,cost\ngloves,4\n",
    }
    before = contents(downloads := folder_of(tmp_path / "downloads", files))
    ended = run("init", tmp_path / "p", "--from", downloads)
    assert ended.returncode == 0, ended.stderr
    unused = ended.stdout.split("Not used:")[1]
    assert all(name in unused for name in ("report.pdf", "budget.csv", "2016 (1).csv"))
    assert "Questions" not in ended.stdout and contents(downloads) == before
    assert "/data/" in (tmp_path / "p/.gitignore").read_text()

    shutil.rmtree(downloads)
    built = atlas.build(tmp_path / "p", renderer="bundled")
    assert "Dumba Bay" in (built.site / "reports/EX0202.html").read_text("utf-8")
    results = atlas.open_results(tmp_path / "p")
    assert (results.years[0], results.years[-1]) == (2008, 2016)
    total = results.estimates("EX", year=2015, age_group="15-49", type="MC", indicator="coverage")
    assert total["mean"].item() == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("publisher", [publishers.geoboundaries, publishers.gadm])
def test_levels_in_several_files_and_surveys_with_their_own_clusters(tmp_path, publisher):
    files = {f"maps/{name}": content for name, content in saved(publisher(), "shp").items()}
    files |= {
        "a/EXMR61FL.DTA": recode(2010),
        "a/EXCR61FL.DTA": recode(2010) + b" ",
        "a/EXGE62FL.zip": gps("EXGE62FL", 2010),
        "men.dta": recode(2015),
        "points.zip": gps("points", 2015),
        "no: #1.csv": publishers.cod_ps().to_csv(index=False),
    }
    settings, said = drafted(tmp_path, files)
    assert settings["data"]["survey"] == [
        {"file": "data/a/EXMR61FL.DTA", "id": "DHS2010", "clusters": "data/a/EXGE62FL.zip"},
        {"file": "data/men.dta", "id": "DHS2015", "clusters": "data/points.zip"},
    ]
    assert settings["model"]["area_level"] == 2
    assert "EXCR61FL.DTA: it is the same survey" in said
    assert "data/no: #1.csv: Which year is this population for?" in said
    (problem,) = atlas.check(tmp_path / "project").problems
    assert "year: 2020" in problem.mend


def test_the_level_is_the_finest_that_has_a_population(tmp_path):
    regions = publishers.cod_ps().drop(columns=["ADM2_EN", "ADM2_PCODE"])[::2].assign(year=2020)
    api = (
        "SurveyId,SurveyYear,IndicatorId,CharacteristicCategory,CharacteristicLabel,Value,"
        "DenominatorUnweighted\nEX2019DHS,2019,HA_MCRC_M_MCC,Region,North,25.1,900\n"
    )
    files = {
        "map.geojson": publishers.districts().to_json(),
        "people.csv": regions.to_csv(index=False),
        "api.csv": api,
        "fertility.csv": api.replace("HA_MCRC_M_MCC", "FE_FRTR_W_GFR"),
        "smoking.csv": "area,year,age,estimate,lower,upper\nNorth,2019,15-49,0.2,0.1,0.3\n",
    }
    settings, said = drafted(tmp_path, files)
    assert settings["model"] == {"area_level": 1, "first_year": 2008, "last_year": 2019}
    remarks = " ".join((tmp_path / "project/atlas.yml").read_text("utf-8").replace("#", "").split())
    assert "level 2 (District) has" in remarks and "plan up to 2024" in remarks
    assert settings["data"]["survey_tables"] == [{"file": "data/api.csv"}]
    assert "fertility.csv: it has no row" in said and "smoking.csv: nothing in it says" in said
    assert not atlas.check(tmp_path / "project").problems


def test_files_within_the_project_stay_where_they_are(tmp_path):
    root = write_tiny(tmp_path)
    theirs = yaml.safe_load((root / "atlas.yml").read_text("utf-8"))["data"]
    with pytest.raises(atlas.AtlasError, match="already has atlas.yml"):
        atlas.init(root, downloads=root / "data")
    (root / "atlas.yml").unlink()
    before = contents(root / "data")
    atlas.init(root, downloads=root / "data")
    ours = yaml.safe_load((root / "atlas.yml").read_text("utf-8"))["data"]
    assert {k: (v[0] if isinstance(v, list) else v)["file"] for k, v in ours.items()} == theirs
    assert contents(root / "data") == before


def test_three_tables_are_one_survey(tmp_path):
    files = {
        "a.csv": "survey_id,individual_id,circ_status\nS2017,1,0\n",
        "b.csv": "survey_id,cluster_id,individual_id,sex,age,indweight\nS2017,1,1,male,20,1\n",
        "c.csv": "survey_id,cluster_id,geoloc_area_id\nS2017,1,A\n",
        "README.md": "Population, HIV prevalence, and more\n",
    }
    settings, _ = drafted(tmp_path, files)
    tables = {"circumcision": "data/a.csv", "individuals": "data/b.csv", "clusters": "data/c.csv"}
    assert settings["data"] == {"survey": [tables]} and settings["model"]["last_year"] == 2017


def test_what_is_missing_is_asked_for(tmp_path):
    _, said = drafted(tmp_path, {"export.csv": dhis2()})
    assert all(f"Where {what}" in said for what in ("are the areas", "is the male", "is a survey"))


def test_a_folder_without_inputs_starts_nothing(tmp_path):
    with pytest.raises(atlas.AtlasError, match="(?s)Nothing in .*notes.txt"):
        drafted(tmp_path, {"notes.txt": "Ring the ministry", "empty.csv": "", "cut.zip": b"PK\3\4"})
    with pytest.raises(atlas.AtlasError, match="is not a folder"):
        atlas.init(tmp_path / "project", downloads=tmp_path / "absent")
    assert not (tmp_path / "project").exists()


def test_a_gazetteer_with_a_sheet_for_each_level_and_counts_in_fiscal_years(tmp_path):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        for name, layer in publishers.cod_ab().items():
            pd.DataFrame(layer.drop(columns="geometry")).to_excel(
                book, sheet_name=name, index=False
            )
    header = "psnu,indicator,standardizeddisaggregate,age,fiscal_year,qtr1,qtr2,qtr3,qtr4\n"
    padded = publishers.cod_ps().map(lambda cell: cell if isinstance(cell, str) else f" {cell:,} ")
    files = {
        "gazetteer.xlsx": buffer.getvalue(),
        "ex_admpop_adm2_2016.csv": padded.to_csv(index=False),
        "mer.csv": header + "Amani,VMMC_CIRC,Age/Sex,15-19,2016,1,2,3,4\n",
    }
    settings, _ = drafted(tmp_path, files)
    assert settings["model"]["area_level"] == 2 and "population" in settings["data"]
    assert (settings["data"]["year_starts"], settings["model"]["last_year"]) == ("October", 2016)


def test_downloads_that_cannot_serve_are_told_apart(tmp_path):
    def stata(**columns):
        pd.DataFrame(columns, [0]).to_stata(buffer := io.BytesIO(), write_index=False)
        return buffer.getvalue()

    files = {
        "EXMR71FL.DTA": recode(),
        "EXIR71FL.DTA": stata(v001=1, v005=1, v012=20),
        "EXMR41FL.DTA": stata(mv001=1, mv005=1, mv012=20),
        "export.csv": "Indicator,Characteristic,2015 DHS\nFemale population aged 15-49,Total,5\n",
    }
    settings, said = drafted(tmp_path, files)
    assert len(settings["data"]["survey"]) == 1 and "population" not in settings["data"]
    assert all(why in said for why in ("recode of women", "no question in it", "STATcompiler"))
