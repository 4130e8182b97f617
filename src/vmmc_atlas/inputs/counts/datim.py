"""DATIM's MER data sets, with quarters across, years and quarters across, or a row for each."""

import re

import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable, quoted, spans
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.settings.data import ProgrammeFile

_BY_AGE = ("agesex", "agesexhivstatus", "age", "mostcompleteagedisagg")
_TOTAL = "totalnumerator"
_RESULT = r"(?:fy(?:20)?(\d\d))?(?:q(?:tr)?([1-4])|cum(?:ulative)?|apr)"
_WHOLE_YEAR = 0
# The US government's fiscal year 2020 began in October 2019.
_QUARTERS = {1: (-1, "Q4"), 2: (0, "Q1"), 3: (0, "Q2"), 4: (0, "Q3"), _WHOLE_YEAR: (-1, "Oct")}
# Those who report may each choose another disaggregate.
_REPORTERS = (
    "mechcode", "mechname", "mechanismid", "mechanismuid", "implementingmechanismname",
    "primepartner", "primepartnername", "indicatortype", "orgunituid", "sitename", "facilityuid",
)  # fmt: skip
_ROUNDING = 0.5
# Reports were half-yearly until March 2015, so that year's Q2 includes October to December.
_LAST_HALF_YEAR = 2015
_HALF_YEAR_STARTS = (4, 10)


def prepare_datim(table: InputTable, spec: ProgrammeFile, year_starts: int) -> None:
    """Count each of VMMC_CIRC's men once, and turn its quarters into periods and values."""
    table.require(AREA, "indicator")
    results = [h for h in table.extra.columns if re.fullmatch(_RESULT, key(h))]
    long = "period" in table and "vmmc" in table
    if not results and not long:
        cause = "no column of results, such as qtr1, cumulative or FY2017Q1"
        raise Unreadable(
            InputProblem(table.file, cause, "Export the MER data set with its results")
        )
    table.leave_out(mapped(table.text("indicator"), key) != "vmmccirc", "another indicator")
    military = table.text("area_name").str.contains("(?i)military|reported above")
    if (military & table.live).any():
        table.note("rows for the military, or above district level, have no district; not used.")
    table.leave_out(military, "no district (military)")
    if long:
        kind = _extra(table, ("periodtype",))
        table.leave_out(kind.str.contains("(?i)target"), "a target")
        when = table.text("period").str.replace(r"^(FY\d+)$", r"\1 cumulative", regex=True)
    else:
        table.stack(results, "period", "vmmc")
        when = table.text("period")
    table.leave_out(table.blank("vmmc"), "no value")
    rows = _dates(table, when).assign(value=table.numbers("vmmc", counting=True))
    rows["area"] = _joined(table.cells.filter(list(AREA_COLUMNS)), table)
    rows["reporter"] = _extra(table, _REPORTERS)
    rows["kind"] = mapped(table.text("standardizeddisaggregate"), key)
    _drop_cumulative(table, rows, rows["area"] if long else pd.Series(table.rows))
    _choose_disaggregates(table, rows, spec)
    shift, suffix = (rows["quarter"].map(lambda q, i=i: _QUARTERS[q][i]) for i in range(2))
    table.cells["period"] = (rows["year"] + shift).astype("str") + suffix.astype("str")
    table.cells = table.cells.drop(columns="year", errors="ignore")
    early = rows["quarter"].where(rows["year"] == _LAST_HALF_YEAR)
    if not (early == 1).any():
        half_year = f"October {_LAST_HALF_YEAR - 1} - March {_LAST_HALF_YEAR}"
        table.cells["period"] = table.text("period").mask(early == 2, half_year)
        if year_starts not in _HALF_YEAR_STARTS:
            table.leave_out(
                (early == 2) & table.live, "a total that runs across two programme years"
            )


def _dates(table: InputTable, when: pd.Series) -> pd.DataFrame:
    """The fiscal year and its quarter."""
    which, texts = pd.factorize(when)
    distinct = pd.Series(texts)
    parts = distinct.map(key).astype("str").str.extract(f"^{_RESULT}$").astype(float)
    parts = parts.take(which).set_axis(when.index)
    strange = ~mapped(when, lambda text: bool(re.fullmatch(_RESULT, key(text)))).astype(bool)
    table.refuse_values(strange, "period", "is not a period", "Write it as FY20Q1")
    year = 2000 + parts[0]
    if (year.isna() & table.usable).any():
        table.require("year")
        year = year.fillna(table.years())
    table.leave_out(year.isna(), "no year")
    return pd.DataFrame({"year": year.fillna(0), "quarter": parts[1].fillna(_WHOLE_YEAR)}).astype(
        int
    )


