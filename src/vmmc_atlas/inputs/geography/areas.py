"""The areas, boundaries, aliases and neighbours files together."""

import pandas as pd

from vmmc_atlas.inputs.findings import SETTINGS_FILE, Findings, Problem, Unreadable
from vmmc_atlas.inputs.geography import neighbours
from vmmc_atlas.inputs.geography.hierarchy import HIERARCHY_COLUMNS, read_hierarchy
from vmmc_atlas.inputs.geography.layers import read_table_or_map
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.geography.shapes import area_shapes, name_features
from vmmc_atlas.inputs.reading.table import Table
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.settings.data import DataSettings, TableFile


def read_areas(
    data: DataSettings, area_level: int, findings: Findings
) -> tuple[Areas | None, Gazetteer]:
    read = findings.attempt(_read_hierarchy, data.areas, area_level, findings)
    hierarchy, table, geometry = read or (None, None, None)
    places = Gazetteer(hierarchy, area_level)
    if data.aliases:
        findings.attempt(places.read_aliases, data.aliases, findings)

    shapes = None
    has_geometry = geometry is not None and geometry.notna().any()
    if data.boundaries:
        shapes = findings.attempt(_read_boundaries, data.boundaries, places, findings)
    elif table is not None and geometry is not None and has_geometry:
        shapes = findings.attempt(area_shapes, table, table.text("area_id"), geometry, places)

    pairs: neighbours.Pairs | None = None
    if data.neighbours:
        pairs = findings.attempt(
            neighbours.neighbours_from_table, data.neighbours, places, findings
        )
    elif shapes is not None:
        pairs = neighbours.neighbours_from_shapes(shapes, places, findings)
    elif len(places.modelled) == 1:
        pairs = set()
    elif hierarchy is not None and not (data.boundaries or has_geometry):
        cause = "nothing says which areas are neighbours"
        mend = "Give data.boundaries (a map) or data.neighbours (a table of area_id, neighbour_id)"
        findings.problems.append(Problem(SETTINGS_FILE, cause, mend))
    if hierarchy is None or pairs is None:
        return None, places
    links = neighbours.link_islands(pairs, hierarchy, shapes, places, findings)
    return Areas(hierarchy[hierarchy["area_level"] <= area_level], links, shapes), places


def _read_hierarchy(
    spec: TableFile, area_level: int, findings: Findings
) -> tuple[pd.DataFrame, Table, pd.Series | None]:
    table, geometry = read_table_or_map(spec, "areas", HIERARCHY_COLUMNS, findings)
    return read_hierarchy(table, area_level), table, geometry


def _read_boundaries(spec: TableFile, places: Gazetteer, findings: Findings) -> pd.Series:
    table, geometry = read_table_or_map(spec, "boundaries", AREA_COLUMNS, findings)
    if geometry is None:
        mend = "Give GeoJSON, a zipped shapefile or a GeoPackage"
        raise Unreadable(Problem(spec.file, "it is a table, with no shapes", mend))
    return area_shapes(table, name_features(table, places), geometry, places)
