"""Prepared, DHIS2 and DATIM files to counts, each for one area, period and age band."""

import re
from dataclasses import dataclass

import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.counts.count import UNKNOWN_AGE, ReportedCount, grouped, refuse
from vmmc_atlas.inputs.counts.dates import PERIOD_COLUMNS, is_pagume, read_periods, read_weeks
from vmmc_atlas.inputs.counts.datim import prepare_datim
from vmmc_atlas.inputs.counts.elements import (
    names_aged_element,
    read_elements,
    split_headings,
    stack_elements,
)
from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading import periods
from vmmc_atlas.inputs.reading.ages import (
    BAND_MEND,
    Band,
    close_gaps,
    is_unknown_age,
    parse_band,
    parse_infant_band,
)
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import InputTable, read_table
from vmmc_atlas.inputs.reading.words import MISSING, key, parse_sex, plain
from vmmc_atlas.settings.data import ProgrammeFile, TableFile

_COLUMNS = {
    **AREA_COLUMNS,
    "area_name": AREA_COLUMNS["area_name"] + " unite_d_organisation unidade_organizacional",
    "year": "fiscal_year financial_year",
    "period": "periodid periodcode periodname periode periodo",
    "week": "",
    "month": "",
    "quarter": "qtr",
    "age_group": "ageasentered age age_band ages agefine age_2019",
    "sex": "",
    "vmmc": "value count circumcisions mmc sum_of_vmmc valeur valor",
    "source": "",
    "type": "",
    "element": "data dataname data_element data_element_name donnees dados",
    "category": "category_option_combo category_option_combo_name catoptcombo",
    "indicator": "",
    "standardizeddisaggregate": "disaggregate",
}
_ACROSS: Across = {
    "year": lambda text: periods.parse_programme_year(text, 4),
    "month": lambda text: periods.month_number(plain(text)) or periods.is_ethiopian(text),
    "quarter": lambda text: re.fullmatch(r"(?i)(q|qtr|quarter) ?[1-4]", text),
    "week": lambda text: re.fullmatch(r"(?i)(w|week) ?[0-9]{1,2}", text),
    "age_group": lambda text: parse_band(text) or parse_infant_band(text) or is_unknown_age(text),
    "sex": parse_sex,
    "element": names_aged_element,
}
_TYPES = {"mmc": "MMC", "vmmc": "MMC", "medical": "MMC", "mmct": "MMC-T", "mmcnt": "MMC-nT"}
_DHIS2_HEADINGS = ("organisationunit", "organizationunit", "orgunit", "periodid")


@dataclass(frozen=True)
class _RowLabels:
    """`part` tells apart rows that are to be added, from rows that repeat each other."""

    source: str
    band: pd.Series
    part: pd.Series


def open_counts(spec: TableFile, findings: Findings) -> InputTable:
    return read_table(spec, "programme", _COLUMNS, findings, _ACROSS)


def is_dhis2(table: InputTable) -> bool:
    return "element" in table or any(key(h).startswith(_DHIS2_HEADINGS) for h in table.header)


def read_programme_file(
    spec: ProgrammeFile, year_starts: int, places: Gazetteer, findings: Findings
) -> list[ReportedCount]:
    table = open_counts(spec, findings)
    datim = "standardizeddisaggregate" in table
    reading = _datim(table, spec, year_starts) if datim else _tabulated(table, spec, places)
    _name_idle_settings(table, spec, datim)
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
            "period": read_periods(table, spec, year_starts, places),
            "week": read_weeks(table),
            "band": reading.band,
            "value": table.numbers("vmmc", counting=True),
            "part": reading.part,
            "pagume": is_pagume(table),
        }
    )
    table.leave_out(table.blank("vmmc"), "no value")
    _compare_names(table, rows["area"], places)
    if not datim:
        mend = "Correct it; a count cannot be below zero"
        table.refuse_values(rows["value"] < 0, "vmmc", "is a negative count", mend)
    table.refuse_values(rows["value"].abs() > limits.MEN, "vmmc", "is too large", "Correct it")
    if places.modelled:  # else rows of different areas may look alike
        _refuse_repeats(table, rows.drop(columns="value"))
    counts = _add_parts(table, rows, year_starts, reading.source != "programme", spec)
    negative = [count for count in counts if count.value < 0]
    for area, wrong in grouped(negative, lambda count: count.area).items():
        cause = f"the count for {area} is negative even with its deduplication rows added"
        refuse(wrong, cause, "Export all of its rows, from every mechanism")
    return [count for count in counts if count.value >= 0]


