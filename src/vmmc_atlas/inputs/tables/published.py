"""All of a project's survey tables, as one table of the estimates that enter the fit."""

from collections.abc import Sequence

import pandas as pd

from vmmc_atlas.inputs.findings import SETTINGS_FILE, Findings, InputProblem, listed, spans
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.ages import OLDEST
from vmmc_atlas.inputs.tables.origins import leave_out, refuse
from vmmc_atlas.inputs.tables.overlap import repeated_rows
from vmmc_atlas.inputs.tables.rows import read_rows
from vmmc_atlas.inputs.tables.same_survey import prefer_records, unify_names
from vmmc_atlas.inputs.tables.shares import SHARES
from vmmc_atlas.inputs.tables.small_areas import CELL, combine_small_areas
from vmmc_atlas.inputs.types import SURVEY_TABLE_COLUMNS, Areas, Population, no_survey_tables
from vmmc_atlas.settings.data import SurveyTableFile
from vmmc_atlas.settings.model import ModelSettings

_ROUNDING = 0.02
_STRAY_SHARE = 0.2
_PRECISION = ["lower", "standard_error", "sample_size"]
_SAME_FIGURE = 1e-9


def read_survey_tables(
    specs: Sequence[SurveyTableFile],
    model: ModelSettings,
    respondents: pd.DataFrame | None,
    places: Gazetteer,
    areas: Areas | None,
    population: Population | None,
    findings: Findings,
) -> pd.DataFrame | None:
    """`Inputs.survey_tables`. A row counts as used unless `leave_out` or `refuse` is given it."""
    if not specs:
        return no_survey_tables()
    if model.is_paper:
        cause = (
            "`preset: paper` cannot use data.survey_tables, because the paper's model needs each "
            "man's own record, with his age at circumcision"
        )
        mend = "Remove the preset, or give only data.survey"
        findings.problems.append(InputProblem(SETTINGS_FILE, cause, mend))
        return None
    files = [findings.attempt(read_rows, spec, places, findings) for spec in specs]
    if not places.modelled or all(rows is None for rows in files):
        return None
    rows = pd.concat(files, ignore_index=True)
    rows = _one_year_each(unify_names(rows, findings))
    rows = _types_within_totals(_without_repeats(rows))
    if respondents is not None:
        rows = prefer_records(rows, respondents, findings)
    rows = _within_the_model(_with_precision(rows), model, findings)
    rows = combine_small_areas(rows, places, findings)
    if rows.empty and respondents is not None and respondents.empty and not findings.problems:
        mend = "Run `vmmc-atlas check` to see why each row was left out"
        findings.problems.append(InputProblem(specs[0].file, "no estimate can be used", mend))
    tables = rows[list(SURVEY_TABLE_COLUMNS)].astype(SURVEY_TABLE_COLUMNS).reset_index(drop=True)
    if areas is not None and population is not None:
        # These are not fitted, but stay: they show on pages, and tell how precise the rest are.
        leave_out(rows, repeated_rows(tables, areas, population), "the same men as finer rows")
    return tables


def _one_year_each(rows: pd.DataFrame) -> pd.DataFrame:
    """Fieldwork takes two years at most. Beyond that a name such as DHS is a series of surveys."""
    rows = rows.copy()
    for name, years in rows.groupby("survey_id")["year"].unique().items():
        ours = rows["survey_id"] == name
        if len(years) == 1:
            continue
        if any(map(str.isdigit, str(name))) or min(pd.Series(sorted(years)).diff()[1:]) == 1:
            odd = ours & (rows["year"] != rows["year"][ours].mode()[0])
            cause = f"{name} is given the years {spans(years)}"
            rows = refuse(rows, odd, cause, "Give a survey one year, or each survey its own name")
        else:
            rows.loc[ours, "survey_id"] = f"{name} " + rows["year"][ours].astype("str")
    return rows


def _without_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows about the same men must agree. Of those that do, the fullest is kept."""
    numbers = rows.groupby(CELL)[[*SHARES, "sample_size"]]
    clash = (numbers.transform("max") - numbers.transform("min") > _SAME_FIGURE).any(axis=1)
    files = rows["file"][clash].unique()
    cause = "rows for the same survey, area, ages and type give different figures"
    cause += f" (in {listed(files)})" * (len(files) > 1)
    rows = refuse(
        rows, clash, cause, "Keep the right one, or correct the survey, area, ages or type"
    )
    fullest_first = rows.loc[rows[_PRECISION].isna().sum(axis=1).sort_values(kind="stable").index]
    return leave_out(rows, fullest_first.duplicated(CELL)[rows.index], "a repeat of another row")


def _types_within_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """Reports often give types as shares of the circumcised. A few stray cells are usual."""
    totals = rows["estimate"].where(rows["type"] == "total")
    total = totals.groupby([rows[name] for name in CELL if name != "type"]).transform("max")
    above = (rows["estimate"] > total + _ROUNDING)[total.notna() & totals.isna()]
    usual = above.groupby(rows["survey_id"]).transform("mean") > _STRAY_SHARE
    wrong = (above & usual).reindex(rows.index, fill_value=False)
    mend = "Give each type as a share of all men: multiply a share of the circumcised by the total"
    return refuse(rows, wrong, "one type's estimate is above the total for the same men", mend)


def _with_precision(rows: pd.DataFrame) -> pd.DataFrame:
    """A row may lack its own precision, as those at 0% and 100% do, but a survey may not."""
    stated = rows["survey_id"][rows[_PRECISION].notna().any(axis=1)]
    for name in sorted(set(rows["survey_id"]) - set(stated)):
        cause = f"nothing says how precise the estimates of {name} are"
        mend = "Add the columns lower and upper (a 95% interval), standard_error, or sample_size"
        rows = refuse(rows, rows["survey_id"] == name, cause, mend)
    return rows


def _within_the_model(rows: pd.DataFrame, model: ModelSettings, findings: Findings) -> pd.DataFrame:
    late = rows["year"] > model.last_year
    for name, year in rows[late].groupby("survey_id")["year"].max().items():
        findings.warn(
            f"{name} is after model.last_year ({model.last_year}), so its tables are not used. "
            f"Raise last_year to {year} to use them."
        )
    rows = leave_out(rows, late, "after the model's last year")
    if model.censor_year is not None:  # unlike a man's record, a table cannot be followed back
        rows = leave_out(rows, rows["year"] >= model.censor_year, "in or after model.censor_year")
    rows = leave_out(rows, rows["age_low"] > OLDEST, f"ages above {OLDEST}")
    narrowest_first = rows.sort_values("age_high", kind="stable")
    clipped = narrowest_first.assign(age_high=narrowest_first["age_high"].clip(upper=OLDEST))
    reason = f"the same men as another row, but for those above {OLDEST}"
    return leave_out(clipped, clipped.duplicated(CELL), reason).sort_index()
