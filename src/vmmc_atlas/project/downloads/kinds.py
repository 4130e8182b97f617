"""What kind of input a file is, told from its content."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from vmmc_atlas.inputs.counts.elements import names_circumcision
from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable
from vmmc_atlas.inputs.geography.downloads import SHAPEFILE_PARTS
from vmmc_atlas.inputs.geography.geoboundaries import is_geoboundaries
from vmmc_atlas.inputs.geography.layers import Layers, has_polygons, read_layers
from vmmc_atlas.inputs.geography.level_columns import is_level_heading, level_headings
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS
from vmmc_atlas.inputs.population.layouts import ACROSS, COLUMNS
from vmmc_atlas.inputs.reading.compounds import split_compounds
from vmmc_atlas.inputs.reading.grids import CellGrid, read_grid
from vmmc_atlas.inputs.reading.table import InputTable, heading_test
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.reading.workbooks import part_names
from vmmc_atlas.inputs.recognising import counts_layout, is_clusters, survey_fault, survey_layout
from vmmc_atlas.inputs.tables.columns import open_table, parse_type, stack_estimates
from vmmc_atlas.inputs.tables.dhs_api import INDICATOR, is_dhs_api
from vmmc_atlas.settings.data import SurveyTableFile, TableFile


class Kind(Enum):
    MAP = auto()
    AREAS = auto()
    NEIGHBOURS = auto()
    ALIASES = auto()
    POPULATION = auto()
    SURVEY = auto()
    CIRCUMCISION = auto()
    INDIVIDUALS = auto()
    CLUSTERS = auto()
    SURVEY_TABLES = auto()
    ESTIMATES = auto()  # shaped like survey tables, but nothing says that they are of circumcision
    PROGRAMME = auto()
    MMCT_PRIORS = auto()
    HIV = auto()
    PREVALENCE_SERIES = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Download:
    """A map's `layout` is the name of its publisher. `reason` says why a file is unknown."""

    path: Path
    kind: Kind
    layout: str = ""
    reason: str = ""


_NOT_DATA = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"<!DOCTYPE", b"<?xml")
_MARKS = {
    Kind.NEIGHBOURS: ["neighbourid neighborid neighbour neighbor"],
    Kind.ALIASES: ["alias oldname othername"],
    Kind.MMCT_PRIORS: ["share sharepct", "logitsd"],
    Kind.AREAS: ["areaid id", "areaname name", "parentareaid parentid parent"],
    Kind.CIRCUMCISION: ["individualid", "circstatus"],
    Kind.INDIVIDUALS: ["individualid", "age", "indweight"],
}
_HIV = {"prevalence", "hivprevalence", "prevalencepct", "hivprevalencepct", "prevalencepercent"}
_SAMPLE = 2000
_TITLES = 10


