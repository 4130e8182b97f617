"""What is peculiar to DHIS2's data elements and to DATIM's MER data sets."""

import re

import pandas as pd

from vmmc_atlas.inputs.findings import SETTINGS_FILE, Problem, Unreadable, listed, quoted
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS
from vmmc_atlas.inputs.reading.ages import BAND_MEND, OPEN, Band, band_text, find_band, parse_band
from vmmc_atlas.inputs.reading.periods import parse_period
from vmmc_atlas.inputs.reading.table import Table
from vmmc_atlas.inputs.reading.words import is_bare_total, is_total, key, plain
from vmmc_atlas.settings.data import ProgrammeFile

_DESCRIPTIVE = ("organisationunit", "organizationunit", "orgunit", "period")
_CIRCUMCISION = r"circ[uo][mn]c|(?<![a-z])(v?m?mc|smc)(?![a-z])"
_NOT_A_COUNT = r"adverse|follow|target|rate|%|coverage|complicat|refer|test|traditional"
_ELEMENTS_MEND = "List the elements to add up in atlas.yml, as `elements: {its name: 15+}`"
_DISAGGREGATES = ("agesex", "agesexhivstatus", "age", "totalnumerator")
# The US government's fiscal year 2020 began in October 2019.
_QUARTERS = {"qtr1": (-1, "Q4"), "qtr2": (0, "Q1"), "qtr3": (0, "Q2"), "qtr4": (0, "Q3")}


def names_aged_element(heading: str) -> bool:
    return bool(re.search(_CIRCUMCISION, plain(heading)) and find_band(heading))


def split_headings(table: Table) -> dict[str, dict[str, str]]:
    """With both across its columns, DHIS2 writes `MMC 15+ April 2019`, or the period first."""
    spread = {}
    for heading in table.extra.columns:
        words = heading.split()
        halves = [(" ".join(words[:i]), " ".join(words[i:])) for i in range(1, len(words))]
        splits = [(a, b) for pair in halves for a, b in (pair, pair[::-1]) if parse_period(b)]
        if splits and not parse_period(heading):
            element, period = max(splits, key=lambda split: len(split[1]))
            spread[heading] = {"element": element, "period": period}
    return spread


def stack_elements(table: Table) -> None:
    """A wide DHIS2 export has a column for each data element."""
    elements = [
        str(heading)
        for heading, values in table.extra.items()
        if not key(str(heading)).startswith(_DESCRIPTIVE)
        and not is_bare_total(str(heading))
        and (re.search(_CIRCUMCISION, plain(str(heading))) or values.str.match("-?[0-9]").any())
    ]
    if "vmmc" not in table and elements:
        table.stack(elements, "element", "vmmc")
        table.leave_out(table.blank("vmmc"), "no value")


def read_elements(table: Table, spec: ProgrammeFile, given: pd.Series | None) -> pd.Series:
    """Each row's ages: from the setting `elements`, a column of ages, or the element's name."""
    category = table.text("category").replace("default", "")
    names = (table.text("element") + " " + category).str.strip()
    present = list(names[table.live].unique())
    if spec.elements:
        bands = _chosen_elements(table, spec, present)
        table.leave_out(~names.isin(bands), "a data element that is not in `elements`")
        return names.map(bands.get) if given is None else given

    def counts_circumcisions(name: str) -> bool:
        wanted = parse_band(name) or re.search(_CIRCUMCISION, plain(name))
        return bool(wanted) and not re.search(_NOT_A_COUNT, plain(name))

    doubtful = [name for name in present if not counts_circumcisions(name)]
    cause = f"the data element {quoted(doubtful)} may not be a count of medical circumcisions"
    table.refuse(names.isin(doubtful), cause, _ELEMENTS_MEND)
    present = [name for name in present if name not in doubtful]
    default = parse_band(spec.age_group or "")
    found = {name: parse_band(name) or find_band(name) or default for name in present}
    if any(found.values()):  # beside its parts, a total is weighed against them later
        found = {n: band or ((0, OPEN) if is_total(n) else None) for n, band in found.items()}
    ageless = [name for name in present if not found[name] and given is None]
    cause = f"the data element {quoted(ageless)} does not say which ages it counts"
    table.refuse(names.isin(ageless), cause, _ELEMENTS_MEND)
    ages = names.map(found.get) if given is None else given

    keys = table.cells.filter([*AREA_COLUMNS, "period", "year", "week", "month", "quarter"]).assign(
        ages=ages
    )
    usable = table.usable & ~table.blank("vmmc")
    rivals = names[usable].groupby([keys[c][usable] for c in keys]).transform("nunique") > 1
    cause = f"the data elements {quoted(names[usable][rivals].unique())} count the same ages"
    table.refuse(rivals.index[rivals].to_numpy(), cause, _ELEMENTS_MEND)
    read = [f'"{name}" as ages {band_text(band)}' for name, band in found.items() if band]
    if read and given is None:
        table.note(f"read {listed(read)}.")
    return ages


