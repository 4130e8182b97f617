"""The areas, boundaries, aliases and neighbours files together."""

import pandas as pd

from vmmc_atlas.inputs.findings import SETTINGS_FILE, Findings, InputProblem, Unreadable
from vmmc_atlas.inputs.geography import neighbours
from vmmc_atlas.inputs.geography.downloads import SAVE_AS
from vmmc_atlas.inputs.geography.geoboundaries import is_geoboundaries, with_level_columns
from vmmc_atlas.inputs.geography.hierarchy import HIERARCHY_COLUMNS, read_hierarchy
from vmmc_atlas.inputs.geography.layers import (
    Layers,
    of_polygons,
    read_layers,
    read_table_or_map,
    table_of_layers,
)
from vmmc_atlas.inputs.geography.level_columns import (
    is_level_heading,
    level_headings,
    with_sheet_of_level,
)
from vmmc_atlas.inputs.geography.lineages import deepest_needed, names_a_level
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.geography.shapes import area_shapes, layer_of_modelled_areas, name_features
from vmmc_atlas.inputs.reading.grids import read_grid
from vmmc_atlas.inputs.reading.table import InputTable, heading_test
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.settings.data import AreasFile, DataSettings, TableFile


def read_areas(
    data: DataSettings, area_level: int, findings: Findings
) -> tuple[Areas | None, Gazetteer]:
    read = findings.attempt(open_hierarchy, data.areas, area_level, findings)
    hierarchy, table, ids, geometry = read or (None, None, None, None)
    places = Gazetteer(hierarchy, area_level)
    places.ignored = set(map(key, data.areas.ignore_areas))
    if data.aliases:
        findings.attempt(places.read_aliases, data.aliases, findings)

    shapes = None
    has_geometry = geometry is not None and geometry.notna().any()
    if data.boundaries:
        shapes = findings.attempt(_read_boundaries, data.boundaries, places, findings)
    elif table is not None and ids is not None and geometry is not None and has_geometry:
        shapes = findings.attempt(area_shapes, table, ids, geometry, places)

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
        findings.problems.append(InputProblem(SETTINGS_FILE, cause, mend))
    if hierarchy is None or pairs is None:
        return None, places
    links = neighbours.link_islands(pairs, hierarchy, shapes, places, findings)
    return Areas(hierarchy[hierarchy["area_level"] <= area_level], links, shapes), places


def open_hierarchy(
    spec: AreasFile, area_level: int, findings: Findings
) -> tuple[pd.DataFrame, InputTable, pd.Series, pd.Series | None]:
    """The hierarchy, and the table that it came from, with each row's area and shape."""
    geometry = None
    if layers := read_layers(spec, findings):
        chosen = _levels_needed(of_polygons(layers), area_level)
        table, geometry = table_of_layers(
            layers, chosen, spec, "areas", HIERARCHY_COLUMNS, findings
        )
    else:
        known = heading_test(spec, HIERARCHY_COLUMNS)
        grid = read_grid(
            with_sheet_of_level(spec, area_level, findings),
            lambda h: known(h) or is_level_heading(h) or names_a_level(h),
            findings,
        )
        table = InputTable(grid, spec, "areas", HIERARCHY_COLUMNS, findings)
    hierarchy, ids = read_hierarchy(table, spec, area_level)
    return hierarchy, table, ids, geometry


def _levels_needed(layers: Layers, area_level: int) -> Layers:
    """Of a download of every level, those down to the one below the modelled level."""
    deepest = deepest_needed(area_level)
    if is_geoboundaries(layers):
        return with_level_columns(layers, deepest)
    depths = [
        max(level_headings(layer.dropna(axis=1, how="all").columns), default=-1)
        for _, layer in layers
    ]
    if max(depths) < 1:
        return layers
    last = max(deepest, min((depth for depth in depths if depth >= area_level), default=0))
    ranked = sorted(zip(depths, range(len(layers)), strict=True))
    return [layers[position] for depth, position in ranked if 0 <= depth <= last]


def _read_boundaries(spec: TableFile, places: Gazetteer, findings: Findings) -> pd.Series:
    def choose(layers: Layers) -> Layers:
        return layer_of_modelled_areas(of_polygons(layers), places)

    table, geometry = read_table_or_map(spec, "boundaries", AREA_COLUMNS, findings, choose)
    if geometry is None:
        raise Unreadable(InputProblem(spec.file, "it is a table, with no shapes", SAVE_AS))
    return area_shapes(table, name_features(table, places), geometry, places)
