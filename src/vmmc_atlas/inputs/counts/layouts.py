"""Prepared, DHIS2 and DATIM files to counts, each for one area, period and age band."""

import re
from dataclasses import dataclass

import pandas as pd

from vmmc_atlas.inputs.counts.count import UNKNOWN_AGE, Count, grouped, refuse
from vmmc_atlas.inputs.counts.exports import (
    names_aged_element,
    prepare_datim,
    read_elements,
    split_headings,
    stack_elements,
)
from vmmc_atlas.inputs.findings import Findings, Problem, Unreadable
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading import periods
from vmmc_atlas.inputs.reading.ages import (
    BAND_MEND,
    Band,
    is_unknown_age,
    parse_band,
    parse_infant_band,
)
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import Table, read_table
from vmmc_atlas.inputs.reading.words import MISSING, key, parse_sex, plain
from vmmc_atlas.settings.data import MONTHS, ProgrammeFile

_COLUMNS = {
    **AREA_COLUMNS,
    "year": "fiscal_year financial_year",
    "period": "periodid periodcode periodname",
    "week": "",
    "month": "",
    "quarter": "qtr",
    "age_group": "ageasentered age age_band ages",
    "sex": "",
    "vmmc": "value count circumcisions mmc sum_of_vmmc",
    "source": "",
    "type": "",
    "element": "data dataname data_element data_element_name",
    "category": "category_option_combo category_option_combo_name catoptcombo",
    "indicator": "",
    "standardizeddisaggregate": "disaggregate",
}
_PARTS = ("week", "month", "quarter")
_ACROSS: Across = {
    "year": lambda text: periods.parse_programme_year(text, 4),
    "month": lambda text: periods.month_number(plain(text)),
    "quarter": lambda text: re.fullmatch(r"(?i)(q|qtr|quarter) ?[1-4]", text),
    "week": lambda text: re.fullmatch(r"(?i)(w|week) ?[0-9]{1,2}", text),
    "age_group": lambda text: parse_band(text) or parse_infant_band(text) or is_unknown_age(text),
    "sex": parse_sex,
    "element": names_aged_element,
}
_TYPES = {"mmc": "MMC", "vmmc": "MMC", "medical": "MMC", "mmct": "MMC-T", "mmcnt": "MMC-nT"}
_DHIS2_HEADINGS = ("organisationunit", "organizationunit", "orgunit", "periodid")


@dataclass(frozen=True)
class _Reading:
    """`part` tells apart rows that are to be added, from rows that repeat each other."""

    source: str
    band: pd.Series
    part: pd.Series


def read_programme_file(
    spec: ProgrammeFile, year_starts: int, places: Gazetteer, findings: Findings
) -> list[Count]:
    table = read_table(spec, "programme", _COLUMNS, findings, _ACROSS)
    datim = "standardizeddisaggregate" in table
    reading = _datim(table, spec) if datim else _tabulated(table, spec, places)
    ignored = {key(name) for name in spec.ignore_areas}
    for column in AREA_COLUMNS if ignored else ():
        table.leave_out(table.text(column).map(key).isin(ignored), "an area in `ignore_areas`")
    table.leave_out(table.sexes(default="male") == "female", "women")

    def read_type(text: str) -> str | None:
        return spec.type if text.lower() in MISSING else _TYPES.get(key(text))

    named = table.text("source").mask(table.blank("source"), spec.source or reading.source)
    rows = pd.DataFrame(
        {
            "source": named,
            "type": table.parse("type", read_type, "a type of count", "Write MMC, MMC-T or MMC-nT"),
            "area": places.locate(table),
            "period": _periods(table, year_starts),
            "week": _weeks(table),
            "band": reading.band,
            "value": table.numbers("vmmc", counting=True),
            "part": reading.part,
        }
    )
    table.leave_out(table.blank("vmmc"), "no value")
    if not datim:
        mend = "Correct it; a count cannot be below zero"
        table.refuse_values(rows["value"] < 0, "vmmc", "is a negative count", mend)
    table.refuse_values(rows["value"].abs() > 1e9, "vmmc", "is too large", "Correct it")
    table.refuse_repeats(rows.drop(columns="value"), "source, area, period and ages", adds=True)
    counts = _add_parts(table, rows, year_starts, reading.source != "programme", spec)
    negative = [count for count in counts if count.value < 0]
    for area, wrong in grouped(negative, lambda count: count.area).items():
        cause = f"the count for {area} is negative even with its deduplication rows added"
        refuse(wrong, cause, "Export all of its rows, from every mechanism")
    return [count for count in counts if count.value >= 0]


def _add_parts(
    table: Table, rows: pd.DataFrame, year_starts: int, sparse: bool, spec: ProgrammeFile
) -> list[Count]:
    usable = rows[table.usable]
    keys = zip(
        *(usable[c] for c in ("source", "type", "area", "period", "band", "week")), strict=True
    )
    parts = grouped(zip(keys, usable.index, usable["value"], strict=True), lambda part: part[0])
    return [
        Count(
            source,
            kind,
            area,
            periods.programme_year(period.first, year_starts),
            period,
            band,
            sum(value for _, _, value in found),
            tuple((table, position) for _, position, _ in found),
            sparse,
            spec.absent_is_zero,
            week or None,
        )
        for (source, kind, area, period, band, week), found in parts.items()
    ]


