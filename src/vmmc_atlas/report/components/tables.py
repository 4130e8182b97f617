"""A table as a page shows it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vmmc_atlas.report.locale.rounding import Shown, number


class Cell(NamedTuple):
    """A table cell: text with a smaller note beneath, a link, and the number that it sorts by."""

    text: str
    note: str = ""
    href: str = ""
    sort: float | None = None

    @classmethod
    def of(cls, given: "Cell | Shown | str | int") -> "Cell":
        if isinstance(given, Cell):
            return given
        if isinstance(given, Shown):
            order = None if math.isnan(given.mean) else float(given.mean)
            too_narrow_to_show = re.fullmatch(r"(.+)–\1\xa0?%?", given.interval)
            return cls(given.value, "" if too_narrow_to_show else given.interval, sort=order)
        return cls(given) if isinstance(given, str) else cls(number(given), sort=given)


@dataclass(frozen=True)
class PageTable:
    """The first cell of a row is its heading. The first `text_columns` columns align left."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell | Shown | str | int]]
    sortable: bool = False
    text_columns: int = 1
    note: str = ""

    @property
    def cells(self) -> list[list[Cell]]:
        return [[Cell.of(given) for given in row] for row in self.rows]
