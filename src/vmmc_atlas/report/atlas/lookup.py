"""Rows of the results, picked quickly and with their rounded text."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from vmmc_atlas.report.charts.theme import TYPE_LABELS, type_label
from vmmc_atlas.report.components import FIGURES, Row
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.locale.rounding import Shown

_ROUNDING: dict[str, Callable[[float, float, float], Shown]] = {
    "coverage": rounding.percent,
    "probability": rounding.percent,
    "coverage_change": rounding.points,
    "mean_age": rounding.age,
}
_KEYS = ("area_id", "year", "age_group", "type")

_Filters = tuple[tuple[str, frozenset[Any]], ...]


class Estimates:
    """Filters are area_id, year, age_group and type, each with one value or several.

    A page picks rows some fifty times; with pandas' own indexing that would be its main cost.
    """

    def __init__(self, rows: pa.Table) -> None:
        self.figures = np.column_stack([rows[name].to_numpy() for name in FIGURES])
        self._found: dict[_Filters, np.ndarray] = {(): np.arange(len(rows))}
        self._codes: dict[str, np.ndarray] = {}
        self._labels: dict[str, np.ndarray] = {}
        for key in (*_KEYS, "indicator"):
            coded = rows[key].combine_chunks().dictionary_encode()
            self._codes[key] = coded.indices.to_numpy()
            self._labels[key] = coded.dictionary.to_numpy(zero_copy_only=False)

    def where(self, **wanted: Any) -> np.ndarray:
        """Positions of the rows that match."""
        filters = tuple(
            (key, frozenset(values if isinstance(values, list | tuple | range) else [values]))
            for key, values in wanted.items()
        )
        return self._matching(filters)

    def _matching(self, filters: _Filters) -> np.ndarray:
        """Narrows what the filters before the last gave, which other picks and languages share."""
        if filters not in self._found:
            positions, (key, allowed) = self._matching(filters[:-1]), filters[-1]
            matches = np.array([label in allowed for label in self._labels[key].tolist()], bool)
            self._found[filters] = positions[matches.take(self._codes[key].take(positions))]
        return self._found[filters]

    def known(self, key: str) -> list[Any]:
        """Every value that a filter can match."""
        return self._labels[key][np.unique(self._codes[key])].tolist()

    def labels(self, key: str, positions: np.ndarray) -> np.ndarray:
        return self._labels[key][self._codes[key][positions]]

    def column(self, key: str, positions: np.ndarray) -> pa.Array:
        """The `labels` for Arrow, which is slow to convert many of Python's strings."""
        return pa.array(self._labels[key]).take(self._codes[key][positions])

    def one(self, indicator: str, **wanted: Any) -> Shown:
        shown = self._shown(indicator, self.where(indicator=indicator, **wanted))
        return shown[0] if shown else rounding.ABSENT

    def by_area(self, indicator: str, **wanted: Any) -> dict[str, Shown]:
        positions = self.where(indicator=indicator, **wanted)
        shown = self._shown(indicator, positions)
        return dict(zip(self.labels("area_id", positions), shown, strict=True))

    def rows(self, indicator: str, **wanted: Any) -> list[Row]:
        """area_id, year, age_group, type, series (the type in words), mean, lower, upper, text."""
        positions = self.where(indicator=indicator, **wanted)
        keys = (self.labels(key, positions).tolist() for key in _KEYS)
        series = {code: type_label(code) for code in TYPE_LABELS}
        rounded = _ROUNDING.get(indicator, rounding.count)
        return [
            {
                "area_id": area_id,
                "year": year,
                "age_group": age_group,
                "type": code,
                "series": series[code],
                "mean": mean,
                "lower": lower,
                "upper": upper,
                "text": str(rounded(mean, lower, upper)),
            }
            for area_id, year, age_group, code, mean, lower, upper in zip(
                *keys, *self.figures[positions].T.tolist(), strict=True
            )
        ]

    def pick(self, indicator: str, **wanted: Any) -> pd.DataFrame:
        """The `rows` as a data frame."""
        columns = [*_KEYS, "series", *FIGURES, "text"]
        return pd.DataFrame(self.rows(indicator, **wanted), columns=columns)

    def _shown(self, indicator: str, positions: np.ndarray) -> list[Shown]:
        rounded = _ROUNDING.get(indicator, rounding.count)
        return [rounded(*row) for row in self.figures[positions].tolist()]
