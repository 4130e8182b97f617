"""Williams's dynamic models: the next thirty years, and where prevalence would settle."""

from typing import Any

import altair as alt
import pandas as pd

from vmmc_atlas.planning import Impact
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import Control, Figure, PageTable
from vmmc_atlas.report.locale import N_, _, pgettext, rounding
from vmmc_atlas.report.planning import words

SERIES = {
    "observed": N_("Measured"),
    "baseline": N_("Coverage held"),
    "programme": N_("With the roll-out"),
}
COLOURS = {"observed": theme.INK, "baseline": theme.ORANGE, "programme": theme.BLUE}
CASES = {
    "none": N_("No men"),
    "today": N_("As today"),
    "target": N_("The target"),
    "all": N_("All men"),
}
USUAL_YEARS = 10


def epidemic(atlas: Atlas, impact: Impact) -> dict[str, Any] | None:
    if impact.projection.empty:
        return None
    table, usual = impact.projection, atlas.settings.planning.efficacy
    goal, first, last = table["coverage"].min(), table["first_year"].min(), table["last_year"].max()
    shown = table[(table["coverage"] == goal) & (table["years"] == USUAL_YEARS)]
    found = words.by(shown, "efficacy", "first_year", "last_year", "indicator")
    efficacies = sorted(set(table["efficacy"]))
    periods = dict.fromkeys(zip(shown["first_year"], shown["last_year"], strict=True))
    return {
        "goal": goal,
        "years": USUAL_YEARS,
        "last": last,
        "infections": words.count(found[usual, first, last, "infections_averted"]),
        "share": words.percent(found[usual, first, last, "share_of_baseline"]),
        "deaths": words.count(found[usual, first, last, "deaths_averted"]),
        "chart": _figure(impact.prevalence, usual),
        "table": PageTable(
            _(
                "Infections averted by reaching {share} over {years} years",
                share=rounding.share(goal),
                years=USUAL_YEARS,
            ),
            [_("Years"), *(_("Protection {share}", share=rounding.share(x)) for x in efficacies)],
            [
                [
                    f"{start}–{end}"
                    if (start, end) != (first, last)
                    else pgettext("a sum", "Total"),
                    *(words.count(found[e, start, end, "infections_averted"]) for e in efficacies),
                ]
                for start, end in periods
            ],
            note=_("The 95% intervals hold only the uncertainty in coverage."),
        ),
    }


def endemic_table(impact: Impact) -> PageTable | None:
    if impact.endemic.empty:
        return None
    found = words.by(impact.endemic, "circumcised", "indicator")
    columns = {
        "prevalence_men": _("Men"),
        "prevalence_women": _("Women"),
        "prevalence": _("All adults"),
    }
    return PageTable(
        _("HIV prevalence in the long run"),
        [_("Men circumcised"), *columns.values()],
        [
            [_(label), *(words.percent(found[case, name]) for name in columns)]
            for case, label in CASES.items()
            if (case, "prevalence") in found
        ],
        note=_("The 95% intervals hold only the uncertainty in coverage."),
    )


def _figure(prevalence: pd.DataFrame, usual: float) -> Figure:
    """Every choice carries its own copy of the past, so that one table can show them together."""
    keys = ["efficacy", "coverage", "years"]
    common = prevalence[prevalence["series"] != "programme"].to_dict("records")
    rows, roll_outs, efficacies = [], {}, {}
    for _key, programme in prevalence.groupby(keys):
        efficacy, coverage, years = programme[keys].iloc[0]
        choice = {"protection": f"{efficacy:g}", "roll_out": f"{coverage:g}-{years:g}"}
        efficacies[choice["protection"]] = rounding.share(efficacy)
        roll_outs[choice["roll_out"]] = _(
            "{share} over {years} years", share=rounding.share(coverage), years=int(years)
        )
        for row in sorted([*common, *programme.to_dict("records")], key=lambda row: row["year"]):
            text = (
                rounding.share(round(row["mean"], 3))
                if row["series"] == "observed"
                else str(words.percent(row))
            )
            figures = {key: row[key] for key in ("year", "mean", "lower", "upper")}
            rows.append(choice | {"series": _(SERIES[row["series"]])} | figures | {"text": text})
    opening = f"{prevalence['coverage'].min():g}-{USUAL_YEARS}"
    return Figure(
        "chart-epidemic",
        _("HIV prevalence among adults, as modelled"),
        _("Coverage rising to {roll_out}, with protection of {protection}"),
        _chart(range(prevalence["year"].min(), prevalence["year"].max() + 1)),
        {"rows": pd.DataFrame(rows)},
        columns={"year": _("Year"), "text": _("HIV prevalence")},
        across="series",
        controls=[
            Control("roll_out", _("Roll-out"), roll_outs, opening),
            Control("protection", _("Protection"), efficacies, f"{usual:g}"),
        ],
        legend=[
            ("dot" if k == "observed" else "line", COLOURS[k], _(v)) for k, v in SERIES.items()
        ],
        note=_(
            "This model has no treatment in it, so it is not a forecast of prevalence. "
            "Read the gap between the lines."
        ),
    )


@theme.spec
def _chart(years: range) -> alt.TopLevelMixin:
    scale = alt.Scale(domain=list(map(_, SERIES.values())), range=list(COLOURS.values()))
    base = theme.source("rows").encode(
        axes.year_axis(years), alt.Color("series:N", scale=scale, legend=None)
    )
    y, measured = (
        axes.percent_axis("mean"),
        "datum.series == " + theme.literal(_(SERIES["observed"])),
    )
    model = base.transform_filter(f"!({measured})")
    return alt.layer(
        model.mark_area(opacity=0.15).encode(y="lower:Q", y2="upper:Q"),
        model.mark_line(strokeWidth=2.5).encode(y),
        model.mark_circle(size=120, opacity=0).encode(y, tooltip=axes.TOOLTIP),
        base.transform_filter(measured)
        .mark_circle(size=36, opacity=1)
        .encode(y, tooltip=axes.TOOLTIP),
    ).properties(height=260)
