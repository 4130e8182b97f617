"""A reported number, which remembers the rows that it came from."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np

from vmmc_atlas.inputs.findings import listed
from vmmc_atlas.inputs.reading.ages import Band
from vmmc_atlas.inputs.reading.periods import Period
from vmmc_atlas.inputs.reading.table import InputTable

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
UNKNOWN_AGE = (-1, -1)


@dataclass(frozen=True, slots=True)
class ReportedCount:
    """`sparse` sources do not store zeros; in `complete` ones, whatever is absent is a zero.

    A weekly count has the middle day of its `week`, and that day's month as its period.
    """

    source: str
    type: str
    area: str
    year: int
    period: Period
    band: Band
    value: float
    origins: tuple[tuple[InputTable, int], ...]
    sparse: bool = False
    complete: bool = False
    week: date | None = None


def grouped(items: Iterable[T], by: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[by(item)].append(item)
    return groups


def total(counts: Iterable[ReportedCount]) -> float:
    return sum(count.value for count in counts)


def added(counts: list[ReportedCount]) -> ReportedCount:
    """One count over all the ages and sources of these."""
    if len(counts) == 1:
        return counts[0]
    sources = sorted({name for count in counts for name in count.source.split(" + ")})
    return replace(
        counts[0],
        source=" + ".join(sources),
        band=(min(c.band[0] for c in counts), max(c.band[1] for c in counts)),
        value=total(counts),
        origins=tuple(origin for count in counts for origin in count.origins),
    )


def overlapping_ages(counts: Iterable[ReportedCount]) -> list[list[ReportedCount]]:
    """The finest groups whose ages do not overlap: 25-29 and 30-49 join another month's 25-49."""
    groups: list[list[ReportedCount]] = []
    reach = -2
    for count in sorted(counts, key=lambda count: count.band):
        if count.band[0] > reach:
            groups.append([])
        groups[-1].append(count)
        reach = max(reach, count.band[1])
    return groups


def leave_out(counts: Iterable[ReportedCount], reason: str) -> None:
    for table, positions in _rows(counts).items():
        table.leave_out(positions, reason)


def refuse(counts: Iterable[ReportedCount], cause: str, mend: str) -> None:
    """One problem, placed in the first file and naming the rows of any other."""
    (table, positions), *others = _rows(counts).items()
    also = [f"{other.file}, row {listed(other.rows[at], 4)}" for other, at in others]
    table.refuse(positions, cause + (f" (see also {'; '.join(also)})" if also else ""), mend)


def _rows(counts: Iterable[ReportedCount]) -> dict[InputTable, np.ndarray]:
    origins = grouped((origin for count in counts for origin in count.origins), lambda o: o[0])
    return {table: np.array([at for _, at in found]) for table, found in origins.items()}
