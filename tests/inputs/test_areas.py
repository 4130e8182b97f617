import shutil

import pandas as pd
import pytest
from shapely import Polygon, box

from vmmc_atlas.inputs import limits

COUNT = "district,year,age_group,vmmc\n{},2018,10+,5\n"


@pytest.fixture
def mapped(project):
    del project.data["neighbours"]
    return lambda shapes: project.give("boundaries", shapes.to_json(), "map.geojson")


@pytest.mark.parametrize("name", ["B", "b", "BELAIR", "no Bélair District Municipality"])
def test_areas_match_by_id_or_name(project, name):
    assert list(project.give("programme", COUNT.format(name)).load().counts["area_id"]) == ["B"]


def test_a_renamed_district_needs_an_alias_and_a_misspelt_one_is_given_the_nearest(project):
    project.give("programme", COUNT.format("Gardn Route"))
    assert (
        'row 2: unknown area "Gardn Route"; the nearest are Garden Route (C)' in project.problem()
    )
    assert "data.aliases" in project.give("programme", COUNT.format("Eden")).problem()
    project.give("aliases", "alias,area_id\nEden,C\n")
    assert project.counts() == {("C", 2018, 10, 59): 5}


def test_a_shared_name_is_the_district_unless_it_says_province_or_two_districts_have_it(project):
    areas = project.table("areas")
    project.give("areas", areas.replace("North", "Alder"))
    for name, area in (("Alder", "A"), ("Alder Province", "N")):
        assert list(project.give("programme", COUNT.format(name)).load().counts["area_id"]) == [
            area
        ]
    project.give("areas", areas.replace("Bélair", "Alder")).give("programme", COUNT.format("Alder"))
    assert "could be Alder (A) and Alder (B)" in project.problem()


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (
            "a,Other,2,District,N",
            "rows 5 and 8: more than one row has the same area_id, ignoring case",
        ),
        ("D,Other,2,District,Q", 'row 8: parent_area_id "Q" is not in'),
        ("D,Other,2,District,", "more than one area has no parent"),
        ("D,Other,2,District,X", "is not one more than its parent's"),
        ("D,Other,1,Province,X", "has no area of level 2 below it"),
    ],
)
def test_a_broken_hierarchy(project, row, said):
    assert said in project.give("areas", project.table("areas").to_csv(index=False) + row).problem()


def test_levels_are_counted_when_not_given(project):
    areas = project.table("areas").drop(columns="area_level")
    assert project.give("areas", areas[::-1]).load().areas.modelled == ("C", "B", "A")
    areas.loc[1, "parent_area_id"] = "A"
    assert "loop" in project.give("areas", areas).problem()


def test_limits_on_areas_and_years(project, monkeypatch):
    monkeypatch.setattr(limits, "MODELLED_AREAS", 2)
    project.model["first_year"], project.model["last_year"] = 1950, 2100
    assert ["past the limit" in str(problem) for problem in project.check().problems] == [True] * 2


@pytest.mark.parametrize("suffix", ["gpkg", "zip", "geojson"])
def test_boundaries_in_another_projection_under_any_heading(project, squares, suffix):
    del project.data["neighbours"]
    shapes = squares.drop(columns="area_id").to_crs(32736)
    shapes["ADM2_EN"] = ["Alder", "Bélair", "Garden Route"]
    if suffix == "zip":
        (project.folder / "pack/inner").mkdir(parents=True)
        shapes.to_file(project.folder / "pack/inner/districts.shp")
        shutil.make_archive(project.folder / "map", "zip", project.folder / "pack")
    else:
        shapes.to_file(project.folder / f"map.{suffix}")
    project.data["boundaries"] = f"map.{suffix}"
    areas = project.load().areas
    assert areas.neighbours.tolist() == [[0, 1], [1, 2]]
    assert areas.shapes["N"].bounds == pytest.approx((30, -15, 32, -14))


