"""Weekly counts to monthly ones. A week belongs to the month that has most of its days."""

from dataclasses import replace
from datetime import date, timedelta

from vmmc_atlas.inputs.counts.count import (
    ReportedCount,
    added,
    grouped,
    leave_out,
    overlapping_ages,
)
from vmmc_atlas.inputs.counts.totals import GroupedRemarks, ages_once


def as_months(counts: list[ReportedCount], remarks: GroupedRemarks) -> list[ReportedCount]:
    """Months with weeks missing are named and left out, as years with months missing are."""
    weekly = [count for count in counts if count.week]
    if not weekly:
        return counts
    reported = {
        source: {count.week for count in same}
        for source, same in grouped(weekly, lambda count: count.source).items()
    }
    months = []
    for same in grouped(counts, lambda c: (c.source, c.type, c.area, c.period)).values():
        given = [count for count in same if not count.week]
        weeks = grouped((count for count in same if count.week), lambda count: count.week)
        parts = [count for week in weeks.values() for count in ages_once(week, remarks)]
        months += given
        for ages in overlapping_ages(parts):
            first, month = ages[0], replace(added(ages), week=None)
            own = set(weeks) if first.sparse else {count.week for count in ages}
            seen = reported[first.source] if first.complete else own
            due = _weeks_of_month(first)
            if len(overlapping_ages([*given, month])) <= len(overlapping_ages(given)):
                leave_out(ages, "part of a total that is given")
            elif own <= due <= seen:
                months.append(month)
            else:
                leave_out(ages, "weeks of its month are missing")
                remark = (
                    f"Weeks are missing from {first.source} for {{}}, so those months are not used."
                )
                if due <= reported[first.source]:
                    remark += " If absent weeks are zeros, set `absent_is_zero: true`."
                remarks.add(remark, first.area, first.year)
    return months


def _weeks_of_month(count: ReportedCount) -> set[date | None]:
    assert count.week
    near = (count.week + timedelta(weeks=n) for n in range(-4, 5))
    return {day for day in near if day.month == count.week.month}
