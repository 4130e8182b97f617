"""All the programme files to the table of counts that the model takes."""

from collections.abc import Callable

import pandas as pd

from vmmc_atlas.inputs.counts import sources, totals, weeks
from vmmc_atlas.inputs.counts.count import ReportedCount, grouped, leave_out, refuse
from vmmc_atlas.inputs.counts.layouts import read_programme_file
from vmmc_atlas.inputs.findings import Findings, spans
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.ages import OLDEST
from vmmc_atlas.inputs.reading.periods import programme_year
from vmmc_atlas.settings.data import MONTHS, DataSettings
from vmmc_atlas.settings.model import ModelSettings

_TYPES = {
    "area_id": "str",
    "year": "int64",
    "age_low": "int64",
    "age_high": "int64",
    "type": "str",
    "vmmc": "float64",
    "source": "str",
}


def read_counts(
    data: DataSettings, model: ModelSettings, places: Gazetteer, findings: Findings
) -> pd.DataFrame | None:
    files = [
        findings.attempt(read_programme_file, spec, data.year_starts, places, findings)
        for spec in data.programme
    ]
    if None in files or not places.modelled:
        return None
    counts = [count for file in files for count in file or []]
    resolved = findings.attempt(_resolve, counts, data, model, places, findings)
    if resolved is None:
        return None
    if files and not resolved and not findings.problems:
        findings.warn("No programme count can be used, so the fit rests on the surveys alone.")
    order = {area: position for position, area in enumerate(places.level)}
    rows = [
        (c.area, c.year, c.band[0], min(c.band[1], OLDEST), c.type, c.value, c.source)
        for c in sorted(resolved, key=lambda c: (order[c.area], c.year, c.type, c.band))
    ]
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)


def _resolve(
    counts: list[ReportedCount],
    data: DataSettings,
    model: ModelSettings,
    places: Gazetteer,
    findings: Findings,
) -> list[ReportedCount]:
    remarks = totals.GroupedRemarks(places)
    rules = sources.Rules(data.source_rules, counts, places)
    weekly = _without_repeats([count for count in counts if count.week])
    counts = weeks.as_months([*(count for count in counts if not count.week), *weekly], remarks)
    reported = {
        s: totals.months_of(same) for s, same in grouped(counts, lambda c: c.source).items()
    }
    counts = _within_years(counts, data.year_starts, model.years, findings)
    counts = _without_repeats(rules.apply(counts, remarks))
    for number in sorted(set(range(len(data.source_rules))) - rules.applied):
        findings.warn(f"Rule {number + 1} of data.source_rules has no effect: it decides no count.")
    counts = [
        count
        for (source, *_), same in grouped(
            counts, lambda c: (c.source, c.type, c.area, c.year)
        ).items()
        for count in totals.yearly(same, reported[source], data.year_starts, remarks)
    ]
    within = grouped(counts, lambda c: (c.source, c.type, places.rolled_up[c.area], c.year))
    counts = [
        count for same in within.values() for count in totals.rolled_up(same, places, remarks)
    ]
    counts = totals.without_parents(
        sources.combine_sources(counts, rules, remarks), places, remarks
    )
    counts = sources.reallocate(counts, rules, places, remarks, findings)
    remarks.publish(findings)
    counts = _without(counts, lambda c: c.band[0] > OLDEST, "older than the model's ages")
    if model.is_paper:
        reason = "given only above the modelled level (preset: paper)"
        counts = _without(counts, lambda c: places.level[c.area] < places.area_level, reason)
        reason = "not a count of all medical circumcisions (preset: paper)"
        counts = _without(counts, lambda c: c.type != "MMC", reason)
    return counts


def _without(
    counts: list[ReportedCount], unwanted: Callable[[ReportedCount], bool], reason: str
) -> list[ReportedCount]:
    leave_out(filter(unwanted, counts), reason)
    return [count for count in counts if not unwanted(count)]


def _within_years(
    counts: list[ReportedCount], year_starts: int, years: range, findings: Findings
) -> list[ReportedCount]:
    def last_year(count: ReportedCount) -> int:
        return programme_year(count.period.last, year_starts)

    def outside(count: ReportedCount) -> bool:
        return count.year not in years and last_year(count) not in years

    if unused := spans(count.year for count in counts if outside(count)):
        findings.note(
            f"Counts for {unused} are not used: the model's years are {spans(years)} "
            "(model.first_year and model.last_year)."
        )
    counts = _without(counts, outside, "outside the model's years")
    fitting = [count for count in counts if count.year == last_year(count)]
    places = grouped(fitting, lambda count: (count.source, count.area))
    months = {place: totals.months_of(same) for place, same in places.items()}
    astride = grouped(
        (count for count in counts if count.year != last_year(count)),
        lambda c: totals.months_of([c]).isdisjoint(months.get((c.source, c.area), ())),
    )
    leave_out(astride[False], "a total that runs across two programme years")
    if alone := astride[True]:
        cause = (
            f"the period runs across two programme years, which start in "
            f"{MONTHS[year_starts - 1].title()}"
        )
        first = min(count.period.first for count in counts if count.source == alone[0].source)
        start = MONTHS[first % 12].title()
        refuse(alone, cause, f"Export shorter periods, or set `data.year_starts: {start}`")
    return fitting


def _without_repeats(counts: list[ReportedCount]) -> list[ReportedCount]:
    """Two exports of one source often share some months."""
    kept, differing = [], []
    for first, *others in grouped(
        counts, lambda c: (c.source, c.type, c.area, c.period, c.week, c.band)
    ).values():
        kept.append(first)
        if any(other.value != first.value for other in others):
            differing += [first, *others]
        elif others:
            leave_out(others, "a repeat of a row in another file")
    if differing:
        cause = "two files give different counts for the same area, period and ages"
        refuse(differing, cause, "Keep one, or give each a `source` and add data.source_rules")
    return kept
