"""Maps that link to each area: real boundaries where given, else the tile grid, else none."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd
import shapely

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.components import Spec
from vmmc_atlas.report.locale import _
from vmmc_atlas.settings.languages import in_language

GRID = 1000  # outlines are whole numbers up to this, which keeps pages small
MOST_CORNERS = 4500  # about the most that one map's outlines may hold
TILE = 100
MOST_NAMED = 16
SMALLEST_MAP = (330, 390)  # the room for a map on a phone, in pixels
TILE_WITH_NAME, TILE_WITH_FIGURE, TILE_WITH_INITIALS = 78, 44, 26  # the least width, in pixels
DARK_LUMINANCE = 0.25  # a darker area gets white text
SMALLEST_ISLAND = 4  # square units of the grid
TOLERANCES = (1.2, 2, 3, 5, 8)  # by which outlines are simplified, in turn, until they are small
POINTS = "+~%"  # as a number format: percentage points, shown without the percent sign


class Outlines(NamedTuple):
    """`shapes` has area_id, geometry (flat, y downwards), and what labels the areas."""

    shapes: pd.DataFrame
    aspect: float  # height over width
    tiles: bool
    credit: str = ""

    @property
    def note(self) -> str:
        return (
            _("Each tile is one area, placed roughly where it lies.") if self.tiles else self.credit
        )


def outlines(atlas: Atlas, areas: Sequence[Area]) -> Outlines | None:
    """For areas of one level. Name the result's `shapes` "shapes" in the figure's data."""
    return atlas.remembered(("outlines", *areas), lambda: _outlines(atlas, areas))


def _outlines(atlas: Atlas, areas: Sequence[Area]) -> Outlines | None:
    ids = [area.id for area in areas]
    if len(ids) < 2:
        return None
    boundaries = atlas.inputs.areas.shapes
    if boundaries is not None:
        found = boundaries.reindex(ids).to_numpy()
        if not (shapely.is_missing(found) | shapely.is_empty(found)).any():
            credit = in_language(atlas.settings.report.map_credit, atlas.language.code)
            return _boundaries(areas, found)._replace(credit=credit)
    grid = atlas.inputs.areas.table.loc[ids, ["grid_col", "grid_row"]]
    if grid.isna().to_numpy().any() or grid.duplicated().any():
        return None
    return _tiles(areas, grid.to_numpy(dtype=float))


def choropleth(
    aspect: float,
    number_format: str,
    ramp: tuple[str, ...] = tuple(theme.TEALS),
    domain: tuple[float, float] | None = None,
    exponent: float = 1,
) -> Spec:
    """Colours the dataset "shapes" by the `mean` of the dataset "values".

    "values" also has area_id, name, text and href, and `own` true for an area to outline.
    """
    return _choropleth(number_format, ramp, domain, exponent) | {"usermeta": {"aspect": aspect}}


@theme.wordless_spec
def _choropleth(
    number_format: str, ramp: tuple[str, ...], domain: tuple[float, float] | None, exponent: float
) -> alt.TopLevelMixin:
    fields = ["geometry", "x", "y", "place", "label", "initials", "columns", "rows"]
    lookup = alt.LookupData(alt.NamedData(name="shapes"), "area_id", fields)
    base = (
        theme.source("values")
        .transform_lookup("area_id", lookup)
        .transform_calculate(type="'Feature'")
        .encode(href="href:N", tooltip=[alt.Tooltip("name:N"), alt.Tooltip("text:N")])
    )
    scale = alt.Scale(range=list(ramp), interpolate="lab", domain=domain or alt.Undefined)
    if exponent != 1:
        scale["type"], scale["exponent"] = "pow", exponent
    legend = alt.Legend(
        title=None,
        format=number_format,
        labelExpr="trim(replace(datum.label, '%', ''))"
        if number_format == POINTS
        else "datum.label",
        padding=16,  # or a number near the left end is cut
        offset=0,
        gradientLength=240,
        gradientThickness=9,
        tickCount=5,
        labelOverlap="parity",
        labelSeparation=14,
    )
    fill = base.mark_geoshape(stroke="#8496a3", strokeWidth=0.5).encode(
        fill=alt.Fill("mean:Q", scale=scale, legend=legend)
    )
    own = base.transform_filter("datum.own").mark_geoshape(
        filled=False, stroke=theme.ORANGE, strokeWidth=3, strokeJoin="round"
    )
    return alt.layer(fill, own, *_labels(base)).project(type="identity")


def _labels(base: alt.Chart) -> list[alt.Chart]:
    """A tile shows as much as fits: its name and figure, its initials and figure, or initials."""
    dark = f"luminance(scale('fill', datum.mean)) < {DARK_LUMINANCE}"
    style: dict[str, Any] = {"fontSize": 11, "fontWeight": 500}
    ink = alt.expr(f"{dark} ? 'white' : 'black'")
    halo = alt.expr(f"{dark} ? scale('fill', datum.mean) : 'white'")
    tile = "min(width / datum.columns, height / datum.rows)"
    figure = "'\\n' + split(datum.text, ' ')[0]"
    words = (
        f"{tile} >= {TILE_WITH_NAME} ? datum.label + {figure} : "
        f"{tile} >= {TILE_WITH_FIGURE} ? datum.initials + {figure} : "
        f"{tile} >= {TILE_WITH_INITIALS} ? datum.initials : ''"
    )
    placed = base.encode(longitude="x:Q", latitude="y:Q")
    tiles = placed.transform_filter("datum.label").mark_text(
        text=alt.expr(words),
        dy=alt.expr(f"6.5 * (1 - length(split({words}, '\\n')))"),
        limit=alt.expr(f"0.92 * {tile}"),
        color=ink,
        lineBreak="\n",
        lineHeight=13,
        **style,
    )
    places = placed.transform_filter("datum.place").encode(text="place:N")
    return [
        tiles,
        places.mark_text(stroke=halo, strokeWidth=2.5, strokeJoin="round", **style),
        places.mark_text(color=ink, **style),
    ]


def _boundaries(areas: Sequence[Area], geometries: np.ndarray) -> Outlines:
    west, south, east, north = shapely.total_bounds(geometries)
    squeeze = math.cos(math.radians((south + north) / 2))
    width, height = (east - west) * squeeze, north - south
    scale = GRID / max(width, height)
    flat = shapely.transform(geometries, lambda xy: (xy - [west, north]) * [squeeze, -1] * scale)
    for tolerance in TOLERANCES:
        flat = shapely.simplify(flat, tolerance)
        if shapely.get_num_coordinates(flat).sum() <= MOST_CORNERS:
            break
    shapes = pd.DataFrame(
        {"area_id": [area.id for area in areas], "geometry": [_rings(shape) for shape in flat]}
    )
    if len(areas) <= MOST_NAMED:
        pixels = min(SMALLEST_MAP[0] / (width * scale), SMALLEST_MAP[1] / (height * scale))
        shapes = shapes.join(_place_names(areas, flat, pixels))
    return Outlines(shapes, max(round(height / width, 2), 0.1), False)


def _place_names(areas: Sequence[Area], flat: np.ndarray, pixels: float) -> pd.DataFrame:
    """Larger areas are named first, and a name that would touch another is left out."""
    placed: dict[int, tuple[int, int, str]] = {}
    taken: list[Any] = []
    for i in np.argsort(-shapely.area(flat)):
        x, y = shapely.get_coordinates(shapely.point_on_surface(flat[i]))[0]
        across, down = 3.4 * len(areas[i].name) / pixels, 8 / pixels
        room = shapely.box(x - across, y - down, x + across, y + down)
        if not any(map(room.intersects, taken)):
            taken.append(room)
            placed[i] = (round(x), round(y), areas[i].name)
    return pd.DataFrame.from_dict(placed, orient="index", columns=["x", "y", "place"])


def _rings(shape: Any) -> dict[str, Any]:
    parts = [part for part in shapely.get_parts(shape) if part.geom_type == "Polygon"]
    largest = max((part.area for part in parts), default=0)
    # Holes show only when they wind against their outer ring.
    kept = [
        shapely.geometry.polygon.orient(p) for p in parts if p.area >= min(largest, SMALLEST_ISLAND)
    ]
    coordinates = [
        [np.rint(ring.coords).astype(int).tolist() for ring in (part.exterior, *part.interiors)]
        for part in kept
    ]
    return {"type": "MultiPolygon", "coordinates": coordinates}


def _tiles(areas: Sequence[Area], positions: np.ndarray) -> Outlines:
    corners = ((positions - positions.min(axis=0)) * TILE).astype(int)
    columns, rows = corners.max(axis=0) / TILE + 1
    shapes = pd.DataFrame(
        {
            "area_id": [area.id for area in areas],
            "geometry": [_rings(shapely.box(x + 3, y + 3, x + 97, y + 97)) for x, y in corners],
            "x": corners[:, 0] + TILE // 2,
            "y": corners[:, 1] + TILE // 2,
            "label": [
                "\n".join(textwrap.wrap(area.name, 13, max_lines=3, placeholder="…"))
                for area in areas
            ],
            "initials": [_initials(area.name) for area in areas],
            "columns": int(columns),
            "rows": int(rows),
        }
    )
    return Outlines(shapes, round(rows / columns, 2), True)


def _initials(name: str) -> str:
    parts = name.removeprefix("City of ").replace("-", " ").split()
    words = [word for word in parts if not word.islower()] or [name]
    return words[0][:3] if len(words) == 1 else "".join(word[0] for word in words[:3])
