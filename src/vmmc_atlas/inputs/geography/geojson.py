"""Regular GeoJSON of polygons in degrees, read in a third of the time that GDAL takes."""

import json
from typing import Any

import numpy as np
import pandas as pd

from vmmc_atlas.inputs import limits

_DEGREES = ("urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:EPSG::4326", "EPSG:4326")


def read_regular(content: bytes) -> tuple[pd.DataFrame, pd.Series] | None:
    """The attributes and the shapes. None leaves the file to GDAL, to read or to refuse."""
    import shapely

    try:
        document = json.loads(content, object_hook=_with_arrays)
        features = document["features"]
        in_degrees = "crs" not in document or document["crs"]["properties"]["name"] in _DEGREES
        if not (in_degrees and 0 < len(features) <= limits.AREAS and _are_regular(features)):
            return None
        shapes = [_shape(feature["geometry"]) for feature in features]
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
        shapely.errors.ShapelyError,
    ):
        return None
    if not (np.abs(shapely.bounds(shapes)) <= [360, 90, 360, 90]).all():
        return None
    return pd.DataFrame([feature["properties"] for feature in features]), pd.Series(shapes)


def _with_arrays(member: dict[str, Any]) -> dict[str, Any]:
    """Each ring becomes an array as soon as it is read, as lists of points fill memory."""
    if "coordinates" in member:
        nested = member["coordinates"]
        parts = {"Polygon": [nested], "MultiPolygon": nested}[member["type"]]
        member["coordinates"] = [[np.array(ring, float)[:, :2] for ring in part] for part in parts]
    return member


def _are_regular(features: list[dict[str, Any]]) -> bool:
    """GDAL has its own ways with a feature's id, and with attributes that vary in kind."""
    names = features[0]["properties"].keys()
    if not names or any("id" in f or f["properties"].keys() != names for f in features):
        return False
    kinds = ({type(f["properties"][name]) for f in features} - {type(None)} for name in names)
    return all(kind <= {str} or kind <= {int, float} for kind in kinds)


def _shape(geometry: dict[str, Any]) -> object:
    import shapely

    parts = [
        shapely.Polygon(shapely.linearrings(outer), list(map(shapely.linearrings, holes)))
        for outer, *holes in geometry["coordinates"]
    ]
    return parts[0] if geometry["type"] == "Polygon" else shapely.multipolygons(parts)
