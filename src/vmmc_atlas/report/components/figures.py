"""A chart with its data, its controls and the table that stands in for it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from vmmc_atlas.report.components.tables import Cell, PageTable
from vmmc_atlas.report.locale.rounding import MISSING

Spec = dict[str, Any]

_NONE = Cell(MISSING)


@dataclass(frozen=True)
class Control:
    """A reader's choice, which keeps the rows of a chart's data whose column `name` matches.

    Controls of one name move together across a page, and the page's address records them.
    `options` maps each value to its label.
    """

    name: str
    label: str
    options: Mapping[Any, str]
    default: Any
    slider: bool = False


@dataclass(frozen=True)
class Figure:
    """A chart with its controls, downloads and table.

    `spec` names its datasets, and `data` fills them. `subtitle` may hold `{name}` for the chosen
    label of a control, or for a column of the first selected row of the first dataset.

    The table that stands in for the chart shows the selected rows of the dataset `tabulated`
    (default: the first), with `columns` as {column: heading}; its first cell links to the row's
    `href`, if there is one. With `across`, the last of `columns` is spread over one table column
    for each value of that column. The CSV holds the same rows, with all their columns.

    `borrowed` names datasets to take from another figure on the page, as {dataset: figure id}.

    `legend` lists (symbol, colour, label); symbols are line, dash, dot, ring, diamond and box.
    """

    id: str
    title: str
    subtitle: str
    spec: Spec
    data: Mapping[str, pd.DataFrame]
    columns: Mapping[str, str]
    across: str = ""
    tabulated: str = ""
    controls: Sequence[Control] = ()
    legend: Sequence[tuple[str, str, str]] = ()
    note: str = ""
    borrowed: Mapping[str, str] = field(default_factory=dict)

    def selected(self, name: str) -> pd.DataFrame:
        """One dataset as the page opens."""
        rows = self.data[name]
        chosen = [rows[c.name].to_numpy() == c.default for c in self.controls if c.name in rows]
        return rows[np.logical_and.reduce(chosen)] if chosen else rows

    @property
    def opening_subtitle(self) -> str:
        words = {control.name: control.options[control.default] for control in self.controls}
        if set(re.findall(r"\{(\w+)\}", self.subtitle)) - set(words):
            for row in records(self.selected(next(iter(self.data))).head(1)):
                words = {name: str(value) for name, value in row.items()} | words
        return re.sub(r"\{(\w+)\}", lambda found: words.get(found[1], found[0]), self.subtitle)

    @property
    def table(self) -> PageTable:
        """The opening table. `tabulate` in charts.js redraws it for other selections."""
        frame = self.selected(self.tabulated or next(iter(self.data)))
        keys = list(self.columns)
        value = keys.pop() if self.across else ""
        leads = list(zip(*(_words(frame[key]) for key in keys), strict=True))
        hrefs = frame["href"].fillna("").tolist() if "href" in frame else [""] * len(frame)
        spread = list(dict.fromkeys(frame[self.across].tolist())) if self.across else []
        lines: dict[Any, list[Cell]] = {}
        names = list(zip(hrefs, leads, strict=True)) if self.across else range(len(frame))
        for name, href, (first, *rest) in zip(names, hrefs, leads, strict=True):
            if name not in lines:
                lines[name] = [Cell(first, href=href), *map(Cell, rest), *[_NONE] * len(spread)]
        if self.across:
            cells = zip(names, frame[self.across].tolist(), _words(frame[value]), strict=True)
            for name, label, words in cells:
                lines[name][len(keys) + spread.index(label)] = Cell(words)
        headings = [self.columns[key] for key in keys] + [str(label) for label in spread]
        return PageTable(self.title, headings, list(lines.values()))


def values_of(column: pd.Series) -> list[Any]:
    """With None for what is missing. `tolist` is many times slower on a column of text."""
    values = np.array(column.array, dtype=object)
    values[pd.isna(values)] = None
    return list(values.tolist())


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as `to_dict("records")` gives them, which is slow for a few rows."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(dtype=object).tolist()]


def _words(column: pd.Series) -> list[str]:
    return [MISSING if value is None else str(value) for value in values_of(column)]