def _datim(table: Table, spec: ProgrammeFile) -> _Reading:
    prepare_datim(table, spec)
    every_row = pd.Series(table.cells.index)  # mechanisms and deduplication rows all add up
    return _Reading("DATIM", _bands(table, spec.age_group or "0+"), every_row)


def _tabulated(table: Table, spec: ProgrammeFile, places: Gazetteer) -> _Reading:
    dhis2 = "element" in table or any(key(h).startswith(_DHIS2_HEADINGS) for h in table.header)
    fill_labels(table, *AREA_COLUMNS, "year", "period", "element", "source", "age_group")
    if not {"year", "period"} & set(table.cells):  # months that carry their own year
        dated = [c for c in _PARTS if any(map(periods.parse_period, table.text(c).unique()))]
        table.cells = table.cells.rename(columns=dict.fromkeys(dated[:1], "period"))
    timed = "year" in table or "period" in table
    if dhis2 and not timed and not table.spread:
        table.spread = split_headings(table)
    if timed and not any(column in table for column in AREA_COLUMNS):
        unpivot(table, "vmmc", {"area_name": places.candidates})
    elif timed and not table.spread and (dhis2 or spec.elements):
        stack_elements(table)
    else:
        unpivot(table, "vmmc", {n: t for n, t in _ACROSS.items() if n != "year" or not timed})
        _refuse_numbered_headings(table)
        dhis2 = dhis2 or "element" in table
        if (
            dhis2 and not timed and set(_PARTS).isdisjoint(table.cells)
        ):  # where a bare year is the calendar's
            table.cells = table.cells.rename(columns={"year": "period"})
    table.require(AREA, "year|period", "vmmc")
    if "element" not in table and not table.blank("indicator").all():
        table.cells["element"] = table.text("indicator")
    part = table.text("element") + table.text("category")
    # When the user takes areas from a column of parents, the units within them are parts.
    if spec.columns.keys() & AREA_COLUMNS.keys():
        for heading, values in table.extra.items():
            if key(str(heading)).startswith(_DHIS2_HEADINGS):
                part += "|" + values
        for column in sorted(AREA_COLUMNS.keys() - spec.columns.keys()):
            part += "|" + table.text(column)
            table.cells = table.cells.drop(columns=column, errors="ignore")
    source = "DHIS2" if dhis2 else "programme"
    if "element" in table:
        given = _bands(table, spec.age_group) if "age_group" in table else None
        return _Reading(source, read_elements(table, spec, given), part)
    if not spec.age_group:
        table.require("age_group")
    return _Reading(source, _bands(table, spec.age_group), part)


def _refuse_numbered_headings(table: Table) -> None:
    spread = "age_group" in table and "age_group" not in table.headings
    if spread and table.text("age_group").str.fullmatch("0?[1-9]|1[0-2]").all():
        cause = "its headings 1, 2, 3... could be ages, months or quarters"
        raise Unreadable(Problem(table.file, cause, "Write them as Age 1, Jan or Q1"))


def _bands(table: Table, default: str | None) -> pd.Series:
    def read(text: str) -> Band | None:
        if is_unknown_age(text):
            return UNKNOWN_AGE
        text = default if default and text.lower() in MISSING else text
        return parse_band(text) or parse_infant_band(text)

    return table.parse("age_group", read, "an age band", BAND_MEND)


def _periods(table: Table, year_starts: int) -> pd.Series:
    part = next((column for column in _PARTS if column in table), None)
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

    def read_period(text: str) -> periods.Period | None:
        if periods.is_fiscal(text):
            return periods.parse_programme_year(text, year_starts)
        return periods.parse_period(text)

    if column == "period":
        mend = "Write it as 2019W7, 201904, April 2019, 2019Q2, 2019 or 2019April"
        return table.parse("period", read_period, "a period", mend)
    mend = "Write it as 2019; for years such as 2019/20, also set data.year_starts"
    return table.parse(
        "year", lambda t: periods.parse_programme_year(t, year_starts), "a year", mend
    )


def _weeks(table: Table) -> pd.Series:
    """Empty for longer periods."""
    text = table.text("period" if "period" in table else "year")
    return mapped(text, lambda period: periods.parse_week(period) or "").astype(object)


def _within_year(table: Table, column: str, year_starts: int) -> pd.Series:
    """Periods from a column of years beside one of weeks, months or quarters."""
    year, part = table.text("year"), table.text(column)
    whole = table.blank(column) | (part.str.lower() == "total")
    dated = part.map(lambda text: periods.parse_period(text) is not None).astype(bool)
    fiscal = mapped(year, periods.is_fiscal).astype(bool)
    if year_starts > 1 and (table.live & ~whole & ~dated & ~fiscal).any():
        if column == "quarter":
            cause = "its quarters could be the calendar's or those of the programme's year"
            mend = "Name them in a column `period`, as 2019Q2 or April 2019 - June 2019"
            raise Unreadable(Problem(table.file, cause, mend))
        table.note(f"beside a {column}, a year was taken as the calendar's.")
    if column == "quarter":
        part = part.str.replace(r"(?i)^(?:q|qtr|quarter)? ?([1-4])$", r"Q\1", regex=True)
    if column == "week":
        part = part.str.replace(r"^([0-9]{1,2})$", r"W\1", regex=True)
    if column == "month":  # FY18-4 could be April, or the year's fourth month
        part = part.mask(fiscal & part.str.isdigit(), "month " + part)
    return part.where(dated, year + "-" + part).mask(whole, year)
