"""The trade-off between averting most and sharing evenly, with a map that follows it."""

import math
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from vmmc_atlas.planning.allocation import Frontier
from vmmc_atlas.planning.methods.verguet import Costs
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.charts.comparing import distinct_names
from vmmc_atlas.report.components import Control, Figure
from vmmc_atlas.report.locale import _, rounding
from vmmc_atlas.report.locale.recorded import recorded
from vmmc_atlas.report.planning import shares, words


def sharing(atlas: Atlas) -> dict[str, Any] | None:
    frontiers: tuple[Frontier, ...] = atlas.plan.frontiers
    if not frontiers:
        return None
    rates = atlas.settings.planning.allocation
    costs = Costs.of(rates)
    control = shares.weight_control(
        atlas, [each.equity_weight for each in frontiers[0].allocations]
    )
    per = _("men") if rates.equity_per == "men" else _("uncircumcised men")
    return {
        "levels": [_level(atlas, frontier, control) for frontier in frontiers],
        "per": per,
        "facility": words.money(atlas, rounding.number(costs.facility)),
        "circumciser": words.money(atlas, rounding.number(costs.circumciser)),
    }


def _level(atlas: Atlas, frontier: Frontier, control: Control) -> dict[str, Any]:
    areas = [atlas.areas[area_id] for area_id in frontier.allocations[0].table["area_id"]]
    names, men = distinct_names(areas), np.maximum(frontier.men, 1e-12)
    by_area, points = [], []
    for allocation in frontier.allocations:
        table, weight = allocation.table, f"{allocation.equity_weight:g}"
        total, staffed = table.drop(columns="area_id").sum(), (table["circumcisers"] > 0).sum()
        averted = rounding.number(total["infections_averted"], 3)
        gap = 1000 * math.sqrt(allocation.inequity / len(areas))
        points.append(
            {
                "weight": weight,
                "label": control.options[weight],
                "mean": total["infections_averted"],
                "gap": gap,
                "averted": averted,
                "unevenness": rounding.decimal(gap),
                "staffed": _("{part} of {whole}", part=staffed, whole=len(areas)),
                "cost": words.money(atlas, rounding.number(total["cost"], 3)),
            }
        )
        density = 1000 * table["operations"] / men
        by_area.append(
            table[["area_id", "circumcisers"]].assign(
                weight=weight,
                name=[names[area.id] for area in areas],
                href=[area.href for area in areas],
                mean=density,
                density=[rounding.decimal(value) for value in density],
                averted=[rounding.number(value, 3) for value in table["infections_averted"]],
                text=[  # a tile shows the first word
                    _(
                        "{rate} per 1,000. Circumcisers: {count}",
                        rate=rounding.decimal(value),
                        count=rounding.number(n),
                    )
                    for n, value in zip(table["circumcisers"], density, strict=True)
                ],
            )
        )
    curve, values = pd.DataFrame(points), pd.concat(by_area)
    trade_off = Figure(
        f"chart-frontier-{frontier.level}",
        _("Infections averted against evenness"),
        _("Infections averted in a year: {averted}. Areas served: {staffed}. Cost: {cost}"),
        _chart(),
        {"chosen": curve, "frontier": curve.drop(columns="weight")},
        tabulated="frontier",
        columns={
            "label": _("Weight on equity"),
            "averted": _("Infections averted"),
            "unevenness": _("Unevenness"),
            "staffed": _("Areas served"),
            "cost": _("Cost"),
        },
        controls=[control],
        note=_(
            "Unevenness is the typical gap between one area’s circumcisions per 1,000 and the "
            "country’s."
        ),
    )
    return {
        "level": frontier.level,
        "kinds": areas[0].kinds,
        "count": len(areas),
        "circumcisers": total["circumcisers"],
        "operations": total["operations"],
        "efficient": points[0],
        "even": points[-1],
        "trade_off": trade_off,
        "map": _map(atlas, areas, frontier.level, values, control),
        "notes": [recorded(note) for note in frontier.allocations[0].notes],
    }


def _map(
    atlas: Atlas, areas: list[Area], level: int, values: pd.DataFrame, control: Control
) -> Figure:
    spec, data, credit = shares.map_or_bars(atlas, areas, values)
    return Figure(
        f"map-allocation-{level}",
        _("Where the circumcisers would work"),
        shares.density_title(atlas) + ". " + _("Weight on equity: {weight}"),
        spec,
        data,
        columns={
            "name": areas[0].kind,
            "circumcisers": _("Circumcisers"),
            "density": _("Per 1,000"),
            "averted": _("Infections averted"),
        },
        controls=[control],
        note=credit,
    )


@theme.spec
def _chart() -> alt.TopLevelMixin:
    place: dict[str, Any] = {
        "x": alt.X("gap:Q", title=_("Unevenness (lower is more even)")),
        "y": alt.Y("mean:Q", title=None, scale=alt.Scale(zero=False, padding=14)),
        "tooltip": ["label:N", "averted:N", "unevenness:N"],
    }
    frontier = theme.source("frontier").encode(**place)
    return alt.layer(
        frontier.mark_line(color=theme.TEAL, strokeWidth=2),
        frontier.mark_circle(color=theme.TEAL, size=40, opacity=1),
        theme.source("chosen").mark_circle(color=theme.ORANGE, size=240, opacity=1).encode(**place),
    ).properties(height=280)
