"""The quick ways of reading give what the general ones do."""

import json
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from vmmc_atlas.inputs.geography import geojson, layers
from vmmc_atlas.inputs.reading import files, grids
from vmmc_atlas.inputs.splitting import split_bands


@settings(deadline=None)
@given(st.sets(st.integers(1, 59), max_size=14), st.integers(60, 70), st.data())
def test_bands_are_split_as_scipy_would(inner, end, data):
    edges = [0, *sorted(inner), end]
    bands = [(low, high - 1) for low, high in pairwise(edges)]
    men = [data.draw(st.just(0) | st.integers(0, 10**6)) for _ in bands]
    expected = np.diff(PchipInterpolator(edges, np.cumsum([0, *men]))(np.arange(61)))
    np.testing.assert_allclose(split_bands(np.array([men], float), bands)[0], expected, atol=1e-8)


@settings(deadline=None)
@given(
    st.lists(st.just([]) | st.lists(st.text("a1é.#\\'", max_size=3), min_size=3, max_size=3)),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_both_parsers_give_the_same_cells(rows, end):
    text = "".join(";".join(row) + end for row in [["a", "b", "c"], *rows])
    general = grids._ragged_cells(text, ";", 3, "file").fillna("")
    assert grids._plain_cells(text, ";", 3).to_numpy().tolist() == general.to_numpy().tolist()


def test_regular_geojson_is_read_as_gdal_would(project, squares, monkeypatch):
    from shapely import MultiPolygon, box

    squares.loc[0, "geometry"] -= box(30.2, -14.8, 30.4, -14.6)
    squares.loc[2, "geometry"] = MultiPolygon([squares.geometry[2], box(35, -15, 36, -14)])
    text = squares.assign(size=[1, None, 2.5]).to_json(drop_id=True)
    assert geojson.read_regular(text.encode()) is not None
    quick = project.give("boundaries", text, "map.geojson").load()
    monkeypatch.setattr(layers, "read_regular", lambda _: None)
    general = project.load()
    assert [s.wkb for s in quick.areas.shapes] == [s.wkb for s in general.areas.shapes]
    assert (quick.notes, quick.account) == (general.notes, general.account)


@pytest.mark.parametrize(
    "change",
    [
        {"geometry": None},
        {"geometry": {"type": "Point", "coordinates": [30, -15]}},
        {"geometry": {"type": "Polygon", "coordinates": [[]]}},
        {"geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}},
        {"geometry": {"type": "MultiPolygon", "coordinates": []}},
        {"properties": {"area_id": 1}},
        {"properties": None},
        {"id": "A"},
    ],
)
def test_irregular_geojson_is_left_to_gdal(squares, change):
    document = json.loads(squares.to_json(drop_id=True))
    document["features"][0] |= change
    assert geojson.read_regular(json.dumps(document).encode()) is None


def test_a_gzip_too_large_to_keep_while_measuring_is_read_whole(project, monkeypatch):
    monkeypatch.setattr(files, "_KEPT_BYTES", 10)
    project.table("survey").to_csv(project.folder / "survey.csv.gz")
    project.data["survey"] = "survey.csv.gz"
    assert project.men("age") == [(20,), (30,), (40,)]


def test_a_plain_project_loads_no_heavy_library(project, squares):
    project.give("boundaries", squares.to_json(drop_id=True), "map.geojson").settings()
    code = "import sys, vmmc_atlas; assert vmmc_atlas.check().inputs; print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=project.folder, capture_output=True, text=True, check=True
    )
    assert not {"scipy", "geopandas", "pyogrio", "pyproj", "jax"} & set(run.stdout.split())
