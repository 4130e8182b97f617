"""Men by area, year and single age, from whichever levels, years and bands a file has."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import Findings, Problem, Unreadable, spans
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.ages import (
    BAND_MEND,
    OLDEST,
    OPEN,
    Band,
    find_band,
    is_unknown_age,
    parse_band,
)
from vmmc_atlas.inputs.reading.distinct import by_distinct, mapped
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import Table, read_table
from vmmc_atlas.inputs.reading.words import key, parse_sex
from vmmc_atlas.inputs.splitting import split_bands
from vmmc_atlas.inputs.types import Population
from vmmc_atlas.settings.data import TableFile

_COLUMNS = {
    **AREA_COLUMNS,
    "year": "calendar_quarter period",
    "sex": "gender",
    "age": "age_group age_band ages age_group_label",
    "population": "pop value count sum_of_population",
}
_MALES = ("male", "males", "men", "malepopulation", "populationmale", "malepop", "popmale")
_ACROSS: Across = {
    "year": parse_year,
    "age": lambda text: parse_band(text) or is_unknown_age(text),
    "sex": parse_sex,
}


def read_population(
    spec: TableFile, years: range, places: Gazetteer, findings: Findings
) -> Population:
    table = read_table(spec, "population", _COLUMNS, findings, _ACROSS)
    rows = _read_rows(table, places)
    places.require_hierarchy()
    if not table.sound:
        raise Unreadable
    _choose_areas(table, rows, places)
    _choose_years(table, rows, years.start)
    single = _single_ages(table, rows, places)
    given = single.groupby([single.index.get_level_values(0).map(places.rolled_up), "year"]).sum()
    if lacking := [area for area in places.modelled if area not in given.index]:
        cause = f"there is no male population for {places.describe(lacking)}"
        mend = "Add rows for each, or for all the areas within it"
        raise Unreadable(Problem(spec.file, cause, mend))
    if len(empty := given.index[given.sum(axis=1) == 0]):
        cause = f"the population is zero in {places.describe(area for area, _ in empty)}"
        raise Unreadable(Problem(spec.file, cause, "Correct it, or remove those years' rows"))
    last = int(given.index.get_level_values(1).max())
    return _fill_years(table, given, range(years.start, max(years.stop, last + 1)), places)


def _read_rows(table: Table, places: Gazetteer) -> pd.DataFrame:
    fill_labels(table, *AREA_COLUMNS, "year", "sex", "age")
    if "age" in table:
        _prefer_the_column_of_males(table)
    elif any(map(find_band, table.extra.columns)):
        table.cells = table.cells.drop(columns="population", errors="ignore")  # of all ages
    unpivot(table, "population", _ACROSS)
    table.require(AREA, "year", "age", "population")
    sex = table.sexes(default="male")
    table.leave_out(sex == "female", "women")
    table.leave_out(sex == "both", "both sexes together")
    unknown = [text for text in table.text("age").unique() if is_unknown_age(text)]
    table.leave_out(table.text("age").isin(unknown), "age unknown")
    bands = table.parse("age", parse_band, "an age or age band", BAND_MEND)
    rows = pd.DataFrame(
        {
            "area": places.locate(table),
            "year": table.years(),
            "band": bands,
            "men": table.numbers("population", counting=True),
        }
    )
    table.refuse_values(rows["men"] < 0, "population", "is negative", "Correct it")
    table.refuse_values(rows["men"] > 1e9, "population", "is too large", "Correct it")
    table.leave_out(table.blank("population"), "no value")

    quarter = by_distinct(table.text("year"), _quarters)
    from_midyear = (quarter - 2.1).abs().where(table.usable)
    nearest = from_midyear.groupby([rows["area"], rows["year"]]).transform("min")
    table.leave_out(from_midyear > nearest, "another quarter is nearer mid-year")
    keys = rows[["area", "year", "band"]]
    if keys[table.usable].duplicated().any():
        repeats = rows[table.usable].duplicated()
        table.leave_out(repeats.index[repeats].to_numpy(), "a repeat of another row")
        table.refuse_repeats(keys, "area, year and age, with other numbers")
    return rows


def _quarters(years: pd.Series) -> pd.Series:
    return years.str.extract(r"(?i)q([1-4])$")[0].astype(float).fillna(2)


def _prefer_the_column_of_males(table: Table) -> None:
    """Beside a column of males, one headed `population` counts both sexes."""
    males = [h for h in table.extra.columns if key(h) in _MALES]
    if len(males) == 1 and "sex" not in table and "population" not in table.spec.columns:
        table.cells["population"] = table.extra[males[0]]
        table.headings["population"] = males[0]
        table.note(f"men were taken from the column {males[0]}.")


def _choose_areas(table: Table, rows: pd.DataFrame, places: Gazetteer) -> None:
    """A modelled area's own rows, or else those of a full set of the areas within it."""
    table.leave_out(
        mapped(rows["area"], places.level) < places.area_level, "a total of other areas"
    )

    def cover(area: str, present: set[str]) -> list[str]:
        if area in present:
            return [area]
        parts = [cover(child, present) for child in places.children[area]]
        return [piece for part in parts for piece in part] if all(parts) else []

    codes, found = pd.factorize(rows["area"])
    areas = np.array(found, dtype=object)
    years, live = rows["year"].to_numpy(), table.live
    for year in np.unique(years[live]):
        of_year = np.flatnonzero(live & (years == year))
        present = set(areas[np.unique(codes[of_year])])
        chosen = {piece for area in places.modelled for piece in cover(area, present)}
        covered = {places.rolled_up[area] for area in chosen}
        spare = of_year[np.array([area not in chosen for area in areas])[codes[of_year]]]
        whole = np.array([places.rolled_up.get(area) in covered for area in areas])[codes[spare]]
        table.leave_out(spare[whole], "part of an area that has its own rows")
        table.leave_out(spare, "the rest of its modelled area is missing")


