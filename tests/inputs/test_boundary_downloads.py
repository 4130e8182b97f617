"""COD-AB, GADM and geoBoundaries, in the forms in which they are downloaded."""

import gzip
import json
import struct
import tempfile
import tracemalloc

import pytest

import publishers
from publishers import CODES, DISTRICTS, REGIONS, saved, zipped
from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import Findings, Unreadable
from vmmc_atlas.inputs.geography.areas import read_areas
from vmmc_atlas.inputs.geography.layers import read_table_or_map
from vmmc_atlas.settings.data import TableFile

pytestmark = pytest.mark.slow


@pytest.fixture
def mapped(exland):
    del exland.data["neighbours"]
    return exland


def areas_of(project):
    findings = Findings(project.folder)
    areas, _ = read_areas(project.settings().data, project.model["area_level"], findings)
    assert not findings.problems
    return areas


def assert_is_exland(areas):
    table = areas.table
    districts = table.loc[list(areas.modelled)]
    assert len(table) == 7 and len(areas.neighbours) == 6
    assert districts["area_name"].tolist() == DISTRICTS
    assert table["area_name"][districts["parent_area_id"]].tolist() == REGIONS
    assert areas.shapes[areas.modelled[3]].bounds == pytest.approx((31, -12, 32, -11))


@pytest.mark.parametrize(
    "columns",
    [{}, {"area_id": "ADM2_PCODE", "area_name": "ADM2_EN", "parent_area_id": "ADM1_PCODE"}],
)
def test_one_row_for_each_district_with_its_parents_in_columns(mapped, columns):
    mapped.give("areas", publishers.districts().to_json(), "adm2.geojson", columns=columns)
    areas = areas_of(mapped)
    assert_is_exland(areas)
    assert areas.modelled == tuple(CODES) and areas.table.at["EX", "area_name"] == "Exland"


@pytest.mark.parametrize(
    "headings",
    [
        "admin2Name_fr admin2Pcode admin1Name_fr admin1Pcode admin0Name_fr admin0Pcode",
        "adm2_name adm2_pcode adm1_name adm1_pcode adm0_name adm0_pcode",
        "District district_code Province province_code Country iso",
        "District a Region b c d",
        "area_name area_id Province b c d",
    ],
)
def test_other_headings_for_the_levels(mapped, headings):
    layer = publishers.districts().set_axis([*headings.split(), "geometry"], axis=1)
    assert_is_exland(areas_of(mapped.give("areas", layer.to_json(drop_id=True), "a.json")))


def test_parents_that_have_no_rows_of_their_own(exland):
    rows = "".join(f"{c},{d},{r}\n" for c, d, r in zip(CODES, DISTRICTS, REGIONS, strict=True))
    columns = {"area_id": "DIST", "area_name": "NOM", "parent_area_id": "PROV"}
    areas = areas_of(exland.give("areas", "DIST,NOM,PROV\n" + rows, columns=columns))
    assert areas.children("South") == tuple(CODES[2:]) and len(areas.table) == 7


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg", "parquet", "gdb"])
def test_cod_ab_as_a_zip_of_every_level(mapped, suffix):
    files = saved(publishers.cod_ab(), suffix) | {"README.txt": b"Exland", "about.json": b"{}"}
    mapped.give("areas", zipped({f"ex_adm/{name}": v for name, v in files.items()}), "ex.zip")
    assert_is_exland(areas_of(mapped))


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_gadm_gives_labels_and_its_lakes_are_no_districts(mapped, suffix):
    inputs = mapped.give("areas", zipped(saved(publishers.gadm(), suffix)), "gadm.zip").load()
    assert_is_exland(inputs.areas)
    assert inputs.areas.table["area_level_label"].unique().tolist()[1:] == ["Province", "County"]
    assert mapped.account("areas")["a body of water"] == 1