def test_one_shapefile_with_clipped_headings_gives_hierarchy_and_shapes(project, squares):
    every = squares.merge(project.table("areas"), how="right")
    with pytest.warns((UserWarning, RuntimeWarning)):
        every.to_file(project.folder / "areas.shp")
    project.data["areas"] = "areas.shp"
    areas = project.load().areas
    assert (
        areas.children("N") == ("A", "B") and areas.table.at["A", "area_level_label"] == "District"
    )
    assert areas.shapes["X"].area == pytest.approx(3)


def test_a_sliver_is_bridged_and_an_island_linked(mapped, squares):
    squares.geometry = [box(30, -15, 31, -14), box(31.0002, -15, 32, -14), box(28, -15, 29, -14)]
    project = mapped(squares)
    assert project.load().areas.neighbours.tolist() == [[0, 1], [0, 2]]
    assert "taken to touch: Alder with Bélair" in project.notes()
    assert "Garden Route (C) borders no other area, so it was linked to Alder" in project.notes()


def test_an_invalid_ring_is_repaired_and_a_corner_is_enough(mapped, squares):
    bow_tie = Polygon([(30, -15), (31, -14), (31, -15), (30, -14)])
    squares.geometry = [bow_tie, box(31, -15, 32, -14), box(32, -14, 33, -13)]
    inputs = mapped(squares).load()
    assert inputs.areas.shapes["A"].area == pytest.approx(0.5)
    assert inputs.areas.neighbours.tolist() == [[0, 1], [1, 2]]
    assert inputs.notes == ("map.geojson: invalid rings were repaired in Alder (A).",)


def test_faulty_maps(mapped, project, squares):
    assert "no polygon for Garden Route" in mapped(squares[:2]).problem()
    assert (
        "not degrees" in mapped(squares.to_crs(32736).set_crs(4326, allow_override=True)).problem()
    )
    assert "cannot be read" in project.give("boundaries", '{"type": "Feat', "m.geojson").problem()
    del project.data["boundaries"]
    assert "nothing says which areas are neighbours" in project.problem()


def test_an_island_in_a_table_is_linked_within_its_province(project):
    project.give("neighbours", "area_id,neighbour_id\nB,C\nC,B\n")
    assert project.load().areas.neighbours.tolist() == [[0, 1], [1, 2]]


def test_a_single_area(project):
    del project.data["neighbours"]
    project.model["area_level"] = 0
    inputs = project.load()
    assert inputs.areas.modelled == ("X",) and inputs.areas.neighbours.shape == (0, 2)
    assert inputs.population.men[0, 0].sum() == pytest.approx(180_000)
    assert set(inputs.respondents["area_id"]) == {"X"} and "one modelled area" in inputs.notes[0]


@pytest.mark.parametrize("country", ["south-africa", "malawi"])
def test_real_countries_match_the_reference(reference, country):
    from vmmc_atlas.inputs import load_inputs
    from vmmc_atlas.settings import load_settings

    folder = reference / country
    inputs = load_inputs(folder, load_settings(folder))
    modelled = pd.Index(inputs.areas.modelled)
    cells = pd.read_csv(folder / "reference/cells.csv.gz")
    men = inputs.population.men[
        modelled.get_indexer(cells["area_id"]), cells["year"] - 2006, cells["age"]
    ]
    assert abs(men - cells["population"]).max() < 0.01
    expected = pd.read_csv(next(folder.glob("*/neighbours.csv"))).to_numpy()
    found = [modelled[pair] for pair in inputs.areas.neighbours]
    assert set(map(frozenset, found)) == set(map(frozenset, expected))


def test_a_zip_with_a_shapefile_for_each_level(project, squares):
    districts = squares.drop(columns="area_id").assign(
        ADM1_EN=["North", "North", "South"], ADM2_EN=["Alder", "Bélair", "Garden Route"]
    )
    provinces = districts.drop(columns="ADM2_EN").dissolve("ADM1_EN", as_index=False)
    (layers := project.folder / "layers").mkdir()
    districts.to_file(layers / "adm2.shp")
    provinces.to_file(layers / "adm1.shp")
    project.data["boundaries"] = shutil.make_archive(layers, "zip", layers)
    assert project.load().areas.shapes["B"].equals(squares.geometry[1])
