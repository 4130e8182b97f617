"""A chart's data as plain lists. For a page's small tables, pandas costs more than the work."""

from collections.abc import Mapping, Sequence
from itertools import chain, compress
from typing import Any

import numpy as np
import pandas as pd

Row = dict[str, Any]
Columns = dict[str, list[Any]]

FIGURES = ("mean", "lower", "upper")


def records(frame: pd.DataFrame) -> list[Row]:
    """The rows as `to_dict("records")` gives them, which is slow for a few rows."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(dtype=object).tolist()]


def by_area(frame: pd.DataFrame) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for row in records(frame):
        rows.setdefault(row["area_id"], []).append(row)
    return rows


def as_rows(columns: Columns) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_columns(rows: pd.DataFrame | Sequence[Row]) -> Columns:
    """With None for what is missing."""
    if isinstance(rows, pd.DataFrame):
        return {str(name): _values(column) for name, column in rows.items()}
    names = dict.fromkeys(chain.from_iterable(rows))
    return {name: [row.get(name) for row in rows] for name in names}


def only(row: Row, *names: str) -> Row:
    return {name: row[name] for name in names}


def without(row: Row, *names: str) -> Row:
    return {name: value for name, value in row.items() if name not in names}


def selection(columns: Columns, wanted: Mapping[str, Any]) -> Columns:
    """The rows that have the wanted values, in those of its columns that there are."""
    names = [name for name in wanted if name in columns]
    if not names:
        return columns
    values = tuple(wanted[name] for name in names)
    keep = [row == values for row in zip(*(columns[name] for name in names), strict=True)]
    return {name: list(compress(column, keep)) for name, column in columns.items()}


def _values(column: pd.Series) -> list[Any]:
    values = np.array(column.array, dtype=object)
    values[pd.isna(values)] = None
    return list(values.tolist())
