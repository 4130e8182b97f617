"""Circumcisions in each year, beside the counts that the programme reported."""

import altair as alt

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.atlas.basis import DataEnd
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import FIGURES, Figure, Row, Section, only
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.sections import cautions, grounds

OPEN_GROUP_STARTS = (0, 10, 15)  # the results have the age groups 0+, 10+ and 15+
REPORTED = N_("Reported medical")


def activity(atlas: Atlas, area: Area) -> Section:
    reported = reported_counts(atlas, area)
    # The estimates cover the ages that the programme counts.
    youngest = atlas.observed.counts["age_low"].min() if len(atlas.observed.counts) else 0
    ages = f"{max(age for age in OPEN_GROUP_STARTS if age <= youngest)}+"
    types = atlas.types[1:] or atlas.types
    estimates = atlas.numbers.estimates(area)
    rows = [
        only(row, "year", "series", *FIGURES, "text")
        for row in estimates.rows("performed", age_group=ages, type=types)
    ]
    legend = theme.type_legend(types)
    notes = [_("Bands are 95% intervals.")]
    if reported:
        rows = [row | {"complete": None} for row in rows]
        rows += [row | {"series": _(REPORTED)} for row in reported]
        legend.append(("diamond", theme.INK, _("Reported by the programme")))
        if not all(row["complete"] for row in reported):
            notes.append(
                _("A hollow diamond is a count for only part of the area or of its services.")
            )
    figure = Figure(
        "chart-performed",
        _("Circumcisions performed each year"),
        _("All ages") if ages == "0+" else _("Ages {age} and over", age=ages[:-1]),
        _chart(atlas.years, atlas.observed.data_end(area)),
        {"rows": [row | {"when": atlas.wording.year_label(row["year"], area)} for row in rows]},
        columns={"when": _("Year"), "text": _("Circumcisions")},
        across="series",
        legend=legend,
        note=" ".join(notes),
    )
    context = {
        "chart": figure,
        "ages": ages,
        "counted_in": grounds.counted_in(atlas, area, atlas.year),
        "second": cautions.second_circumcisions(atlas, area),
        "assumes_share": atlas.typed and _assumes_share(atlas, area),
        "performed": {
            code: estimates.one("performed", year=atlas.year, age_group=ages, type=code)
            for code in types
        },
        "reported": [row for row in reported if row["year"] == atlas.year],
    }
    title = _("Circumcisions per year")
    return Section("circumcisions", title, _("Per year"), "sections/activity.qmd", context)


def _assumes_share(atlas: Atlas, area: Area) -> bool:
    """Whether the share of initiations that use medical methods has a prior anywhere here."""
    assumed = set(atlas.inputs.mmct_priors["area_id"])
    return any(district.id in assumed for district in atlas.areas.districts(area))


def reported_counts(atlas: Atlas, area: Area) -> list[Row]:
    """year, mean (the medical count), text, and whether the count is `complete` for the area."""
    yearly = []
    for year, total, complete in atlas.shared(("counts", area.id), lambda: _totals(atlas, area)):
        text = rounding.number(total)
        text = text if complete else _("{count} (part)", count=text)
        yearly.append({"year": year, "mean": total, "text": text, "complete": complete})
    return yearly


def _totals(atlas: Atlas, area: Area) -> list[tuple[int, float, bool]]:
    members = atlas.inputs.areas.members
    totals: dict[int, float] = {}
    covered: dict[tuple[int, str], set[int]] = {}
    # A count of all medical circumcisions comes first, and holds those of each setting.
    rows = sorted(
        (row["type"], row["year"], part.id, row["vmmc"])
        for part in atlas.areas.family(area)
        for row in atlas.observed.counts_in(part)
    )
    for code, year, area_id, vmmc in rows:
        if code == "MMC" or covered.get((year, "MMC"), set()).isdisjoint(members(area_id)):
            totals[year] = totals.get(year, 0) + vmmc
            covered.setdefault((year, code), set()).update(members(area_id))
    yearly = []
    for year, total in sorted(totals.items()):
        whole, inside, outside = (covered.get((year, c), set()) for c in ("MMC", "MMC-T", "MMC-nT"))
        complete = len(whole | (inside & outside)) == len(members(area.id))
        yearly.append((year, float(total), complete))
    return yearly


@theme.spec
def _chart(years: range, data_end: DataEnd) -> alt.TopLevelMixin:
    y = axes.count_axis("mean")
    model = theme.source("rows").transform_filter(f"datum.series != {theme.literal(_(REPORTED))}")
    fill = alt.expr(f"datum.complete ? '{theme.INK}' : 'white'")
    reported = (
        theme.source("rows")
        .transform_filter(f"datum.series == {theme.literal(_(REPORTED))}")
        .mark_point(shape="diamond", size=80, fill=fill, stroke=theme.INK, strokeWidth=1, opacity=1)
        .encode(axes.year_axis(years), y, tooltip=axes.TOOLTIP)
    )
    return alt.layer(
        *axes.unmeasured_shade(years, data_end),
        *axes.lines_over_time(model, years, data_end, y),
        reported,
    ).properties(height=250)
