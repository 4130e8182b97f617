"""Prepared, DHIS2 and DATIM files to counts, each for one area, period and age band."""

import re
from dataclasses import dataclass

import pandas as pd

from vmmc_atlas.inputs.counts.count import UNKNOWN_AGE, Count, grouped, refuse
from vmmc_atlas.inputs.counts.exports import prepare_datim, read_elements, stack_elements
from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading import periods
from vmmc_atlas.inputs.reading.ages import BAND_MEND, Band, parse_band
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import Table, read_table
from vmmc_atlas.inputs.reading.words import MISSING, key, plain
from vmmc_atlas.settings.data import ProgrammeFile

_COLUMNS = {
    **AREA_COLUMNS,
    "year": "fiscal_year financial_year",
    "period": "periodid periodcode periodname",
    "month": "",
    "age_group": "ageasentered age age_band ages",
    "sex": "",
    "vmmc": "value count circumcisions mmc sum_of_vmmc",
    "source": "",
    "type": "",
    "element": "data dataname data_element data_element_name",
    "category": "category_option_combo category_option_combo_name",
    "indicator": "",
    "disaggregate": "standardizeddisaggregate",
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
    table = read_table(spec, "programme", _COLUMNS, findings)
    datim = "disaggregate" in table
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
    table.refuse_repeats(rows.drop(columns="value"), "source, area, period and ages")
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
    keys = zip(*(usable[c] for c in ("source", "type", "area", "period", "band")), strict=True)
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
        )
        for (source, kind, area, period, band), found in parts.items()
    ]


def _datim(table: Table, spec: ProgrammeFile) -> _Reading:
    prepare_datim(table, spec)
    every_row = pd.Series(table.cells.index)  # mechanisms and deduplication rows all add up
    return _Reading("DATIM", _bands(table, spec.age_group or "0+"), every_row)


def _tabulated(table: Table, spec: ProgrammeFile, places: Gazetteer) -> _Reading:
    dhis2 = "element" in table or any(key(h).startswith(_DHIS2_HEADINGS) for h in table.header)
    fill_labels(table, *AREA_COLUMNS, "year", "period", "element", "source", "age_group")
    timed = "year" in table or "period" in table
    if not timed:
        across = "period" if dhis2 else "year"
        unpivot(table, "vmmc", {across: lambda text: periods.parse_programme_year(text, 4)})
    elif not any(column in table for column in AREA_COLUMNS):
        unpivot(table, "vmmc", {"area_name": places.candidates})
    elif dhis2 or spec.elements:
        stack_elements(table)
    else:
        unpivot(table, "vmmc", {"age_group": parse_band})
    table.require(AREA, "year|period", "vmmc")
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
        given = _bands(table, None) if "age_group" in table else None
        return _Reading(source, read_elements(table, spec, given), part)
    if not spec.age_group:
        table.require("age_group")
    return _Reading(source, _bands(table, spec.age_group), part)


def _bands(table: Table, default: str | None) -> pd.Series:
    def read(text: str) -> Band | None:
        if re.search("unknown|not (stated|known)", plain(text)):
            return UNKNOWN_AGE
        if "month" in plain(text) and re.match(r"[<=0 ]", text):  # DATIM's bands for infants
            return 0, 0
        return parse_band(default if default and text.lower() in MISSING else text)

    return table.parse("age_group", read, "an age band", BAND_MEND)


def _periods(table: Table, year_starts: int) -> pd.Series:
    if "month" in table and "period" not in table:
        if year_starts > 1:
            table.note("beside a month, a year was taken as the calendar's.")
        month = table.text("month")
        dated = month.map(lambda text: periods.parse_period(text) is not None).astype(bool)
        table.cells["period"] = month.where(dated, table.text("year") + "-" + month)
        table.cells["period"] = table.text("period").mask(
            table.blank("month") | (month.str.lower() == "total"), table.text("year")
        )
    if "period" in table:
        mend = "Use months, quarters or years, as 201904, April 2019, 2019Q2, 2019 or 2019April"
        return table.parse("period", periods.parse_period, "a period", mend)
    mend = "Write it as 2019; for years such as 2019/20, also set data.year_starts"
    return table.parse(
        "year", lambda t: periods.parse_programme_year(t, year_starts), "a year", mend
    )