def files_in(folder: Path) -> Iterator[Path]:
    """Without hidden files, and with each shapefile once."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    shapefiles = {str(path)[:-4].lower() for path in paths if path.suffix.lower() == ".shp"}
    for path in paths:
        hidden = any(p.startswith((".", "~$", "__MACOSX")) for p in path.relative_to(folder).parts)
        stem = str(path.with_suffix("")).lower().removesuffix(".shp")
        beside = path.suffix.lower() in (*SHAPEFILE_PARTS[1:], ".sbn", ".sbx", ".xml", ".qix")
        if not hidden and not (beside and stem in shapefiles):
            yield path


def recognise(path: Path) -> Download:
    try:
        with path.open("rb") as stream:
            if stream.read(16).startswith(_NOT_DATA):
                return Download(path, Kind.UNKNOWN, reason="it is a document or a picture")
        if layers := read_layers(TableFile(file=path.name), Findings(path.parent)):
            return _map(path, layers)
        return _table(path)
    except OSError as error:
        return Download(path, Kind.UNKNOWN, reason=f"it cannot be opened ({error.strerror})")
    except Unreadable as error:
        return Download(
            path, Kind.UNKNOWN, reason="; ".join(problem.cause for problem in error.problems)
        )


def _map(path: Path, layers: Layers) -> Download:
    drawn = [(name, layer) for name, layer in layers if has_polygons(layer)]
    if not drawn:
        if is_clusters(path):
            return Download(path, Kind.CLUSTERS)
        return Download(path, Kind.UNKNOWN, reason="it is a map of points or lines")
    headings = [heading for _, layer in drawn for heading in layer.columns]
    if is_geoboundaries(drawn):
        return Download(path, Kind.MAP, "geoBoundaries")
    if "GID_0" in headings:
        return Download(path, Kind.MAP, "GADM")
    return Download(path, Kind.MAP, "COD-AB" if level_headings(headings) else "")


def _table(path: Path) -> Download:
    if layout := survey_layout(path):
        return Download(path, Kind.SURVEY, layout)
    if fault := survey_fault(path):
        return Download(path, Kind.UNKNOWN, reason=fault)
    if kind := _kind_of_estimates(path):
        return Download(path, kind)
    if layout := counts_layout(path):
        return Download(path, Kind.PROGRAMME, layout)
    if _is_naomi_download(path):
        return Download(path, Kind.HIV)
    grid = _grid(path)
    keys = set(map(key, grid.header))
    for kind, marks in _MARKS.items():
        if all(keys & set(mark.split()) for mark in marks) and "population" not in keys:
            return Download(path, kind)
    if is_clusters(path):
        return Download(path, Kind.CLUSTERS)
    if keys & _HIV or ("indicator" in keys and _HIV & _values(grid, "indicator")):
        if any(map(heading_test(TableFile(file=path.name), AREA_COLUMNS), grid.header)):
            return Download(path, Kind.HIV)
        if "year" in keys:
            return Download(path, Kind.PREVALENCE_SERIES)
    if _is_statcompiler(grid):
        reason = "it is a STATcompiler table; the DHS API's CSV has the same figures, and is read"
        return Download(path, Kind.UNKNOWN, reason=reason)
    if _is_population(grid, path):
        return Download(path, Kind.POPULATION)
    if any(level_headings(grid.header)):
        return Download(path, Kind.AREAS, "levels")
    return Download(path, Kind.UNKNOWN, reason="its columns are not those of any input")


def _grid(path: Path) -> CellGrid:
    spec = TableFile(file=path.name)
    usual = heading_test(spec, COLUMNS)
    marks = _HIV.union(*(mark.split() for each in _MARKS.values() for mark in each))

    def known(heading: str) -> bool:
        return usual(heading) or is_level_heading(heading) or key(heading) in marks

    return read_grid(spec, known, Findings(path.parent))


def _values(grid: CellGrid, heading: str) -> set[str]:
    position = [key(text) for text in grid.header].index(heading)
    return set(map(key, grid.cells[position].dropna().unique()))


def _is_statcompiler(grid: CellGrid) -> bool:
    rows = [*grid.above, grid.header, *grid.cells.iloc[:_TITLES].fillna("").to_numpy().tolist()]
    return any({"indicator", "characteristic"} <= set(map(key, row)) for row in rows)


def _is_naomi_download(path: Path) -> bool:
    with suppress(Unreadable):
        names = part_names(TableFile(file=path.name), Findings(path.parent))
        return any(name.rsplit("/")[-1] == "indicators.csv" for name in names)
    return False


def _kind_of_estimates(path: Path) -> Kind | None:
    try:
        table = stack_estimates(open_table(SurveyTableFile(file=path.name), Findings(path.parent)))
    except Unreadable:
        return None
    if is_dhs_api(table):
        if not table.text("indicator_id").str.upper().eq(INDICATOR).any():
            raise Unreadable(InputProblem(path.name, f"it has no row of {INDICATOR}", ""))
        return Kind.SURVEY_TABLES
    if "estimate" not in table or not _states_precision(table):
        return None
    labels = [*table.header, *table.text("indicator").unique(), path.stem.replace("_", " ")]
    types = set(map(parse_type, table.text("type").unique()))
    if types & {"medical", "traditional"} or any(map(names_circumcision, labels)):
        return Kind.SURVEY_TABLES
    if _HIV & set(map(key, labels)):
        return None
    return Kind.SURVEY_TABLES if "survey_id" in table and "total" in types else Kind.ESTIMATES


def _states_precision(table: InputTable) -> bool:
    columns = ("lower", "interval", "standard_error", "sample_size")
    return any(c in table for c in columns) or bool(
        table.text("estimate").str.contains(r"\d.*[(\[]").any()
    )


def _is_population(grid: CellGrid, path: Path) -> bool:
    """Whether it speaks of population, or gives both sex and age in its headings or its cells."""
    rows = [*grid.above, grid.header, *grid.cells.iloc[:_SAMPLE].fillna("").to_numpy().tolist()]
    texts = list({cell for row in rows for cell in row if any(map(str.isalpha, cell))})
    named = any("pop" in key(text) for text in (path.name, *grid.header, *sum(grid.above, [])))
    labels = {
        name for found in split_compounds(texts, "population", ACROSS).values() for name in found
    }
    keys = set(map(key, grid.header))
    aged = (
        "age" in labels
        or any("age" in word for word in keys)
        or any(map(ACROSS["age"], grid.header))
    )
    sexed = "sex" in labels or any("male" in key(text) for text in texts)
    counted = any(cell.strip()[:1].isdigit() for row in rows for cell in row[1:])
    return counted and aged and (named or sexed)
