"""The compartmental model's scenarios, and their cost against that of treatment."""

import math
from collections.abc import Iterable
from typing import Any

import altair as alt
import pandas as pd

from vmmc_atlas.planning import Impact
from vmmc_atlas.planning.impact import SUMMARY_HORIZON
from vmmc_atlas.planning.methods.outcomes import HORIZONS
from vmmc_atlas.planning.methods.presets import PRESETS
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.components import Control, Figure
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.locale.recorded import recorded
from vmmc_atlas.report.planning import words
from vmmc_atlas.report.planning.ages import horizon_control

MEASURES = {
    "infections_averted": N_("Infections averted"),
    "operations": N_("Extra circumcisions"),
    "operations_per_infection": N_("Circumcisions per infection averted"),
    "cost_per_infection": N_("Cost per infection averted"),
}
MODELS = [preset.label for preset in PRESETS.values()]
COLOURS = [theme.BLUE, theme.ORANGE, theme.GREEN]
ROW_HEIGHT = 56


def scenarios(atlas: Atlas, impact: Impact) -> dict[str, Any] | None:
    if impact.scenarios.empty:
        return None
    table = impact.scenarios[impact.scenarios["indicator"].isin(MEASURES)]
    table = table.assign(
        scenario=table["scenario"].map(_scenario_name), model=table["model"].map(recorded)
    )
    names = {name: position for position, name in enumerate(dict.fromkeys(table["scenario"]))}
    rows = pd.DataFrame(
        {"name": row["scenario"], "order": names[row["scenario"]], "measure": row["indicator"]}
        | {key: row[key] for key in ("model", "horizon", "mean", "lower", "upper")}
        | {"text": str(_shown(atlas, row))}
        for row in table.to_dict("records")
    ).sort_values(["order", "model"], kind="stable")
    colours = dict(zip(map(recorded, MODELS), COLOURS, strict=True))
    models = [model for model in colours if model in set(rows["model"])]
    legend = [("dot", colours[model], model) for model in models]
    first = table[(table["scenario"] == next(iter(names))) & (table["horizon"] == SUMMARY_HORIZON)]
    lead = {name: group.to_dict("records") for name, group in first.groupby("indicator")}
    treatment = atlas.settings.planning.costs.lifetime_treatment
    return {
        "first": next(iter(names)),
        "horizon": SUMMARY_HORIZON,
        "models": len(models),
        "range": {name: _range(atlas, each) for name, each in lead.items()},
        "saving": sum(row["upper"] < treatment for row in lead["cost_per_infection"]),
        "chart": Figure(
            "chart-scenarios",
            _("Scenarios, against holding today’s coverage"),
            _("{measure} over {horizon}"),
            _scenario_chart(len(names), len(models)),
            {"rows": rows},
            columns={"name": _("Scenario"), "text": _("Estimate")},
            across="model",
            controls=[
                Control(
                    "measure",
                    _("Show"),
                    {name: _(label) for name, label in MEASURES.items()},
                    "infections_averted",
                ),
                horizon_control(HORIZONS, SUMMARY_HORIZON),
            ],
            legend=legend,
            note=_(
                "Thick lines, often hidden by the dot, are 95% intervals for today’s coverage "
                "alone. Fewer than none averted means more infections; such a scenario has no cost "
                "per infection."
            ),
        ),
        "costs": _cost_figure(atlas, rows[rows["measure"] == "cost_per_infection"], names, legend),
    }


def _scenario_name(name: str) -> str:
    """A name that the settings do not give is a list of phrases."""
    return ", ".join(map(recorded, name.split(", ")))


def _shown(atlas: Atlas, row: words.Row) -> rounding.Shown:
    if row["indicator"] == "cost_per_infection":
        return words.price(atlas, row)
    return (
        words.rate(row, decimal_below=100)
        if row["indicator"] == "operations_per_infection"
        else words.count(row)
    )


