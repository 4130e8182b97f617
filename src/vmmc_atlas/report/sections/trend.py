"""Coverage over time, with the target, the surveys, and the fit to the surveys alone."""

from typing import Any

import altair as alt
import pyarrow as pa

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import DataEnd
from vmmc_atlas.report.atlas.lookup import Estimates
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import FIGURES, Figure, Row, Section, only
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.sections import grounds

# Surveys ask about the setting, so they count any initiation as traditional.
SURVEY_TYPES = {"MC": "MC", "MMC-nT": "MMC", "TMIC": "TMC"}
BOTH, SURVEYS_ALONE = N_("Surveys and programme counts"), N_("Surveys alone")
BANDS = N_("Bands are 95% intervals.")
_COLUMNS = ["when", "year", "age_group", "series", "source", *FIGURES, "text"]


def trend(atlas: Atlas, area: Area) -> Section:
    when = atlas.wording.year_labels(area)
    model = [
        row | {"source": "model", "when": when[row["year"]]}
        for row in atlas.numbers.estimates(area).rows("coverage", age_group=atlas.age_groups)
    ]
    surveys = _surveys(atlas, area)
    legend = theme.type_legend(atlas.types)
    note = _(BANDS)
    if surveys:
        legend.append(("ring", theme.MUTED, _("Survey estimate")))
        note = _("Bands and bars are 95% intervals.")
    figure = Figure(
        "chart-trend",
        _("Estimated share of men circumcised in {area}", area=area.name),
        _("Ages {age_group}"),
        _chart(atlas.years, atlas.observed.data_end(area), atlas.year),
        {
            "rows": [only(row, *_COLUMNS) for row in (*model, *surveys)],
            "targets": target_rows(atlas),
        },
        columns={"when": _("Year"), "text": _("Coverage")},
        across="series",
        controls=[atlas.controls.age_control()],
        legend=legend,
        note=f"{note} {grounds.years_note(atlas, area)}".strip(),
    )
    return Section(
        "trend", _("Coverage over time"), _("Trend"), "sections/trend.qmd", {"chart": figure}
    )


def survey_only(atlas: Atlas, area: Area) -> Section | None:
    """Present where the two fits disagree on total or medical coverage in the report's year."""
    rows = atlas.results.survey_only
    if rows is None:
        return None
    rows = rows[(rows["area_id"] == area.id) & (rows["age_group"] == HEADLINE_AGES)]
    disputed = set(rows.loc[rows["disagree"] & (rows["year"] == atlas.year), "type"])
    code = next((code for code in ("MC", "MMC") if code in disputed), None)
    if code is None:
        return None
    fits = {
        _(BOTH): atlas.numbers.estimates(area),
        _(SURVEYS_ALONE): Estimates(pa.table(rows.assign(indicator="coverage"))),
    }
    series = [
        row | {"series": name}
        for name, fit in fits.items()
        for row in fit.rows("coverage", age_group=HEADLINE_AGES, type=code)
    ]
    ours, theirs = (row for row in series if row["year"] == atlas.year)
    measure = theme.type_label(code)
    figure = Figure(
        "chart-survey-only",
        _("{type} coverage, with and without the programme’s counts", type=measure),
        _("Ages {age_group}", age_group=rounding.ages(HEADLINE_AGES)),
        _two_fits(atlas.years, atlas.observed.data_end(area)),
        {"rows": [only(row, "year", "series", *FIGURES, "text") for row in series]},
        columns={"year": _("Year"), "text": _("Coverage")},
        across="series",
        legend=[("line", theme.INK, _(BOTH)), ("dash", theme.GREEN, _(SURVEYS_ALONE))],
        note=f"{_(BANDS)} {grounds.years_note(atlas, area)}".strip(),
    )
    context = {"chart": figure, "measure": measure.lower(), "ours": ours, "theirs": theirs}
    title = _("The surveys and the programme’s counts disagree")
    return Section("survey-only", title, _(SURVEYS_ALONE), "sections/survey_only.qmd", context)


