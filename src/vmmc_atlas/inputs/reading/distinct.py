"""Work on a long column, done once for each distinct value in it."""

from collections.abc import Callable
from typing import Any

import pandas as pd


def by_distinct(column: pd.Series, work: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """`work(column)`, for work that treats each cell on its own."""
    codes, values = pd.factorize(column, use_na_sentinel=False)
    return work(pd.Series(values, dtype=column.dtype)).take(codes).set_axis(column.index)


def mapped(column: pd.Series, to: Any) -> pd.Series:
    """`column.map(to)`, without making a Python string of every cell."""
    return by_distinct(column, lambda values: values.map(to))
