"""Finding the maps in a file, which may be a zip of several levels in several formats."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, listed
from vmmc_atlas.inputs.reading import files
from vmmc_atlas.settings.data import TableFile

SAVE_AS = "Save it as GeoJSON, TopoJSON, GeoParquet, a GeoPackage or a zipped shapefile"
PARQUET = b"PAR1"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEOPACKAGE, _SHAPEFILE = b"SQLite format 3", b"\x00\x00\x27\x0a"
_JSON = (".geojson", ".topojson", ".json")
_BEST_FIRST = (".shp", ".gpkg", *_JSON, ".parquet", ".geoparquet", ".gdb", ".zip")
# geoBoundaries adds simplified copies, and OCHA copies whose edges match the next country's.
_COPY = re.compile(r"[_-](simplified|em)$", re.IGNORECASE)


@dataclass(frozen=True)
class MapSource:
    """A path or the content, checked to be a map: GDAL also opens pointers to remote data."""

    name: str
    content: Path | bytes


def find_maps(spec: TableFile, findings: Findings) -> list[MapSource]:
    """None if the file is a plain table. Nothing is unpacked to the disk."""
    path = files.locate(spec, findings)
    name = PurePosixPath(path.name.removesuffix(".gz"))
    if name.suffix.lower() in SHAPEFILE_PARTS[1:]:
        cause = "this is only one part of a shapefile"
        raise Unreadable(
            InputProblem(spec.file, cause, f"Name {name.stem}.shp, with this beside it")
        )
    with files.readable(spec.file), path.open("rb") as stream:
        start = stream.read(16)
        if start.startswith(_SHAPEFILE):
            _require_parts(spec.file, path.name, [other.name for other in path.parent.iterdir()])
        if start.startswith((_GEOPACKAGE, _SHAPEFILE)):
            return [MapSource(name.stem, path.resolve())]
        if start.startswith(files.ZIP):
            with zipfile.ZipFile(path) as archive:
                return _maps_in_zip(archive, spec, findings)
    source = _map_in(name, files.read_bytes(spec, findings), spec, findings)
    if source is None and name.suffix.lower() in (".shp", ".gpkg", ".kml", ".kmz", *_JSON):
        raise Unreadable(InputProblem(spec.file, "it is not a map that can be read", SAVE_AS))
    return [source] if source else []


def _map_in(
    name: PurePosixPath, content: bytes, spec: TableFile, findings: Findings
) -> MapSource | None:
    if content.startswith(_GEOPACKAGE):
        return MapSource(name.stem, content)
    if content.startswith(PARQUET):
        import pyarrow as pa
        import pyarrow.parquet as pq

        with files.readable(spec.file, pa.ArrowException):
            about = pq.read_metadata(pa.BufferReader(content))
        if b"geo" not in (about.metadata or {}):
            return None
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        files.within(spec.file, size, limits.UNPACKED_BYTES, "bytes unpacked")
        files.within(spec.file, about.num_rows, limits.AREAS, "shapes")
        return MapSource(name.stem, content)
    if not re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", content):
        return None
    text = files.decode(content, spec, findings).lstrip()
    if '"gdal_streamed_alg"' in text or not re.search(r'"(Feat|features"|Topology")', text):
        return None
    return MapSource(name.stem, text.encode())


def _maps_in_zip(
    archive: zipfile.ZipFile, spec: TableFile, findings: Findings, room: int | None = None
) -> list[MapSource]:
    """One form of each map. Zips within it are opened too, and share the one limit on size."""
    names = files.zip_members(spec.file, archive, room)
    chosen = [path for path in map(PurePosixPath, names) if spec.sheet in (str(path), path.name)]
    if chosen and chosen[0].suffix.lower() not in _BEST_FIRST:
        return []  # a table that lies beside the maps
    forms: dict[str, list[PurePosixPath]] = {}
    for path in dict.fromkeys(map(_dataset, names)):
        if path.suffix.lower() in _BEST_FIRST and (room is None or path.suffix.lower() != ".zip"):
            forms.setdefault(_COPY.sub("", path.stem).lower(), []).append(path)
    inner = sum(name.lower().endswith(".zip") for name in names)
    share = (limits.UNPACKED_BYTES - sum(m.file_size for m in archive.infolist())) // max(inner, 1)
    sources = []
    for paths in forms.values():
        named = [path for path in paths if spec.sheet in (str(path), path.name, path.stem)]
        best = min(named or paths, key=_preference)
        for path in (p for p in named or paths if _preference(p) == _preference(best)):
            suffix = path.suffix.lower()
            if suffix in (".shp", ".gdb"):
                sources.append(MapSource(path.stem, _alone(archive, path, names, spec.file)))
                continue
            content = files.read_member(archive, next(n for n in names if _dataset(n) == path))
            if suffix == ".zip":
                with zipfile.ZipFile(io.BytesIO(content)) as within:
                    sources += _maps_in_zip(within, spec, findings, share)
            elif source := _map_in(path, content, spec, findings):
                sources.append(source)
    if not sources and (parts := [n for n in names if n.lower().endswith((".shx", ".prj"))]):
        _require_parts(spec.file, parts[0], names)
    return sources


def _dataset(member: str) -> PurePosixPath:
    """A geodatabase is a folder of files."""
    path = PurePosixPath(member)
    return path.parent if path.parent.suffix.lower() == ".gdb" else path


def _preference(path: PurePosixPath) -> tuple[bool, int]:
    return _COPY.search(path.stem) is not None, _BEST_FIRST.index(path.suffix.lower())


def _alone(archive: zipfile.ZipFile, path: PurePosixPath, names: list[str], file: str) -> bytes:
    """A shapefile or geodatabase in a zip of its own, wherever it lay in the user's."""
    if path.suffix.lower() == ".gdb":
        parts = {f"map.gdb/{PurePosixPath(n).name}": n for n in names if _dataset(n) == path}
    else:
        stem = str(path)[:-4].lower()
        beside = {str(PurePosixPath(name)).lower(): name for name in names}
        _require_parts(file, str(path), list(beside))
        parts = {f"map{end}": beside[stem + end] for end in SHAPEFILE_PARTS if stem + end in beside}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as alone:
        for inner, name in parts.items():
            alone.writestr(inner, files.read_member(archive, name))
    return buffer.getvalue()


def _require_parts(file: str, part: str, beside: list[str]) -> None:
    stem, there = part[:-4], {name.lower() for name in beside}
    lacking = [stem + end for end in SHAPEFILE_PARTS[:3] if (stem + end).lower() not in there]
    if lacking:
        names = listed(PurePosixPath(name).name for name in lacking)
        cause = f"a shapefile is several files, and this one lacks {names}"
        mend = "Copy the .shp, .shx and .dbf together, with the .prj, or give the downloaded zip"
        raise Unreadable(InputProblem(file, cause, mend))
