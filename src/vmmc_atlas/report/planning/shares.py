"""What the pictures of both allocations have in common."""

import math
from collections.abc import Sequence

import altair as alt
import pandas as pd

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import maps, theme
from vmmc_atlas.report.components import Control, Spec
from vmmc_atlas.report.locale import _
from vmmc_atlas.report.planning import words


def weight_control(atlas: Atlas, weights: Sequence[float]) -> Control:
    ends = {0: _("0 (avert most)"), math.inf: _("highest (share evenly)")}
    labels = {f"{weight:g}": ends.get(weight) or words.exactly(weight) for weight in weights}
    usual = atlas.settings.planning.allocation.equity_weight
    return Control("weight", _("Weight on equity"), labels, f"{usual:g}", slider=True)


def density_title(atlas: Atlas) -> str:
    if atlas.settings.planning.allocation.equity_per == "men":
        return _("Circumcisions in the year per 1,000 men aged 15–49")
    return _("Circumcisions in the year per 1,000 uncircumcised men")


def map_or_bars(
    atlas: Atlas, areas: Sequence[Area], values: pd.DataFrame
) -> tuple[Spec, dict[str, pd.DataFrame], str]:
    """A map's spec, data and note. One scale serves every weight, so that colours compare."""
    top, outlines = float(values["mean"].max()), maps.outlines(atlas, areas)
    if not outlines:
        return _bars(len(areas), top), {"values": values}, ""
    # A root scale keeps the even allocations legible beside the efficient one's few peaks.
    spec = maps.choropleth(outlines.aspect, ",.0f", domain=(0, top), exponent=0.5)
    return spec, {"values": values, "shapes": outlines.shapes}, outlines.note


@theme.spec
def _bars(count: int, top: float) -> alt.Chart:
    """In place of the map, where the areas have neither boundaries nor tiles."""
    return (
        theme.source("values")
        .mark_bar(color=theme.TEAL)
        .encode(
            alt.X("mean:Q", title=None, scale=alt.Scale(domain=[0, top])),
            alt.Y("name:N", title=None, sort=None, axis=alt.Axis(labelLimit=130)),
            href="href:N",
            tooltip=["name:N", "text:N"],
        )
        .properties(height=18 * count)
    )
