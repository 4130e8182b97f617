"""Map files: their attributes as a table, and their shapes in longitude and latitude."""

import io
import warnings
import zipfile
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import Findings, Problem, Unreadable, public_name, quoted
from vmmc_atlas.inputs.geography.geojson import read_regular
from vmmc_atlas.inputs.reading import files
from vmmc_atlas.inputs.reading.grids import grid_from_frame
from vmmc_atlas.inputs.reading.table import Columns, Table, read_table
from vmmc_atlas.settings.data import TableFile

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_SAVE_AS = "Save it as GeoJSON, a zipped shapefile or a GeoPackage"


def read_table_or_map(
    spec: TableFile, kind: str, columns: Columns, findings: Findings
) -> tuple[Table, pd.Series | None]:
    """For a map, rows are its features, numbered from 1."""
    sources = _sources(spec, findings)
    if not sources:
        return read_table(spec, kind, columns, findings), None
    first = sources[0]
    regular = isinstance(first, bytes) and first.startswith(b"{") and read_regular(first)
    attributes, shapes = regular or _read_with_gdal(sources, spec, findings)
    return Table(grid_from_frame(attributes), spec, kind, columns, findings), shapes


def _read_with_gdal(
    sources: list[str | bytes], spec: TableFile, findings: Findings
) -> tuple[pd.DataFrame, pd.Series]:
    layers = [_in_degrees(layer, spec.file, findings) for layer in _layers(sources, spec)]
    if not layers:
        raise Unreadable(Problem(spec.file, "it has no layer of shapes", _SAVE_AS))
    features: Any = pd.concat(layers, ignore_index=True)
    attributes = pd.DataFrame(features.drop(columns=features.geometry.name))
    return attributes, pd.Series(features.geometry.to_numpy())


def _sources(spec: TableFile, findings: Findings) -> list[str | bytes]:
    """What to hand to GDAL. Content is checked first, since GDAL also opens remote pointers."""
    path = files.locate(spec, findings)
    suffix = PurePath(spec.file.lower().removesuffix(".gz")).suffix
    with files.readable(spec.file), path.open("rb") as stream:
        start = stream.read(16)
        if start.startswith((b"SQLite format 3", b"\x00\x00\x27\x0a")):
            return [str(path.resolve())]
        if start.startswith(files.ZIP):
            with zipfile.ZipFile(path) as archive:
                names = files.zip_members(spec.file, archive)
                shapefiles = [name for name in names if name.lower().endswith(".shp")]
                if shapefiles:
                    wanted = [n for n in shapefiles if spec.sheet in (None, PurePath(n).stem)]
                    return [_alone(archive, name) for name in wanted or shapefiles]
                member = names[0] if len(names) == 1 else spec.sheet or ""
                suffix = PurePath(member.lower()).suffix
    if suffix not in (".geojson", ".json", ".gpkg", ".shp"):
        return []
    content = files.read_bytes(spec, findings)
    if content.startswith(b"SQLite format 3"):
        return [content]
    text = files.decode(content, spec, findings).lstrip() if "json" in suffix else ""
    if not text.startswith("{"):
        raise Unreadable(Problem(spec.file, "it is not a map", _SAVE_AS))
    return [text.encode()]


def _alone(archive: zipfile.ZipFile, shapefile: str) -> bytes:
    """One shapefile at the top of a zip of its own, wherever it lay in the user's."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as alone:
        for name in archive.namelist():
            suffix = name[-4:].lower()
            if name[:-4] == shapefile[:-4] and suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                alone.writestr(PurePath(name).stem + suffix, archive.read(name))
    return buffer.getvalue()


def _layers(sources: list[str | bytes], spec: TableFile) -> "list[GeoDataFrame]":
    import pyogrio
    from shapely.errors import ShapelyError

    layers, names = [], []
    with files.readable(spec.file, ShapelyError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL warns of the faults that we mend and report
        for source in sources:
            found = pyogrio.list_layers(source)
            for position, (name, shape_type) in enumerate(found):
                names.append(name)
                if shape_type and (len(found) == 1 or spec.sheet in (None, name)):
                    layer = pyogrio.read_dataframe(
                        source,
                        layer=position,
                        force_2d=True,
                        on_invalid="fix",
                        max_features=limits.AREAS + 1,
                        encoding=None if source[:1] == b"{" else spec.encoding,
                    )
                    files.within(spec.file, len(layer), limits.AREAS, "shapes")
                    layers.append(layer)
    if spec.sheet and not layers:
        cause = f'it has no layer "{spec.sheet}", only {quoted(names)}'
        raise Unreadable(Problem(spec.file, cause, "Correct `sheet` in atlas.yml"))
    return layers


def _in_degrees(layer: "GeoDataFrame", file: str, findings: Findings) -> "GeoDataFrame":
    unknown = layer.crs is None or not (layer.crs.is_geographic or layer.crs.is_projected)
    with files.readable(file):
        layer = layer.set_crs(4326, allow_override=True) if unknown else layer.to_crs(4326)
    if (np.abs(layer.total_bounds) > [360, 90, 360, 90]).any():
        cause = "its coordinates are not degrees, and it does not say which projection they are in"
        raise Unreadable(Problem(file, cause, "Include the .prj file, or export it in WGS 84"))
    if unknown:
        findings.note(f"{public_name(file)} names no projection, and was taken to be in degrees.")
    return layer
