"""How sure the lead figure is, and which source of doubt matters most."""

from typing import Any

import altair as alt
import pandas as pd

from vmmc_atlas.planning import TodaysImpact
from vmmc_atlas.planning.today.assumptions import Uncertainty
from vmmc_atlas.planning.today.efforts import served_ages
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.components import FIGURES, Figure
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.planning import sentences, words

SOURCES = {
    Uncertainty.COVERAGE: N_("Today’s coverage"),
    Uncertainty.EFFICACY: N_("How well circumcision protects"),
    Uncertainty.INCIDENCE: N_("The level of HIV incidence"),
    Uncertainty.TREND: N_("The trend in HIV incidence"),
    Uncertainty.MODEL: N_("The model’s own assumptions"),
}
ROW_HEIGHT = 44


def uncertainty(atlas: Atlas, today: TodaysImpact) -> dict[str, Any] | None:
    whole = sentences.lead_figures(atlas, atlas.country, today)["averted_per_1000_operations"]
    if whole["upper"] <= 0:
        return None
    alone = words.within(today.sensitivity, atlas.country).to_dict("records")
    alone.sort(key=lambda row: row["lower"] - row["upper"])
    named = {_("All together"): whole} | {_(SOURCES[row["source"]]): row for row in alone}
    rows = pd.DataFrame(
        {"name": name, "order": order, "text": words.rate(row).interval}
        | {figure: row[figure] for figure in FIGURES}
        for order, (name, row) in enumerate(named.items())
    )
    figure = Figure(
        "chart-uncertainty",
        _("What makes the answer uncertain"),
        _(
            "Infections averted in {horizon} years by 1,000 circumcisions at ages {ages}",
            horizon=atlas.settings.planning.horizon,
            ages=rounding.ages(served_ages(atlas.settings)),
        ),
        _chart(len(rows)),
        {"rows": rows},
        columns={"name": _("What is uncertain"), "text": _("95% interval")},
        note=_(
            "Each bar is the 95% interval when only that is uncertain. The mark is the estimate."
        ),
    )
    return {"chart": figure, "most": rows["name"][1], "averted": words.rate(whole)}


@theme.spec
def _chart(count: int) -> alt.TopLevelMixin:
    """Names sit above their bars, as a phone has no room beside them."""
    y = alt.Y("place:Q", axis=None, scale=alt.Scale(domain=[count, 0], nice=False))
    axis = alt.Axis(tickCount=alt.expr("ceil(width / 90)"))
    x = alt.X("lower:Q", title=None, axis=axis, scale=alt.Scale(zero=True))
    names = theme.source("rows").transform_calculate(place="datum.order + 0.25")
    bars = (
        theme.source("rows")
        .transform_calculate(place="datum.order + 0.66")
        .encode(y, tooltip=["name:N", "text:N"])
    )
    colour = alt.expr(f"datum.order ? '{theme.TEALS[2]}' : '{theme.TEAL}'")
    return alt.layer(
        names.mark_text(align="left").encode(y, x=alt.XValue(0), text="name:N"),
        bars.mark_rule(strokeWidth=14, color=colour).encode(x, x2="upper:Q"),
        bars.mark_tick(
            color=theme.ORANGE, thickness=2, size=20, orient="vertical", opacity=1
        ).encode(x="mean:Q"),
    ).properties(height=ROW_HEIGHT * count)
