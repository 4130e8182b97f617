"""The stored results of the models of individual people, where they are current."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from vmmc_atlas.planning.individual.findings import IndividualImpact
from vmmc_atlas.planning.individual.interface import MAIN
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.components import Cell, PageTable, records
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.planning import words

Writer = Callable[[float], str]

MEASURES = {
    "prevalence": N_("HIV prevalence"),
    "incidence": N_("New infections a year"),
    "treatment": N_("Share on treatment"),
    "coverage": N_("Men circumcised"),
    "trial_efficacy": N_("Protection in the simulated trial"),
    "risk_per_act": N_("Risk in one act"),
    "infected_partner": N_("Partners who also have HIV"),
}
PEOPLE = {"men": N_("men aged {ages}"), "women": N_("women aged {ages}"), "both": N_("ages {ages}")}
VERDICTS = {"passed": N_("Close enough"), "failed": N_("Too far"), "shown": N_("Not tested")}
OPERATIONS, COST = "operations_per_infection_averted", "discounted_cost_per_infection_averted"
INDICATORS = {
    "baseline_incidence": N_("New infections a year, without the programme"),
    "incidence_fall_men": N_("Fall in new infections among men"),
    "incidence_fall_women": N_("Fall in new infections among women"),
    "baseline_reproduction_number": N_("People infected by each case, without the programme"),
    "reproduction_number": N_("People infected by each case, with it"),
    OPERATIONS: N_("Circumcisions per infection averted"),
    COST: N_("Discounted cost per infection averted"),
}
_LEAST_ERROR = 0.0001  # a smaller error of a share is rounded up, so that it is not shown as none
_SMALL_AMOUNT = 10  # a smaller one is shown with a decimal
_SMALL_SHARE = 0.05


def individual_models(atlas: Atlas) -> list[dict[str, Any]]:
    """For each model, its run in each setting. The country comes first."""
    return [
        {
            "name": found.model,
            "runs": [
                _run(atlas, found, run) for run in records(found.basis.sort_values("setting"))
            ],
        }
        for found in atlas.plan.individual
    ]


def _run(atlas: Atlas, found: IndividualImpact, basis: words.Row) -> dict[str, Any]:
    setting = basis["setting"]
    checks = found.calibration.query("setting == @setting and verdict != 'tuned'")
    shown = {"basis": basis, "calibration": _calibration(checks), "main": None}
    if not basis["calibrated"]:
        return shown
    impact = found.impact[found.impact["setting"] == setting]
    main = impact[impact["scenario"] == MAIN]
    # The paper's setting keeps its own prices.
    currency = atlas.settings.planning.costs.currency if setting == "country" else basis["currency"]
    writers = _writers(currency)
    last = words.by(main[main["horizon"] == main["horizon"].max()], "indicator")
    return shown | {
        "main": last[OPERATIONS],
        "operation_cost": words.in_currency(currency, words.exactly(basis["operation_cost"])),
        "results": _results(last, writers),
        "more": [
            table for table in (_by_horizon(main, writers), _by_effect(impact, writers)) if table
        ],
    }


def _writers(currency: str) -> dict[str, Writer]:
    decimals = partial(rounding.decimal, decimals=2)
    return {
        "baseline_incidence": _percent,
        "incidence_fall": rounding.whole_percent,
        "incidence_fall_men": rounding.whole_percent,
        "incidence_fall_women": rounding.whole_percent,
        "baseline_reproduction_number": decimals,
        "reproduction_number": decimals,
        OPERATIONS: _amount,
        COST: lambda cost: words.in_currency(currency, _amount(cost)),
    }


def _percent(share: float) -> str:
    return rounding.share(round(share, 4 if abs(share) < _SMALL_SHARE else 3))


def _amount(value: float) -> str:
    has_decimal = value < _SMALL_AMOUNT and value % 1
    return rounding.decimal(value) if has_decimal else rounding.number(value, 2)


def _error(value: float, indicator: str, write: Writer) -> str:
    """To one figure, which may need more decimals than the result has."""
    if math.isnan(value):
        return rounding.MISSING
    value = float(f"{value:.1g}")
    if indicator == COST:
        return "±" + write(value)
    if "incidence" in indicator:
        return "±" + rounding.share(max(value, _LEAST_ERROR))
    return "±" + words.exactly(value)


def _with_limits(row: words.Row, write: Writer) -> Cell:
    """A ratio is missing where what is averted cannot be told from chance."""
    if math.isnan(row["mean"]):
        return Cell(_("no clear gain"))
    low, high = row["efficacy_lower"], row["efficacy_upper"]
    if math.isnan(low) or row["indicator"].startswith("baseline"):
        return Cell(write(row["mean"]))
    if math.isnan(high):
        return Cell(write(row["mean"]), _("{low} or more", low=write(low)))
    return Cell(write(row["mean"]), _("{low} to {high}", low=write(low), high=write(high)))


def _results(main: dict[str, words.Row], writers: dict[str, Writer]) -> PageTable:
    return PageTable(
        _("Simulated results over {years} years", years=main[OPERATIONS]["horizon"]),
        [_("Measure"), _("Result"), _("Error from chance")],
        [
            [
                _(label),
                _with_limits(main[name], writers[name]),
                _error(main[name]["mc_error"], name, writers[name]),
            ]
            for name, label in INDICATORS.items()
            if name in main
        ],
        note=_(
            "Under each result is its range from the lowest to the highest protection that is "
            "assumed. The error from chance is the Monte Carlo standard error. Neither holds "
            "the uncertainty in the HIV figures, in coverage or in the model’s assumptions."
        ),
    )


def _by_horizon(main: pd.DataFrame, writers: dict[str, Writer]) -> PageTable | None:
    found, horizons = words.by(main, "horizon", "indicator"), sorted(set(main["horizon"]))
    if len(horizons) == 1:
        return None
    return PageTable(
        _("Simulated results over other numbers of years"),
        [_("Years"), *(_(INDICATORS[name]) for name in (OPERATIONS, COST))],
        [
            [
                years,
                *(_with_limits(found[years, name], writers[name]) for name in (OPERATIONS, COST)),
            ]
            for years in horizons
        ],
    )


def _by_effect(impact: pd.DataFrame, writers: dict[str, Writer]) -> PageTable | None:
    """Gray's grid, at the main scenario's coverage."""
    coverage = impact.loc[impact["scenario"] == MAIN, "coverage"].iloc[0]
    grid = impact[(impact["kind"] == "grid") & (impact["coverage"] == coverage)]
    if grid.empty:
        return None
    found = words.by(grid, "efficacy", "effect_on_women", "indicator")
    columns = {"incidence_fall": _("Fall in new infections"), OPERATIONS: _(INDICATORS[OPERATIONS])}
    return PageTable(
        _("Simulated results with other assumed effects"),
        [_("Protection of men, and of women"), *columns.values()],
        [
            [
                " / ".join(map(rounding.share, effects)),
                *(_with_limits(found[*effects, name], writers[name]) for name in columns),
            ]
            for effects in dict.fromkeys(key[:2] for key in found)
        ],
    )


def _calibration(checks: pd.DataFrame) -> PageTable:
    def heading(row: words.Row) -> Cell:
        who = _(PEOPLE[row["sex"]], ages=rounding.ages(row["ages"]))
        when: list[str] = [] if pd.isna(row["year"]) else [str(int(row["year"]))]
        return Cell(_(MEASURES[row["measure"]]), ", ".join([who, *when]))

    return PageTable(
        _("How closely the simulation matches its setting"),
        [_("Measure"), _("Aimed at"), _("Simulated")],
        [
            [
                heading(row),
                _percent(row["target"]),
                Cell(_percent(row["simulated"]), _(VERDICTS[row["verdict"]])),
            ]
            for row in records(checks)
        ],
        note=_("The model was tuned to some of these figures, so a match does not prove it right."),
    )