def test_gadm_json_gets_its_spaces_back(mapped):
    layer = publishers.gadm()["gadm41_EX_2"]
    text = layer.assign(NAME_2=layer["NAME_2"].str.replace(" ", "")).to_json(drop_id=True)
    mapped.give("areas", zipped({"gadm41_EX_2.json": text}), "gadm41_EX_2.json.zip")
    assert_is_exland(areas_of(mapped))


def test_gadms_disputed_land_is_no_second_country(mapped):
    layer = publishers.gadm()["gadm41_EX_2"].assign(GID_0=["EX", "Z07", "EX", "EX", "EX"])
    mapped.give("areas", layer.to_json(drop_id=True), "gadm41_EX_2.json")
    assert_is_exland(areas_of(mapped))


def geoboundaries_zips():
    """One for each level, with each map in several forms."""
    zips = {}
    for name, layer in publishers.geoboundaries().items():
        copies = {name: layer, f"{name}_simplified": layer.set_geometry(layer.buffer(-0.1, 1))}
        files = saved(copies, "shp") | saved(copies, "geojson")
        zips[f"{name}-all.zip"] = zipped(files | {f"{name}-metaData.json": '{"boundaryID": 1}'})
    return zips


@pytest.mark.filterwarnings("ignore:Geometry is in a geographic")
def test_geoboundaries_parents_are_found_from_the_map(mapped):
    zips = geoboundaries_zips()
    areas = areas_of(mapped.give("areas", zipped(zips), "levels.zip"))
    assert_is_exland(areas)
    assert areas.table.at["KEN", "area_name"] == "Kenya"
    mapped.give("areas", zips["geoBoundaries-KEN-ADM2-all.zip"], "adm2.zip")
    assert "has only levels 0-1" in mapped.problem()
    mapped.model["area_level"] = 1
    assert len(areas_of(mapped).children("KEN")) == 4


@pytest.mark.parametrize(
    "publisher", [publishers.cod_ab, publishers.gadm, publishers.geoboundaries]
)
def test_a_download_of_every_level_beside_a_table_of_areas(mapped, publisher):
    layers = {name: layer[:4] for name, layer in publisher().items()}
    mapped.give("boundaries", zipped(saved(layers, "geojson")), "map.zip")
    assert_is_exland(areas_of(mapped))


def test_geoparquet_in_another_projection(mapped):
    (content,) = saved({"adm2": publishers.districts().to_crs(32736)}, "parquet").values()
    assert_is_exland(areas_of(mapped.give("boundaries", content, "adm2.parquet")))


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_topojson(mapped, pack):
    layer = publishers.districts()
    rows = layer.drop(columns="geometry").to_dict("records")
    shapes = [{"type": "Polygon", "arcs": [[i]], "properties": row} for i, row in enumerate(rows)]
    topology = {
        "type": "Topology",
        "arcs": [list(shape.exterior.coords) for shape in layer.geometry],
        "objects": {"adm2": {"type": "GeometryCollection", "geometries": shapes}},
    }
    inputs = mapped.give("areas", pack(json.dumps(topology)), "adm2.topojson").load()
    assert_is_exland(inputs.areas)
    assert not any("projection" in note for note in inputs.notes)


def test_sheet_names_a_table_or_a_layer_in_a_zip(exland):
    files = saved(publishers.cod_ab(), "geojson") | {"list.csv": exland.table("areas").to_csv()}
    exland.give("areas", zipped(files), "all.zip", sheet="list.csv")
    assert areas_of(exland).shapes is None
    exland.data["areas"]["sheet"] = "ex_admbnda_adm3"
    assert areas_of(exland).shapes["EX"].area == pytest.approx(4)
    exland.data["areas"]["sheet"] = "districts"
    assert 'no layer "districts"' in exland.problem()


def test_level_labels_and_areas_to_ignore(exland):
    exland.data["areas"] |= {"level_labels": ["Zone", "Woreda"], "ignore_areas": ["South"]}
    exland.give("neighbours", "area_id,neighbour_id\nAmani,Bwela\n")
    table = exland.load().areas.table
    assert table["area_level_label"].tolist() == ["Country", "Zone", "Woreda", "Woreda"]
    exland.data["areas"]["ignore_areas"] = ["Sooth"]
    assert '`ignore_areas` has "Sooth"' in exland.problem()