def _chosen_elements(table: Table, spec: ProgrammeFile, present: list[str]) -> dict[str, Band]:
    bands: dict[str, Band] = {}
    for wanted, ages in spec.elements.items():
        band = parse_band(ages)
        if not band:
            cause = f'"{ages}" in `elements` of {table.file} is not an age band'
            raise Unreadable(Problem(SETTINGS_FILE, cause, BAND_MEND))
        matching = [name for name in present if plain(name) == plain(wanted)]
        if not matching and wanted not in table.header:
            cause = f'it has no data element "{wanted}", only {quoted(present)}'
            raise Unreadable(Problem(table.file, cause, "Correct `elements` in atlas.yml"))
        bands |= dict.fromkeys(matching, band)
    return bands


def prepare_datim(table: Table, spec: ProgrammeFile) -> None:
    """Keep one disaggregate of VMMC_CIRC, and turn its quarters into periods and values."""
    table.require(AREA, "year", "indicator")
    results = [h for h in table.extra.columns if key(h) in (*_QUARTERS, "cumulative")]
    if not results:
        cause = "no column qtr1, qtr2, qtr3, qtr4 or cumulative"
        raise Unreadable(Problem(table.file, cause, "Export the MER data set with its results"))
    table.leave_out(table.text("indicator").map(key) != "vmmccirc", "another indicator")
    military = table.text("area_name").str.contains("(?i)military|reported above")
    if (military & table.live).any():
        table.note("rows for the military, or above district level, have no district; not used.")
    table.leave_out(military, "no district (military)")

    table.stack(results, "quarter", "vmmc")
    table.leave_out(table.blank("vmmc"), "no value")
    _choose_disaggregate(table, spec)
    quarter = table.text("quarter").map(key)
    quarterly = (
        pd.Series(table.live & (quarter != "cumulative")).groupby(table.rows).transform("any")
    )
    table.leave_out(quarterly & (quarter == "cumulative"), "a total of other rows")

    year = table.years()
    table.leave_out(year.isna(), "no year")
    shift, suffix = (
        quarter.map(lambda name, i=i: _QUARTERS.get(name, (-1, "Oct"))[i]) for i in range(2)
    )
    table.cells["period"] = (year.fillna(0) + shift).astype(int).astype("str") + suffix.astype(
        "str"
    )


def _choose_disaggregate(table: Table, spec: ProgrammeFile) -> None:
    """The same men appear under each, so every district and quarter takes just one."""
    wanted = [key(spec.disaggregate)] if spec.disaggregate else _DISAGGREGATES
    names = table.text("standardizeddisaggregate")
    rank = names.map(key).map({name: i for i, name in enumerate(wanted)}).where(table.live)
    if rank.isna().all():
        have = quoted(names[table.live].unique()) or "none"
        cause = f"it has no results of VMMC_CIRC under a usable disaggregate (it has {have})"
        raise Unreadable(Problem(table.file, cause, "Export them, or set `disaggregate`"))
    place = [table.text(column) for column in (*AREA_COLUMNS, "year", "quarter")]
    table.leave_out(rank != rank.groupby(place).transform("min"), "another disaggregate")
    table.note(f"VMMC_CIRC was taken from {quoted(names[table.live].unique())}.")
    if (table.live & table.blank("age_group")).any() and not spec.age_group:
        table.note("counts without ages were taken to cover all ages; `age_group` narrows that.")
