"""The small tables of proportions: a prevalence series and the priors on MMC-T."""

import pandas as pd

from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.pivots import fill_labels
from vmmc_atlas.inputs.reading.table import InputTable, read_table
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.settings.data import TableFile

PREVALENCE_HEADINGS = "hiv_prevalence prevalence_pct hiv_prevalence_pct prevalence_percent"
_ROUNDING_ERROR = 1e-9  # a program's sum of shares can come to 1.0000000000000002


def no_rows(*texts: str, numbers: list[str]) -> pd.DataFrame:
    types = {name: int if name == "year" else "str" for name in texts} | dict.fromkeys(
        numbers, float
    )
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def read_prevalence_series(spec: TableFile | None, findings: Findings) -> pd.DataFrame:
    if spec is None:
        return no_rows("year", numbers=["prevalence"])
    table = read_table(
        spec, "prevalence_series", {"year": "", "prevalence": PREVALENCE_HEADINGS}, findings
    )
    table.require("year", "prevalence")
    rows = pd.DataFrame({"year": table.years(), "prevalence": proportions(table, "prevalence")})
    table.leave_out(table.blank("prevalence"), "no value")
    table.refuse_repeats(rows[["year"]], "year")
    return rows[table.usable].astype({"year": int}).sort_values("year", ignore_index=True)


def read_mmct_priors(
    spec: TableFile | None, years: range, places: Gazetteer, findings: Findings
) -> pd.DataFrame:
    if spec is None:
        return no_rows("area_id", "year", numbers=["share", "logit_sd"])
    columns = {**AREA_COLUMNS, "year": "", "share": "share_pct", "logit_sd": ""}
    table = read_table(spec, "mmct_priors", columns, findings)
    fill_labels(table, *AREA_COLUMNS, "year")
    table.require(AREA, "year", "share", "logit_sd")
    rows = pd.DataFrame(
        {
            "area_id": places.locate(table),
            "year": table.years(),
            "share": proportions(table, "share", needed=True),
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


def proportions(table: InputTable, column: str, needed: bool = False) -> pd.Series:
    """Percentages must say so, in the cell or the heading: 0.8 could be either."""
    values = table.numbers(column, needed=needed)
    if key(table.headings.get(column, "")).endswith(("pct", "percent")):
        values = values.where(table.text(column).str.endswith("%"), values / 100)
    mend = f"If these are percentages, head the column {column}_pct or write each with %"
    cause = "is not a proportion from 0 to 1"
    outside = (values < -_ROUNDING_ERROR) | (values > 1 + _ROUNDING_ERROR)
    table.refuse_values(outside, column, cause, mend)
    return values.clip(0, 1)
