"""The small tables of proportions: HIV, a prevalence series and the priors on MMC-T."""

import pandas as pd

from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.ages import BAND_MEND, band_text, parse_band
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import Table, read_table
from vmmc_atlas.inputs.reading.words import MISSING, key, parse_sex
from vmmc_atlas.settings.data import TableFile

MEASURES = ["prevalence", "incidence", "condom_use"]
_HIV_KEYS = ["area_id", "year", "sex", "age_group"]
_PREVALENCE = "hiv_prevalence prevalence_pct hiv_prevalence_pct prevalence_percent"
_HIV_COLUMNS = {
    **AREA_COLUMNS,
    "year": "calendar_quarter",
    "sex": "gender",
    "age_group": "age age_band",
    "prevalence": _PREVALENCE,
    "incidence": "hiv_incidence incidence_pct hiv_incidence_pct incidence_percent",
    "condom_use": "condom_use_pct condom_use_percent",
    "indicator": "",
    "mean": "value",
}
_ACROSS: Across = {"year": parse_year, "age_group": parse_band, "sex": parse_sex}
# No population has lost a quarter of its uninfected people in a year: more is a percentage.
_HIGHEST = {"incidence": 0.25}


def _no_rows(*texts: str, numbers: list[str]) -> pd.DataFrame:
    types = {name: int if name == "year" else "str" for name in texts} | dict.fromkeys(
        numbers, float
    )
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def read_hiv(spec: TableFile | None, places: Gazetteer, findings: Findings) -> pd.DataFrame:
    if spec is None:
        return _no_rows(*_HIV_KEYS, numbers=MEASURES)
    table = read_table(spec, "hiv", _HIV_COLUMNS, findings, _ACROSS)
    fill_labels(table, *AREA_COLUMNS, "year", "sex")
    naomi = "indicator" in table and "mean" in table
    if naomi:
        indicator = table.text("indicator").map(key)
        table.leave_out(~indicator.isin(map(key, MEASURES)), "another indicator")
    else:
        unpivot(table, "prevalence", _ACROSS)
    table.require(AREA, "year", "mean" if naomi else "prevalence")
    rows = pd.DataFrame(
        {
            "area_id": places.locate(table),
            "year": table.years(),
            "sex": table.sexes(default="both"),
            "age_group": table.parse("age_group", _age_group, "an age band", BAND_MEND),
        }
    )
    if naomi:
        mean = _proportions(table, "mean")
        rows = rows.assign(**{name: mean.where(indicator == key(name)) for name in MEASURES})
        quarter = table.text("year").where(table.usable, "")
        latest = quarter.groupby([rows["area_id"], rows["year"]]).transform("max")
        table.leave_out((quarter != latest) & table.usable, "a later quarter of the year is given")
    else:
        rows = rows.assign(**{name: _proportions(table, name) for name in MEASURES})
    table.leave_out(rows[MEASURES].isna().all(axis=1) & table.usable, "no value")
    table.leave_out(
        rows["area_id"].map(places.level) > places.area_level, "below the modelled level"
    )
    keys = rows[_HIV_KEYS].assign(indicator=table.text("indicator"))
    table.refuse_repeats(keys, "area, year, sex and ages")
    merged = rows[table.usable].groupby(_HIV_KEYS, sort=False, as_index=False).first()
    return merged.astype({"year": int, "sex": "str", "age_group": "str"})


def read_prevalence_series(spec: TableFile | None, findings: Findings) -> pd.DataFrame:
    if spec is None:
        return _no_rows("year", numbers=["prevalence"])
    table = read_table(spec, "prevalence_series", {"year": "", "prevalence": _PREVALENCE}, findings)
    table.require("year", "prevalence")
    rows = pd.DataFrame({"year": table.years(), "prevalence": _proportions(table, "prevalence")})
    table.leave_out(table.blank("prevalence"), "no value")
    table.refuse_repeats(rows[["year"]], "year")
    return rows[table.usable].astype({"year": int}).sort_values("year", ignore_index=True)


def read_mmct_priors(
    spec: TableFile | None, years: range, places: Gazetteer, findings: Findings
) -> pd.DataFrame:
    if spec is None:
        return _no_rows("area_id", "year", numbers=["share", "logit_sd"])
    columns = {**AREA_COLUMNS, "year": "", "share": "share_pct", "logit_sd": ""}
    table = read_table(spec, "mmct_priors", columns, findings)
    fill_labels(table, *AREA_COLUMNS, "year")
    table.require(AREA, "year", "share", "logit_sd")
    rows = pd.DataFrame(
        {
            "area_id": places.locate(table),
            "year": table.years(),
            "share": _proportions(table, "share", needed=True),
            "logit_sd": table.numbers("logit_sd", needed=True),
        }
    )
    table.leave_out(rows["share"] == 0, "a share of zero, which is the default")
    table.refuse_values(rows["share"] == 1, "share", "has no logit", "Use a share such as 0.99")
    table.refuse_values(rows["logit_sd"] <= 0, "logit_sd", "is not above zero", "Correct it")
    places.require_modelled(table, rows["area_id"])
    table.leave_out(~rows["year"].isin(years) & table.usable, "outside the model's years")
    table.refuse_repeats(rows[["area_id", "year"]], "area and year")
    return rows[table.usable].astype({"year": int}).reset_index(drop=True)


def _age_group(text: str) -> str | None:
    band = (15, 49) if text.lower() in MISSING else parse_band(text)
    return band and band_text(band)


def _proportions(table: Table, column: str, needed: bool = False) -> pd.Series:
    """Percentages must say so, in the cell or the heading: 0.8 could be either."""
    values = table.numbers(column, needed=needed)
    if key(table.headings.get(column, "")).endswith(("pct", "percent")):
        values = values.where(table.text(column).str.endswith("%"), values / 100)
    highest = _HIGHEST.get(column, 1)
    mend = f"If these are percentages, head the column {column}_pct or write each with %"
    cause = f"is not a proportion from 0 to {highest}"
    table.refuse_values((values < 0) | (values > highest), column, cause, mend)
    return values
