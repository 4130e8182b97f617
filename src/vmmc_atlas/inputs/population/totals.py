"""Comparing the totals that a population table states with the rows that they are totals of."""

import pandas as pd

from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.ages import OPEN, Band
from vmmc_atlas.inputs.reading.table import InputTable

_TOLERANCE = 0.02  # rounding, and men of unknown age
_ALL_AGES = (0, OPEN)


def compare_totals(table: InputTable, rows: pd.DataFrame, places: Gazetteer) -> None:
    men = rows[table.usable].drop_duplicates(["area", "year", "band"])
    _compare_with_ages(table, men, places)
    _compare_with_smaller_areas(table, men, places)


def _compare_with_ages(table: InputTable, men: pd.DataFrame, places: Gazetteer) -> None:
    is_total = men["band"] == _ALL_AGES
    bands: list[Band] = sorted(set(men["band"][~is_total]))
    runs_on = [low for low, _ in bands] == [0, *(high + 1 for _, high in bands[:-1])]
    if not is_total.any() or not runs_on:
        return
    stated = men[is_total].set_index(["area", "year"])["men"]
    added = men[~is_total].groupby(["area", "year"])["men"].sum().reindex(stated.index)
    # Without an open band, the oldest men are in the total alone.
    gap = (added - stated).abs() if bands[-1][1] == OPEN else added - stated
    _report(table, stated, added, gap, "its ages", places)


def _compare_with_smaller_areas(table: InputTable, men: pd.DataFrame, places: Gazetteer) -> None:
    level = men["area"].map(places.level)
    if not (level < places.area_level).any():
        return
    modelled = men[level == places.area_level]
    parents = modelled["area"].map(lambda area: places.lineage[area][1]).rename("area")
    groups = modelled.groupby([parents, "year", "band"])["men"].agg(["sum", "size"]).reset_index()
    whole = groups[groups["size"] == groups["area"].map(lambda area: len(places.children[area]))]
    sums = whole.merge(men, on=["area", "year", "band"])
    sums = sums[sums["band"] != _ALL_AGES].groupby(["area", "year"])[["men", "sum"]].sum()
    _report(table, sums["men"], sums["sum"], (sums["sum"] - sums["men"]).abs(), "its areas", places)


def _report(
    table: InputTable,
    stated: pd.Series,
    added: pd.Series,
    gap: pd.Series,
    parts: str,
    places: Gazetteer,
) -> None:
    off = gap[gap > _TOLERANCE * stated]
    if len(off):
        area, year = worst = off.index[int(off.argmax())]
        table.warn(
            f"{places.describe([area])} has {stated[worst]:,.0f} males in {year:.0f}, but {parts} "
            f"add up to {added[worst]:,.0f}, and they are used. {len(off):,} of {len(stated):,} "
            f"such totals differ by more than {_TOLERANCE:.0%}."
        )
