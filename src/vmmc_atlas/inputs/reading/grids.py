"""Every kind of table file to one form: a header, and cells of text."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, pairwise
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, public_name, quoted
from vmmc_atlas.inputs.reading.files import ZIP, decode, locate, read_bytes, readable, within
from vmmc_atlas.inputs.reading.flat import read_flat
from vmmc_atlas.inputs.reading.numbers import cell_text
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.reading.workbooks import read_sheets
from vmmc_atlas.inputs.reading.xls import OLD_EXCEL
from vmmc_atlas.settings.data import TableFile

Known = Callable[[str], bool]
_HEADER_SEARCH = 60


@dataclass(frozen=True)
class CellGrid:
    """`cells` has a column for each of `header`, and is indexed by row number.

    `labels` are the value labels of Stata and SPSS files, by column heading, and `variables`
    gives the label of each of their variables, read or not. `above` are the rows before the
    header, and `spread` says what each heading made of several rows stands for.
    """

    header: list[str]
    cells: pd.DataFrame
    separator: str | None = None
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    above: list[list[str]] = field(default_factory=list)
    spread: dict[str, dict[str, str]] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)


def read_grid(spec: TableFile, known: Known, findings: Findings) -> CellGrid:
    """The kind of file is told from its content. `known` recognises the header's names."""
    path = locate(spec, findings)
    if flat := read_flat(path, spec, known):
        grid = grid_from_frame(flat.cells)
        return CellGrid(grid.header, grid.cells, labels=flat.labels, variables=flat.variables)
    content = read_bytes(spec, findings)
    if spec.sheet and not content.startswith(OLD_EXCEL) and not zipfile.is_zipfile(path):
        findings.warn(f"{public_name(spec.file)}: `sheet` has no effect, as it is no workbook.")
    if spec.encoding and content.startswith((b"PAR1", ZIP, OLD_EXCEL)):
        findings.warn(f"{public_name(spec.file)}: `encoding` has no effect, as it is not text.")
    if content.startswith(b"PAR1"):
        return _parquet(content, spec.file)
    if content.startswith((ZIP, OLD_EXCEL)):
        return _workbook(content, spec, known, findings)
    if content.startswith((b"$FL2", b"$FL3")):
        return _labelled(content, spec, known, "read_sav")
    if re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content):
        return _labelled(content, spec, known, "read_dta")
    return _delimited(decode(content, spec, findings), spec.file, known)


def grid_from_frame(frame: pd.DataFrame) -> CellGrid:
    columns = {}
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        if column.dtype == "float32":  # or 0.1 would become 0.10000000149
            column = column.astype("str").astype(float)
        try:
            codes, values = pd.factorize(column)
        except TypeError:  # lists, which no reader wants
            codes, values = pd.factorize(column.map(str))
        texts = pd.array([*map(cell_text, values), ""], dtype="str")
        columns[position] = texts[codes]
    cells = pd.DataFrame(columns, index=range(1, len(frame) + 1))
    return CellGrid([str(name) for name in frame.columns], cells)


def _find_header(rows: Sequence[Sequence[str]], known: Known) -> tuple[tuple[int, int], int]:
    """How much the best row looks like a header, and its position."""
    scores = [
        (len({key(cell) for cell in row if known(cell)}), sum(map(bool, row))) for row in rows
    ]
    best = max(scores, default=(0, 0))
    position = scores.index(best) if best[0] else next((i for i, s in enumerate(scores) if s[1]), 0)
    nameless = best[0] == 0 or (best[0] == 1 and _is_caption(rows[position]))
    if nameless and (corner := _blank_corner(rows)) is not None:
        return (best[0], scores[corner][1] + 2), corner
    return (best if best[0] else (0, 0)), position


def _is_caption(row: Sequence[str]) -> bool:
    """A title such as "Population", or Excel's "Sum of vmmc" above a pivot table."""
    filled = list(filter(None, row))
    return len(filled) == 1 or key(filled[0]).startswith("sumof")


def _blank_corner(rows: Sequence[Sequence[str]]) -> int | None:
    """The first row that starts further right than the row of labels and values below it."""
    filled = [
        (i, [j for j, cell in enumerate(row) if cell]) for i, row in enumerate(rows) if any(row)
    ]
    for (i, upper), (_, lower) in pairwise(filled):
        if lower[0] < upper[0] and set(upper) & set(lower) and len(upper) >= len(lower) - upper[0]:
            return i
    return None


