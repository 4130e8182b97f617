"""A user's table under our column names, keeping track of what becomes of each row."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from vmmc_atlas.inputs.findings import (
    SETTINGS_FILE,
    Findings,
    InputProblem,
    Unreadable,
    listed,
    public_name,
    quoted,
)
from vmmc_atlas.inputs.reading.corners import name_label_columns
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.grids import CellGrid, Known, read_grid
from vmmc_atlas.inputs.reading.headings import Across, join_headings
from vmmc_atlas.inputs.reading.numbers import parse_numbers, without_exponent
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.words import MISSING, is_bare_total, is_total, key, parse_sex
from vmmc_atlas.inputs.types import Tally
from vmmc_atlas.settings.data import TableFile

Columns = Mapping[str, str]
"""Our name for each column, and the other headings it goes by, best first, between spaces."""

Mask = pd.Series | np.ndarray
# Stata stores names as numbers with labels. Respondents' answers keep both, for `codes`.
_NAMING = ("survey_id", "area_id", "area_code", "area_name")
_HXL_TAG = re.compile(r"(#[a-z]\w*( ?\+\w+)*)?")  # under the header of a file from HDX
_PADDING = " \t\r\n\u00a0\u200b\u202f\u3000"
_MOST_VALUES_SHOWN = 8


def read_table(
    spec: TableFile, kind: str, columns: Columns, findings: Findings, across: Across | None = None
) -> "InputTable":
    known = heading_test(spec, columns)
    return table_from_grid(read_grid(spec, known, findings), spec, kind, columns, findings, across)


def heading_test(spec: TableFile, columns: Columns) -> Known:
    """Whether a heading is one of `columns`, or one that the user has named."""
    names = {key(name) for ours, others in columns.items() for name in (ours, *others.split())}
    names |= set(map(key, spec.columns.values()))
    return lambda heading: key(heading) in names


def table_from_grid(
    grid: CellGrid,
    spec: TableFile,
    kind: str,
    columns: Columns,
    findings: Findings,
    across: Across | None,
    known: Known | None = None,
) -> "InputTable":
    """With `across`, the headings may take several rows or lack a corner, as a pivot's do."""
    if not across:
        return InputTable(grid, spec, kind, columns, findings)
    known = known or heading_test(spec, columns)
    grid = join_headings(grid, known, across)
    given = set(map(key, grid.header))
    headed = {
        ours
        for ours, others in columns.items()
        if given & {key(name) for name in (ours, *others.split(), spec.columns.get(ours, ours))}
    }
    grid, added = name_label_columns(grid, known, headed, across)
    table = InputTable(grid, spec, kind, columns, findings)
    if added:
        table.note(f"labels without a heading were read as {listed(added)}.")
    return table


