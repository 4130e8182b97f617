"""One valid shape for each area, and distances between shapes."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable
from vmmc_atlas.inputs.geography.layers import Layers
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.numbers import cell_text
from vmmc_atlas.inputs.reading.table import InputTable

_KM_PER_DEGREE = 111.2


def layer_of_modelled_areas(layers: Layers, places: Gazetteer) -> Layers:
    """Of several layers, the smallest that names all the modelled areas; else all of them."""
    modelled = set(places.modelled)

    def names_all(column: pd.Series) -> bool:
        texts = column.dropna().map(cell_text).unique()
        return modelled <= {area for text in texts for area in places.candidates(text)}

    for name, layer in sorted(layers, key=lambda pair: len(pair[1])) if len(layers) > 1 else ():
        if any(names_all(column) for _, column in layer.drop(columns=layer.geometry.name).items()):
            return [(name, layer)]
    return layers


def name_features(table: InputTable, places: Gazetteer) -> pd.Series:
    """Each feature's area. Agencies head their columns freely, so the best match is used."""
    places.require_hierarchy()
    if not any(column in table for column in ("area_id", *table.spec.columns)):
        attributes = pd.concat([table.cells, table.extra], axis=1)

        def matches(position: int) -> int:
            found = (places.candidates(text) for text in attributes.iloc[:, position].unique())
            return sum(1 + (len(areas) == 1) for areas in found if areas)

        best = max(range(attributes.shape[1]), key=matches, default=None)
        if best is not None and matches(best):
            table.cells = attributes.iloc[:, best].to_frame("area_name")
            heading = str(attributes.columns[best])
            heading = table.headings[heading] if heading in AREA_COLUMNS else heading
            table.note(f"shapes were matched to areas by the column {heading}.")
    table.require(AREA)
    # A download of every level has provinces, with no district's name, in a layer of their own.
    table.leave_out(table.blank(places.best_column(table)), "a shape that names no area")
    return places.locate(table)


def area_shapes(
    table: InputTable, ids: pd.Series, geometry: pd.Series, places: Gazetteer
) -> pd.Series:
    """Down to the modelled level. An area without a shape is the union of those within it."""
    import shapely

    shapes = geometry.to_numpy().copy()
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[invalid] = [_polygons(shapely.make_valid(shape)) for shape in shapes[invalid]]
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    shapes[mixed] = [_polygons(shape) for shape in shapes[mixed]]
    drawn = table.usable & (shapely.area(shapes) > 0)
    pieces = pd.Series(shapes[drawn]).groupby(ids[drawn].to_numpy()).agg(list).to_dict()

    def shape_of(area: str) -> object:
        parts = pieces.get(area) or [shape_of(child) for child in places.children[area]]
        if not parts or any(part is None for part in parts):
            return None
        return parts[0] if len(parts) == 1 else shapely.union_all(parts)

    shown = {a: shape_of(a) for a, level in places.level.items() if level <= places.area_level}
    if not table.sound:
        raise Unreadable
    if lacking := [area for area in places.modelled if shown[area] is None]:
        cause = f"there is no polygon for {places.describe(lacking)}"
        raise Unreadable(InputProblem(table.file, cause, "Add the missing boundaries"))
    if mended := [area for area in ids[invalid & drawn] if area in shown]:
        table.note(f"invalid rings were repaired in {places.describe(mended)}.")
    return pd.Series(shown, dtype=object).rename_axis("area_id")


def in_kilometres(shapes: np.ndarray, around: pd.Series) -> np.ndarray:
    """On a flat map that is true at the country's middle, which is enough to say what is near."""
    import shapely

    _, south, _, north = shapely.total_bounds(around.to_numpy())
    scale = _KM_PER_DEGREE * np.array([np.cos(np.radians((south + north) / 2)), 1])
    return shapely.transform(shapes, lambda points: points * scale)


def _polygons(shape: object) -> object:
    """Repair can leave stray lines and points beside the polygons."""
    import shapely

    parts = shapely.get_parts(shape)
    return shapely.union_all(parts[shapely.area(parts) > 0])
