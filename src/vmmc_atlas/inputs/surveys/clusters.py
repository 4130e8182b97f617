"""Placing respondents by their cluster, from a table of areas or from GPS points."""

import unicodedata
from functools import partial

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable
from vmmc_atlas.inputs.geography.layers import read_table_or_map
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.geography.shapes import in_kilometres
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.surveys.opening import CENTROIDS, with_member
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.settings.data import TableFile

# DHS moves each point by up to 10 km, which can carry it over the coast or the border.
DISPLACEMENT_KM = 10
_ZERO_DEGREES = 1e-6
_LARGEST_LONGITUDE, _LARGEST_LATITUDE = 360, 90
CLUSTER_COLUMNS = {
    **AREA_COLUMNS,
    "area_name": AREA_COLUMNS["area_name"].replace(" province region", ""),
    "province": "region dhsregna adm1name",
    "region_code": "dhsregco",
    "year": "dhsyear",
    "survey_id": "survey",
    "cluster_id": "cluster dhsclust mv001 v001 hv001 hh1 centroidid psu",
    "stratum": "stratum_id strata",
    "latitude": "lat latnum",
    "longitude": "lon long lng longnum",
}


def place_by_cluster(
    spec: TableFile,
    people: InputTable,
    survey_ids: pd.Series,
    areas: Areas | None,
    places: Gazetteer,
) -> pd.DataFrame:
    """For each row of `people`, whether his cluster is `listed`, and what is said of it.

    That is its area (empty if unplaced), stratum, province, region_code and year.
    """
    people.require("cluster_id")
    spec = with_member(spec, CENTROIDS, people.findings)
    table, points = read_table_or_map(spec, "clusters", CLUSTER_COLUMNS, people.findings)
    has_area = any(column in table for column in AREA_COLUMNS)
    has_points = points is not None or ("latitude" in table and "longitude" in table)
    table.require("cluster_id", *[f"{AREA}|province"] * (not has_points))

    keys = pd.DataFrame({"cluster": cluster_key(table)})
    wanted = pd.DataFrame({"cluster": cluster_key(people)})
    if "survey_id" in table:
        keys["survey"], wanted["survey"] = table.text("survey_id"), survey_ids
    wanted_index = pd.MultiIndex.from_frame(wanted)
    needed = pd.MultiIndex.from_frame(keys).isin(wanted_index[people.live].unique())
    table.leave_out(~needed | table.blank("cluster_id"), "no respondent is in this cluster")
    if not table.live.any() and people.live.any():
        cause = f"none of its clusters is in {people.file}"
        mend = "Check that the two files spell cluster_id and survey_id (or the setting `id`) alike"
        raise Unreadable(InputProblem(spec.file, cause, mend))

    province = table.text("province").replace(table.labels.get("province", {}))
    if not has_area and not (has_points and (areas is None or areas.shapes is not None)):
        table.cells["area_name"], has_area = province, "province" in table
    area = places.locate(table, needed=False) if has_area else table.text("area_id")
    unplaced = (area == "") & table.usable
    if has_points and has_area and areas and areas.shapes is not None:
        _compare_points(table, points, area.map(places.rolled_up), areas.shapes)
    if has_points and unplaced.any() and not (has_area and areas and areas.shapes is None):
        area = area.mask(unplaced, _place_points(table, points, unplaced, areas))
    rows = keys.assign(area=area, stratum=table.text("stratum"), province=province)
    for column in ("region_code", "year"):
        rows[column] = pd.to_numeric(table.text(column), errors="coerce").astype(float)
    known = rows[table.usable].sort_values("area", ascending=False).drop_duplicates(list(keys))
    table.leave_out((area == "") & table.usable, "no area, and no point on the map")
    repeats = rows[table.usable].duplicated()
    table.leave_out(repeats.index[repeats].to_numpy(), "a repeat of another row")
    table.refuse_repeats(keys, "cluster")
    if not table.sound:
        raise Unreadable
    found = wanted.merge(known, how="left", on=list(keys))
    listed = wanted_index.isin(pd.MultiIndex.from_frame(keys))
    return found.fillna(dict.fromkeys(["area", "stratum", "province"], "")).assign(listed=listed)


