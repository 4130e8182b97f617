"""Where each respondent lives: by his cluster, else by the area or region in his own row."""

from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.surveys.answers import Answers
from vmmc_atlas.inputs.surveys.clusters import place_by_cluster
from vmmc_atlas.inputs.surveys.years import FIELDWORK_YEARS
from vmmc_atlas.inputs.types import Areas

PLACES = (*AREA_COLUMNS, "survey_district", "province")
# Displaced points and redrawn borders put a few clusters in another region. Another survey's
# points put many there.
_MANY, _MOST = 0.2, 0.5
_OTHER_SURVEY = "Give the GPS file of this survey, whose clusters have the same numbers"


def place(
    answers: Answers, rows: pd.DataFrame, areas: Areas | None, places: Gazetteer
) -> pd.DataFrame:
    """`rows` with an area (empty if unplaced), and whether his cluster is `listed`."""
    table, clusters = answers.table, answers.spec.clusters
    has_area = any(column in table for column in AREA_COLUMNS)
    # A column headed "province" or "region" also serves as the area, if there is no better.
    best = places.best_column(table) if has_area else "province"
    by_region = table.headings.get(best) == table.headings.get("province")
    names = answers.names("province")
    if has_area and by_region and not clusters:
        table.cells["province"] = names
        region = places.locate(table, "province", needed=False)
    else:
        numbered = answers.layout.name == "prepared" or "province" in table.spec.columns
        region = _match(names, table, places, min, numbered=numbered)
    districts = answers.names("survey_district")
    district = _match(districts, table, places, max)
    district = district.mask(_outside(district, region, places), "")
    # In some MICS, HH7 is the district and HH7A the region.
    finer = mapped(region, places.level) > mapped(district, places.level)
    own = district.mask((district == "") | finer, region)
    prepared = answers.layout.name == "prepared"
    given_places = (c for c in PLACES if c in table and (prepared or not table.blank(c).all()))
    if not clusters and not any(given_places):
        mend = "Add that column, or give `clusters` in atlas.yml: a table of areas, or GPS points"
        if prepared:
            raise Unreadable(
                InputProblem(table.file, "no column area_id places the respondents", mend)
            )
        table.warn("it names no region, so its men stand for the whole country. Give `clusters`.")
        return rows.assign(area=next(iter(places.level), ""))
    if clusters:
        found = place_by_cluster(clusters, table, rows["survey_id"], areas, places)
        _compare_years(found, rows, table, clusters.file)
        _compare_regions(found, rows, region, answers, places)
        if "area_id" in table:
            given = places.locate(table, "area_id", needed=False)
        else:
            given = _match(table.text("area_name"), table, places, max)
        listed_region = _match(found["province"], table, places, min)
        area = found["area"]
        for fallback in (given, own, listed_region):
            area = area.mask(area == "", fallback)
        if size := rows["cluster"][(found["area"] == "") & (area != "") & table.usable].nunique():
            table.note(f"men of clusters without a point ({size}) were placed by their region.")
        rows = rows.assign(
            listed=found["listed"],
            stratum=rows["stratum"].fillna(found["stratum"].replace("", np.nan)),
        )
    elif has_area and not by_region:
        area = places.locate(table, best, needed=False)
        outside = _outside(area, region, places) & table.usable
        if outside.any():
            table.warn(
                f"the area of some men ({outside.sum():,}) is not in their "
                f"{table.headings['province']}. The area was used."
            )
        area = area.mask(table.blank(best), own)
    else:
        area = own
        coarse = mapped(area[table.usable], places.level) < places.area_level
        if coarse.any() and not prepared:
            table.note("men were placed by their region. Its GPS file, as `clusters`, does better.")
        lost = districts[(district == "") & (region != "") & table.usable]
        if len(lost := lost[lost != ""]) and places.modelled:
            table.warn(
                f"men were placed by their region, since their {table.headings['survey_district']} "
                f"{quoted(lost.unique())} is no known area in it. Name it in `data.aliases`."
            )
    if places.modelled:
        unplaced = (area == "") & table.usable
        column = "province" if "province" in table else "survey_district"
        needed = not (clusters or has_area)
        _name_unplaced(answers, column, unplaced, places, needed)
    return rows.assign(area=area)


