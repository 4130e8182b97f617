"""The period of each count, from whichever columns give it, in either calendar."""

import re
from functools import cache

import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading import periods
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.periods import Period
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import key, plain
from vmmc_atlas.settings.data import MONTHS, ProgrammeFile

PERIOD_COLUMNS = ("week", "month", "quarter")
_ETHIOPIAN_FISCAL_START = 7


def read_periods(
    table: InputTable, spec: ProgrammeFile, year_starts: int, places: Gazetteer
) -> pd.Series:
    dated_twice = {"period", "year"} <= table.headings.keys() & set(table.cells)
    part = next((column for column in PERIOD_COLUMNS if column in table), None)
    if part and "period" not in table:
        table.cells["period"] = _within_year(table, part, year_starts)
    column = "period" if "period" in table else "year"
    for text in filter(periods.is_fiscal, table.text(column)[table.live].unique()):
        if span := periods.parse_programme_year(text, year_starts):
            months = [f"{MONTHS[month % 12].title()} {month // 12}" for month in span]
            table.note(
                f"{text} was read as {' to '.join(dict.fromkeys(months))} (data.year_starts)."
            )
            break
    names = _names(table)
    ethiopian = _is_ethiopian(table, spec, [table.text(column), names], places)

    def read(text: str) -> Period | None:
        text = re.sub(r"^(2|20\d)[ ,.\xa0](\d{3})$", r"\1\2", text)  # a code formatted as 201,904
        if ethiopian and periods.parse_week(text):
            return None
        if ethiopian and column == "year" and year_starts == _ETHIOPIAN_FISCAL_START:
            text = re.sub(r"^\d{4}$", r"EFY \g<0>", text)
        if periods.is_fiscal(text) or (column == "year" and not ethiopian):
            return periods.parse_programme_year(text, year_starts)
        period = periods.parse_period(text)
        numbered = ethiopian and re.match(r"\d|[qsQS]\d", text) and not periods.is_ethiopian(text)
        return periods.from_ethiopian(period) if period and numbered else period

    if ethiopian:
        mend = "Write it as 201201, Meskerem 2012 or EFY 2012; export months rather than weeks"
    elif column == "period":
        mend = "Write it as 2019W7, 201904, April 2019, 2019Q2, 2019 or 2019April"
    else:
        mend = "Write it as 2019; for years such as 2019/20, also set data.year_starts"
    found = _compare_names(table, table.parse(column, read, f"a {column}", mend), names)
    if dated_twice and not ethiopian:
        _compare_years(table, found, year_starts)
    return found


def is_pagume(table: InputTable) -> pd.Series:
    """Its counts are added to those of the month before."""
    return mapped(table.text("period"), lambda t: bool(re.match(periods.PAGUME, plain(t))))


def read_weeks(table: InputTable) -> pd.Series:
    """Empty for longer periods."""
    text = table.text("period" if "period" in table else "year")
    return mapped(text, lambda period: periods.parse_week(period) or "").astype(object)


def _within_year(table: InputTable, column: str, year_starts: int) -> pd.Series:
    """Periods from a column of years beside one of weeks, months or quarters."""
    year, part = table.text("year"), table.text(column)
    whole = table.blank(column) | (part.str.lower() == "total")
    dated = part.map(lambda text: periods.parse_period(text) is not None).astype(bool)
    fiscal = mapped(year, periods.is_fiscal).astype(bool)
    if year_starts > 1 and (table.live & ~whole & ~dated & ~fiscal).any():
        if column == "quarter":
            cause = "its quarters could be the calendar's or those of the programme's year"
            mend = "Name them in a column `period`, as 2019Q2 or April 2019 - June 2019"
            raise Unreadable(InputProblem(table.file, cause, mend))
        table.note(f"beside a {column}, a year was taken as the calendar's.")
    if column == "quarter":
        part = part.str.replace(r"(?i)^(?:q|qtr|quarter)? ?([1-4])$", r"Q\1", regex=True)
    if column == "week":
        part = part.str.replace(r"^([0-9]{1,2})$", r"W\1", regex=True)
    if column == "month":  # FY18-4 could be April, or the year's fourth month
        part = part.mask(fiscal & part.str.isdigit(), "month " + part)
    return part.where(dated, year + "-" + part).mask(whole, year)


def _names(table: InputTable) -> pd.Series:
    """DHIS2 gives each period's name beside its code."""
    found = [i for i, heading in enumerate(table.extra.columns) if key(heading) == "periodname"]
    return table.extra.iloc[:, found[0]] if found else table.text("periodname")


def _is_ethiopian(
    table: InputTable, spec: ProgrammeFile, texts: list[pd.Series], places: Gazetteer
) -> bool:
    written = [text for column in texts for text in column[table.live].unique()]
    named = next(filter(periods.is_ethiopian, written), None)
    if named and spec.calendar == "gregorian":
        cause = f"{quoted([named])} is an Ethiopian period, but `calendar` says otherwise"
        raise Unreadable(InputProblem(table.file, cause, "Remove `calendar` from atlas.yml"))
    if named or spec.calendar == "ethiopian":
        table.note(
            "its periods are Ethiopian. Each month was taken as the one that has most of its "
            "days, so that Meskerem 2012 is September 2019."
        )
        return True
    country = next(iter(places.name.values()), "")
    numbered = not any(re.search("[A-Za-z]{3}", text) for text in written)
    mer = "standardizeddisaggregate" in table
    if "ethiopi" in key(country) and numbered and not spec.calendar and not mer:
        table.warn("its periods were taken as Gregorian. Set `calendar` to say which they are.")
    return False


def _compare_names(table: InputTable, found: pd.Series, names: pd.Series) -> pd.Series:
    named = mapped(
        names, lambda n: periods.parse_period(n) if re.search("[^\\W\\d]{3}", n) else None
    )
    both = named.notna() & found.notna()
    # Versions of DHIS2 number the years that start late in the calendar's in different ways.
    late = mapped(table.text("period"), lambda t: bool(re.search("(?i)aug|sep|nov", t))).astype(
        bool
    )
    differs = both & (named.where(both, 0) != found.where(both, 0))
    mend = "Export it again; if its codes are Ethiopian, set `calendar: ethiopian`"
    table.refuse_values(differs & ~late, "period", "is not the period that its name gives", mend)
    monthly = mapped(table.text("period"), lambda t: bool(re.fullmatch(r"\d{6}", t))).astype(bool)
    strange = names[monthly & named.isna() & table.usable & names.str.contains("[A-Za-z]{3}")]
    if len(strange):
        table.warn(
            f"the period {quoted(strange[:1])} has a name that is not known, so its code was "
            "used. Check that the code is of the right calendar."
        )
    return found.mask(differs & late, named)


def _compare_years(table: InputTable, found: pd.Series, year_starts: int) -> None:
    @cache
    def agree(text: str, period: Period | None) -> bool:
        year = periods.parse_year(text)
        if not year or not period:
            return True
        began = (period.first - year_starts + 1) // 12  # a year is named after its start or its end
        own = year_starts > 1 and year in (began, began + 1)
        ahead = "fiscal" in key(table.headings["year"]) or periods.is_fiscal(text)
        return own or period.first // 12 - ahead <= year <= period.last // 12 + ahead

    differs = ~pd.Series(list(map(agree, table.text("year"), found)), dtype=bool)
    cause = f"is not the year of the row's {table.headings['period']}"
    table.refuse_values(differs, "year", cause, "Correct whichever is wrong")
