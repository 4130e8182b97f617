"""A survey's year, which its settings, its name and its interviews may each give."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.periods import ETHIOPIAN_LAG, parse_year
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.settings.data import SurveyFile

FIELDWORK_YEARS = 1  # fieldwork may run into the year after a survey's name, or start before it
_ETHIOPIAN_YEARS = (7, 8, 9)
_BY_NAME = "its name"


def survey_years(table: InputTable, spec: SurveyFile, ids: pd.Series) -> pd.Series:
    """The setting, else a year column, else the digits in the id, else most interviews' year."""
    named = mapped(ids, _year_in).astype(float)
    interviews = _interview_years(table).where(table.live).groupby(ids).transform("median") // 1
    if spec.year:
        years, source = pd.Series(float(spec.year), ids.index), "the setting `year`"
    elif "year" in table:
        years, source = table.years(), f"the column {table.headings['year']}"
    else:
        years, source = named, _BY_NAME
        for year in interviews[years.isna() & table.usable].dropna().unique():
            table.note(
                f"the survey's year was taken as {year:.0f}, from its interviews. If that is "
                "wrong, set `year`."
            )
        years = years.fillna(interviews)
    others = {"its interviews": interviews, _BY_NAME: named}
    if spec.year and "year" in table:
        others[f"the column {table.headings['year']}"] = _years(table, "year")
    for other, given in others.items():
        gap = years - given
        ethiopian = gap.isin(_ETHIOPIAN_YEARS) & (given is interviews) & (not _is_ethiopian(table))
        differs = (gap.abs() > FIELDWORK_YEARS) & table.usable
        first = ids[differs].drop_duplicates()
        for at, survey in zip(first.index, first, strict=True):
            cause = f"{survey} is of {years[at]:.0f} by {source}, but {given[at]:.0f} by {other}"
            if source == _BY_NAME and "interview_year" in table and not ethiopian[at]:
                raise Unreadable(InputProblem(table.file, cause, "Correct its `id`, or set `year`"))
            calendar = ", which is right if its dates are Ethiopian" * bool(ethiopian[at])
            table.warn(f"{cause}. The first was used{calendar}.")
    undated = years.isna() & table.usable
    cause = f"the year of the survey {quoted(ids[undated].unique())} is not given"
    mend = "Put it in survey_id or a column `year`, or set `year` in atlas.yml"
    table.refuse(undated, cause, mend)
    return years


def _year_in(name: str) -> float:
    found = re.search(r"(?<!\d)(19[5-9]\d|20\d\d)|(?<=shims\d)20\d\d", name.lower())
    return float(found[0]) if found else np.nan


def _years(table: InputTable, column: str) -> pd.Series:
    """Older recodes write 1998 as 98."""
    return mapped(
        table.text(column), lambda text: parse_year(re.sub(r"^([89]\d)$", r"19\1", text)) or np.nan
    ).astype(float)


def _interview_years(table: InputTable) -> pd.Series:
    months = 12 * 1900 + table.numbers("interview_cmc", counting=True) - 1
    years = _years(table, "interview_year")
    if _is_ethiopian(table):
        return ((months.fillna(12 * years + 6)) + ETHIOPIAN_LAG) // 12
    return years.fillna(months // 12)


def _is_ethiopian(table: InputTable) -> bool:
    """Ethiopia's DHS dates its interviews by the country's own calendar."""
    named = re.match(r"(?i)et(mr|ir)\d", PurePath(table.file).name)
    return bool(named) or bool(table.text("country_code").head(1).str.match(r"ET\d?$").any())