class InputTable:
    """Rows are never removed, only marked, so every Series from one table lines up.

    `cells` holds the recognised columns, and `extra` the others under their own headings.
    `rows` gives the row of the file that each came from.
    """

    def __init__(
        self, grid: CellGrid, spec: TableFile, kind: str, columns: Columns, findings: Findings
    ) -> None:
        self.spec, self.kind, self.findings = spec, kind, findings
        self.file, self.separator, self.spread = spec.file, grid.separator, grid.spread
        self.rows = grid.cells.index.to_numpy()
        self._reasons = ["used"]
        self._fate = np.zeros(len(self.rows), dtype=np.int16)
        self._faulty = np.zeros(len(self.rows), dtype=bool)

        header = [without_exponent(heading.strip(_PADDING)) for heading in grid.header]
        cells = pd.DataFrame({i: _trim(grid.cells[i]) for i in range(len(header))})
        cells = cells.reset_index(drop=True)
        self._offered = list(grid.variables) or [heading for heading in header if heading]
        places = self._match(header, columns)
        self.headings = {name: header[i] for name, i in places.items()}
        self.labels = {name: grid.labels.get(header[i], {}) for name, i in places.items()}
        self.cells = pd.DataFrame({name: cells[i] for name, i in places.items()}, cells.index)
        for name, labels in self.labels.items():
            if labels and (kind not in ("survey", "clusters") or name in _NAMING):
                self.cells[name] = self.cells[name].replace(labels)
        others = [i for i, heading in enumerate(header) if heading and i not in places.values()]
        self.extra = cells[others].set_axis([header[i] for i in others], axis=1)
        self.header = [heading for heading in header if heading]
        self._set_aside_furniture(cells, header)
        findings.ledgers.append(self._tallies)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    @property
    def live(self) -> np.ndarray:
        """Rows that have not been left out."""
        return self._fate == 0

    @property
    def usable(self) -> np.ndarray:
        return self.live & ~self._faulty

    @property
    def sound(self) -> bool:
        return not self._faulty.any()

    def require(self, *needs: str) -> None:
        """Each need is a column, or alternatives as `a|b`."""
        absent = [n.split("|")[0] for n in needs if not any(c in self for c in n.split("|"))]
        if absent:
            cause = f"no column {listed(absent)}; its columns are {quoted(self._offered, 15)}"
            mend = f"Add it, or name yours in atlas.yml, as `columns: {{{absent[0]}: ...}}`"
            raise Unreadable(InputProblem(self.file, cause, mend))

    def text(self, column: str) -> pd.Series:
        """Empty where the table lacks the column."""
        if column in self:
            return self.cells[column]
        blanks = pd.array([""], dtype="str").take(np.zeros(len(self.cells), dtype=int))
        return pd.Series(blanks, self.cells.index)

    def blank(self, column: str) -> pd.Series:
        return (
            _is_blank(self.cells[column]) if column in self else pd.Series(True, self.cells.index)
        )

    def parse(self, column: str, read: Callable[[str], Any], what: str, mend: str) -> pd.Series:
        """Apply `read` once to each distinct cell. Those that give None are problems."""
        codes, texts = pd.factorize(self.text(column))
        values = pd.Series([read(text) for text in texts.tolist()], dtype=object)
        self.refuse_values(values.isna().to_numpy()[codes], column, f"is not {what}", mend)
        return values.take(codes).set_axis(self.cells.index)

    def numbers(self, column: str, *, counting: bool = False, needed: bool = False) -> pd.Series:
        """NaN where blank. In a column of `counting` numbers, 1.234 may well be a thousand."""
        if column not in self:
            return pd.Series(np.nan, self.cells.index)
        european = self.separator == ";"
        if counting:
            guess = {} if european else {",": "."}
        else:
            guess = {".": ".", ",": ","} if european else {".": "."}
        text = self.text(column).where(self.live, "")
        read = parse_numbers(text, self.spec.decimal, guess)
        values, ambiguous = read.values, read.ambiguous.to_numpy()
        cause = "could have a decimal mark or a thousands separator"
        mend = 'Set `decimal: "."` or `decimal: ","` for this file in atlas.yml'
        self.refuse_values(ambiguous, column, cause, mend)
        unread = text[values.isna() & ~ambiguous]
        wrong = unread if needed else unread[~_is_blank(unread)]
        broken = wrong.str.match("#[A-Z]|=")
        mend = "Mend the formula, and save the file from a spreadsheet program"
        self.refuse_values(
            wrong.index[broken].to_numpy(), column, "is a formula that gives no number", mend
        )
        mend = "Write a plain number, with the same decimal mark as the rest of the column"
        self.refuse_values(wrong.index[~broken].to_numpy(), column, "is not a number", mend)
        return values

    def years(self, column: str = "year") -> pd.Series:
        return self.parse(column, parse_year, "a year", "Write it in four digits").astype(float)

    def sexes(self, default: str) -> pd.Series:
        def read(text: str) -> str | None:
            return default if text.lower() in MISSING else parse_sex(text)

        return self.parse("sex", read, "a sex", "Write male, female or both")

    def leave_out(self, which: Mask, reason: str) -> None:
        """`which` is a mask, or positions. A row keeps the first reason it is given."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        positions = self._positions(which)
        self._fate[positions] = self._reasons.index(reason)

    def refuse(self, which: Mask, cause: str, mend: str) -> None:
        positions = self._positions(which)
        if len(positions):
            self._faulty[positions] = True
            rows = tuple(np.unique(self.rows[positions]).tolist())
            self.findings.problems.append(InputProblem(self.file, cause, mend, rows))

    def refuse_values(self, which: Mask, column: str, complaint: str, mend: str) -> None:
        if not len(positions := self._positions(which)):
            return
        values = self.text(column).iloc[positions].unique()[: _MOST_VALUES_SHOWN + 1]
        shown = quoted(values[:_MOST_VALUES_SHOWN]) + " (among others)" * (
            len(values) > _MOST_VALUES_SHOWN
        )
        self.refuse(which, f"{self.headings.get(column, column)} {shown} {complaint}", mend)

    def refuse_repeats(self, keys: pd.DataFrame, what: str, *, adds: bool = False) -> None:
        repeated = keys[self.usable].duplicated(keep=False).reindex(keys.index, fill_value=False)
        mend = "Keep one of them" + ", or add them up if they are parts, such as facilities" * adds
        self.refuse(repeated, f"more than one row has the same {what}", mend)

    def note(self, text: str) -> None:
        self.findings.note(f"{public_name(self.file)}: {text}")

    def warn(self, text: str) -> None:
        self.findings.warn(f"{public_name(self.file)}: {text}")

    def stack(self, headings: Iterable[str], label: str, value: str) -> None:
        """Turn these extra columns into rows, with their headings as the column `label`."""
        wanted = set(headings)
        wide = self.extra.loc[:, [heading in wanted for heading in self.extra.columns]]
        again = np.repeat(np.arange(len(wide)), wide.shape[1])
        self.cells = self.cells.iloc[again].reset_index(drop=True)
        self.cells[label] = pd.array(np.tile(wide.columns.to_numpy(), len(wide)), dtype="str")
        self.cells[value] = pd.array(wide.to_numpy().ravel(), dtype="str")
        self.extra = self.extra.drop(columns=list(wanted)).iloc[again].reset_index(drop=True)
        self.rows, self._fate = self.rows[again], self._fate[again]
        self._faulty = self._faulty[again]

    def _positions(self, which: Mask) -> np.ndarray:
        array = np.asarray(which)
        positions = np.flatnonzero(array) if array.dtype == bool else array.astype(int)
        return positions[self._fate[positions] == 0]

    def _match(self, header: list[str], columns: Columns) -> dict[str, int]:
        keys = [key(heading) for heading in header]
        if strange := [name for name in self.spec.columns if name not in columns]:
            cause = f"`columns` of {self.file} has {quoted(strange)}, which is not read from it"
            raise Unreadable(InputProblem(SETTINGS_FILE, cause, f"Use {listed(columns, 40)}"))
        claimed = {key(heading) for heading in self.spec.columns.values()}
        places = {}
        for ours, others in columns.items():
            chosen = self.spec.columns.get(ours)
            usual = [k for k in map(key, (ours, *others.split())) if k not in claimed]
            found = next((k for k in ([key(chosen)] if chosen else usual) if k in keys), None)
            if chosen and not found:
                cause = f'no column "{chosen}"; its columns are {quoted(self._offered, 15)}'
                raise Unreadable(InputProblem(self.file, cause, "Correct `columns` in atlas.yml"))
            if found and keys.count(found) > 1:
                cause = f'more than one column is headed "{header[keys.index(found)]}"'
                raise Unreadable(InputProblem(self.file, cause, "Remove or rename all but one"))
            if found:
                places[ours] = keys.index(found)
        return places

    def _set_aside_furniture(self, cells: pd.DataFrame, header: list[str]) -> None:
        """Blank rows, repeated headers, remarks and totals are not data."""
        filled = (cells != "").to_numpy()
        count = filled.sum(axis=1)
        self.leave_out(count == 0, "blank")
        named = [i for i, heading in enumerate(header) if heading]
        if not named:
            return
        repeats = np.logical_and.reduce([cells[i] == header[i] for i in named])
        self.leave_out(repeats, "a repeat of the header")
        first = cells[named[0]]
        labels = pd.Series(first.unique())
        self.leave_out(first.str.startswith("# "), "a remark")
        tagged = [all(map(_HXL_TAG.fullmatch, row)) for row in cells.iloc[:3].to_numpy()]
        self.leave_out(np.flatnonzero(tagged), "a row of HXL tags")
        totals = list(filter(is_total, labels[labels.str.contains("(?i)total")]))
        if header[named[0]] == self.headings.get("element"):  # "MMC total" may be all there is
            totals = [text for text in totals if is_bare_total(text)]
        if self.kind != "survey_tables":  # there a total is an estimate of its own
            self.leave_out(first.isin(totals), "a total of other rows")
        if len(named) > 1:
            lone = count == 1
            lone[lone] = first[lone].str.contains("[ :#]")
            self.leave_out(
                lone & (self.rows > self.rows[~lone & self.live].max(initial=0)), "a remark"
            )
        if self.separator:
            mend = "Put quotation marks round any value that holds the separator"
            spilt = np.asarray(filled[:, named[-1] + 1 :].any(axis=1))
            self.refuse(spilt, "more cells than the header has", mend)

    def _tallies(self) -> list[Tally]:
        """A row of the file is used if any value in it is."""
        reasons = [*self._reasons, "has a problem"]
        fate = np.where(self._faulty, len(self._reasons), self._fate)
        # Of a row's several fates, the last says most: that value came nearest to being used.
        blank = (np.array(reasons) == "no value")[fate]
        rank = np.select([self._faulty, fate == 0, blank], [-1, 0, 2000], 1000 - fate)
        order = np.lexsort((rank, self.rows))
        fate = fate[order][np.unique(self.rows[order], return_index=True)[1]]
        return [
            Tally(self.kind, public_name(self.file), code == 0, reasons[code], int(rows))
            for code, rows in enumerate(np.bincount(fate))
            if rows
        ]


def _is_blank(text: pd.Series) -> pd.Series:
    return text.str.lower().isin(MISSING)


def _trim(column: pd.Series) -> pd.Series:
    """Without padding, exponents, or the ="..." and ' that keep a spreadsheet off a value."""
    column = column.fillna("")
    # One search of all the column's text is far quicker than a visit to each cell.
    text = bytes(pa.chunked_array(column).combine_chunks().buffers()[2] or b"")
    if not text.isascii() or any(mark in text for mark in b" \t\r\n"):
        column = column.str.strip(_PADDING)
    if b"'" in text or b'"' in text:
        column = column.str.replace(r"""^="(.*)"$|^'([-+0-9][^']*)$""", r"\1\2", regex=True)
    if b"+" in text and b"e+" in text.lower():
        column = mapped(column, without_exponent).astype("str")
    return column
