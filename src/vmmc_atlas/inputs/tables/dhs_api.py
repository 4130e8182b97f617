"""The DHS Program API's table of indicators, brought to the usual columns of a survey table."""

import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.ages import band_text, find_band
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import key

INDICATOR = "HA_MCRC_M_MCC"
_INDICATOR_NAME = "Men circumcised"
_USUAL_AGES = "15-49"


def is_dhs_api(table: InputTable) -> bool:
    return "characteristic_label" in table


def rewrite_dhs_api(table: InputTable, ages: str | None, places: Gazetteer) -> None:
    """Fill in area_name and age_group, and leave out rows about anything else."""
    table.require("indicator_id|indicator", "characteristic_category", "estimate")
    _keep_circumcision(table)
    _keep_this_country(table, places)
    category, label = (
        table.text("characteristic_category").str.lower(),
        table.text("characteristic_label"),
    )
    total, by_age = category.str.match("total"), category.str.match(r"age( ?\(|$| group)")
    region = category.str.match("region|subnational")
    table.leave_out(~(total | by_age | region), "by residence, wealth or another characteristic")

    stated = label.map(lambda text: band_text(band) if (band := find_band(text)) else "")
    survey = table.text("survey_id") + table.text("year")
    # Beside "Total 15-49", a plain "Total" is of all the men asked, up to an age that is not given.
    unstated = total & (stated == "")
    has_stated = survey.isin(survey[total & ~unstated & table.live])
    table.leave_out(unstated & has_stated, "a total whose ages are not stated")
    assumed = (region | unstated) & table.live
    table.cells["age_group"] = label.mask(total, stated).mask(assumed, ages or _USUAL_AGES)
    if assumed.any() and not ages:
        table.note(f"rows that state no ages were read as {_USUAL_AGES}; `age_group` changes this.")

    country = next(iter(places.level), "country")
    table.cells = table.cells.drop(columns=["area_id", "area_code"], errors="ignore")
    table.cells["area_name"] = _regions(table, region, survey, places).where(region, country)
    table.headings |= {"area_name": table.headings["characteristic_label"]}


def _keep_circumcision(table: InputTable) -> None:
    column, wanted = (
        ("indicator_id", INDICATOR) if "indicator_id" in table else ("indicator", _INDICATOR_NAME)
    )
    ours = table.text(column).map(key) == key(wanted)
    if not ours.any():
        cause = (
            f"it has no row of {wanted}, only {quoted(table.text(column)[table.live].unique(), 3)}"
        )
        raise Unreadable(
            InputProblem(table.file, cause, f"Download it with indicatorIds={INDICATOR}")
        )
    table.leave_out(~ours, "another indicator")
    preferred = ~table.text("is_preferred").str.lower().isin(["0", "false"]) & table.live
    cell = (
        table.text("survey_id")
        + table.text("characteristic_category")
        + table.text("characteristic_label")
    )
    table.leave_out(~preferred & cell.isin(cell[preferred]), "not the preferred row")
    whole = table.text("by_variable_label").str.fullmatch("(?i)total|all( men)?") | table.blank(
        "by_variable_label"
    )
    table.leave_out(~whole, "about some of the men only (ByVariableLabel)")


def _keep_this_country(table: InputTable, places: Gazetteer) -> None:
    names = table.text("country_name")
    countries = [name for name in names[table.live].unique() if name]
    if not countries or not places.level:
        return
    country = next(iter(places.level))
    ours = [name for name in countries if country in places.candidates(name)]
    if not ours:
        cause = f"it is about {quoted(countries)}, and the atlas is of {places.describe([country])}"
        mend = "Download this country's rows, or add its other name to the table `data.aliases`"
        raise Unreadable(InputProblem(table.file, cause, mend))
    table.leave_out(~names.isin(ours), "another country")


def _regions(
    table: InputTable, region: pd.Series, survey: pd.Series, places: Gazetteer
) -> pd.Series:
    """Dots before a name put it within the region above, which may bear the same name."""
    label = table.text("characteristic_label")
    inner = label.str.match(r"\.|…") & region
    names = label.str.lstrip(".… ")
    if not places.level:
        return names
    nested = region & survey.isin(survey[inner])

    def choose(name: str, is_inner: bool) -> str:
        found = places.candidates(name)
        levels = [places.level[area] for area in found]
        level = (max if is_inner else min)(levels, default=None)
        return (
            found[levels.index(level)] if level is not None and levels.count(level) == 1 else name
        )

    names = names.mask(nested, pd.Series([*map(choose, names, inner)], names.index, dtype="str"))
    # A survey's own zones are often not areas of the atlas, and add nothing to their parts.
    divided = nested & ~inner & inner.shift(-1, fill_value=False)
    unknown = names.map(lambda name: not places.candidates(name))
    table.leave_out(divided & unknown, "a zone whose regions are given")
    return names