def _extra(table: InputTable, names: tuple[str, ...]) -> pd.Series:
    return _joined(table.extra.loc[:, [key(h) in names for h in table.extra.columns]], table)


def _joined(columns: pd.DataFrame, table: InputTable) -> pd.Series:
    joined = pd.Series("", table.cells.index, dtype="str")
    for _, column in columns.items():
        joined += "|" + column
    return joined


def _drop_cumulative(table: InputTable, rows: pd.DataFrame, line: pd.Series) -> None:
    """Beside its quarters, a year's total is only a check on them."""
    yearly = rows["quarter"] == _WHOLE_YEAR
    value, same = rows["value"].where(table.live), [line, rows["year"], rows["kind"]]
    quarters = value.mask(yearly).groupby(same).transform("sum", min_count=1)
    totals = value.where(yearly).groupby(same).transform("sum", min_count=1)
    differs = (quarters - totals).abs() > _ROUNDING
    if differs.any():
        table.warn(
            f"the year's total differs from the sum of its quarters in fiscal year "
            f"{spans(rows['year'][differs])}. The quarters were used."
        )
    table.leave_out(yearly & quarters.notna(), "a total of other rows")


def _choose_disaggregates(table: InputTable, rows: pd.DataFrame, spec: ProgrammeFile) -> None:
    """The same men appear under each, so whoever reports a quarter gives it under just one."""
    wanted = [key(spec.disaggregate)] if spec.disaggregate else [*_BY_AGE, _TOTAL]
    names = table.text("standardizeddisaggregate")
    rank = rows["kind"].map({name: i for i, name in enumerate(wanted)}).where(table.live)
    if rank.isna().all() and not table.sound:
        raise Unreadable
    if rank.isna().all():
        have = quoted(names[table.live].unique()) or "none"
        cause = f"it has no results of VMMC_CIRC under a usable disaggregate (it has {have})"
        raise Unreadable(InputProblem(table.file, cause, "Export them, or set `disaggregate`"))
    district = rows.groupby(["area", "year", "quarter"]).ngroup()
    report = rows.groupby(["area", "year", "quarter", "reporter"]).ngroup()
    value, total = rows["value"].where(table.live), (rows["kind"] == _TOTAL) & table.live
    # Of its disaggregates by age, the one with most men; of equals, the first.
    size = value.groupby([report, rows["kind"]]).transform("sum").abs().where(rank.notna() & ~total)
    rank = rank.where(size == size.groupby(report).transform("max"))
    aged = rank == rank.groupby(report).transform("min")
    has_ages = aged.groupby(district).transform("any")

    stated = value.where(total).groupby(report).transform("sum", min_count=1)
    gap = stated - value.where(aged).groupby(report).transform("sum")
    gap = gap.where(~report.duplicated()).groupby(district).transform("sum")
    kept = aged | (total & ~has_ages & (_TOTAL in wanted))
    short = (gap > _ROUNDING) & has_ages
    if spec.disaggregate and (left := (gap > _ROUNDING) & total & ~kept).any():
        table.warn(
            f"the Total Numerator is more than {quoted([spec.disaggregate])} gives in fiscal year "
            f"{spans(rows['year'][left])}. Without `disaggregate`, all are counted."
        )
    elif (rest := total & short).any():  # its first row carries the men who have no age
        first = rest & ~district.where(rest).duplicated()
        ageless = gap.round().astype(int).astype("str").where(first, "0")
        table.cells["vmmc"] = table.text("vmmc").mask(rest, ageless)
        kept |= rest
    if (over := (gap < -_ROUNDING) & has_ages).any():
        table.note(
            f"ages add up to more than the Total Numerator in fiscal year "
            f"{spans(rows['year'][over])}; the larger was used."
        )
    table.leave_out(~kept, "another disaggregate")
    unknown = kept & has_ages & table.blank("age_group")
    unknown &= (aged & ~table.blank("age_group")).groupby(district).transform("any")
    table.cells["age_group"] = table.text("age_group").mask(unknown, "Unknown Age")
    table.note(f"VMMC_CIRC was taken from {quoted(names[table.live].unique())}.")
    if (table.live & table.blank("age_group")).any() and not spec.age_group:
        table.note("counts without ages were taken to cover all ages; `age_group` narrows that.")
