"""Which ages: what an operation averts at each, and whole strategies side by side."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt

from vmmc_atlas.estimates.ages import ages_in
from vmmc_atlas.planning import TodaysImpact
from vmmc_atlas.planning.today.efforts import STRATEGY_AGES, STRATEGY_YEARS
from vmmc_atlas.planning.today.grid import HORIZONS, OLDEST_SERVED, OPERATION_GROUPS
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.components import FIGURES, Cell, Control, Figure, PageTable
from vmmc_atlas.report.locale import N_, _, ngettext, rounding
from vmmc_atlas.report.locale.language import Sentence
from vmmc_atlas.report.planning import words

SHOWN = [group for group in OPERATION_GROUPS if ages_in(group).start < OLDEST_SERVED]
WHITES_ADULTS = ("15-24", "25-29", "30-34", "35-49", "15-49")
WIDEST_COMPARED = 10  # years of age: a wider group averts more only because it holds more men
SOON, LONG_RUN = HORIZONS[0], HORIZONS[-1]


def best_age(atlas: Atlas, area: Area, today: TodaysImpact) -> Sentence | None:
    """Among the ages that may be served."""
    planning = atlas.settings.planning
    best = _best(atlas, _per_thousand(atlas, area, today, [planning.horizon]))
    if best["mean"] <= 0:
        return None
    message = N_(
        "Circumcising men aged **{ages}** averts most: about {averted} infections in {horizon} "
        "years for every 1,000 circumcisions."
    )
    values = {"ages": rounding.ages(best["age_group"]), "averted": words.rate(best).value}
    return Sentence(message, values | {"horizon": planning.horizon})


def by_age(atlas: Atlas, area: Area, today: TodaysImpact, horizons: Sequence[int]) -> Figure:
    found = _per_thousand(atlas, area, today, horizons)
    best = [_best(atlas, [row for row in found if row["horizon"] == years]) for years in horizons]
    rows = [
        {"horizon": row["horizon"], "ages": rounding.ages(row["age_group"]), "best": row in best}
        | {name: row[name] for name in FIGURES}
        | {"text": str(words.rate(row))}
        for row in found
    ]
    return Figure(
        "chart-averted-by-age",
        _("Infections averted by age at circumcision"),
        _(
            "In men and women within {horizon}, for every 1,000 circumcisions in {year}",
            year=atlas.settings.start_year,
        ),
        bars_by_age(),
        {"rows": rows},
        columns={"ages": _("Age at circumcision"), "text": _("Infections averted")},
        controls=[horizon_control(horizons, atlas.settings.planning.horizon)],
        note=_(
            "Lines are 95% intervals. Most of their width is shared by all ages, so the order of "
            "the ages is surer than they suggest."
        ),
    )


def horizon_control(horizons: Sequence[int], default: int) -> Control:
    options = {years: ngettext("{n} year", "{n} years", years) for years in horizons}
    return Control("horizon", _("Years counted"), options, default)


def strategies(atlas: Atlas, today: TodaysImpact) -> dict[str, Any]:
    planning, table = atlas.settings.planning, words.within(today.strategies, atlas.country)
    found = words.by(table[table["strategy"] == "ages"], "age_group", "horizon", "indicator")
    horizon = planning.horizon

    def line(ages: str) -> list[Cell | rounding.Shown]:
        too_young = ages_in(ages).start < planning.min_age
        return [
            Cell(_label(ages), _("below the minimum age") * too_young, sort=ages_in(ages).start),
            words.rate(found[ages, horizon, "operations_per_infection_averted"]),
            words.count(found[ages, SOON, "infections_averted"]),
            words.count(found[ages, horizon, "infections_averted"]),
            words.rate({x: found[ages, horizon, "cost"][x] / 1e6 for x in FIGURES}),
        ]

    columns = [
        _("Ages"),
        _("Efficiency: circumcisions per infection averted"),
        _("Speed: averted in {years} years", years=SOON),
        _("Size: averted in {years} years", years=horizon),
        _("Cost: millions of {currency}", currency=planning.costs.currency),
    ]
    in_order = sorted(STRATEGY_AGES, key=lambda ages: (ages_in(ages).start, len(ages_in(ages))))
    return {
        "coverage": planning.strategy_coverage,
        "years": STRATEGY_YEARS,
        "table": PageTable(
            _("Age strategies over {years} years, against keeping the recent rates", years=horizon),
            columns,
            [line(ages) for ages in in_order],
            sortable=True,
            note=_(
                "95% intervals are beneath. Circumcisions and costs are those beyond what the "
                "recent rates would bring, and are not discounted."
            ),
        ),
        "findings": _findings(atlas, found),
    }


def _findings(atlas: Atlas, found: dict[Any, words.Row]) -> PageTable:
    def mean(ages: str, years: int, indicator: str) -> float:
        value = found[ages, years, indicator]["mean"]
        return math.inf if math.isnan(value) else value

    def averted(ages: str, years: int) -> str:
        return words.count(found[ages, years, "infections_averted"]).value

    narrow = [ages for ages in STRATEGY_AGES if len(ages_in(ages)) <= WIDEST_COMPARED]
    largest = max(narrow, key=lambda ages: mean(ages, LONG_RUN, "infections_averted"))
    cost = "cost_per_infection_averted"
    soonest = min(WHITES_ADULTS, key=lambda ages: mean(ages, SOON, cost))
    cheapest, *_between, dearest = sorted(
        WHITES_ADULTS, key=lambda ages: mean(ages, LONG_RUN, cost)
    )
    low, high = (words.price(atlas, found[x, LONG_RUN, cost]).value for x in (cheapest, dearest))
    costs = atlas.settings.planning.costs
    rows = [
        [
            "Hallett 2008",
            _("Over 30 years, circumcising men aged 20–29 lowers incidence most."),
            _(
                "Of the groups of up to ten years of age, the one that averts most in 30 years "
                "is: {ages}.",
                ages=_label(largest),
            ),
        ],
        [
            "Hallett 2008",
            _("Circumcising infants or boys does more in the end, but shows nothing for 20 years."),
            _(
                "In 20 years, circumcising the newborn averts {infants} infections, boys aged "
                "10–14 {boys}, and men aged 15–24 {men}.",
                infants=averted("0", 20),
                boys=averted("10-14", 20),
                men=averted("15-24", 20),
            ),
        ],
        [
            "White 2008",
            _("Every adult age group saves money on treatment."),
            _(
                "Over 30 years an infection averted costs from {low} to {high}, by age group. "
                "Treatment for life is taken to cost {treatment}, at {year} prices.",
                low=low,
                high=high,
                treatment=words.money(atlas, words.exactly(costs.lifetime_treatment)),
                year=costs.treatment_price_year,
            ),
        ],
        [
            "White 2008",
            _("At first, the best value may be in men older than 12–30."),
            _("In the first five years, the best value is at ages {ages}.", ages=_label(soonest)),
        ],
    ]
    return PageTable(
        _("Beside the findings from before treatment was widespread"),
        [_("Study"), _("It found"), _("This model finds")],
        rows,
        text_columns=3,
    )


def _label(ages: str) -> str:
    return _("Newborn") if ages == "0" else rounding.ages(ages)


def _per_thousand(
    atlas: Atlas, area: Area, today: TodaysImpact, horizons: Sequence[int]
) -> list[words.Row]:
    indicator = "averted_per_1000_operations"
    rows = words.area_rows(atlas, today.per_operation, area, indicator=indicator)
    return [row for row in rows if row["age_group"] in SHOWN and row["horizon"] in horizons]


def _best(atlas: Atlas, rows: Sequence[words.Row]) -> words.Row:
    youngest = atlas.settings.planning.min_age
    served = (row for row in rows if ages_in(row["age_group"])[-1] >= youngest)
    return max(served, key=lambda row: row["mean"])


@theme.spec
def bars_by_age() -> alt.TopLevelMixin:
    x = alt.X("ages:N", title=None, axis=alt.Axis(labelOverlap=False, labelFontSize=11))
    base = theme.source("rows").encode(x, tooltip=["ages:N", "text:N"])
    colour = alt.expr(f"datum.best ? '{theme.TEAL}' : '{theme.TEALS[1]}'")
    return alt.layer(
        base.mark_bar(color=colour, width={"band": 0.75}).encode(alt.Y("mean:Q", title=None)),
        base.mark_rule(color=theme.ORANGE, strokeWidth=2).encode(y="lower:Q", y2="upper:Q"),
    ).properties(height=200)
