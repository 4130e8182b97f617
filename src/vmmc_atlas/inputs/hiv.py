"""The table of HIV figures: a column for each measure, or a row for each as Naomi writes them."""

import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.coverage import ADULTS
from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.proportions import PREVALENCE_HEADINGS, no_rows, proportions
from vmmc_atlas.inputs.reading.ages import BAND_MEND, band_text, parse_band
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import InputTable, read_table
from vmmc_atlas.inputs.reading.words import MISSING, key, parse_sex
from vmmc_atlas.settings.data import TableFile

_MEASURE_HEADINGS = {
    "prevalence": PREVALENCE_HEADINGS,
    "incidence": "hiv_incidence incidence_pct hiv_incidence_pct incidence_percent "
    "incidence_per_100 hiv_incidence_per_100 incidence_per_1000 hiv_incidence_per_1000",
    "condom_use": "condom_use_pct condom_use_percent",
    "art_coverage": "art_coverage_pct art_coverage_percent",
    "population": "total_population",
}
MEASURES = list(_MEASURE_HEADINGS)
_MEASURE_NAMED = {
    key(name): measure
    for measure, others in _MEASURE_HEADINGS.items()
    for name in (measure, *others.split())
}
_KEYS = ["area_id", "year", "sex", "age_group"]
_COLUMNS = {
    **AREA_COLUMNS,
    "year": "calendar_quarter survey_mid_calendar_quarter",
    "sex": "gender",
    "age_group": "age age_band",
    **_MEASURE_HEADINGS,
    "indicator": "",
    "mean": "value estimate",
}
_ACROSS: Across = {"year": parse_year, "age_group": parse_band, "sex": parse_sex}
_NAOMI_TABLE = "indicators.csv"
_UNITS = {"pct": 100, "percent": 100, "per100": 100, "per1000": 1000}

# No population has lost a quarter of its uninfected people in a year.
HIGHEST_INCIDENCE = 0.25
# Limits on incidence over prevalence, which is about 0.02 among adults today and was 0.1 before
# treatment. It reaches 0.5 in the young, and did among all adults in an epidemic's first years.
_HIGHEST_RATIO = 0.35
_HIGHEST_RATIO_IN_YOUNG = 1.5
_LOWEST_RATIO = 0.001
_YOUNG_BELOW = 25
_EPIDEMICS_MATURE_BY = 2000
_NEGLIGIBLE_INCIDENCE = 0.001  # beside a prevalence that may have been rounded to zero
_UNIT_MEND = (
    "Give new infections per uninfected person in a year, such as 0.004, or name the unit in the "
    "heading: incidence_pct or incidence_per_1000"
)


def read_hiv(spec: TableFile | None, places: Gazetteer, findings: Findings) -> pd.DataFrame:
    if spec is None:
        return no_rows(*_KEYS, numbers=MEASURES)
    table = read_table(_within_download(spec, findings), "hiv", _COLUMNS, findings, _ACROSS)
    fill_labels(table, *AREA_COLUMNS, "year", "sex")
    value_column = _value_column(table)
    if value_column:
        measure = table.text("indicator").map(key).map(_MEASURE_NAMED)
        table.leave_out(measure.isna(), "another indicator")
    else:
        unpivot(table, "prevalence", _ACROSS)
    table.require(AREA, "year", value_column or "prevalence")
    rows = pd.DataFrame(
        {
            "area_id": places.locate(table),
            "year": table.years(),
            "sex": table.sexes(default="both"),
            "age_group": table.parse("age_group", _age_group, "an age band", BAND_MEND),
        }
    )
    if value_column:
        rows = rows.assign(**_from_rows(table, value_column, measure))
        quarter = table.text("year").where(table.usable, "")
        latest = quarter.groupby([rows["area_id"], rows["year"], measure]).transform("max")
        table.leave_out((quarter != latest) & table.usable, "a later quarter of the year is given")
    else:
        rows = rows.assign(**_from_columns(table))
    table.leave_out(rows[MEASURES].isna().all(axis=1) & table.usable, "no value")
    table.leave_out(
        rows["area_id"].map(places.level) > places.area_level, "below the modelled level"
    )
    keys = rows[_KEYS].assign(indicator=table.text("indicator"))
    table.refuse_repeats(keys, "area, year, sex and ages")
    _check_incidence(table, rows, value_column or "incidence")
    merged = rows[table.usable].groupby(_KEYS, sort=False, as_index=False).first()
    return merged.astype({"year": int, "sex": "str", "age_group": "str"})


def _within_download(spec: TableFile, findings: Findings) -> TableFile:
    """Naomi's zip holds a dozen tables. A file that cannot be opened is reported when read."""
    with suppress(OSError, ValueError, zipfile.BadZipFile):
        path = findings.folder / spec.file
        if spec.sheet is None and path.is_file():
            with zipfile.ZipFile(path) as archive:
                if any(name.rsplit("/")[-1] == _NAOMI_TABLE for name in archive.namelist()):
                    return spec.model_copy(update={"sheet": _NAOMI_TABLE})
    return spec


