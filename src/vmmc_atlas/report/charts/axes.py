"""Axes and layers that several charts share."""

from typing import Any

import altair as alt

from vmmc_atlas.report.atlas.basis import Basis, DataEnd
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.locale import _

_SHADES = {Basis.CARRIED_FORWARD: "#f3f5f7", Basis.PROJECTED: "#e6eaee"}
TOOLTIP = [alt.Tooltip("series:N"), alt.Tooltip("year:Q"), alt.Tooltip("text:N")]


def year_axis(years: range, margin: float = 0.3) -> alt.X:
    scale = alt.Scale(domain=[years[0] - margin, years[-1] + margin], nice=False, zero=False)
    ticks = alt.expr(f"min({len(years)}, ceil(width / 70))")
    return alt.X(
        "year:Q", title=None, scale=scale, axis=alt.Axis(format="d", tickMinStep=1, tickCount=ticks)
    )


def percent_axis(field: str, **scale: Any) -> alt.Y:
    axis = alt.Axis(format="~%")
    return alt.Y(f"{field}:Q", title=None, axis=axis, scale=alt.Scale(**scale))


def count_axis(field: str) -> alt.Y:
    return alt.Y(f"{field}:Q", title=None, axis=alt.Axis(format=",.0f", tickMinStep=1))


def unmeasured_shade(years: range, data_end: DataEnd) -> list[alt.Chart]:
    """Layers that mark the years carried forward and those projected, where there are any."""
    layers: list[alt.Chart] = []
    for basis, label in (
        (Basis.CARRIED_FORWARD, _("Carried forward")),
        (Basis.PROJECTED, _("Projected")),
    ):
        within = [year for year in years if data_end.basis(year) is basis]
        if not within:
            continue
        start, end = max(within[0] - 0.5, years[0] - 0.3), min(within[-1] + 0.5, years[-1] + 0.3)
        span = alt.Chart(alt.InlineData([{"year": start, "end": end}]))
        # A second label goes a line higher, as its span may be narrower than it is.
        words = span.mark_text(
            align="right",
            baseline="bottom",
            dy=-16 if layers else -3,
            fontSize=11,
            color=theme.MUTED,
        )
        layers += [
            span.mark_rect(color=_SHADES[basis]).encode(year_axis(years), x2="end:Q"),
            words.encode(x="end:Q", y=alt.YValue(0), text=alt.TextValue(label)),
        ]
    return layers


def lines_by_basis(
    line: alt.Chart, data_end: DataEnd | tuple[str, str], width: float
) -> list[alt.Chart]:
    """Solid up to the last survey, dashed where carried forward, and dotted where projected.

    Where each row has its own, `data_end` holds the expressions that give it.
    """
    survey, data = data_end
    stretches: dict[str, list[float]] = {
        f"datum.year <= {survey}": [1, 0],
        f"datum.year >= {survey} && datum.year <= {data}": [2.4 * width, 1.2 * width],
        f"datum.year >= {data}": [0.8 * width, 1.2 * width],
    }
    return [
        line.transform_filter(years).mark_line(strokeWidth=width, strokeDash=dashes)
        for years, dashes in stretches.items()
    ]


def lines_over_time(rows: alt.Chart, years: range, data_end: DataEnd, y: alt.Y) -> list[alt.Chart]:
    """A line and a band for each series. `y` encodes `mean`, and `when` labels the year."""
    base = rows.encode(year_axis(years), theme.type_colour())
    line = base.encode(y)
    # Targets for the pointer, which also show a model of a single year.
    targets = line.mark_circle(size=260, opacity=0 if len(years) > 1 else 1)
    return [
        base.mark_area(opacity=0.15).encode(y="lower:Q", y2="upper:Q"),
        *lines_by_basis(line, data_end, 2.5),
        targets.encode(tooltip=["series:N", "when:N", "text:N"]),
    ]
