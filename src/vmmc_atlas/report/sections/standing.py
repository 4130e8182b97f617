"""Where an area stands among its siblings, its parent and the country."""

import altair as alt

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import maps, theme
from vmmc_atlas.report.charts.comparing import Choices, table_columns
from vmmc_atlas.report.components import Figure, Row, Section
from vmmc_atlas.report.locale import N_, _
from vmmc_atlas.report.sections.lead import Direction, benchmarks, compare
from vmmc_atlas.report.sections.trend import target_rows

SUBTITLE = N_("{type} coverage, ages {age_group}, {year}")


def standing(atlas: Atlas, area: Area) -> Section | None:
    """The country has no siblings, so its page compares its parts."""
    above = benchmarks(atlas, area) if area.parent_id else [area]
    if not above:
        return None
    level = area.level if area.parent_id else area.level + 1
    peers = [peer for peer in atlas.areas.family(above[0]) if peer.level == level]
    if len(peers) < 2:
        return None
    choices = Choices.for_areas(atlas, len(peers))
    ranked = [*peers, *above]
    rows = atlas.remembered(("ranked", *ranked), lambda: choices.rows("coverage", ranked))
    wholes = {whole.id for whole in above}
    rows = [
        row | {"own": row["area_id"] == area.id, "whole": row["area_id"] in wholes} for row in rows
    ]
    kinds = peers[0].kinds
    title = _("{kinds} of {area}, highest first", kinds=kinds.capitalize(), area=above[0].full_name)
    ranking = ranking_figure("chart-ranking", title, rows, choices)
    chart = None
    if outlines := maps.outlines(atlas, peers):
        chart = Figure(
            "map-standing",
            _("Map of the {kinds}", kinds=kinds),
            _(SUBTITLE),
            maps.choropleth(outlines.aspect, "~%"),
            {"values": [row for row in rows if not row["whole"]], "shapes": outlines.shapes},
            columns=table_columns(),
            controls=choices.controls,
            note=outlines.note,
        )
    others = [peer for peer in peers if peer != area]
    verdicts = [compare(atlas.numbers.draws(peer), atlas.numbers.draws(area)) for peer in others]
    opening = [row for row in ranking.selected("rows") if not row["whole"]]
    context = {
        "ranking": ranking,
        "map": chart,
        "whole": above[0],
        "peers": peers,
        "higher": verdicts.count(Direction.HIGHER),
        "lower": verdicts.count(Direction.LOWER),
        "unclear": verdicts.count(Direction.UNCLEAR),
        "ends": [opening[0], opening[-1]],
    }
    title = _("Where it stands") if area.parent_id else _("How the {kinds} compare", kinds=kinds)
    return Section("standing", title, _("Ranking"), "sections/standing.qmd", context)


def ranking_figure(anchor: str, title: str, rows: list[Row], choices: Choices) -> Figure:
    return Figure(
        anchor,
        title,
        _(SUBTITLE),
        ranking_chart(),
        {"rows": rows, "targets": target_rows(choices.atlas)},
        columns=table_columns(),
        controls=choices.controls,
        note=_("Lines are 95% intervals. Where they overlap much, the order is uncertain."),
    )


@theme.wordless_spec
def ranking_chart(whole_names: bool = False) -> alt.TopLevelMixin:
    limit = 0 if whole_names else alt.expr("clamp(width * 0.4, 125, 220)")
    y = alt.Y(
        "name:N", title=None, sort=None, axis=alt.Axis(labelLimit=limit, labelColor=theme.INK)
    )
    ticks = alt.expr("ceil(width / 70)")
    x = alt.X(
        "mean:Q",
        title=None,
        scale=alt.Scale(zero=False),
        axis=alt.Axis(format="~%", grid=True, tickCount=ticks, domain=False, ticks=False),
    )
    colour = alt.expr(
        f"datum.whole ? '{theme.INK}' : datum.own ? '{theme.ORANGE}' : '{theme.TEALS[3]}'"
    )
    base = theme.source("rows").encode(y, href="href:N", tooltip=["name:N", "text:N"])
    target = theme.source("targets").encode(x="target:Q")
    return alt.layer(
        base.mark_rect(
            color=alt.expr(f"datum.whole ? '{theme.INK}' : '{theme.ORANGE}'"),
            opacity=alt.expr("datum.whole ? 0.06 : datum.own ? 0.12 : 0"),
        ),
        target.mark_rule(color=theme.MUTED, strokeDash=[2, 3]),
        target.mark_text(baseline="bottom", dy=-3, fontSize=11, color=theme.MUTED).encode(
            y=alt.YValue(0), text="label:N"
        ),
        base.mark_rule(strokeWidth=2, strokeCap="round", color=colour).encode(
            x="lower:Q", x2="upper:Q"
        ),
        base.mark_point(
            filled=True,
            opacity=1,
            color=colour,
            size=alt.expr("datum.own || datum.whole ? 130 : 65"),
            shape=alt.expr("datum.whole ? 'diamond' : 'circle'"),
        ).encode(x),
        base.transform_calculate(value="split(datum.text, ' ')[0]")
        .mark_text(align="right", dx=48, fontWeight=alt.expr("datum.own ? 700 : 400"))
        .encode(x=alt.XValue("width"), text="value:N"),
    ).properties(usermeta={"row": 26})