def cluster_key(table: InputTable) -> pd.Series:
    """One file's 007 is another's 7 or 7.0."""
    rounded = table.text("cluster_id").str.fullmatch(r"[0-9][.,][0-9]+E\+[0-9]+") & table.usable
    mend = "Format the column as text or as whole numbers, and save it again from the original"
    table.refuse_values(rounded, "cluster_id", "has lost its last digits", mend)
    plain_digits = mapped(table.text("cluster_id"), partial(unicodedata.normalize, "NFKC"))
    return plain_digits.astype("str").str.replace(r"^0*(\d+)(?:\.0+)?$", r"\1", regex=True)


def _coordinates(table: InputTable, points: pd.Series | None) -> tuple[np.ndarray, np.ndarray]:
    import shapely

    if points is None:
        return table.numbers("longitude").to_numpy(), table.numbers("latitude").to_numpy()
    centres = shapely.centroid(points.to_numpy())
    centres[shapely.is_empty(centres)] = None
    return shapely.get_x(centres), shapely.get_y(centres)


def _is_given(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """DHS writes a missing point as 0, 0, which its shapefiles store a little off."""
    return np.hypot(x, y) > _ZERO_DEGREES


def _compare_points(
    table: InputTable, points: pd.Series | None, area: pd.Series, shapes: pd.Series
) -> None:
    import shapely

    x, y = _coordinates(table, points)
    given = (np.abs(x) <= _LARGEST_LONGITUDE) & (np.abs(y) <= _LARGEST_LATITUDE) & _is_given(x, y)
    given &= table.usable & area.isin(shapes.index).to_numpy()
    names = area[given].unique()
    flat = pd.Series(in_kilometres(shapes[names].to_numpy(), shapes), names)
    apart = shapely.distance(
        in_kilometres(shapely.points(x[given], y[given]), shapes), flat[area[given]].to_numpy()
    )
    if far := int((apart > DISPLACEMENT_KM).sum()):
        table.warn(
            f"the points of {far:,} of {given.sum():,} clusters lie over {DISPLACEMENT_KM} km "
            "outside the area that is given for them. The area was used."
        )


def _place_points(
    table: InputTable, points: pd.Series | None, unplaced: pd.Series, areas: Areas | None
) -> pd.Series:
    import shapely

    x, y = _coordinates(table, points)
    strange = (np.abs(x) > _LARGEST_LONGITUDE) | (np.abs(y) > _LARGEST_LATITUDE)
    table.refuse(unplaced & strange, "the point is not in degrees", "Give WGS 84 coordinates")
    if areas is None:
        raise Unreadable
    if areas.shapes is None:
        cause = "GPS points need boundaries to fall in"
        raise Unreadable(
            InputProblem(table.file, cause, "Give data.boundaries, or each cluster's area")
        )
    given = np.flatnonzero(unplaced & table.usable & np.isfinite(x + y) & _is_given(x, y))
    flat = in_kilometres(shapely.points(x[given], y[given]), areas.shapes)
    tree = shapely.STRtree(
        in_kilometres(areas.shapes[list(areas.modelled)].to_numpy(), areas.shapes)
    )
    (point, shape), distance = tree.query_nearest(
        flat, max_distance=DISPLACEMENT_KM, return_distance=True, all_matches=False
    )
    if len(point) < len(given) / 2:
        cause = "most of its points lie outside the boundaries"
        raise Unreadable(
            InputProblem(table.file, cause, "Check for swapped latitude and longitude")
        )
    if near := int((distance > 0).sum()):
        table.note(f"clusters just outside the boundaries ({near}) went to the nearest area.")
    if far := len(given) - len(point):
        table.note(f"points over {DISPLACEMENT_KM} km outside the boundaries ({far}) are unused.")
    area = np.full(len(table.cells), "", dtype=object)
    area[given[point]] = [areas.modelled[position] for position in shape]
    return pd.Series(area, dtype="str")