def test_a_code_in_two_regions_and_a_second_country_are_refused(exland):
    areas = exland.table("areas")
    said = exland.give("areas", areas.replace("EX0201", "EX0101")).problem()
    assert 'rows 2 and 4: ADM2_PCODE "EX0101" lies in more than one larger area' in said
    areas.loc[3, "ADM0_PCODE"] = "WY"
    assert "more than one country" in exland.give("areas", areas).problem()


@pytest.mark.parametrize("in_zip", [False, True])
@pytest.mark.parametrize("lost", [["shx", "dbf"], ["dbf"], ["shp"]])
def test_a_shapefile_without_its_other_files_asks_for_them(mapped, in_zip, lost):
    files = saved({"areas": publishers.districts()}, "shp")
    files = {name: content for name, content in files.items() if name[-3:] not in lost}
    for name, content in ({"areas.zip": zipped(files)} if in_zip else files).items():
        mapped.write(name, content)
    mapped.data["areas"] = "areas.zip" if in_zip else "areas.dbf" if "shp" in lost else "areas.shp"
    read_areas(mapped.settings().data, 2, findings := Findings(mapped.folder))
    (said,) = map(str, findings.problems)
    assert all(f"areas.{end}" in said for end in lost) and "password" not in said


def test_a_mistyped_path_is_one_problem(project):
    population = project.table("population")
    provinces = population.query("area_id == 'A'").assign(area_id="N", population=40_000)
    both = population.merge(provinces, how="outer")
    project.give("population", both.assign(area_name=both["area_id"].replace("N", "A")))
    project.give("hiv", "area_id,area_name,year,prevalence\nN,Alder,2019,0.1\nA,Alder,2019,0.2\n")
    project.data["areas"] = "mistyped.csv"
    assert "mistyped.csv: there is no such file" in project.problem()


@pytest.mark.parametrize("kind", ["areas", "population"])
@pytest.mark.parametrize("nested", [False, True])
def test_a_zip_past_the_limit_is_refused_before_it_is_unpacked(exland, monkeypatch, kind, nested):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    content = zipped({"a.geojson": b" " * 30_000_000, "[Content_Types].xml": b""})
    if nested:
        content = zipped({"inner.zip" if kind == "areas" else "inner.xlsx": content})
    spec = TableFile(file=exland.write("large.zip", content))
    tracemalloc.start()
    with pytest.raises(Unreadable) as refused:
        read_table_or_map(spec, kind, {}, Findings(exland.folder))
    said = str(refused.value.problems[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "large.zip: it is past the limit of 1,000,000 bytes unpacked" in said
    assert peak < 10_000_000


def test_a_zip_that_misstates_its_size_is_damaged(exland):
    content = zipped({"a.csv": b"a" * 100_000}).replace(struct.pack("<I", 100_000), b"\1\0\0\0")
    assert "cannot be read" in exland.give("population", content, "a.zip").problem()


def test_a_zip_of_too_many_files_is_refused(exland, monkeypatch):
    monkeypatch.setattr(limits, "ZIP_MEMBERS", 2)
    exland.give("areas", zipped(dict.fromkeys("abc", b"")), "many.zip")
    assert "limit of 2 files in a zip" in exland.problem()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["shp", "gdb"])
def test_reading_a_zip_leaves_no_file_anywhere(mapped, monkeypatch, tmp_path_factory, suffix):
    files = saved({"adm2": publishers.districts()}, suffix)
    mapped.give("areas", zipped({f"../{name}": v for name, v in files.items()}), "a.zip").settings()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("scratch")))
    before = set(mapped.folder.parent.rglob("*"))
    assert_is_exland(areas_of(mapped))
    assert set(mapped.folder.parent.rglob("*")) == before
