"""Pivot tables whose corner is blank, so that their columns of labels have no headings."""

from dataclasses import replace

from vmmc_atlas.inputs.reading.grids import CellGrid, Known
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.words import is_total

_AREA = ("area_id", "area_code", "area_name")
_SAMPLE = 2000
_DIGITS_IN_A_YEAR = 4


def name_label_columns(
    grid: CellGrid, known: Known, headed: set[str], across: Across
) -> tuple[CellGrid, list[str]]:
    """Head each by what most of its cells are, and list the headings that were added.

    `headed` are the columns that the file names itself. Labels of no other kind are areas, and
    of several such columns the innermost is taken.
    """
    header = [heading.strip() for heading in grid.header]
    values_start = next((i for i, h in enumerate(header) if h and not known(h)), None)
    last_named = max((i for i, heading in enumerate(header) if heading), default=0)
    unheaded = [
        i for i in range(last_named if values_start is None else values_start) if not header[i]
    ]
    if not unheaded:
        return grid, []
    taken = headed.union(*grid.spread.values())
    rows = grid.cells.iloc[:_SAMPLE].fillna("")
    rows = rows[(rows != "").sum(axis=1) > 1]  # not remarks
    found: dict[str, int] = {}
    for position in unheaded:
        labels = [
            text for text in map(str.strip, rows[position].unique()) if text and not is_total(text)
        ]
        kind = _kind(labels, across, first=position == 0)
        if kind and kind not in taken:
            found[kind] = position
        elif not kind and taken.isdisjoint(_AREA) and _may_be_areas(labels):
            found["area"] = position
    for name, position in found.items():
        header[position] = name
    return replace(grid, header=header), list(found)


def _may_be_areas(labels: list[str]) -> bool:
    """Anything but the row numbers that R and pandas write."""
    return all(labels != [str(n) for n in range(i, i + len(labels))] for i in (0, 1))


def _kind(labels: list[str], across: Across, first: bool) -> str | None:
    """Small numbers are as likely row numbers or codes: as ages they must start at 0."""
    numbered = all(map(str.isdigit, labels)) and any(
        len(label) < _DIGITS_IN_A_YEAR for label in labels
    )
    if numbered and (first or "0" not in labels):
        return None
    fits = (n for n, test in across.items() if 2 * sum(map(bool, map(test, labels))) > len(labels))
    return next(fits, None)
