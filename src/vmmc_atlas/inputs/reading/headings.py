"""Headings that take several rows, as when a pivot table has ages within years."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from vmmc_atlas.inputs.reading.grids import CellGrid, Known
from vmmc_atlas.inputs.reading.numbers import without_exponent
from vmmc_atlas.inputs.reading.words import is_total

Across = Mapping[str, Callable[[str], object]]
"""The columns that may have been spread across a table, each with a test of a heading."""

_MOST_ROWS = 3


def join_headings(grid: CellGrid, known: Known, across: Across) -> CellGrid:
    """The grid under one row of headings, with what each says in `spread`."""
    below = grid.cells.iloc[:_MOST_ROWS].fillna("").to_numpy().tolist()
    above = grid.above[-_MOST_ROWS:]
    rows = [
        [without_exponent(cell.strip()) for cell in row] for row in (*above, grid.header, *below)
    ]
    header = last = len(above)

    def meaning(cell: str) -> str | None:
        if not cell or known(cell) or is_total(cell):
            return None
        return next((name for name, test in across.items() if test(cell)), None)

    for row in rows[header + 1 :]:
        headed = all(known(cell) or is_total(cell) or meaning(cell) for cell in row if cell)
        if not (headed and _continues(rows[last], row, known)):
            break
        last += 1
    columns = enumerate(zip(*rows[header : last + 1], strict=True))
    # pandas names the label columns in a last row, which is otherwise blank.
    unheaded = max((i + 1 for i, cell in enumerate(rows[header]) if cell), default=0)
    start = next((i for i, cells in columns if any(map(meaning, cells))), unheaded)
    if not 0 < start < len(grid.header):
        return grid
    lead = start
    start -= start > 1 and is_total(rows[last][start - 1])  # as in Total, Male, Female

    def level(row: list[str]) -> str | None:
        return meaning(row[start]) or meaning(row[lead])

    first = header
    while first and level(rows[first - 1]):
        first -= 1
    levels = {name: row for row in rows[first : last + 1] if (name := level(row))}
    if not any(row is not rows[header] for row in levels.values()):
        return grid

    # A label column is named by the lowest word above it.
    labels = zip(*(row[:start] for row in rows[first : last + 1]), strict=True)
    headings = [next(filter(None, reversed(cells)), "") for cells in labels]
    spread, joined = _join(levels, start, across)
    cells = grid.cells.iloc[last - header :]
    return replace(grid, header=headings + joined, cells=cells, spread=spread)


def _continues(upper: list[str], row: list[str], known: Known) -> bool:
    """A row of headings has no label of its own, and numbers only where it divides a heading."""
    if row[0]:
        return known(row[0])
    pairs = [(over, cell) for over, cell in zip(upper, row, strict=True) if cell]
    overs = [over for over, _ in pairs]
    divides = "" in overs or len(set(overs)) < len(overs)
    worded = not any(re.fullmatch(r"[\d.,% ]+", cell) for _, cell in pairs)
    return bool(pairs) and (divides or worded)


def _join(
    levels: dict[str, list[str]], start: int, across: Across
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """An outer heading is written once, and holds until the next."""
    spread, joined = {}, []
    *outer, _ = levels
    held: dict[str, str] = {}
    for cells in zip(*(row[start:] for row in levels.values()), strict=True):
        written = dict(zip(levels, cells, strict=True))
        held = written | {name: written[name] or held.get(name, "") for name in outer}
        heading = " ".join(filter(None, held.values())) if any(cells) else ""
        if heading and any(map(is_total, held.values())):
            heading = "Total"
        elif all(text and across[name](text) for name, text in held.items()):
            spread[heading] = held
        joined.append(heading)
    return spread, joined
