"""A chart with its data, its controls and the table that stands in for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from vmmc_atlas.report.components.datasets import Columns, Row, as_columns, as_rows, selection
from vmmc_atlas.report.components.tables import Cell, PageTable
from vmmc_atlas.report.locale.language import PLACEHOLDER
from vmmc_atlas.report.locale.rounding import MISSING

Spec = dict[str, Any]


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

    `spec` names its datasets, and `data` fills each with a data frame or a list of rows.
    `subtitle` may hold `{name}` for the chosen label of a control, or for a column of the first
    selected row of the first dataset.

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
    data: Mapping[str, pd.DataFrame | Sequence[Row]]
    columns: Mapping[str, str]
    across: str = ""
    tabulated: str = ""
    controls: Sequence[Control] = ()
    legend: Sequence[tuple[str, str, str]] = ()
    note: str = ""
    borrowed: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def datasets(self) -> dict[str, Columns]:
        return {name: as_columns(rows) for name, rows in self.data.items()}

    @cached_property
    def opening_datasets(self) -> dict[str, Columns]:
        """The rows that the controls select when the page opens."""
        defaults = {control.name: control.default for control in self.controls}
        return {name: selection(columns, defaults) for name, columns in self.datasets.items()}

    def selected(self, name: str) -> list[Row]:
        """One of the `opening_datasets`, as rows."""
        return as_rows(self.opening_datasets[name])

    @property
    def opening_subtitle(self) -> str:
        columns = next(iter(self.opening_datasets.values()))
        words = {name: str(values[0]) for name, values in columns.items() if values}
        words |= {control.name: control.options[control.default] for control in self.controls}
        return PLACEHOLDER.sub(lambda found: words.get(found[1], found[0]), self.subtitle)

    @property
    def table(self) -> PageTable:
        """The opening table. `tabulate` in charts.js redraws it for other selections."""
        data = self.opening_datasets[self.tabulated or next(iter(self.data))]
        shown = [_words(data.get(key, [])) for key in self.columns]
        links = data.get("href") or [""] * len(shown[0])
        headings = list(self.columns.values())
        lines = list(zip(links, *shown, strict=True))
        if self.across:
            labels = data.get(self.across, [])
            spread = list(dict.fromkeys(labels))
            by_label: dict[tuple[str, ...], dict[Any, str]] = {}
            for line, label in zip(lines, labels, strict=True):
                by_label.setdefault(line[:-1], {})[label] = line[-1]
            lines = [
                (*start, *[cells.get(label, MISSING) for label in spread])
                for start, cells in by_label.items()
            ]
            headings[-1:] = map(str, spread)
        rows = [[Cell(first, href=link) if link else first, *rest] for link, first, *rest in lines]
        return PageTable(self.title, headings, rows)


def _words(values: list[Any]) -> list[str]:
    return [MISSING if value is None else str(value) for value in values]
