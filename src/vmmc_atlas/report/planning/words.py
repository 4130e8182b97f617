"""Rows of the planning tables as readers see them."""

import math
from collections.abc import Hashable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import pandas as pd

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.components.datasets import FIGURES, by_area, records
from vmmc_atlas.report.locale import _, pgettext, rounding
from vmmc_atlas.report.locale.rounding import Shown
from vmmc_atlas.report.rendering.sources import OURS

Row = Mapping[Any, Any]
PLANNING_PAGE, OLDER_PAGE = "planning", "older-models"


def link(page: str, anchor: str = "") -> str:
    return f"/{OURS}/{page}.html" + f"#{anchor}" * bool(anchor)


def count(row: Row) -> Shown:
    return rounding.count(row["mean"], row["lower"], row["upper"])


def percent(row: Row) -> Shown:
    return rounding.percent(row["mean"], row["lower"], row["upper"])


def rate(row: Row, decimal_below: float = 10) -> Shown:
    """One thing for each of another: like a count, but with a decimal where it is small."""
    if math.isnan(row["mean"]):
        return Shown(_("no net gain"), "", math.nan)
    if row["lower"] < 0 or row["mean"] >= decimal_below:
        return count(row)
    value, low, high = (rounding.decimal(row[name]) for name in FIGURES)
    return Shown(value, f"{low}–{high}", row["mean"])


def gain(row: Row) -> Shown:
    """A relative gain in whole percent, which may well pass 100."""
    value, low, high = (rounding.whole_percent(row[name]) for name in FIGURES)
    return Shown(value, _("{low} to {high}", low=low, high=high), row["mean"])


def interval(shown: Shown) -> Shown:
    """The interval alone, for a sentence. Unlike plain text, it is not split across lines."""
    return Shown(shown.interval, "", math.nan)


def exactly(value: float) -> str:
    """A number from the settings, with the decimals that it was given."""
    return rounding.decimal(value, len(f"{value:.4f}".rstrip("0").partition(".")[2]))


def money(atlas: Atlas, amount: str) -> str:
    return in_currency(atlas.settings.planning.costs.currency, amount)


def in_currency(currency: str, amount: str) -> str:
    gap = "\xa0" * currency[-1:].isalpha()
    written = pgettext("money", "{currency}{amount}", currency=currency + gap, amount=amount)
    return written.strip()


def price(atlas: Atlas, row: Row) -> Shown:
    shown = rate(row)
    return shown if math.isnan(shown.mean) else shown._replace(value=money(atlas, shown.value))


def by(table: pd.DataFrame | Sequence[Row], *keys: str) -> dict[Any, Row]:
    """Rows under their key: a value, or a tuple of them."""
    key = itemgetter(*keys)
    return {key(row): row for row in (records(table) if isinstance(table, pd.DataFrame) else table)}


def within(table: pd.DataFrame, area: Area) -> pd.DataFrame:
    return table[table["area_id"] == area.id]


def area_rows(atlas: Atlas, table: pd.DataFrame, area: Area, **wanted: Hashable) -> Sequence[Row]:
    """An area's rows with the wanted values. The plan's table is sorted out once for all pages."""

    def sorted_out() -> tuple[pd.DataFrame, Mapping[str, Sequence[Row]]]:
        rows = table
        for column, value in wanted.items():
            rows = rows[rows[column] == value]
        return table, by_area(rows)  # with the table, so that no other can take its id

    return atlas.shared(("rows", id(table), *wanted.items()), sorted_out)[1].get(area.id, [])


def span(years: range) -> str:
    return rounding.spans(years)
