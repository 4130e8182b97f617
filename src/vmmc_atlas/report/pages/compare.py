"""The page that compares areas of the reader's choice.

It carries every area. compare.js and charts.js keep the rows whose `compared` is in the address.
"""

import altair as alt

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.atlas.basis import DataEnd
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.charts.comparing import Choices, distinct_names
from vmmc_atlas.report.components import Figure, Page, Row, without
from vmmc_atlas.report.locale import _
from vmmc_atlas.report.sections.standing import ranking_figure
from vmmc_atlas.report.sections.summary_table import summary_table

WIDE_CHART = 700  # pixels: its legend has room for three columns
# As many areas can be chosen as there are colours.
COLOURS = (
    theme.INK,
    theme.BLUE,
    theme.ORANGE,
    theme.GREEN,
    "#aa4499",
    "#997700",
    "#882255",
    "#6699cc",
)


def compare_page(atlas: Atlas) -> Page | None:
    if len(atlas.inputs.areas.modelled) < 2:
        return None
    areas = atlas.areas.family(atlas.country)
    choices = Choices.for_areas(atlas, len(areas))
    context = {
        "areas": areas,
        "names": distinct_names(areas),
        "opening": [atlas.country, *atlas.areas.children(atlas.country)[:2]],
        "most": len(COLOURS),
        "ranking": _ranking(atlas, areas, choices),
        "trend": _trend(atlas, areas, choices),
        "table": summary_table(atlas, atlas.country).context["table"],
    }
    description = _("Choose areas to see side by side. The page’s address keeps your choice.")
    return Page(
        "compare", _("Compare areas"), _("Compare"), description, "pages/compare.qmd", context
    )


def _ranking(atlas: Atlas, areas: list[Area], choices: Choices) -> Figure:
    rows = [_compared(row) for row in choices.rows("coverage", areas)]
    title = _("Estimated coverage in the chosen areas, highest first")
    return ranking_figure("chart-compare-ranking", title, rows, choices)


def _trend(atlas: Atlas, areas: list[Area], choices: Choices) -> Figure:
    names, rows = distinct_names(areas), []
    for row in atlas.numbers.overview.rows("coverage", age_group=choices.age_groups, type="MC"):
        data_end = atlas.observed.data_end(atlas.areas[row["area_id"]])
        rows.append(
            _compared(without(row, "type", "series"))
            | {"text": data_end.basis(row["year"]).mark(row["text"]), "name": names[row["area_id"]]}
            | data_end._asdict()
        )
    return Figure(
        "chart-compare-trend",
        _("Estimated share of men circumcised in the chosen areas"),
        _("Ages {age_group}"),
        _trend_chart(atlas.years, atlas.observed.data_end(atlas.country)),
        {"rows": rows},
        columns={"year": _("Year"), "text": _("Coverage")},
        across="name",
        controls=[atlas.controls.age_control(choices.age_groups)],
        note=_(
            "Bands are 95% intervals. A line is solid up to the area’s last survey, dashed where "
            "it is carried forward by programme counts alone, and dotted where it is projected."
        ),
    )


def _compared(row: Row) -> Row:
    return {"compared" if name == "area_id" else name: value for name, value in row.items()}


@theme.spec
def _trend_chart(years: range, data_end: DataEnd) -> alt.TopLevelMixin:
    legend = alt.Legend(
        title=None,
        columns=alt.expr(f"width > {WIDE_CHART} ? 3 : 1"),
        labelLimit=300,
        symbolType="square",
        symbolOpacity=1,
    )
    colour = alt.Color("name:N", scale=alt.Scale(range=list(COLOURS)), legend=legend)
    base = theme.source("rows").encode(axes.year_axis(years), colour)
    line = base.encode(axes.percent_axis("mean"))
    return alt.layer(
        *axes.unmeasured_shade(years, data_end),
        base.mark_area(opacity=0.12).encode(y="lower:Q", y2="upper:Q"),
        *axes.lines_by_basis(line, ("datum.last_survey", "datum.last_data"), 2.5),
        line.mark_circle(size=260, opacity=0 if len(years) > 1 else 1).encode(
            tooltip=["name:N", "year:Q", "text:N"]
        ),
    ).properties(height=320)
