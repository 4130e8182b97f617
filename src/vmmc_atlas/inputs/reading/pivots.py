"""Undoing a pivot table's layout."""

import re

import numpy as np

from vmmc_atlas.inputs.findings import InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.reading.compounds import Meanings, split_compounds
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import is_bare_total, is_total, parse_sex


def unpivot(table: InputTable, value: str, across: Across) -> None:
    """If the column `value` is absent, look for it spread under headings such as years."""
    if value in table:
        return
    headings = [heading for heading in table.extra.columns if not is_total(heading)]
    meanings = table.spread or _under_one_row(table, headings, value, across)
    spread = [heading for heading in headings if heading in meanings]
    if not spread:
        return
    labels = list(meanings[spread[0]])
    if len(set(spread)) < len(spread):
        cause = f"headings such as {quoted(h for h in spread if spread.count(h) > 1)} repeat"
        mend = f"Use each once; a row of headings above them must give {' or '.join(across)}"
        raise Unreadable(InputProblem(table.file, cause, mend))
    if twice := [table.headings[label] for label in labels if label in table]:
        cause = f"the column {quoted(twice)} is also given by headings such as {quoted(spread[:1])}"
        raise Unreadable(
            InputProblem(table.file, cause, "Remove the column, or that row of headings")
        )
    # Beside "Male 0-4" and the like, "Male" is their total.
    sexes = {parse_sex(meanings[h]["sex"]) for h in spread} | {"both"} if "sex" in labels else set()
    start = headings.index(spread[0])
    while start and sum(map(str.isdigit, headings[start - 1])) > 1:  # such as a mistyped year
        start -= 1
    for heading in headings[start:]:
        numeric = table.extra[[heading]].iloc[:, 0][table.live].str.fullmatch(r"[0-9][0-9., ]*")
        if heading not in spread and numeric.any() and parse_sex(heading) not in sexes:
            if _is_another_subject(table, heading, labels):
                continue
            cause = f'the column "{heading}" holds numbers, but names no {" and ".join(labels)}'
            raise Unreadable(InputProblem(table.file, cause, "Correct its heading, or remove it"))
    if table.spread or len(labels) > 1:
        table.note(f"headings such as {quoted(spread[:1])} were read as {' and '.join(labels)}.")
    table.stack(spread, "heading", value)
    stacked = table.cells.pop("heading")
    for label in labels:
        table.cells[label] = stacked.map({h: meanings[h][label] for h in spread}).astype("str")
    table.leave_out(table.blank(value), "no value")


def _is_another_subject(table: InputTable, heading: str, labels: list[str]) -> bool:
    """A population may also count households or peoples. A missing band is refused later."""
    by_age = table.kind == "population" and "age" in labels and set(labels) <= {"age", "sex"}
    return by_age and not re.search(r"\d", re.sub(r"(19|20)\d\d", "", heading))


def _under_one_row(table: InputTable, headings: list[str], value: str, across: Across) -> Meanings:
    absent = {label: test for label, test in across.items() if label not in table}
    each = ({h: {label: h} for h in filter(test, headings)} for label, test in absent.items())
    simple = next(filter(None, each), {})
    return max(simple, split_compounds(headings, value, absent), key=len)


def fill_labels(table: InputTable, *columns: str) -> None:
    """Repeat labels that are written only where they change, and set subtotal rows aside.

    A column that ever repeats a label on the next row is not of that kind: its blanks stay.
    """
    present = [column for column in columns if column in table]
    for column in present:
        text = table.text(column)
        subtotals = [label for label in text.unique() if _is_subtotal(label, column)]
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


def _is_subtotal(label: str, column: str) -> bool:
    if column == "element":
        return is_bare_total(label)
    # Of ages and sexes, a plain "Total" is a group like any other.
    return is_total(label) and (" " in label or column not in ("age", "age_group", "sex"))
