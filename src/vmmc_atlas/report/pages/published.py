"""Our estimates beside those that others have published."""

import math
from dataclasses import replace
from typing import Any

import altair as alt
import pandas as pd

from vmmc_atlas.inputs.comparison import KEYS, read_comparison
from vmmc_atlas.report.atlas import HEADLINE_AGES, Atlas
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import Cell, Figure, Page, PageTable
from vmmc_atlas.report.locale import _, current, rounding
from vmmc_atlas.report.locale.rounding import Shown
from vmmc_atlas.settings.languages import paragraphs


def published_page(atlas: Atlas) -> Page | None:
    source = atlas.settings.report.published
    if source is None:
        return None
    theirs = read_comparison(atlas.project, source.files, atlas.inputs.areas, atlas.years)
    ours = atlas.numbers.overview.pick("coverage", age_group=HEADLINE_AGES)
    pairs = theirs.merge(ours, on=KEYS, suffixes=("_theirs", ""))
    pairs["difference"] = pairs["mean"] - pairs["mean_theirs"]
    national = pairs["area_id"] == atlas.country.id
    # The areas are compared in one year: the latest that the source gives for them.
    parts = pairs[~national & (pairs["year"] == pairs.loc[~national, "year"].max())]
    context = {
        "source": source,
        "explanation": paragraphs(source.explanation, atlas.language.code),
        "national": _national(atlas, pairs[national], source.name),
        "areas": _areas(atlas, parts, source.name) if len(parts) else None,
    }
    title = _("Beside {source}", source=source.name)
    description = _("These estimates beside published ones, and why they differ.")
    return Page(
        "published", title, _("Other estimates"), description, "pages/published.qmd", context
    )


def _national(atlas: Atlas, pairs: pd.DataFrame, name: str) -> PageTable:
    pairs = pairs.sort_values(["year", "type"])
    rows = [
        [Cell(row["series"], atlas.wording.year_label(row["year"])), *_both(row)]
        for row in pairs.to_dict("records")
    ]
    caption = _("Coverage at ages 15–49 in {area}", area=atlas.country.name)
    return PageTable(caption, [_("Type"), *_headings(name)], rows, note=_note())


def _areas(atlas: Atlas, pairs: pd.DataFrame, name: str) -> dict[str, Any]:
    """Total coverage if it is given, and otherwise the first type that is."""
    types = [code for code in atlas.types if code in set(pairs["type"])]
    year = atlas.wording.year_label(int(pairs["year"].iloc[0]))
    levels = pairs["area_id"].map(lambda area_id: atlas.areas[area_id].level)
    finest = pairs[levels == levels.max()]
    example = atlas.areas[finest["area_id"].iloc[0]]
    main = {row["area_id"]: row for row in pairs[pairs["type"] == types[0]].to_dict("records")}
    rows = [
        [Cell(area.name, area.kind, href=area.href), *_both(main[area.id])]
        for area in atlas.areas.family(atlas.country)
        if area.id in main
    ]
    caption = _(
        "{type} coverage, ages {age_group}, {year}",
        type=theme.type_label(types[0]),
        age_group=rounding.ages(HEADLINE_AGES),
        year=year,
    )
    gaps = finest["difference"].abs().groupby(finest["type"]).mean()
    return {
        "example": example,
        "year": year,
        "gaps": {
            _(theme.COVERAGE_LABELS[c]): rounding.decimal(100 * gaps[c]) for c in types if c in gaps
        },
        "chart": _figure(atlas, finest, types, name, year),
        "table": PageTable(
            caption, [_("Area"), *_headings(name)], rows, sortable=True, note=_note()
        ),
    }


def _figure(atlas: Atlas, pairs: pd.DataFrame, types: list[str], name: str, year: str) -> Figure:
    areas = [atlas.areas[area_id] for area_id in pairs["area_id"]]
    rows = pairs[["type", "mean", "lower", "upper", "mean_theirs", "text"]].assign(
        name=[area.name for area in areas],
        href=[area.href for area in areas],
        published=[str(_theirs(row)) for row in pairs.to_dict("records")],
    )
    return Figure(
        "chart-published",
        _("The two estimates for each {kind}", kind=areas[0].kind.lower()),
        _("{type} coverage, ages {age_group}, {year}", age_group="15–49", year=year),
        _scatter(name),
        {"rows": rows.sort_values("name", kind="stable")},
        columns={"name": areas[0].kind, "text": _("This atlas"), "published": name},
        controls=[replace(atlas.controls.type_control(types), default=types[0])],
        note=_("On the dashed line the two agree exactly. Bars are this atlas’s 95% intervals."),
    )


def _headings(name: str) -> list[str]:
    return [_("This atlas"), name, _("Difference, points")]


def _note() -> str:
    return _("The 95% interval is beneath each estimate. Differences are taken before rounding.")


def _both(row: dict[Any, Any]) -> list[Cell | Shown]:
    difference = row["difference"]
    return [
        rounding.percent(row["mean"], row["lower"], row["upper"]),
        _theirs(row),
        Cell(rounding.points(difference, difference, difference).value, sort=difference),
    ]


def _theirs(row: dict[Any, Any]) -> Shown:
    """To one decimal, so that a reader finds the same figure in the source."""
    mean, lower, upper = (row[f"{name}_theirs"] for name in ("mean", "lower", "upper"))
    value, high = (current().figures(f"{share:.1%}") for share in (mean, upper))
    interval = "" if math.isnan(lower + upper) else f"{rounding.decimal(100 * lower)}–{high}"
    return Shown(value, interval, mean)


@theme.spec
def _scatter(name: str) -> alt.TopLevelMixin:
    x = alt.X("mean_theirs:Q", title=name).scale(domain=[0, 1]).axis(format="~%", tickCount=5)
    y = axes.percent_axis("mean", domain=[0, 1]).title(_("This atlas"))
    base = theme.source("rows").encode(x)
    agreement = alt.Chart(alt.InlineData([{"share": 0}, {"share": 1}]))
    return alt.layer(
        base.mark_rule(color=theme.GREY, strokeWidth=1.5).encode(
            alt.Y("lower:Q", title=_("This atlas")), y2="upper:Q"
        ),
        agreement.transform_calculate(mean="datum.share", mean_theirs="datum.share")
        .mark_line(color=theme.MUTED, strokeDash=[4, 4], strokeWidth=1)
        .encode(x, y),
        base.mark_circle(size=70, color=theme.TEAL, opacity=0.95).encode(
            y, href="href:N", tooltip=["name:N", "text:N"]
        ),
    ).properties(height=360)
