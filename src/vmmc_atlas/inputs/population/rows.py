"""A population table's rows for men: their area, year, ages and number."""

import re
from pathlib import PurePath

import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import InputProblem, Unreadable, spans
from vmmc_atlas.inputs.geography.names import AREA, Gazetteer
from vmmc_atlas.inputs.population.layouts import population_year
from vmmc_atlas.inputs.reading.ages import BAND_MEND, OLDEST, OPEN, is_unknown_age, parse_band
from vmmc_atlas.inputs.reading.distinct import by_distinct
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import is_total, parse_sex, plain

_CELL = ["area", "year", "band"]
_THOUSANDS = r"(\b(in|en|em) |\()(thousands|milliers|milhares|['’]?000s?\))"


def read_rows(
    table: InputTable, year: int | None, titles: list[str], places: Gazetteer
) -> pd.DataFrame:
    """Where an area is given in parts, such as its wards, each of their rows holds their sum."""
    table.require(AREA, "age", "population")
    if any(re.search(_THOUSANDS, plain(text)) for text in (*titles, *table.header)):
        table.warn("it speaks of thousands, but its numbers were read as men. Multiply them.")
    sex = table.sexes(default="male")
    table.leave_out(sex == "female", "women")
    table.leave_out(sex == "both", "both sexes together")
    unknown = [text for text in table.text("age").unique() if is_unknown_age(text)]
    table.leave_out(table.text("age").isin(unknown), "age unknown")
    rows = pd.DataFrame(
        {
            "band": _bands(table),
            "area": places.locate(table),
            "year": _years(table, year, titles),
            "men": table.numbers("population", counting=True),
        }
    )
    table.refuse_values(rows["men"] < 0, "population", "is negative", "Correct it")
    table.refuse_values(rows["men"] > limits.MEN, "population", "is too large", "Correct it")
    table.leave_out(table.blank("population"), "no value")
    places.require_hierarchy()

    quarter = by_distinct(table.text("year"), _quarters)
    from_midyear = (quarter - 2.1).abs().where(table.usable)
    nearest = from_midyear.groupby([rows["area"], rows["year"]]).transform("min")
    table.leave_out(from_midyear > nearest, "another quarter is nearer mid-year")
    part = _parts(table, rows)
    keys = rows[_CELL].assign(part=part)
    if keys[table.usable].duplicated().any():
        repeats = rows.assign(part=part)[table.usable].duplicated()
        table.leave_out(repeats.index[repeats].to_numpy(), "a repeat of another row")
        table.refuse_repeats(keys, "area, year and age, with other numbers", adds=True)
    if (part[table.usable] != "").any():
        rows["men"] = rows[table.usable].groupby(_CELL)["men"].transform("sum")
        table.note("the rows for the parts of each area were added up.")
    return rows


def _quarters(years: pd.Series) -> pd.Series:
    return years.str.extract(r"(?i)q([1-4])$")[0].astype(float).fillna(2)


def _bands(table: InputTable) -> pd.Series:
    """WorldPop heads each band with its first age alone: 0, 1, 5, 10 and so on."""
    bands = table.parse("age", parse_band, "an age or age band", BAND_MEND)
    given = {band for band in bands[table.usable].unique() if band != (0, OPEN)}
    starts = sorted(low for low, high in given if high in (low, OPEN))
    in_fives = [age for age in starts if age != 1] == list(range(0, max(starts, default=0) + 1, 5))
    if len(starts) < len(given) or not in_fives or max(starts) <= OLDEST:
        return bands
    table.note("the ages 0, 5, 10 and so on were read as the first ages of bands.")
    ends = dict(zip(starts, [*(start - 1 for start in starts[1:]), OPEN], strict=True))
    return bands.map(lambda band: (band[0], ends[band[0]]) if band in given else band)


def _years(table: InputTable, stated: int | None, titles: list[str]) -> pd.Series:
    """From the table, else from the setting, else from the title, the sheet or the file's name."""
    if "year" in table:
        years = table.parse("year", population_year, "a year", "Write it in four digits").astype(
            float
        )
        if stated and (years[table.usable] != stated).any():
            given = spans(years[table.usable].astype(int))
            cause = f"it is for {given}, but its `year` in atlas.yml is {stated}"
            raise Unreadable(InputProblem(table.file, cause, "Remove that setting"))
        return years
    texts = " ".join([*titles, table.spec.sheet or "", PurePath(table.file).name])
    named = set(map(int, re.findall(r"(?<![\d])(?:19[5-9]|20[0-5])\d(?![\d])", texts)))
    if stated and named and stated not in named:
        table.note(f"`year` is {stated}, although its title or name has {spans(named)}.")
    if not stated:
        if len(named) != 1:
            cause = "no column year" + f", and its title and name have {spans(named)}" * bool(named)
            mend = "Say which year it is for, as `population: {file: ..., year: 2020}` in atlas.yml"
            raise Unreadable(InputProblem(table.file, cause, mend))
        (stated,) = named
        table.note(f"it was taken to be for {stated}, from its title or name; `year` changes this.")
    return pd.Series(float(stated), table.cells.index)


def _parts(table: InputTable, rows: pd.DataFrame) -> pd.Series:
    """Wards, or town and country. Where the whole has its own row, the parts are left out."""
    if "part" not in table and "residence" not in table:
        return table.text("part")
    residence = table.text("residence")
    both = [text for text in residence.unique() if is_total(text) or parse_sex(text) == "both"]
    part = (table.text("part") + "/" + residence.mask(residence.isin(both), "")).str.strip("/")
    depth = (part.str.count("/") + (part != "")).where(table.usable)
    least = depth.groupby([rows[name] for name in _CELL]).transform("min")
    table.leave_out(depth > least, "part of an area that has its own rows")
    return part