def _value_column(table: InputTable) -> str | None:
    """The one column of values, in a table whose rows say what they measure."""
    if "indicator" not in table:
        return None
    if "mean" in table:
        return "mean"
    named = {key(name) for name in table.text("indicator")[table.live].unique()} - {""}
    lone = [name for name in MEASURES if name in table] == ["prevalence"]
    return "prevalence" if lone and (len(named) > 1 or named & set(_MEASURE_NAMED)) else None


def _from_columns(table: InputTable) -> dict[str, pd.Series]:
    shares = {
        name: proportions(table, name) for name in ("prevalence", "condom_use", "art_coverage")
    }
    unit = _unit(table.headings.get("incidence", ""))
    people = table.numbers("population", counting=True)
    table.refuse_values(people < 0, "population", "is below zero", "Correct it")
    incidence = _in_unit(table, "incidence", unit)
    return shares | {"incidence": incidence, "population": people}


def _from_rows(table: InputTable, column: str, measure: pd.Series) -> dict[str, pd.Series]:
    names = table.text("indicator")
    heading_unit = _unit(table.headings[column])
    units = names.map({name: max(_unit(name), heading_unit) for name in names.unique()})
    values = _in_unit(table, column, units.where(measure != "population", 1))
    is_share = ~measure.isin(["population", "incidence"])
    mend = "If these are percentages, write each with %"
    cause = "is not a proportion from 0 to 1"
    table.refuse_values(is_share & (values.round(9) > 1), column, cause, mend)
    table.refuse_values(values.round(9) < 0, column, "is below zero", "Correct it")
    values = values.mask(is_share, values.clip(0, 1))
    return {name: values.where(measure == name) for name in MEASURES}


def _unit(name: str) -> int:
    return next((size for ending, size in _UNITS.items() if key(name).endswith(ending)), 1)


def _in_unit(table: InputTable, column: str, unit: int | pd.Series) -> pd.Series:
    """A cell that ends in % is a proportion already."""
    values = table.numbers(column)
    return values.where(table.text(column).str.endswith("%"), values / unit)


def _age_group(text: str) -> str | None:
    band = (15, 49) if text.lower() in MISSING else parse_band(text)
    return band and band_text(band)


def _check_incidence(table: InputTable, rows: pd.DataFrame, column: str) -> None:
    """A rate per 100 or per 1,000 can pass for a proportion, but not beside prevalence."""
    if rows["incidence"].isna().all():
        return
    table.refuse_values(
        (rows["incidence"] < 0) & table.usable, column, "is below zero", "Correct it"
    )
    impossible = (rows["incidence"] > HIGHEST_INCIDENCE) & table.usable
    if impossible.any():
        cause = (
            f"is above {HIGHEST_INCIDENCE}, which no yearly incidence reaches: it looks like a "
            "rate per 100 or per 1,000"
        )
        table.refuse_values(impossible, column, cause, _UNIT_MEND)
        return
    too_high, too_low = _at_odds(rows[table.usable])
    cause = (
        "is too high for the prevalence given, as too many of the people with HIV would have been "
        "infected in a single year: incidence looks like a rate per 100 or per 1,000"
    )
    table.refuse_values(too_high, column, cause, f"{_UNIT_MEND}. Check the prevalence too")
    cause = (
        "is too low for the prevalence given, at less than a thousandth of it: incidence looks as "
        "if it was divided by 100 or 1,000 twice"
    )
    table.refuse_values(too_low, column, cause, _UNIT_MEND)


def _at_odds(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The positions of incidence that is too high, and too low, for prevalence among adults."""
    bands = {text: parse_band(text) or (0, 0) for text in rows["age_group"].unique()}
    oldest = rows["age_group"].map({text: high for text, (_, high) in bands.items()})
    adults = rows.assign(oldest=oldest)[oldest >= ADULTS[0]]

    def mean(measure: str, keys: list[str]) -> pd.Series:
        return adults.groupby(keys)[measure].transform("mean")

    area, year = ["area_id"], ["area_id", "year"]
    in_area = mean("prevalence", area).fillna(adults["prevalence"].mean())
    in_year = mean("prevalence", year).fillna(in_area)
    given = adults["incidence"] > 0
    young = adults["oldest"].where(given).groupby(adults["area_id"]).transform("max") < _YOUNG_BELOW
    limit = np.where(young, _HIGHEST_RATIO_IN_YOUNG, _HIGHEST_RATIO)
    together = mean("incidence", year) > limit * in_year
    alone = (adults["incidence"] > _NEGLIGIBLE_INCIDENCE) & (
        adults["incidence"] > _HIGHEST_RATIO_IN_YOUNG * mean("prevalence", _KEYS)
    )
    too_high = given & (together | alone) & (adults["year"] >= _EPIDEMICS_MATURE_BY)
    too_low = given & (mean("incidence", area) < _LOWEST_RATIO * in_area)
    return adults.index[too_high].to_numpy(), adults.index[too_low].to_numpy()