def _range(atlas: Atlas, rows: Iterable[words.Row]) -> str:
    """From the lowest of the models' estimates to the highest."""
    ordered = sorted(rows, key=lambda row: math.inf if math.isnan(row["mean"]) else row["mean"])
    low, high = (_shown(atlas, ordered[end]) for end in (0, -1))
    if low.value == high.value or 0 <= low.mean <= high.mean:
        return "–".join(dict.fromkeys([low.value, high.value]))
    return _("{low} to {high}", low=low.value, high=high.value)


def _cost_figure(
    atlas: Atlas, rows: pd.DataFrame, names: dict[str, int], legend: list[tuple[str, str, str]]
) -> Figure:
    costs = atlas.settings.planning.costs
    rows = rows.drop(columns="measure").rename(columns={"horizon": "years", "order": "scenario"})
    return Figure(
        "chart-cost",
        _("Cost per infection averted"),
        _(
            "{scenario}; {currency} at {year} prices, discounted by {rate} a year",
            currency=costs.currency,
            year=costs.price_year,
            rate=rounding.share(costs.discount_rate),
        ),
        _cost_chart(costs.lifetime_treatment),
        {"rows": rows},
        columns={"years": _("Years counted"), "text": _("Cost")},
        across="model",
        controls=[Control("scenario", _("Scenario"), dict(enumerate(names)), 0)],
        legend=[*legend, ("dash", theme.INK, _("Treating one person for life"))],
        note=_("The cost axis is logarithmic: equal steps are equal multiples."),
    )


def _model_colour() -> alt.Color:
    scale = alt.Scale(domain=list(map(recorded, MODELS)), range=COLOURS)
    return alt.Color("model:N", scale=scale, legend=None)


@theme.spec
def _scenario_chart(count: int, models: int) -> alt.TopLevelMixin:
    """Names sit above their rows, as a phone has no room beside them."""
    y = alt.Y("place:Q", axis=None, scale=alt.Scale(domain=[count, 0], nice=False))
    axis = alt.Axis(format=",.12~r", orient="top", tickCount=alt.expr("ceil(width / 130)"))
    x = alt.X("mean:Q", title=None, axis=axis, scale=alt.Scale(zero=True))
    rows = theme.source("rows")
    names = rows.transform_aggregate(groupby=["name", "order"]).transform_calculate(
        place="datum.order + 0.3"
    )
    marks = (
        rows.transform_window(rank="row_number()", groupby=["order"])
        .transform_calculate(place=f"datum.order + 0.68 + (datum.rank - {(models + 1) / 2}) * 0.14")
        .transform_filter("isValid(datum.mean)")
        .encode(y, _model_colour(), tooltip=["name:N", "model:N", "text:N"])
    )
    return alt.layer(
        names.mark_text(align="left", fontWeight=500, limit=alt.expr("width")).encode(
            y, x=alt.XValue(0), text="name:N"
        ),
        marks.mark_rule(opacity=0.3).encode(x, x2=alt.X2Datum(0)),
        marks.mark_rule(strokeWidth=3).encode(x="lower:Q", x2="upper:Q"),
        marks.mark_circle(size=64, opacity=1).encode(x),
    ).properties(height=ROW_HEIGHT * count)


@theme.spec
def _cost_chart(treatment: float) -> alt.TopLevelMixin:
    x = alt.X("years:Q", title=_("Years counted"), axis=alt.Axis(values=list(HORIZONS)))
    steps = [digit * 10**power for power in range(12) for digit in (1, 2, 5)]
    axis = alt.Axis(format=",.0f", values=steps, labelOverlap=True)
    y = alt.Y("mean:Q", title=None, scale=alt.Scale(type="log", nice=False, padding=16), axis=axis)
    base = theme.source("rows").transform_filter("datum.mean > 0").encode(x, y, _model_colour())
    line = alt.Chart(alt.InlineData([{"mean": treatment}] if treatment else []))
    return alt.layer(
        line.mark_rule(color=theme.INK, strokeDash=[4, 3]).encode(y),
        base.mark_line(strokeWidth=2.5),
        base.mark_circle(size=50, opacity=1).encode(tooltip=["model:N", "years:Q", "text:N"]),
    ).properties(height=260)
