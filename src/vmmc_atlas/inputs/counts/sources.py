"""Which source holds where and when, and the sharing out of pooled counts."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from vmmc_atlas.inputs.counts.count import (
    ReportedCount,
    added,
    grouped,
    leave_out,
    overlapping_ages,
    refuse,
)
from vmmc_atlas.inputs.counts.totals import GroupedRemarks
from vmmc_atlas.inputs.findings import (
    SETTINGS_FILE,
    Findings,
    InputProblem,
    Unreadable,
    listed,
    quoted,
    spans,
)
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import InputTable, read_table
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.settings.data import SourceRule, TableFile


class Rules:
    """Of the rules that fit an area and year, the last holds."""

    def __init__(
        self, rules: Sequence[SourceRule], counts: list[ReportedCount], places: Gazetteer
    ) -> None:
        self.rules, self._places = rules, places
        given = {(count.source, count.type) for count in counts}
        self._sources = [{key(name) for name in rule.source} for rule in rules]
        self._types = [{t for name, t in given if key(name) in names} for names in self._sources]
        self._areas: list[set[str]] = []
        self.applied: set[int | None] = set()
        problems = []
        for rule in rules:
            have = sorted({name for name, _ in given})
            if strange := [name for name in rule.source if key(name) not in map(key, have)]:
                cause = f"data.source_rules names {quoted(strange)}, which no count comes from"
                mend = f"Use {quoted(have)}" if have else "Add it to data.programme"
                problems.append(InputProblem(SETTINGS_FILE, cause, mend))
            matches = places.match(rule.areas)
            for name, areas in matches.items():
                if len(areas) != 1:
                    cause, mend = places.explain(name, areas)
                    problems.append(
                        InputProblem(SETTINGS_FILE, f"in data.source_rules, {cause}", mend)
                    )
            self._areas.append({places.rolled_up[a] for found in matches.values() for a in found})
        if problems:
            raise Unreadable(*problems)

    def holding(self, area: str, year: int, kind: str) -> int | None:
        """A rule says nothing of a type of count that its sources never give."""
        for number in reversed(range(len(self.rules))):
            first, last = self.rules[number].years
            areas = self._areas[number]
            here = not areas or not areas.isdisjoint(self._places.lineage[area])
            if first <= year <= last and here and kind in self._types[number]:
                return number
        return None

    def apply(self, counts: list[ReportedCount], remarks: GroupedRemarks) -> list[ReportedCount]:
        kept = []
        for place, same in grouped(counts, lambda c: (c.area, c.year, c.type)).items():
            number = self.holding(*place)
            self.applied.add(number)
            sources = grouped(same, lambda count: count.source)
            chosen = [s for s in sources if number is None or key(s) in self._sources[number]]
            for source, given in sources.items():
                if source in chosen:
                    kept += given
                else:
                    leave_out(given, "a rule gives this area and year to another source")
            if not chosen:
                remarks.add("The source that the rules choose has no count for {}.", *place[:2])
        return kept


def combine_sources(
    counts: list[ReportedCount], rules: Rules, remarks: GroupedRemarks
) -> list[ReportedCount]:
    """Add the sources that a rule lists together, and refuse rivals that no rule decides."""
    combined: list[ReportedCount] = []
    rivals = []
    for place, same in grouped(counts, lambda c: (c.area, c.year, c.type)).items():
        sources = tuple(sorted({count.source for count in same}))
        if len(sources) > 1 and rules.holding(*place) is None:
            rivals += [(sources, count) for count in same]
        else:
            combined += map(added, overlapping_ages(same))
    for sources, found in grouped(rivals, lambda rival: rival[0]).items():
        by_area = grouped((count for _, count in found), lambda count: count.area)
        where = remarks.where({area: {c.year for c in same} for area, same in by_area.items()})
        cause = f"the sources {quoted(sources)} each give counts for {where}"
        refuse((count for _, count in found), cause, "Say which holds in data.source_rules")
    return combined


def reallocate(
    counts: list[ReportedCount],
    rules: Rules,
    places: Gazetteer,
    remarks: GroupedRemarks,
    findings: Findings,
) -> list[ReportedCount]:
    """Pool the counts under each rule with `reallocate`, and add a share to each area's own."""
    by_rule = grouped(counts, lambda count: rules.holding(count.area, count.year, count.type))
    pooling = {n: rule.reallocate for n, rule in enumerate(rules.rules) if rule.reallocate}
    own = [count for n, same in by_rule.items() if n not in pooling for count in same]
    reporting = {(count.area, count.year, count.type) for count in counts}
    shares = []
    for number, spec in pooling.items():
        table, weights = _read_weights(spec, places, findings)
        pools = grouped(by_rule.get(number, []), lambda count: (count.year, count.type))
        if "year" in table:
            table.leave_out(
                ~weights["year"].isin([y for y, _ in pools]), "nothing pooled that year"
            )
        for (year, kind), pool in pools.items():
            fractions = _fractions(table, weights, year)
            for area in places.modelled:
                fraction = fractions.get(area, 0.0)
                pooled = rules.holding(area, year, kind) == number
                if (area, year, kind) not in reporting:
                    if fraction or pooled:
                        remark = "There is no count of its own for {}, so it adds nothing to the "
                        remarks.add(remark + "pool, and its share of it is not used.", area, year)
                elif fraction or pooled:
                    whole = map(added, overlapping_ages(pool))
                    shares += [replace(c, area=area, value=c.value * fraction) for c in whole]
        if pools:
            source, years = listed(rules.rules[number].source), spans(y for y, _ in pools)
            table.note(f"counts from {source} for {years} were pooled and shared by these weights.")
    together = grouped([*own, *shares], lambda count: (count.area, count.year, count.type))
    return [added(same) for place in together.values() for same in overlapping_ages(place)]


def _read_weights(
    spec: TableFile, places: Gazetteer, findings: Findings
) -> tuple[InputTable, pd.DataFrame]:
    columns = {**AREA_COLUMNS, "year": "", "weight": "share value"}
    table = read_table(spec, "weights", columns, findings, {"year": parse_year})
    fill_labels(table, *AREA_COLUMNS, "year")
    unpivot(table, "weight", {"year": parse_year})
    table.require(AREA, "weight")
    rows = pd.DataFrame({"area": places.locate(table)})
    rows["year"] = table.years() if "year" in table else 0
    rows["weight"] = table.numbers("weight", counting=True, needed=True)
    table.refuse_values(rows["weight"] < 0, "weight", "is negative", "Correct it")
    places.require_modelled(table, rows["area"])
    table.refuse_repeats(rows[["area", "year"]], "area and year")
    if not table.sound:
        raise Unreadable
    return table, rows


def _fractions(table: InputTable, weights: pd.DataFrame, year: int) -> dict[str, float]:
    rows = weights[table.live & weights["year"].isin([0, year])]
    if not rows["weight"].sum():
        mend = "Add that year's weights, or remove the column `year` to use one set throughout"
        raise Unreadable(
            InputProblem(table.file, f"there is no weight above zero for {year}", mend)
        )
    return dict(zip(rows["area"], rows["weight"] / rows["weight"].sum(), strict=True))