def _name_idle_settings(table: InputTable, spec: ProgrammeFile, datim: bool) -> None:
    def all_have(column: str) -> bool:
        return not table.blank(column)[table.live].any()

    for setting, idle, reason in (
        ("disaggregate", spec.disaggregate and not datim, "it is not a MER data set"),
        (
            "elements",
            spec.elements and (datim or "element" not in table),
            "it has no data elements",
        ),
        ("age_group", spec.age_group and all_have("age_group"), "every row gives its ages"),
        ("source", spec.source and all_have("source"), "every row gives its source"),
        ("type", spec.type != "MMC" and all_have("type"), "every row gives its type"),
    ):
        if idle:
            table.warn(f"`{setting}` has no effect, as {reason}.")
    names = {key(name) for column in AREA_COLUMNS for name in table.text(column).unique()}
    if absent := [name for name in spec.ignore_areas if key(name) not in names]:
        table.warn(f"`ignore_areas` names {quoted(absent)}, which is not in it.")


def _compare_names(table: InputTable, areas: pd.Series, places: Gazetteer) -> None:
    """A row that has both an id and a name should mean one place by them."""
    pairs = pd.DataFrame({"area": areas, "name": table.text("area_name")})[table.usable]
    apart = [
        name
        for area, name in pairs.drop_duplicates().itertuples(index=False)
        if area in places.lineage and (named := places.candidates(name))
        if not any(a in places.lineage[area] or area in places.lineage[a] for a in named)
    ]
    if apart:
        table.warn(f"beside the name {quoted(apart)} is another area's id. The id was used.")


def _refuse_repeats(table: InputTable, keys: pd.DataFrame) -> None:
    """Rows that differ in a column that is not read are sound, and none should be deleted."""
    repeated = keys[table.usable].duplicated(keep=False).reindex(keys.index, fill_value=False)
    what = "source, area, period and ages"
    for heading, values in table.extra.items() if repeated.any() else ():
        worded = not values[repeated].str.fullmatch(r"[\d., ]*").all()
        if worded and not keys[repeated].assign(other=values).duplicated().any():
            cause = f"more than one row has the same {what}; they differ in {quoted([heading])}"
            setting = f" with `columns: {{category: {heading}}}`" * ("category" not in table)
            mend = f"If they are parts, add them up{setting}"
            return table.refuse(repeated, cause, mend)
    return table.refuse_repeats(keys, what, adds=True)


def _add_parts(
    table: InputTable, rows: pd.DataFrame, year_starts: int, sparse: bool, spec: ProgrammeFile
) -> list[ReportedCount]:
    usable = rows[table.usable]
    keys = zip(
        *(usable[c] for c in ("source", "type", "area", "period", "band", "week")), strict=True
    )
    parts = grouped(zip(keys, usable.index, usable["value"], strict=True), lambda part: part[0])
    return [
        ReportedCount(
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


def _datim(table: InputTable, spec: ProgrammeFile, year_starts: int) -> _RowLabels:
    prepare_datim(table, spec, year_starts)
    every_row = pd.Series(table.cells.index)  # mechanisms and deduplication rows all add up
    return _RowLabels("DATIM", _bands(table, spec.age_group or "0+"), every_row)


def _tabulated(table: InputTable, spec: ProgrammeFile, places: Gazetteer) -> _RowLabels:
    dhis2 = is_dhis2(table)
    fill_labels(table, *AREA_COLUMNS, "year", "period", "element", "source", "age_group")
    if not {"year", "period"} & set(table.cells):  # months that carry their own year
        dated = [
            c for c in PERIOD_COLUMNS if any(map(periods.parse_period, table.text(c).unique()))
        ]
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
            dhis2 and not timed and set(PERIOD_COLUMNS).isdisjoint(table.cells)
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
        return _RowLabels(source, read_elements(table, spec, given), part)
    if not spec.age_group:
        table.require("age_group")
    return _RowLabels(source, _bands(table, spec.age_group), part)


def _refuse_numbered_headings(table: InputTable) -> None:
    spread = "age_group" in table and "age_group" not in table.headings
    if spread and table.text("age_group").str.fullmatch("0?[1-9]|1[0-2]").all():
        cause = "its headings 1, 2, 3... could be ages, months or quarters"
        raise Unreadable(InputProblem(table.file, cause, "Write them as Age 1, Jan or Q1"))


def _bands(table: InputTable, default: str | None) -> pd.Series:
    def read(text: str) -> Band | None:
        if is_unknown_age(text):
            return UNKNOWN_AGE
        text = default if default and text.lower() in MISSING else text
        return parse_band(text) or parse_infant_band(text)

    bands = close_gaps({text: read(text) for text in table.text("age_group")[table.live].unique()})
    return table.parse("age_group", bands.get, "an age band", BAND_MEND)
