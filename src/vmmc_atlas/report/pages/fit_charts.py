"""Charts of what the surveys found against what the model expects them to find."""

import altair as alt
import pandas as pd

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS, ages_in
from vmmc_atlas.estimates.samples import SURVEY_TYPES
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.atlas.basis import from_tables
from vmmc_atlas.report.charts import axes, theme
from vmmc_atlas.report.components import Control, Figure
from vmmc_atlas.report.locale import _, listed, rounding
from vmmc_atlas.report.locale.rounding import Shown

TYPE_WORDS = dict(zip(SURVEY_TYPES, theme.TYPE_LABELS.values(), strict=True))


def columns() -> dict[str, str]:
    return {"found": _("Survey found"), "expected": _("Model expects"), "in_range": _("In range")}


def in_range(cells: pd.DataFrame) -> list[str]:
    return [_("yes") if inside else _("no") for inside in cells["inside_95"]]


def surveyed(cells: pd.DataFrame) -> list[Shown]:
    figures = cells[["observed", "survey_lower", "survey_upper"]].to_numpy(float).tolist()
    return [rounding.percent(*row) for row in figures]


def expected(cells: pd.DataFrame) -> list[Shown]:
    figures = cells[["predicted", "lower", "upper"]].to_numpy(float).tolist()
    return [rounding.percent(*row) for row in figures]


def by_area(atlas: Atlas, cells: pd.DataFrame, example: Area) -> Figure:
    areas = [atlas.areas[area_id] for area_id in cells["area_id"]]
    rows = _rows(cells).assign(name=[a.name for a in areas], href=[a.href for a in areas])
    return Figure(
        "chart-fit-areas",
        _("What the survey found in each {kind}, against the model", kind=example.kind.lower()),
        _("{type} coverage at ages 15–49, {survey}"),
        _scatter(),
        {"rows": rows.sort_values("name", kind="stable")},
        columns={"name": example.kind} | columns(),
        controls=_controls(rows),
        legend=_legend("line"),
        note=_("On the dashed line the survey and the model agree exactly.") + _untyped_note(rows),
    )


def by_age(atlas: Atlas, cells: pd.DataFrame) -> Figure | None:
    cells = cells[
        (cells["area_id"] == atlas.country.id) & cells["age_group"].isin(FIVE_YEAR_GROUPS)
    ]
    if cells.empty:
        return None
    rows = _rows(cells).assign(
        name=cells["age_group"].map(rounding.ages),
        age=[ages_in(group).start + 2.5 for group in cells["age_group"]],
    )
    return Figure(
        "chart-fit-ages",
        _(
            "What the survey found at each age in {area}, against the model",
            area=atlas.country.name,
        ),
        _("{type} coverage by five-year age group, {survey}"),
        _ages(),
        {"rows": rows},
        columns={"name": _("Ages")} | columns(),
        controls=_controls(rows),
        legend=_legend("box"),
        note=_untyped_note(rows).strip(),
    )


def _legend(symbol: str) -> list[tuple[str, str, str]]:
    return [
        ("dot", theme.TEAL, _("Survey, in range")),
        ("diamond", theme.ORANGE, _("Survey, outside it")),
        (symbol, theme.GREY, _("Model’s 95% range")),
    ]


def _rows(cells: pd.DataFrame) -> pd.DataFrame:
    rows = cells[["survey_id", "type", "respondents", "observed", "predicted", "lower", "upper"]]
    # The size of a table's cell is not a number of respondents.
    rows = rows.assign(respondents=rows["respondents"].mask(from_tables(cells)))
    rows = rows.dropna(axis="columns", how="all")
    return rows.rename(columns={"survey_id": "survey"}).assign(
        found=[str(shown) for shown in surveyed(cells)],
        expected=[str(shown) for shown in expected(cells)],
        in_range=in_range(cells),
    )


def _controls(rows: pd.DataFrame) -> list[Control]:
    surveys = list(dict.fromkeys(rows["survey"]))
    types = {code: _(word) for code, word in TYPE_WORDS.items() if code in set(rows["type"])}
    return [
        Control("survey", _("Survey"), {name: name for name in surveys}, surveys[-1]),
        Control("type", _("Type"), types, "MC"),
    ]


def _untyped_note(rows: pd.DataFrame) -> str:
    types = rows.groupby("survey")["type"].nunique()
    untyped = listed(types.index[types < types.max()])
    return (
        " " + _("Only total coverage is known for {surveys}.", surveys=untyped) if untyped else ""
    )


def _survey_marks(base: alt.Chart) -> alt.Chart:
    domain = [_("yes"), _("no")]
    outside = f"datum.in_range == {theme.literal(domain[1])}"
    return base.mark_point(filled=True, opacity=0.95, stroke="white", strokeWidth=0.6).encode(
        alt.Color("in_range:N", legend=None).scale(domain=domain, range=[theme.TEAL, theme.ORANGE]),
        alt.Shape("in_range:N", legend=None).scale(domain=domain, range=["circle", "diamond"]),
        size=alt.SizeValue(70, condition=[{"test": outside, "value": 150}]),
        tooltip=["name:N", "found:N"],
    )


@theme.spec
def _scatter() -> alt.TopLevelMixin:
    base = theme.source("rows").encode(
        alt.X("predicted:Q", title=_("Model expects")).axis(format="~%", tickCount=5)
    )
    y = axes.percent_axis("observed").title(_("Survey found"))
    agreement = (
        theme.source("rows")
        .transform_aggregate(top="max(predicted)")
        .transform_calculate(predicted="[0, min(1, 1.05 * datum.top)]")
        .transform_flatten(["predicted"])
        .mark_line(color=theme.MUTED, strokeDash=[4, 4], strokeWidth=1)
    )
    return alt.layer(
        agreement.encode(x="predicted:Q", y="predicted:Q"),
        base.mark_rule(color=theme.GREY, strokeWidth=1.5).encode(y="lower:Q", y2="upper:Q"),
        _survey_marks(base.encode(y)),
    ).properties(height=360)


@theme.spec
def _ages() -> alt.TopLevelMixin:
    x = alt.X("age:Q", title=_("Age")).scale(zero=False).axis(values=list(range(0, 61, 5)))
    base = theme.source("rows").encode(x)
    band = base.transform_calculate(start="datum.age - 2.3", end="datum.age + 2.3")
    return alt.layer(
        band.mark_rect(color=theme.GREY, opacity=0.55).encode(
            x="start:Q", x2="end:Q", y="lower:Q", y2="upper:Q"
        ),
        _survey_marks(base.encode(axes.percent_axis("observed"))),
    ).properties(height=280)
