"""What the programme has achieved: by year, by sex and by area."""

from typing import Any

import altair as alt
import pandas as pd

from vmmc_atlas.planning import TodaysImpact
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.charts.comparing import distinct_names
from vmmc_atlas.report.components import FIGURES, Cell, Figure, PageTable
from vmmc_atlas.report.locale import N_, _
from vmmc_atlas.report.planning import sentences, words

SEXES = {"infections_averted_men": N_("Men"), "infections_averted_women": N_("Women")}
COLOURS = (theme.BLUE, theme.ORANGE)


def achieved(atlas: Atlas, today: TodaysImpact) -> dict[str, Any] | None:
    if not today.programme_years:
        return None
    found = words.by(today.programme, "area_id", "period", "indicator")
    national = {
        name: words.count(found[atlas.country.id, "so_far", name])
        for name in ("operations", "infections_averted", *SEXES)
    }
    levels = sorted({area.level for area in atlas.areas.values()} - {atlas.country.level})
    return national | {
        "lead": sentences.achieved(atlas, atlas.country),
        "before": today.programme_years.start - 1,
        "chart": _figure(atlas, today),
        "tables": [
            _table([area for area in atlas.areas.values() if area.level == level], found)
            for level in levels
        ],
    }


def _table(areas: list[Area], found: dict[Any, words.Row]) -> PageTable:
    names = distinct_names(areas)
    return PageTable(
        _("Infections averted by the programme: {kinds}", kinds=areas[0].kinds),
        [
            areas[0].kind,
            _("Men, so far"),
            _("Women, so far"),
            _("Men, to come"),
            _("Women, to come"),
        ],
        [
            [
                Cell(names[area.id], href=area.href),
                *(
                    words.count(found[area.id, period, sex])
                    for period in ("so_far", "to_come")
                    for sex in SEXES
                ),
            ]
            for area in sorted(areas, key=lambda area: area.name.casefold())
        ],
        sortable=True,
        note=_("95% intervals are beneath."),
    )


def _figure(atlas: Atlas, today: TodaysImpact) -> Figure:
    table = words.within(today.programme_by_year, atlas.country)
    rows = pd.DataFrame(
        {"year": row["year"], "series": _(SEXES[row["indicator"]]), "text": str(words.count(row))}
        | {name: row[name] for name in FIGURES}
        for row in table[table["indicator"].isin(SEXES)].to_dict("records")
    )
    return Figure(
        "chart-achieved",
        _("Infections averted each year by the programme so far"),
        _("By the circumcisions of {years}", years=words.span(today.programme_years)),
        _chart(range(rows["year"].min(), rows["year"].max() + 1), atlas.year),
        {"rows": rows},
        columns={"year": _("Year"), "text": _("Infections averted")},
        across="series",
        legend=[("box", x, _(label)) for x, label in zip(COLOURS, SEXES.values(), strict=True)],
        note=_("The paler bars are still to come. The table has the 95% intervals."),
    )


@theme.spec
def _chart(years: range, now: int) -> alt.Chart:
    scale = alt.Scale(domain=[_(label) for label in SEXES.values()], range=list(COLOURS))
    width = alt.expr(f"0.8 * width / {len(years)}")
    return (
        theme.source("rows")
        .mark_bar(size=width, opacity=alt.expr(f"datum.year > {now} ? 0.45 : 1"))
        .encode(
            axes.year_axis(years, margin=0.5),
            axes.count_axis("mean"),
            alt.Color("series:N", scale=scale, legend=None),
            tooltip=axes.TOOLTIP,
        )
        .properties(height=240)
    )