def target_rows(atlas: Atlas) -> list[Row]:
    """Targets are for total coverage, so a choice of another type hides them."""
    return [
        {"age_group": ages, "type": "MC", "target": float(value)}
        | {"label": _("Target {share}", share=rounding.share(value))}
        for ages, value in atlas.targets.items()
    ]


def _surveys(atlas: Atlas, area: Area) -> list[Row]:
    return [
        row
        | {
            "series": theme.type_label(code),
            "mean": row["estimate"],
            "source": "survey",
            "when": _("Survey {name}", name=row["survey_id"]),
            "text": str(rounding.percent(row["estimate"], row["lower"], row["upper"])),
        }
        for row in atlas.observed.direct_in(area)
        if (code := SURVEY_TYPES.get(row["type"], "")) in atlas.types and row["year"] in atlas.years
    ]


@theme.spec
def _chart(years: range, data_end: DataEnd, report_year: int) -> alt.TopLevelMixin:
    y = axes.percent_axis("mean")
    model = theme.source("rows").transform_filter("datum.source == 'model'")
    # Side by side, so that the three types' bars do not hide one another.
    total, medical, traditional = (theme.literal(theme.type_label(c)) for c in theme.TYPE_LABELS)
    nudge = alt.expr(f"datum.series == {medical} ? -5 : datum.series == {traditional} ? 5 : 0")
    surveys = (
        theme.source("rows")
        .transform_filter("datum.source == 'survey'")
        .encode(axes.year_axis(years), theme.type_colour())
    )
    target = theme.source("targets").encode(y="target:Q")
    headline = model.transform_filter(f"datum.year == {report_year} && datum.series == {total}")
    headline = headline.transform_calculate(value="split(datum.text, ' ')[0]").encode(y, x="year:Q")
    label: dict[str, Any] = {"dy": -12, "dx": -4, "align": "right", "fontSize": 14}
    label["fontWeight"] = 700
    return alt.layer(
        *axes.unmeasured_shade(years, data_end),
        target.mark_rule(color=theme.MUTED, strokeDash=[2, 3]),
        target.mark_text(align="left", baseline="bottom", dx=2, dy=-3, color=theme.MUTED).encode(
            x=alt.XValue(0), text="label:N"
        ),
        *axes.lines_over_time(model, years, data_end, y),
        surveys.mark_rule(xOffset=nudge, opacity=0.7).encode(y="lower:Q", y2="upper:Q"),
        surveys.mark_point(xOffset=nudge, size=42, fill="white", opacity=1).encode(
            y, tooltip=["series:N", "when:N", "text:N"]
        ),
        headline.mark_circle(size=70, color=theme.INK, opacity=1, tooltip=None),
        headline.mark_text(stroke="white", strokeWidth=3, **label).encode(text="value:N"),
        headline.mark_text(**label).encode(text="value:N"),
    ).properties(height=310)


@theme.spec
def _two_fits(years: range, data_end: DataEnd) -> alt.TopLevelMixin:
    names = [_(BOTH), _(SURVEYS_ALONE)]
    colours = alt.Scale(domain=names, range=[theme.INK, theme.GREEN])
    dashes = alt.Scale(domain=names, range=[[1, 0], [5, 3]])
    base = theme.source("rows").encode(
        axes.year_axis(years), alt.Color("series:N", scale=colours, legend=None)
    )
    line = base.encode(axes.percent_axis("mean"))
    return alt.layer(
        *axes.unmeasured_shade(years, data_end),
        base.mark_area(opacity=0.15).encode(y="lower:Q", y2="upper:Q"),
        line.mark_line(strokeWidth=2.5).encode(
            alt.StrokeDash("series:N", scale=dashes, legend=None)
        ),
        line.mark_circle(size=260, opacity=0).encode(tooltip=axes.TOOLTIP),
    ).properties(height=240)