def _delimited(text: str, file: str, known: Known) -> CellGrid:
    if not text.strip():
        raise Unreadable(InputProblem(file, "it is empty", "Export it again"))
    lines = max(text.count("\n"), text.count("\r"))
    within(file, lines, limits.ROWS, "rows")
    with readable(file, csv.Error):
        starts = {mark: _first_rows(text, mark) for mark in ",;\t|"}
    known = cache(known)  # every separator that the file lacks gives the same cells
    headers = {mark: _find_header(rows, known) for mark, rows in starts.items()}
    separator = max(headers, key=lambda mark: headers[mark][0])
    position = headers[separator][1]
    width = max(map(len, starts[separator])) + 2  # room to see rows that spill over
    within(file, width, limits.COLUMNS, "columns")
    within(file, width * lines, limits.TEXT_CELLS, "cells")
    cells = _plain_cells(text, separator, width - 2)
    if cells is None:
        cells = _ragged_cells(text, separator, width, file)
    cells.index += 1
    *above, header = cells.iloc[: position + 1].fillna("").to_numpy().tolist()
    return CellGrid(header, cells.iloc[position + 1 :], separator, above=above)


def _plain_cells(text: str, separator: str, width: int) -> pd.DataFrame | None:
    """Arrow is several times quicker, but needs rows of one width, and reads quotes its own way."""
    if '"' in text:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = (pd.array(column.combine_chunks(), dtype="str") for column in table.columns)
    return pd.DataFrame(dict(enumerate(columns)))


def _ragged_cells(text: str, separator: str, width: int, file: str) -> pd.DataFrame:
    try:
        parts = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            names=range(width),
            dtype="str",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(2_000_000 // width, 100),
            low_memory=False,
        )
        return pd.concat(parts)
    except pd.errors.ParserError as error:
        raise Unreadable(_parser_problem(file, str(error))) from error


def _first_rows(text: str, separator: str) -> list[list[str]]:
    start = io.StringIO(text[:130_000], newline=None)
    rows = csv.reader(start, delimiter=separator, skipinitialspace=True)
    return list(islice(rows, _HEADER_SEARCH))


def _parser_problem(file: str, message: str) -> InputProblem:
    if found := re.search(r"inside string starting at row (\d+)", message):
        cause = "a quotation mark is opened and never closed"
        return InputProblem(file, cause, "Close it or remove it", (int(found[1]) + 1,))
    found = re.search(r"fields in line (\d+)", message)
    mend = "Put quotation marks round any value that holds the separator"
    return InputProblem(
        file, "more cells than the header has", mend, (int(found[1]),) if found else ()
    )


def _parquet(content: bytes, file: str) -> CellGrid:
    import pyarrow.parquet as pq

    with readable(file, pa.ArrowException):
        stored = pq.ParquetFile(pa.BufferReader(content))
        about = stored.metadata
        within(file, about.num_rows, limits.ROWS, "rows")
        within(file, about.num_rows * about.num_columns, limits.TEXT_CELLS, "cells")
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        within(file, size, limits.UNPACKED_BYTES, "bytes unpacked")
        return grid_from_frame(stored.read().to_pandas(ignore_metadata=True))


def _labelled(content: bytes, spec: TableFile, known: Known, reader: str) -> CellGrid:
    """A recode has thousands of variables, so only the known ones are read."""
    import pyreadstat

    def read(**options: Any) -> tuple[pd.DataFrame, Any]:
        return getattr(pyreadstat, reader)(io.BytesIO(content), encoding=spec.encoding, **options)

    with readable(spec.file, pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
        about = read(metadataonly=True)[1]
        within(spec.file, about.number_rows or 0, limits.ROWS, "rows")
        variables = {name: label or "" for name, label in about.column_names_to_labels.items()}
        wanted = [name for name, label in variables.items() if known(name) or known(label)]
        frame, about = read(usecols=wanted or about.column_names[:20])
    labels = {
        name: {cell_text(code): str(label) for code, label in pairs.items()}
        for name, pairs in about.variable_value_labels.items()
    }
    grid = grid_from_frame(frame)
    return CellGrid(grid.header, grid.cells, labels=labels, variables=variables)


def _workbook(content: bytes, spec: TableFile, known: Known, findings: Findings) -> CellGrid:
    sheets = read_sheets(content, spec)
    headers = {n: _find_header(rows[:_HEADER_SEARCH], known) for n, rows in sheets.items() if rows}
    likeness = {name: (names, filled > 0) for name, ((names, filled), _) in headers.items()}
    most = max(likeness.values(), default=(0, False))
    best = [name for name in headers if likeness[name] == most]
    if not best or (len(best) > 1 and any(most)):
        cause = (
            f"the sheets {quoted(best)} could each be the table"
            if best
            else f"no table was found; its sheets are {quoted(sheets)}"
        )
        raise Unreadable(
            InputProblem(spec.file, cause, "Name the right one with `sheet` in atlas.yml")
        )
    if others := [name for name in headers if name != best[0]]:
        findings.note(
            f"{public_name(spec.file)}: the sheet {quoted(best[:1])} was read, "
            f"and not {quoted(others)}."
        )
    rows, position = sheets[best[0]], headers[best[0]][1]
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str")
    return CellGrid(rows[position], cells.iloc[position + 1 :], above=rows[:position])
