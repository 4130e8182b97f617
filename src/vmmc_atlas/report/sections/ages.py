"""Who is circumcised and when, by age."""

import json
from operator import itemgetter

import altair as alt

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS, SINGLE_AGES
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import FIGURES, Figure, PageTable, Section, only
from vmmc_atlas.report.locale import N_, _, rounding

_ADULTS = FIVE_YEAR_GROUPS[3:10]  # from 15-19 to 45-49
_MEN = {
    N_("Medical"): theme.BLUE,
    N_("Traditional"): theme.ORANGE,
    N_("Circumcised"): theme.INK,
    N_("Uncircumcised"): theme.GREY,
}
# "2024 (carried forward)" is wider than a panel on a phone.
_TWO_LINES = alt.Header(labelExpr=r"split(replace(datum.value, ' ', '\n'), '\n')")


def ages(atlas: Atlas, area: Area) -> Section:
    estimates = atlas.numbers.estimates(area)
    men = _men(atlas, area)
    adults = estimates.rows("uncircumcised", year=atlas.year, age_group=_ADULTS)
    context = {
        "coverage": _profile(atlas, area, "coverage", _("Share circumcised at each age")),
        "probability": _profile(
            atlas, area, "probability", _("Yearly chance that an uncircumcised male is circumcised")
        ),
        "men": men,
        "mean_age": _mean_age(atlas, area),
        "largest": max(adults, key=itemgetter("mean")),
    }
    return Section("ages", _("Coverage by age"), _("Ages"), "sections/ages.qmd", context)


def _profile(atlas: Atlas, area: Area, indicator: str, title: str) -> Figure:
    estimates = atlas.numbers.estimates(area)
    # A total would hide whichever type leads at each age.
    types = atlas.types[1:] if atlas.typed and indicator == "probability" else atlas.types
    found = estimates.rows(
        indicator, year=atlas.observed.key_years, age_group=SINGLE_AGES, type=types
    )
    found.sort(key=lambda row: (row["year"], int(row["age_group"])))
    when = atlas.wording.year_labels(area)
    rows = [
        {"when": when[row["year"]], "age": int(row["age_group"])}
        | only(row, "series", *FIGURES, "text")
        for row in found
    ]
    return Figure(
        f"chart-age-{indicator}",
        title,
        _("By age in years, with 95% intervals"),
        _profile_chart(),
        {"rows": rows},
        columns={"when": _("Year"), "age": _("Age"), "text": title},
        across="series",
        legend=theme.type_legend(types),
    )


def _men(atlas: Atlas, area: Area) -> Figure:
    estimates = atlas.numbers.estimates(area)
    wanted = {"year": atlas.observed.key_years, "age_group": FIVE_YEAR_GROUPS}
    circumcised = estimates.rows("circumcised", type=atlas.types[1:] or "MC", **wanted)
    uncircumcised = estimates.rows("uncircumcised", type="MC", **wanted)
    named = [(row["series"] if atlas.typed else _("Circumcised"), row) for row in circumcised]
    named += [(_("Uncircumcised"), row) for row in uncircumcised]
    rows = [
        {"year": row["year"], "ages": rounding.ages(row["age_group"]), "series": series}
        | only(row, *FIGURES, "text")
        for series, row in named
    ]
    shown = {row["series"] for row in rows}
    return Figure(
        "chart-men",
        _("Circumcised and uncircumcised males"),
        _("By age group, {year}"),
        _men_chart(),
        {"rows": rows},
        columns={"ages": _("Ages"), "text": _("Males")},
        across="series",
        controls=[atlas.controls.year_control(atlas.observed.key_years, area)],
        legend=[("box", colour, _(name)) for name, colour in _MEN.items() if _(name) in shown],
    )


def _mean_age(atlas: Atlas, area: Area) -> PageTable:
    estimates = atlas.numbers.estimates(area)
    return PageTable(
        _("Mean age at circumcision"),
        [_("Year"), *map(theme.type_label, atlas.types)],
        [
            [
                atlas.wording.year_label(year, area),
                *(
                    estimates.one("mean_age", year=year, age_group="0+", type=t)
                    for t in atlas.types
                ),
            ]
            for year in atlas.observed.key_years
        ],
        note=_("Age in years of those circumcised in each year, with 95% intervals."),
    )


@theme.spec
def _profile_chart() -> alt.FacetChart:
    x = alt.X(
        "age:Q",
        title=None,
        scale=alt.Scale(domain=[0, 59], nice=False),
        axis=alt.Axis(values=[0, 15, 30, 45]),
    )
    age = theme.literal(_("Age {age}"))
    base = alt.Chart().encode(x, theme.type_colour())
    line = base.encode(axes.percent_axis("mean"))
    return (
        alt.layer(
            base.mark_area(opacity=0.15).encode(y="lower:Q", y2="upper:Q"),
            line.mark_line(strokeWidth=2),
            line.transform_calculate(label=f"replace({age}, '{{age}}', datum.age)")
            .mark_circle(size=90, opacity=0)
            .encode(tooltip=["series:N", "label:N", "text:N"]),
            data=alt.NamedData(name="rows"),
        )
        .properties(height=190)
        .facet(alt.Facet("when:N", header=_TWO_LINES))
        .properties(usermeta={"panel": 80})
    )


@theme.spec
def _men_chart() -> alt.Chart:
    names = [_(name) for name in _MEN]
    colours = alt.Scale(domain=names, range=list(_MEN.values()))
    groups = [rounding.ages(group) for group in FIVE_YEAR_GROUPS]
    return (
        theme.source("rows")
        .transform_calculate(position=f"indexof({json.dumps(names)}, datum.series)")
        .mark_bar(stroke="white", strokeWidth=1)
        .encode(
            alt.X("mean:Q", title=None, axis=alt.Axis(format=",.0f", tickCount=4, grid=True)),
            alt.Y("ages:N", title=None, sort=groups),
            alt.Color("series:N", scale=colours, legend=None),
            order="position:Q",
            tooltip=["series:N", "ages:N", "text:N"],
        )
        .properties(height=280)
    )
