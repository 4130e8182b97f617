"""Undoing a pivot table's layout."""

from collections.abc import Callable, Mapping

import numpy as np

from vmmc_atlas.inputs.findings import Problem, Unreadable, quoted
from vmmc_atlas.inputs.reading.table import Table
from vmmc_atlas.inputs.reading.words import is_total


def unpivot(table: Table, value: str, across: Mapping[str, Callable[[str], object]]) -> None:
    """If the column `value` is absent, look for it spread under headings such as years.

    `across` gives the columns that may have been spread, each with a test of a heading.
    """
    if value in table:
        return
    headings = [heading for heading in table.extra.columns if not is_total(heading)]
    for label, recognises in across.items():
        spread = [heading for heading in headings if recognises(heading)]
        if label in table or not spread:
            continue
        if len(set(spread)) < len(spread):
            cause = f"headings such as {quoted(spread[:1])} repeat, as under two rows of headings"
            raise Unreadable(Problem(table.file, cause, "Keep one row of headings, each used once"))
        for heading in headings[headings.index(spread[0]) :]:
            numeric = table.extra[[heading]].iloc[:, 0][table.live].str.fullmatch(r"[0-9][0-9., ]*")
            if heading not in spread and numeric.any():
                cause = f'the column "{heading}" holds numbers, but is not a {label} like the rest'
                raise Unreadable(Problem(table.file, cause, "Correct its heading, or remove it"))
        table.stack(spread, label, value)
        table.leave_out(table.blank(value), "no value")
        return


def fill_labels(table: Table, *columns: str) -> None:
    """Repeat labels that are written only where they change, and set subtotal rows aside.

    A column that ever repeats a label on the next row is not of that kind: its blanks stay.
    """
    present = [column for column in columns if column in table]
    for column in present:
        text = table.text(column)
        subtotals = [label for label in text.unique() if " " in label and is_total(label)]
        table.leave_out(text.isin(subtotals), "a total of other rows")
    outer = np.zeros(len(table.cells), dtype=bool)
    for column in sorted(present, key=lambda c: table.header.index(table.headings[c])):
        text = table.text(column)[table.live]
        blank = text == ""
        repeats = (text == text.shift()) & ~blank & ~outer[table.live]
        if blank.sum() >= max(2, len(text) / 4) and not blank.iloc[0] and not repeats.any():
            outer |= (table.text(column) != "").to_numpy()
            table.cells.loc[text.index, column] = text.mask(blank).ffill()
            table.note(f"blank cells under {table.headings[column]} took the label above them.")
