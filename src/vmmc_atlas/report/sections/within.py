"""The districts of a country or province: maps, and each one's trend."""

from operator import itemgetter

import altair as alt

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import DataEnd
from vmmc_atlas.report.charts import axes, maps, theme
from vmmc_atlas.report.charts.comparing import Choices, table_columns
from vmmc_atlas.report.components import Figure, Section, without
from vmmc_atlas.report.locale import _
from vmmc_atlas.report.sections import grounds

MOST_PANELS = 80


def within(atlas: Atlas, area: Area) -> Section | None:
    districts = atlas.areas.districts(area)
    if len(districts) < 2:
        return None
    panels = districts if len(districts) <= MOST_PANELS else atlas.areas.children(area)
    context = {
        "districts": districts,
        "maps": _maps(atlas, districts),
        "multiples": _multiples(atlas, area, panels),
    }
    kinds = districts[0].kinds
    title = _("The {count} {kinds}", count=len(districts), kinds=kinds)
    return Section("districts", title, kinds.capitalize(), "sections/within.qmd", context)


def _maps(atlas: Atlas, districts: list[Area]) -> list[Figure]:
    outlines = maps.outlines(atlas, districts)
    if outlines is None:
        return []
    choices = Choices.for_areas(atlas, len(districts))

    def mapped(
        name: str, indicator: str, title: str, subtitle: str, style: str, ramp: list[str]
    ) -> Figure:
        rows = choices.rows(indicator, districts)
        if indicator == "uncircumcised":
            rows = [without(row, "type") for row in rows if row["type"] == "MC"]
        first = indicator == "coverage"
        return Figure(
            f"map-{name}",
            title,
            subtitle,
            maps.choropleth(outlines.aspect, style, tuple(ramp)),
            {"values": rows} | ({"shapes": outlines.shapes} if first else {}),
            columns=table_columns(),
            controls=choices.controls,
            borrowed={} if first else {"shapes": "map-coverage"},
            note=outlines.note if first else outlines.credit,
        )

    return [
        mapped(
            "coverage",
            "coverage",
            _("Coverage"),
            _("{type}, ages {age_group}, {year}"),
            "~%",
            theme.TEALS,
        ),
        mapped(
            "change",
            "coverage_change",
            _("Change since {year}", year=atlas.baseline_year),
            _("{type}, in points, ages {age_group}, {year}"),
            maps.POINTS,
            theme.BLUES,
        ),
        mapped(
            "need",
            "uncircumcised",
            _("Unmet need"),
            _("Uncircumcised men, ages {age_group}, {year}"),
            ",.0f",
            theme.AMBERS,
        ),
    ]


def _multiples(atlas: Atlas, area: Area, areas: list[Area]) -> Figure:
    types = atlas.types if len(areas) <= MOST_PANELS else ("MC",)
    rows = Choices(atlas, (HEADLINE_AGES,), tuple(atlas.years), types).rows("coverage", areas)
    latest = [row for row in rows if (row["year"], row["type"]) == (atlas.year, "MC")]
    order = {row["area_id"]: position for position, row in enumerate(latest)}
    when = atlas.wording.year_labels(atlas.country)
    rows = [
        without(row, "area_id", "age_group", "basis")
        | {"order": order[row["area_id"]], "when": when[row["year"]]}
        for row in rows
    ]
    rows.sort(key=itemgetter("order", "type", "year"))
    note = _(
        "Panels run from {first} to {last}, and the figure is for {year}. Bands are 95% intervals.",
        first=atlas.years[0],
        last=atlas.years[-1],
        year=atlas.wording.year_label(atlas.year, area),
    )
    return Figure(
        "chart-multiples",
        _("Coverage over time in each {kind}", kind=areas[0].kind.lower()),
        _("{type} coverage, ages 15–49, in order of total coverage"),
        _multiples_chart(atlas.years, atlas.observed.data_end(area), atlas.year),
        {"rows": rows},
        columns=table_columns(),
        across="when",
        controls=[atlas.controls.type_control(types)],
        note=f"{note} {grounds.years_note(atlas, area)}".strip(),
    )


@theme.wordless_spec
def _multiples_chart(years: range, data_end: DataEnd, report_year: int) -> alt.FacetChart:
    x = alt.X("year:Q", axis=None, scale=alt.Scale(domain=[years[0], years[-1]], nice=False))
    y = axes.percent_axis("mean", domain=[0, 1]).axis(
        format="~%", values=[0, 0.5, 1], labelFontSize=10
    )
    scale = alt.Scale(domain=list(theme.TYPE_COLOURS), range=list(theme.TYPE_COLOURS.values()))
    base = alt.Chart().encode(x, alt.Color("type:N", scale=scale, legend=None))
    line = base.encode(y)
    now = line.transform_filter(f"datum.year == {report_year}")
    whole = alt.Chart().transform_filter(f"datum.year == {report_year}")
    header = alt.Header(
        labelAnchor="start", labelFontSize=11, labelPadding=3, labelLimit=alt.expr("child_width")
    )
    return (
        alt.layer(
            whole.mark_rect(color=theme.TEAL, opacity=0.05).encode(
                href="href:N", tooltip=["name:N", "when:N", "text:N"]
            ),
            base.mark_area(opacity=0.18).encode(y="lower:Q", y2="upper:Q"),
            *axes.lines_by_basis(line, data_end, 1.8),
            now.mark_circle(size=26, opacity=1),
            whole.transform_calculate(value="split(datum.text, ' ')[0]")
            .mark_text(align="right", fontWeight=600, y=alt.expr("datum.mean > 0.5 ? 61 : 11"))
            .encode(x=alt.XValue(alt.expr("child_width - 4")), text="value:N"),
            data=alt.NamedData(name="rows"),
        )
        .properties(height=72)
        .facet(alt.Facet("name:N", sort=alt.EncodingSortField("order", op="min"), header=header))
        .properties(usermeta={"panel": 92, "most": 7})
    )
