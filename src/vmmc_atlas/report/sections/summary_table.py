"""Table 1 of Thomas et al., for an area and all those below it."""

from collections.abc import Sequence

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.components import Cell, PageTable, Section
from vmmc_atlas.report.locale import _
from vmmc_atlas.report.locale.rounding import Shown
from vmmc_atlas.report.sections.lead import benchmarks


def summary_table(atlas: Atlas, area: Area, only: Sequence[Area] = ()) -> Section:
    areas = list(only or atlas.areas.family(area))
    if len(areas) == 1:  # one row says little without something to set it against
        areas += benchmarks(atlas, area)
    measures = {_(theme.COVERAGE_LABELS[code]): ("coverage", code) for code in atlas.types}
    measures |= {
        _("Change since {year}, points", year=atlas.baseline_year): ("coverage_change", "MC"),
        _("Men circumcised"): ("circumcised", "MC"),
        _("Men uncircumcised"): ("uncircumcised", "MC"),
    }
    wanted = {"area_id": [a.id for a in areas], "year": atlas.year, "age_group": HEADLINE_AGES}
    columns = [
        atlas.numbers.overview.by_area(indicator, type=code, **wanted)
        for indicator, code in measures.values()
    ]
    rows: list[list[Cell | Shown]] = [
        [
            Cell(part.name, _place(atlas, part, area), href="" if part == area else part.href),
            *(column[part.id] for column in columns),
        ]
        for part in areas
    ]
    table = PageTable(
        _("Men aged 15–49, {year}", year=atlas.wording.year_label(atlas.year, area)),
        [_("Area"), *measures],
        rows,
        sortable=len(rows) > 1,
        note=_("The 95% interval is beneath each estimate. Rounded parts may not add up exactly."),
    )
    title = _("The figures in one table")
    return Section("table", title, _("Table"), "sections/summary_table.qmd", {"table": table})


def _place(atlas: Atlas, part: Area, area: Area) -> str:
    parent = atlas.areas.parent(part)
    place = part.kind
    if parent and parent.level > area.level:
        place = _("{kind} in {parent}", kind=part.kind, parent=parent.name)
    return (
        place
        if atlas.observed.basis(part) is atlas.observed.basis(area)
        else atlas.observed.basis(part).mark(place)
    )
