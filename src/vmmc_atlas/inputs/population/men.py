"""Men by modelled area, year and single age."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, spans
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.population.layouts import read_long_table
from vmmc_atlas.inputs.population.rows import read_rows
from vmmc_atlas.inputs.population.totals import compare_totals
from vmmc_atlas.inputs.reading.ages import OLDEST, OPEN, Band
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.types import Population
from vmmc_atlas.settings.data import PopulationFile


def read_population(
    spec: PopulationFile, years: range, places: Gazetteer, findings: Findings
) -> Population:
    table, titles = read_long_table(spec, places, findings)
    rows = read_rows(table, spec.year, titles, places)
    if not table.sound:
        raise Unreadable
    compare_totals(table, rows, places)
    _choose_areas(table, rows, places)
    _choose_years(table, rows, years.start)
    single = _single_ages(table, rows, places)
    given = single.groupby([single.index.get_level_values(0).map(places.rolled_up), "year"]).sum()
    if lacking := [area for area in places.modelled if area not in given.index]:
        cause = f"there is no male population for {places.describe(lacking)}"
        mend = (
            "Add rows for each, or for all the areas within it. If nobody lives there, list it in "
            "`ignore_areas` under data.areas"
        )
        raise Unreadable(InputProblem(spec.file, cause, mend))
    if len(empty := given.index[given.sum(axis=1) == 0]):
        cause = f"the population is zero in {places.describe(area for area, _ in empty)}"
        raise Unreadable(InputProblem(spec.file, cause, "Correct it, or remove those years' rows"))
    last = int(given.index.get_level_values(1).max())
    return _fill_years(table, given, range(years.start, max(years.stop, last + 1)), places)


def _choose_areas(table: InputTable, rows: pd.DataFrame, places: Gazetteer) -> None:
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


def _choose_years(table: InputTable, rows: pd.DataFrame, first_year: int) -> None:
    early = rows["year"].where(table.live & (rows["year"] <= first_year))
    needed_from = early.groupby(rows["area"]).transform("max")
    table.leave_out(rows["year"] < needed_from, "before the model's years")


def _single_ages(table: InputTable, rows: pd.DataFrame, places: Gazetteer) -> pd.DataFrame:
    """Ages 0-59 across, for each area and year."""
    live = rows[table.live]
    if live.empty:
        cause = "it has no rows for men in the modelled areas"
        raise Unreadable(
            InputProblem(table.file, cause, "Give the male population of each of them")
        )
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
        single[these] = _split_bands(men[np.ix_(these, columns)], chain)
        spare = live[these[place] & ~np.isin(codes, columns)]
        old = np.array([low > OLDEST for low, _ in spare["band"]], dtype=bool)
        table.leave_out(spare.index[old].to_numpy(), "older than the model's ages")
        table.leave_out(spare.index.to_numpy(), "a total of other ages, or overlaps them")
    if not table.sound:
        raise Unreadable
    return pd.DataFrame(single, index).rename_axis(["area", "year"])


def _split_bands(men: np.ndarray, bands: list[Band]) -> np.ndarray:
    """Monotone cubic interpolation of the cumulative count, which keeps each band's total."""
    if all(low == high for low, high in bands[: OLDEST + 1]):
        return men[:, : OLDEST + 1]
    from scipy.interpolate import PchipInterpolator

    edges = [0, *(high + 1 for _, high in bands)]
    cumulative = PchipInterpolator(edges, np.pad(men.cumsum(axis=1), ((0, 0), (1, 0))), axis=1)
    return np.diff(cumulative(np.arange(OLDEST + 2))).clip(min=0)


def _finest_chain(bands: list[Band]) -> list[Band]:
    """The most closed bands that run on from age 0 without gap or overlap, past 59 if any do."""
    reaching: dict[int, list[Band]] = {0: []}
    for low, high in sorted(bands):
        if high != OPEN and low in reaching:
            longer = [*reaching[low], (low, high)]
            reaching[high + 1] = max(reaching.get(high + 1, []), longer, key=len)
    return reaching[max(reaching, key=lambda end: (end > OLDEST, len(reaching[end])))]


def _fill_years(
    table: InputTable, given: pd.DataFrame, years: range, places: Gazetteer
) -> Population:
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
