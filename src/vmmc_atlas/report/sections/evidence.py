"""The data behind an area's estimates."""

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS
from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import from_tables
from vmmc_atlas.report.components import Cell, PageTable, Section
from vmmc_atlas.report.locale import _, ngettext, rounding
from vmmc_atlas.report.locale.rounding import Shown

# Fewer men than this give a 95% interval wider than 10 points either way around one half.
FEW_RESPONDENTS = 100

Survey = tuple[int, str]  # its year and name


def evidence(atlas: Atlas, area: Area) -> Section:
    def count_years(areas: list[Area]) -> str:
        ids = {each.id for each in areas}
        return rounding.spans(
            year for year, found in atlas.observed.counted_areas.items() if found & ids
        )

    context = {
        "table": _surveys(atlas, area),
        "respondents": sum(respondents(atlas, area).values()),
        "tabled_surveys": sum(size > 0 for size in table_sizes(atlas, area).values()),
        "borrows": borrows(atlas, area),
        "count_years": count_years(atlas.areas.family(area)),
        "count_years_above": count_years(atlas.areas.ancestors(area)),
    }
    title = _("The data behind this page")
    return Section("data", title, _("Data"), "sections/evidence.qmd", context)


def respondents(atlas: Atlas, area: Area) -> dict[Survey, int]:
    """For every survey that came as records: one that missed the area counts zero."""
    return atlas.shared(("respondents", area.id), lambda: _respondents(atlas, area))


def _respondents(atlas: Atlas, area: Area) -> dict[Survey, int]:
    inside = {part.id for part in atlas.areas.family(area)}
    men: dict[Survey, int] = {}
    for year, survey, area_id, count in atlas.observed.respondents.to_numpy().tolist():
        men[year, survey] = men.get((year, survey), 0) + count * (area_id in inside)
    return men


def table_sizes(atlas: Atlas, area: Area) -> dict[Survey, int]:
    """For every survey that came as tables, the random sample that would say as much here."""

    def size(sizes: dict[str, int], area: Area) -> int:
        return sizes.get(area.id) or sum(size(sizes, part) for part in atlas.areas.children(area))

    by_survey = atlas.shared("table sizes", lambda: _table_sizes(atlas))
    return {survey: size(sizes, area) for survey, sizes in by_survey.items()}


def borrows(atlas: Atlas, area: Area) -> bool:
    """Whether the estimate leans more on other areas than on the area's own survey results."""
    has_neighbours = len(atlas.areas.districts(area)) < len(atlas.inputs.areas.modelled)
    men = table_sizes(atlas, area) | respondents(atlas, area)
    return has_neighbours and sum(men.values()) < FEW_RESPONDENTS


def sample_heading(atlas: Atlas) -> str:
    """Tables give no numbers of respondents, so their sizes are never called that."""
    return _("Given as") if atlas.observed.has_tables else _("Males asked")


def samples(atlas: Atlas, area: Area) -> dict[Survey, str | int]:
    """What to show under `sample_heading`, oldest survey first."""
    shown: dict[Survey, str | int] = {
        survey: _("Published table") if size else _("No table for this area")
        for survey, size in table_sizes(atlas, area).items()
    }
    for survey, men in respondents(atlas, area).items():
        shown[survey] = (
            ngettext("{n} record", "{n} records", men) if atlas.observed.has_tables else men
        )
    return dict(sorted(shown.items()))


def _table_sizes(atlas: Atlas) -> dict[Survey, dict[str, int]]:
    """Broad and narrow age groups hold the same men, so the larger of the two accounts is taken."""
    rows = atlas.results.direct
    rows = rows[from_tables(rows) & (rows["type"] == "MC")]
    narrow = rows["respondents"].where(rows["age_group"].isin(FIVE_YEAR_GROUPS), 0)
    groups = rows.assign(narrow=narrow).groupby(["year", "survey_id", "area_id"], observed=True)
    found = groups.agg(broad=("respondents", "max"), narrow=("narrow", "sum")).reset_index()
    sizes: dict[Survey, dict[str, int]] = {}
    for year, survey, area_id, broad, summed in found.to_numpy().tolist():
        sizes.setdefault((year, survey), {})[area_id] = int(max(broad, summed, 1))
    return sizes


def _surveys(atlas: Atlas, area: Area) -> PageTable:
    estimates = {
        row["survey_id"]: rounding.percent(row["estimate"], row["lower"], row["upper"])
        for row in atlas.observed.direct_in(area)
        if (row["age_group"], row["type"]) == (HEADLINE_AGES, "MC")
    }
    rows: list[list[Cell | Shown | str | int]] = [
        [survey, str(year), sample, estimates.get(survey, _("Not shown"))]
        for (year, survey), sample in samples(atlas, area).items()
    ]
    notes = [_("Each survey’s own estimate, with its 95% interval.")]
    if atlas.observed.has_tables:
        notes.append(_("Where a table gives narrower age groups, they are combined here."))
    if len(atlas.observed.respondents):
        least = atlas.settings.report.min_respondents
        notes.append(_("Estimates from fewer than {least} respondents are not shown.", least=least))
    return PageTable(
        _("Survey results for {area}", area=area.name),
        [_("Survey"), _("Year"), sample_heading(atlas), _("Circumcised, ages 15–49")],
        rows,
        note=" ".join(notes),
    )