def _choose_years(table: Table, rows: pd.DataFrame, first_year: int) -> None:
    early = rows["year"].where(table.live & (rows["year"] <= first_year))
    needed_from = early.groupby(rows["area"]).transform("max")
    table.leave_out(rows["year"] < needed_from, "before the model's years")


def _single_ages(table: Table, rows: pd.DataFrame, places: Gazetteer) -> pd.DataFrame:
    """Ages 0-59 across, for each area and year."""
    live = rows[table.live]
    if live.empty:
        cause = "it has no rows for men in the modelled areas"
        raise Unreadable(Problem(table.file, cause, "Give the male population of each of them"))
    codes, bands = pd.factorize(live["band"])
    place = live.groupby(["area", "year"], sort=False).ngroup().to_numpy()
    index = pd.MultiIndex.from_frame(live[["area", "year"]].drop_duplicates())
    men = np.full((len(index), len(bands)), np.nan)
    men[place, codes] = live["men"]
    single = np.zeros((len(index), OLDEST + 1))
    patterns, pattern_of = np.unique(~np.isnan(men), axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        these = pattern_of.ravel() == number
        chain = _finest_chain([band for band, has in zip(bands, pattern, strict=True) if has])
        reach = chain[-1][1] + 1 if chain else 0
        if reach <= OLDEST:
            cause = (
                f"no closed age band starts at {reach} for "
                f"{places.describe(area for area, _ in index[these])} "
                f"in {spans(int(year) for _, year in index[these])}"
            )
            mend = f"Give every age from 0 to {OLDEST}, singly or in bands such as 55-59"
            table.refuse(live.index[these[place]].to_numpy()[:1], cause, mend)
            continue
        columns = [list(bands).index(band) for band in chain]
        single[these] = split_bands(men[np.ix_(these, columns)], chain)
        spare = live[these[place] & ~np.isin(codes, columns)]
        old = np.array([low > OLDEST for low, _ in spare["band"]], dtype=bool)
        table.leave_out(spare.index[old].to_numpy(), "older than the model's ages")
        table.leave_out(spare.index.to_numpy(), "a total of other ages, or overlaps them")
    if not table.sound:
        raise Unreadable
    return pd.DataFrame(single, index).rename_axis(["area", "year"])


def _finest_chain(bands: list[Band]) -> list[Band]:
    """The most closed bands that run on from age 0 without gap or overlap, past 59 if any do."""
    reaching: dict[int, list[Band]] = {0: []}
    for low, high in sorted(bands):
        if high != OPEN and low in reaching:
            longer = [*reaching[low], (low, high)]
            reaching[high + 1] = max(reaching.get(high + 1, []), longer, key=len)
    return reaching[max(reaching, key=lambda end: (end > OLDEST, len(reaching[end])))]


def _fill_years(table: Table, given: pd.DataFrame, years: range, places: Gazetteer) -> Population:
    men = np.empty((len(places.modelled), len(years), OLDEST + 1))
    gaps: dict[tuple[str, str], list[str]] = {}
    for position, area in enumerate(places.modelled):
        known = given.loc[area]
        at = known.index.to_numpy()
        weights = np.array([np.interp(years, at, unit) for unit in np.eye(len(at))])
        men[position] = weights.T @ known.to_numpy()
        between = [year for year in years if at[0] < year < at[-1] and year not in at]
        beyond = [year for year in years if not at[0] <= year <= at[-1]]
        for how, filled in (("interpolated", between), ("held at the nearest year", beyond)):
            if filled:
                gaps.setdefault((how, spans(filled)), []).append(area)
    for (how, when), areas in gaps.items():
        where = "" if len(areas) == len(men) else f" in {places.describe(areas)}"
        table.note(f"the population for {when}{where} is not given, and was {how}.")
    return Population(years, men)