def _match(
    names: pd.Series,
    table: InputTable,
    places: Gazetteer,
    depth: Callable[..., int],
    *,
    numbered: bool = False,
) -> pd.Series:
    """The area of each name, at the level that suits most of them; empty where there is none.

    Of levels that suit equally, `depth` picks. Unless they are `numbered` by the hierarchy's
    ids, numbers are the survey's own, and name nothing.
    """
    found = {
        name: places.candidates(name)
        for name in names[table.live].unique()
        if numbered or not name.isdigit() or key(name) in places.aliases
    }
    votes = Counter(level for areas in found.values() for level in {places.level[a] for a in areas})
    ids = {}
    for name, areas in found.items():
        most = max((votes[places.level[area]] for area in areas), default=0)
        level = depth((places.level[a] for a in areas if votes[places.level[a]] == most), default=0)
        best = [area for area in areas if places.level[area] == level]
        ids[name] = best[0] if len(best) == 1 else ""
    return mapped(names, lambda name: ids.get(name, "")).astype("str")


def _name_unplaced(
    answers: Answers, column: str, unplaced: pd.Series, places: Gazetteer, needed: bool
) -> None:
    """A region that is not understood stops the fit only if nothing else places the men."""
    if not unplaced.any():
        return
    table, names = answers.table, answers.names(column)
    if not (strange := list(names[unplaced & (names != "")].unique())):
        return
    heading = table.headings[column]
    if not needed:
        table.warn(
            f"men with no other place are left out, since their {heading} {quoted(strange)} is "
            "not a known area. Name it in `data.aliases`."
        )
    elif all(map(str.isdigit, strange)):
        cause = f"{heading} gives places as numbers without labels, such as {quoted(strange[:3])}"
        mend = (
            f"Name them, as `codes: {{{column}: {{{strange[0]}: its name}}}}`, or give `clusters`"
        )
        table.refuse(unplaced & (names != ""), cause, mend)
    else:
        for name in strange:
            table.refuse(unplaced & (names == name), *places.explain(name, places.candidates(name)))


def _outside(area: pd.Series, region: pd.Series, places: Gazetteer) -> pd.Series:
    pairs = pd.MultiIndex.from_arrays([area, region])
    apart = [
        (one, other)
        for one, other in pairs.unique()
        if one in places.lineage and other in places.lineage
        if other not in places.lineage[one] and one not in places.lineage[other]
    ]
    return pd.Series(pairs.isin(apart) if apart else False, area.index)


def _compare_years(found: pd.DataFrame, rows: pd.DataFrame, table: InputTable, file: str) -> None:
    differs = ((found["year"] - rows["year"]).abs() > FIELDWORK_YEARS) & table.usable
    if differs.any():
        theirs, ours = found["year"][differs].iloc[0], rows["year"][differs].iloc[0]
        cause = f"its DHSYEAR is {theirs:.0f}, but {table.file} is a survey of {ours:.0f}"
        raise Unreadable(
            InputProblem(file, cause, f"{_OTHER_SURVEY}, or correct the survey's `year`")
        )


def _codes_differ(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """DHSREGCO is mv024, or else the survey's own regions, which divide or join those."""
    if ours.nunique() == theirs.nunique():
        return ours != theirs
    coarse, fine = sorted((ours, theirs), key=pd.Series.nunique)
    return coarse != coarse.groupby(fine).transform(lambda codes: codes.mode().iloc[0])


def _compare_regions(
    found: pd.DataFrame, rows: pd.DataFrame, region: pd.Series, answers: Answers, places: Gazetteer
) -> None:
    table, file = answers.table, str(answers.spec.clusters and answers.spec.clusters.file)
    if "province" not in table:
        return
    first = ~rows[["survey_id", "cluster"]][table.usable].duplicated()
    one_each = first.reindex(rows.index, fill_value=False)
    outside = _outside(found["area"], region, places)
    outside = outside[one_each & (found["area"] != "") & (region != "")]
    code = pd.to_numeric(table.text("province"), errors="coerce").astype(float)
    coded = one_each & code.notna() & found["region_code"].notna()
    differs = _codes_differ(code[coded], found["region_code"][coded])
    vouched = len(differs) > 0 and differs.mean() <= _MANY
    heading = table.headings["province"]
    cause = f"{outside.sum():,} of {len(outside):,} clusters lie outside their men's {heading}"
    if outside.mean() > (_MOST if vouched else _MANY):
        mend = f"{_OTHER_SURVEY}. If a region has been redrawn, add `codes: {{province: "
        raise Unreadable(InputProblem(file, cause, mend + "{its name: unknown}}` to the survey"))
    if outside.empty and differs.mean() > _MANY:
        cause = f"DHSREGCO differs from {heading} in {differs.sum():,} of {len(differs):,} clusters"
        raise Unreadable(InputProblem(file, cause, _OTHER_SURVEY))
    if outside.any():
        table.warn(f"{cause}. They were placed where they lie.")
