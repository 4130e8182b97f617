"""What it would take: the circumcisions needed to reach and hold each target."""

from collections.abc import Sequence

import altair as alt

from vmmc_atlas.estimates.ages import ages_in
from vmmc_atlas.planning import Targets
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import FIGURES, Cell, Control, Figure, PageTable, Section
from vmmc_atlas.report.locale import N_, _, pgettext, rounding
from vmmc_atlas.report.planning import sentences, words

# Light to dark with age, a step for each five-year group.
AGE_COLOURS = (
    *("#f6f3c9", "#e6efb0", "#c7e4a3", "#8fd0a4", "#55b7ae", "#2f98b3"),
    *("#2777a9", "#2b5797", "#2c3b7c", "#1f2150", "#16163a", "#090920"),
)
PHASES = {"recent": N_("Recent"), "reach": N_("To reach"), "hold": N_("To hold")}


def needs(atlas: Atlas, area: Area) -> Section | None:
    if not atlas.targets:
        return None
    targets: Targets = atlas.plan.targets
    summary, yearly = (words.area_rows(atlas, t, area) for t in (targets.summary, targets.yearly))
    found = words.by(summary, "target_ages", "indicator")
    goals: list[dict] = [
        {
            "ages": ages,
            "target": target,
            "label": _("{share} at {ages}", share=rounding.share(target), ages=rounding.ages(ages)),
            "lead": sentences.takes(atlas, area, ages),
            "needs_none": found[ages, "yearly_to_reach"]["upper"] < sentences.NOBODY,
            "chance": found[ages, "chance_at_recent_pace"]["mean"],
            "coverage": words.percent(found[ages, "coverage_at_recent_pace"]),
        }
        | {name: words.count(row) for (group, name), row in found.items() if group == ages}
        for ages, target in atlas.targets.items()
    ]
    labels = {goal["ages"]: goal["label"] for goal in goals}
    context = {
        "goals": goals,
        "kind": _("medical circumcisions") if atlas.typed else _("circumcisions"),
        "by_year": targets.reach[-1],
        "recent": words.span(targets.recent),
        "population_ends": atlas.inputs.population.years[-1],
        "hold_ends": targets.hold[-1],
        "chart": _figure(atlas, targets, yearly, labels),
        "table": _table(atlas, area, targets, goals),
    }
    title, menu = _("What it would take"), pgettext("menu", "Needs")
    return Section("what-it-would-take", title, menu, "planning/needs.qmd", context)


def _table(atlas: Atlas, area: Area, targets: Targets, goals: list[dict]) -> PageTable:
    lines = {
        "yearly_recent": Cell(_("Recent pace"), words.span(targets.recent)),
        "yearly_to_reach": Cell(_("To reach it"), words.span(targets.reach)),
        "yearly_to_hold": Cell(_("To hold it"), words.span(targets.hold)),
    }
    if len(districts := atlas.areas.districts(area)) > 1:
        everywhere = _("To reach it in every {kind}", kind=districts[0].kind.lower())
        lines["yearly_to_reach_everywhere"] = Cell(everywhere, words.span(targets.reach))
    notes = {
        _("95% intervals are beneath."): True,
        _("Targets can share ages, so do not add the columns."): len(goals) > 1,
        _("The whole can reach a target while some of its parts do not."): len(districts) > 1,
    }
    return PageTable(
        _("Medical circumcisions a year, within each target’s ages")
        if atlas.typed
        else _("Circumcisions a year, within each target’s ages"),
        [_("Target"), *(goal["label"] for goal in goals)],
        [[label, *(goal[name] for goal in goals)] for name, label in lines.items()],
        note=" ".join(note for note, applies in notes.items() if applies),
    )


def _figure(
    atlas: Atlas, targets: Targets, yearly: Sequence[words.Row], labels: dict[str, str]
) -> Figure:
    rows = [
        {
            "target": row["target_ages"],
            "year": row["year"],
            "phase": _(PHASES[row["phase"]]),
            "ages": pgettext("a sum", "Total") if whole else rounding.ages(row["age_group"]),
            "youngest": ages_in(row["age_group"]).start,
            # A target for one five-year group has no parts, so its total is the bar.
            "stacked": not whole or len(ages_in(row["age_group"])) == 5,
            **{name: row[name] for name in FIGURES},
            "text": str(words.count(row)),
        }
        for row in yearly
        for whole in [row["age_group"] == row["target_ages"]]
    ]
    starts = sorted({row["youngest"] for row in rows if row["stacked"]})
    return Figure(
        "chart-needed",
        _("Medical circumcisions each year: recent and needed")
        if atlas.typed
        else _("Circumcisions each year: recent and needed"),
        _("For a target of {target}, by age at circumcision"),
        _chart(targets.recent, targets.reach, targets.hold),
        {"rows": rows},
        columns={"year": _("Year"), "phase": _("Stage"), "text": _("Circumcisions")},
        across="ages",
        controls=[Control("target", _("Target"), labels, next(iter(labels)))],
        legend=[("box", AGE_COLOURS[age // 5], f"{age}–{age + 4}") for age in starts],
        note=_("Lines are 95% intervals for each year’s total."),
    )


@theme.spec
def _chart(recent: range, reach: range, hold: range) -> alt.TopLevelMixin:
    years = range(recent.start, hold.stop)
    x = axes.year_axis(years, margin=0.5)
    spans = [
        {"year": span.start - 0.5, "end": span.stop - 0.5, "middle": (span[0] + span[-1]) / 2}
        | {"label": _(label)}
        for label, span in zip(PHASES.values(), (recent, reach, hold), strict=True)
    ]
    phases = alt.Chart(alt.InlineData(spans))
    tooltip = ["year:Q", "ages:N", "text:N"]
    colours = alt.Scale(domain=list(range(0, 60, 5)), range=list(AGE_COLOURS))
    width = alt.expr(f"min(46, 0.72 * width / {len(years)})")
    return alt.layer(
        phases.transform_filter(f"datum.year == {reach.start - 0.5}")
        .mark_rect(color="#f1f3f5")
        .encode(x, x2="end:Q"),
        phases.mark_text(baseline="bottom", dy=-4, fontWeight=600, color=theme.MUTED).encode(
            x="middle:Q", y=alt.YValue(0), text="label:N"
        ),
        theme.source("rows")
        .transform_filter("datum.stacked")
        .mark_bar(size=width, stroke="white", strokeWidth=0.5)
        .encode(
            x,
            axes.count_axis("mean"),
            alt.Color("youngest:O", scale=colours, legend=None),
            alt.Order("youngest:Q"),
            tooltip=tooltip,
        ),
        theme.source("rows")
        .transform_filter("datum.ages == " + theme.literal(pgettext("a sum", "Total")))
        .mark_rule(color=theme.ORANGE, strokeWidth=2)
        .encode(x, y="lower:Q", y2="upper:Q", tooltip=tooltip),
    ).properties(height=260)
