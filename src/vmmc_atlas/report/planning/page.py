"""The national planning page, which answers from the model by age and sex."""

from typing import Any

from vmmc_atlas.planning import Impact, TodaysImpact
from vmmc_atlas.planning.today.datapack import WorkbookKind
from vmmc_atlas.planning.today.grid import HORIZONS
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.components import Page
from vmmc_atlas.report.downloads import workbooks
from vmmc_atlas.report.locale import _, pgettext
from vmmc_atlas.report.planning import ages, sentences, words
from vmmc_atlas.report.planning.achieved import achieved
from vmmc_atlas.report.planning.budget import budget
from vmmc_atlas.report.planning.uncertainty import uncertainty
from vmmc_atlas.settings.languages import in_language


def planning_page(atlas: Atlas) -> Page | None:
    impact: Impact | None = atlas.plan.impact
    if impact is None:
        return None
    today = sentences.todays_impact(atlas, atlas.country)
    context = {
        "lead": sentences.averts(atlas, atlas.country),
        "today": today and _answers(atlas, today),
        "older_page": words.link(words.OLDER_PAGE),
        "moved": _moved_anchors(atlas, has_today=bool(today)),
    }
    return Page(
        words.PLANNING_PAGE,
        _("Planning: impact, cost and where to work"),
        pgettext("menu", "Planning"),
        _(
            "{country}: what circumcision averts today, at which ages, and where a budget does "
            "most.",
            country=atlas.country.name,
        ),
        "planning/today.qmd",
        context,
    )


def _answers(atlas: Atlas, today: TodaysImpact) -> dict[str, Any]:
    country, found = atlas.country, sentences.lead_figures(atlas, atlas.country, today)
    bases = [each.local.basis for each in today.districts.values()]
    return {
        "dated": sentences.dated(atlas, country, today),
        "per_thousand": words.rate(found["averted_per_1000_operations"]),
        "cost": words.price(atlas, found["cost_per_infection_averted"]),
        "discounted": words.price(atlas, found["discounted_cost_per_infection_averted"]),
        "operation_cost": words.money(
            atlas, words.exactly(atlas.settings.planning.costs.operation)
        ),
        "cost_source": in_language(atlas.settings.planning.costs.source, atlas.language.code),
        "achieved": achieved(atlas, today),
        "best": ages.best_age(atlas, country, today),
        "by_age": ages.by_age(atlas, country, today, HORIZONS),
        "strategies": ages.strategies(atlas, today),
        "budget": budget(atlas),
        "workbooks": {kind.value: "/" + workbooks.address(kind) for kind in WorkbookKind},
        "uncertainty": uncertainty(atlas, today),
        "assumptions": sentences.assumptions(atlas, country, today),
        "borrowing": sum(basis.source not in today.districts for basis in bases),
    }


def _moved_anchors(atlas: Atlas, has_today: bool) -> list[str]:
    """Links to the parts that are now on the older models' page still find their way there."""
    anchors = ["scenarios", "chart-scenarios", "chart-cost", "epidemic", "chart-epidemic", "notes"]
    for frontier in atlas.plan.frontiers:
        anchors += [
            f"{x}-{frontier.level}" for x in ("allocation", "map-allocation", "chart-frontier")
        ]
    return anchors + ["cost"] * (not has_today) + ["allocation"] * (not atlas.plan.by_age)
