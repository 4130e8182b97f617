"""The areas of a population table that has columns for each level, as those on HDX do."""

import pandas as pd

from vmmc_atlas.inputs.findings import quoted
from vmmc_atlas.inputs.geography.level_columns import LevelHeadings, level_headings
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import key


def take_areas_from_levels(table: InputTable, places: Gazetteer) -> None:
    """Fill in area_id from the first level that names modelled areas, and `part` from any below."""
    levels = level_headings(table.header, table.spec.columns.values())
    chosen = [table.headings[column] for column in AREA_COLUMNS if column in table.spec.columns]
    used = {heading for each in levels.values() for heading in each}
    if not levels or not used >= set(chosen) or ("area_id" in table and not chosen):
        return
    _keep_one_country(table, levels, places)
    fitting = [
        level for level, each in levels.items() if _names_modelled_areas(table, each, places)
    ]
    if not fitting and any(column in table for column in AREA_COLUMNS):
        return
    level = min(fitting, default=max([n for n in levels if n <= places.area_level] or levels))
    each, above = levels[level], levels.get(level - 1, LevelHeadings())
    codes, names = _column(table, each.code), _column(table, each.name)
    table.leave_out(
        (codes == "") & (names == "") & _labelled_above(table, levels, level),
        "a total of other areas",
    )
    if chosen and each.name not in chosen:
        names = names.mask(codes != "", "")
    elif chosen and each.code not in chosen:
        codes = codes.mask(names != "", "")
    areas = _locate(table, codes, names, _column(table, above.name), places)
    below = [_column(table, inner.code or inner.name) for n, inner in levels.items() if n > level]
    table.cells = table.cells.drop(columns=list(AREA_COLUMNS), errors="ignore").assign(
        area_id=areas
    )
    table.headings["area_id"] = str(each.code or each.name)
    table.extra = table.extra.drop(columns=[h for h in used if h], errors="ignore")
    if below:
        table.cells["part"] = (
            pd.concat(below, axis=1).agg("/".join, axis=1).str.strip("/").astype("str")
        )


def _column(table: InputTable, heading: str | None) -> pd.Series:
    ours = next((name for name, given in table.headings.items() if given == heading), "")
    return table.extra[[heading]].iloc[:, 0] if heading in table.extra else table.text(ours)


def _labelled_above(table: InputTable, levels: dict[int, LevelHeadings], level: int) -> pd.Series:
    """Rows of a larger area, in a table that never leaves a label to be filled down."""
    outer = [
        _column(table, each.code or each.name) != "" for n, each in levels.items() if n < level
    ]
    return pd.concat([table.text("") != "", *outer], axis=1).any(axis=1)


def _names_modelled_areas(table: InputTable, each: LevelHeadings, places: Gazetteer) -> bool:
    for heading in filter(None, (each.code, each.name)):
        texts = [text for text in _column(table, heading)[table.live].unique() if text]
        found = [areas for areas in places.match(texts).values() if areas]
        fine = [areas for areas in found if places.level[areas[0]] >= places.area_level]
        if 2 * len(fine) > len(texts):
            return True
    return False


def _keep_one_country(
    table: InputTable, levels: dict[int, LevelHeadings], places: Gazetteer
) -> None:
    """Of a file for the whole world, the country that has the most of our areas."""
    top = levels.get(0, LevelHeadings())
    country = mapped(_column(table, top.code or top.name), key)
    if country[table.live & (country != "")].nunique() < 2:
        return
    places.require_hierarchy()
    headings = [
        heading for each in levels.values() for heading in (each.code, each.name) if heading
    ]
    pairs = {pair for h in headings for pair in zip(country, _column(table, h), strict=True)}
    votes = pd.Series([owner for owner, text in pairs if places.candidates(text)], dtype="str")
    if len(votes):
        table.leave_out((country != votes.mode()[0]) & (country != ""), "another country")


def _locate(
    table: InputTable, codes: pd.Series, names: pd.Series, parents: pd.Series, places: Gazetteer
) -> pd.Series:
    """By code, else by name within the parent. Codes get reused, so the two must agree."""
    rows = list(zip(codes, names, parents, strict=True))
    live = {row for row, kept in zip(rows, table.live, strict=True) if kept}
    by_name = places.match({name for _, name, _ in live})
    found = {}
    for code, name, parent in sorted(live):
        coded = places.candidates(code) if not code.isdigit() or code in places.level else []
        named, around = by_name[name], set(places.candidates(parent))
        named = [area for area in named if around & set(places.lineage[area][1:])] or named
        if len(coded) == 1 and named and coded[0] not in places.candidates(name):
            cause = (
                f"the code {quoted([code])} is that of {places.describe(coded)}, but the row's "
                f"name is that of {places.describe(named)}"
            )
            mend = "Correct one, or say which column to trust with `columns: {area_id: ...}`"
            table.refuse((codes == code) & (names == name), cause, mend)
        areas = coded if len(coded) == 1 else named
        found[code, name, parent] = areas[0] if len(areas) == 1 else name or code
    return pd.Series([found.get(row, "") for row in rows], codes.index, dtype="str")
