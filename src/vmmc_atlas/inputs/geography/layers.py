"""Map files: their attributes as a table, and their shapes in longitude and latitude."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, public_name, quoted
from vmmc_atlas.inputs.geography.downloads import PARQUET, SAVE_AS, MapSource, find_maps
from vmmc_atlas.inputs.reading import files
from vmmc_atlas.inputs.reading.grids import grid_from_frame
from vmmc_atlas.inputs.reading.table import Columns, InputTable, read_table
from vmmc_atlas.settings.data import TableFile

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Layers = list[tuple[str, "GeoDataFrame"]]
"""Each layer's name, and its features."""


def read_table_or_map(
    spec: TableFile,
    kind: str,
    columns: Columns,
    findings: Findings,
    choose: Callable[[Layers], Layers] = list,
) -> tuple[InputTable, pd.Series | None]:
    """For a map, rows are the features of the layers that `choose` keeps, numbered from 1."""
    layers = read_layers(spec, findings)
    if not layers:
        return read_table(spec, kind, columns, findings), None
    return table_of_layers(layers, choose(layers), spec, kind, columns, findings)


def table_of_layers(
    layers: Layers, chosen: Layers, spec: TableFile, kind: str, columns: Columns, findings: Findings
) -> tuple[InputTable, pd.Series]:
    frames = [_in_degrees(layer, spec.file, findings) for _, layer in chosen]
    attributes = pd.concat([pd.DataFrame(f.drop(columns=f.geometry.name)) for f in frames])
    shapes = pd.Series(np.concatenate([frame.geometry.to_numpy() for frame in frames]))
    table = InputTable(grid_from_frame(attributes), spec, kind, columns, findings)
    if len(chosen) < len(layers):
        table.note(f"of its {len(layers)} layers, we read {quoted(name for name, _ in chosen)}.")
    return table, shapes


def read_layers(spec: TableFile, findings: Findings) -> Layers:
    """Those that `sheet` allows; none if the file is a plain table."""
    sources = find_maps(spec, findings)
    if not sources:
        return []
    from pyarrow import ArrowException
    from shapely.errors import ShapelyError

    wanted = spec.sheet and {spec.sheet, PurePosixPath(spec.sheet).stem}
    named = [source for source in sources if wanted and source.name in wanted]
    with files.readable(spec.file, ShapelyError, ArrowException), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL warns of the faults that we mend and report
        layers = [layer for source in named or sources for layer in _layers_of(source, spec)]
    if not layers:
        raise Unreadable(InputProblem(spec.file, "it has no layer of shapes", SAVE_AS))
    kept = [(name, layer) for name, layer in layers if not wanted or name in wanted]
    if not kept and not named and len(layers) == 1:
        findings.warn(f"{public_name(spec.file)}: `sheet` has no effect, as it has only one layer.")
    elif not kept and not named:
        cause = f'it has no layer "{spec.sheet}", only {quoted(name for name, _ in layers)}'
        raise Unreadable(InputProblem(spec.file, cause, "Correct `sheet` in atlas.yml"))
    return kept or layers


def of_polygons(layers: Layers) -> Layers:
    """Downloads also have layers of border lines and of capitals."""
    return [(name, layer) for name, layer in layers if has_polygons(layer)] or layers


def has_polygons(layer: "GeoDataFrame") -> bool:
    return bool(layer.geom_type.isin(("Polygon", "MultiPolygon", "GeometryCollection")).any())


def _layers_of(source: MapSource, spec: TableFile) -> Iterator[tuple[str, "GeoDataFrame"]]:
    content = source.content
    if isinstance(content, bytes) and content.startswith(PARQUET):
        import geopandas

        layer = geopandas.read_parquet(io.BytesIO(content))
        layer = layer.reset_index(drop=layer.index.names == [None])
        yield source.name, layer.set_geometry(layer.geometry.force_2d())
    elif isinstance(content, bytes) and content.startswith(files.ZIP) and _is_geodatabase(content):
        with TemporaryDirectory() as folder:  # GDAL knows a geodatabase only by its name
            (path := Path(folder, "map.gdb.zip")).write_bytes(content)
            yield from _read_with_gdal(MapSource(source.name, path), spec)
    else:
        yield from _read_with_gdal(source, spec)


def _is_geodatabase(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.namelist()[0].startswith("map.gdb/")


def _read_with_gdal(source: MapSource, spec: TableFile) -> Iterator[tuple[str, "GeoDataFrame"]]:
    import pyogrio

    content: Any = source.content
    is_json = isinstance(content, bytes) and content.startswith(b"{")
    found = pyogrio.list_layers(content)
    for position, (name, shape_type) in enumerate(found):
        if not shape_type:
            continue
        layer = pyogrio.read_dataframe(
            content,
            layer=position,
            force_2d=True,
            on_invalid="fix",
            max_features=limits.AREAS + 1,
            encoding=None if is_json else spec.encoding,
        )
        files.within(spec.file, len(layer), limits.AREAS, "shapes")
        if is_json and layer.crs is None:  # TopoJSON names none, and is in degrees as GeoJSON is
            layer = layer.set_crs(4326)
        yield name if len(found) > 1 or name == spec.sheet else source.name, layer


def _in_degrees(layer: "GeoDataFrame", file: str, findings: Findings) -> "GeoDataFrame":
    unknown = layer.crs is None or not (layer.crs.is_geographic or layer.crs.is_projected)
    with files.readable(file):
        layer = layer.set_crs(4326, allow_override=True) if unknown else layer.to_crs(4326)
    if (np.abs(layer.total_bounds) > [360, 90, 360, 90]).any():
        cause = "its coordinates are not degrees, and it does not say which projection they are in"
        raise Unreadable(InputProblem(file, cause, "Include the .prj file, or export it in WGS 84"))
    if unknown:
        findings.note(f"{public_name(file)} names no projection, and was taken to be in degrees.")
    return layer
