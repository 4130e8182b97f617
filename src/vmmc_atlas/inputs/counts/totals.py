"""Counting each circumcision once, where a source gives totals beside their parts."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

from vmmc_atlas.inputs.counts.count import (
    UNKNOWN_AGE,
    ReportedCount,
    added,
    grouped,
    leave_out,
    overlapping_ages,
    refuse,
    total,
)
from vmmc_atlas.inputs.findings import Findings, listed, spans
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.ages import OPEN, band_text
from vmmc_atlas.inputs.reading.periods import whole_year
from vmmc_atlas.settings.data import MONTHS

Span = tuple[int, int]
_ROUNDING = 0.5
_NOTABLY_MORE = 1.01  # an area's count, over the sum of those within it


class Parts(StrEnum):
    """What a total is divided into."""

    AGES = "ages"
    MONTHS = "months"


class GroupedRemarks:
    """Gathers the areas and years that one remark applies to, so that it is made once."""

    def __init__(self, places: Gazetteer) -> None:
        self._places = places
        self._cases: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))

    def add(self, remark: str, area: str, year: int) -> None:
        """`remark` has {} where the areas and years go."""
        self._cases[remark][area].add(year)

    def where(self, years_of: dict[str, set[int]]) -> str:
        by_years = grouped(years_of, lambda area: spans(years_of[area]))
        return "; ".join(
            f"{listed((self._places.name[area] for area in areas), 12)} in {years}"
            for years, areas in by_years.items()
        )

    def publish(self, findings: Findings) -> None:
        for remark, years_of in self._cases.items():
            before, _, after = remark.rpartition("{}")
            findings.note(before + self.where(years_of) + after)


def months_of(counts: list[ReportedCount]) -> set[int]:
    return {m for first, last in {c.period for c in counts} for m in range(first, last + 1)}


def yearly(
    counts: list[ReportedCount], reported: set[int], year_starts: int, remarks: GroupedRemarks
) -> list[ReportedCount]:
    """One source's counts for one area, type and year, as whole-year counts by age.

    `reported` are the months for which the source has a value in any area.
    """
    first = counts[0]
    year = whole_year(first.year, year_starts)
    periods = grouped(counts, lambda count: count.period).values()
    counts = [count for same in periods for count in ages_once(same, remarks)]
    counts = [
        count
        for same in overlapping_ages(counts)
        for count in _once(same, lambda c: c.period, remarks, Parts.MONTHS, need_all=True)
    ]
    whole = []
    for same in overlapping_ages(counts):
        # An export that stores no zeros shows by any age's value that a month was reported.
        seen = reported if first.complete else months_of(counts if first.sparse else same)
        missing = [m for m in range(year.first, year.last + 1) if m not in seen]
        if not missing:
            whole.append(replace(added(same), period=year))
            continue
        leave_out(same, "months of its year are missing")
        remark = f"Months are missing from {first.source}"
        if reported.issuperset(missing):
            remark += " for {}, so those years are not used. "
            remark += "If absent months are zeros, set `absent_is_zero: true`."
        else:
            names = listed((MONTHS[m % 12].title() for m in missing if m not in reported), 12)
            remark += f" ({names}), so these years are not used: {{}}."
        remarks.add(remark, first.area, first.year)
    return whole


def ages_once(counts: list[ReportedCount], remarks: GroupedRemarks) -> list[ReportedCount]:
    """Within one period. Men of unknown age are shared among the bands, unless a total has them."""
    ageless = [count for count in counts if count.band == UNKNOWN_AGE]
    aged = [count for count in counts if count.band != UNKNOWN_AGE]
    kept = _once(aged, lambda count: count.band, remarks, Parts.AGES, need_all=False)
    if not ageless:
        return kept
    if any(count.band == (0, OPEN) for count in kept):
        leave_out(ageless, "part of a total that is given")
        return kept
    first = ageless[0]
    remarks.add("Counts of unknown age were shared among the ages in {}.", first.area, first.year)
    if not total(kept):
        return [replace(added([*kept, *ageless]), band=(0, OPEN))]
    scale = 1 + total(ageless) / total(kept)
    extra = added(ageless).origins
    return [replace(c, value=c.value * scale, origins=c.origins + extra) for c in kept]


def _once(
    counts: list[ReportedCount],
    span: Callable[[ReportedCount], Span],
    remarks: GroupedRemarks,
    what: Parts,
    need_all: bool,
) -> list[ReportedCount]:
    """Between a total and the parts within its span, keep the parts unless they fall short."""
    by_span = grouped(counts, span)
    kept: list[Span] = []
    for low, high in sorted(by_span, key=lambda s: s[1] - s[0]):
        these = by_span[low, high]
        inner = [s for s in kept if s[0] <= high and low <= s[1]]
        parts = [count for s in inner for count in by_span[s]]
        if not inner:
            kept.append((low, high))
            continue
        if any(s[0] < low or high < s[1] for s in inner):
            shown = listed(band_text(count.band) for count in [*parts, *these])
            cause = f"the ages {shown} overlap" if what is Parts.AGES else "the periods overlap"
            refuse([*parts, *these], f"{cause}, and neither is a total of the other", "Keep one")
            continue
        full = sum(s[1] - s[0] + 1 for s in inner) == high - low + 1
        surplus = total(parts) - total(these)
        if surplus > _ROUNDING or (full and surplus < -_ROUNDING):
            remark = f"{these[0].source}'s total differs from the sum of its {what} for {{}}; "
            remarks.add(remark + "the larger was used.", these[0].area, these[0].year)
        if surplus > _ROUNDING or (surplus >= -_ROUNDING and (full or not need_all)):
            leave_out(these, "a total of other rows")
        else:
            leave_out(parts, "part of a total that is given")
            kept = [s for s in kept if s not in inner] + [(low, high)]
    return [count for s in kept for count in by_span[s]]


def rolled_up(
    counts: list[ReportedCount], places: Gazetteer, remarks: GroupedRemarks
) -> list[ReportedCount]:
    """One source's yearly counts of one type, within one modelled area, as that area's."""
    first = counts[0]
    target = places.rolled_up[first.area]
    own = grouped(counts, lambda count: count.area)
    if list(own) == [target]:
        return counts

    def cover(area: str) -> list[ReportedCount] | None:
        if area in own:
            return own[area]
        parts = [cover(child) for child in places.children[area]]
        if not first.complete and (not parts or None in parts):
            return None
        return [count for part in parts for count in part or []]

    chosen = cover(target)
    if chosen is None:
        leave_out(counts, "the rest of its modelled area is missing")
        remark = f"{first.source} covers only part of {{}}, so those years are not used. "
        remarks.add(
            remark + "If the rest did none, set `absent_is_zero: true`.", target, first.year
        )
        return []
    areas = {count.area for count in chosen}
    leave_out((c for c in counts if c.area not in areas), "part of a total that is given")
    return [replace(added(same), area=target) for same in overlapping_ages(chosen)]


def without_parents(
    counts: list[ReportedCount], places: Gazetteer, remarks: GroupedRemarks
) -> list[ReportedCount]:
    """A province's count is used only for ages that none of its districts reports."""
    below: dict[tuple[str, int, str], list[ReportedCount]] = defaultdict(list)
    kept = []
    for count in sorted(counts, key=lambda count: -places.level[count.area]):
        low, high = count.band
        within = below[count.area, count.year, count.type]
        parts = [part for part in within if part.band[0] <= high and low <= part.band[1]]
        if not parts:
            kept.append(count)
            for ancestor in places.lineage[count.area][1:]:
                below[ancestor, count.year, count.type].append(count)
            continue
        leave_out([count], "a total of other areas")
        if count.value > _NOTABLY_MORE * total(parts) + _ROUNDING:
            remark = "The count for {} is more than the areas within it report; theirs were used."
            remarks.add(remark, count.area, count.year)
    return kept
