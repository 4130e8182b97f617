"""What it would avert: the section on each area's page."""

from typing import Any

from vmmc_atlas.planning import TodaysImpact
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.components import Section
from vmmc_atlas.report.locale import _, pgettext
from vmmc_atlas.report.pages.templating import is_overridden
from vmmc_atlas.report.planning import ages, sentences, words
from vmmc_atlas.report.planning.older.area import released_context

TEMPLATE = "planning/averts.qmd"


def averts(atlas: Atlas, area: Area) -> Section | None:
    impact = atlas.plan.impact
    if impact is None or area.id not in impact.hiv.prevalence:
        return None
    today = sentences.todays_impact(atlas, area)
    overridden = is_overridden(atlas.project, TEMPLATE)
    context = (released_context(atlas, area, impact) if overridden else {}) | {
        "lead": sentences.averts(atlas, area),
        "today": today and _details(atlas, area, today),
        "planning_page": words.link(words.PLANNING_PAGE),
        "older_page": words.link(words.OLDER_PAGE),
    }
    title, menu = _("What it would avert"), pgettext("menu", "Impact")
    return Section("what-it-would-avert", title, menu, TEMPLATE, context)


def _details(atlas: Atlas, area: Area, today: TodaysImpact) -> dict[str, Any]:
    horizon = atlas.settings.planning.horizon
    chosen = words.area_rows(atlas, today.strategies, area, strategy="target", horizon=horizon)
    found = words.by(chosen, "age_group", "indicator")
    return {
        "dated": sentences.dated(atlas, area, today),
        "achieved": sentences.achieved(atlas, area),
        "best": ages.best_age(atlas, area, today),
        "chart": ages.by_age(atlas, area, today, [horizon]),
        "targets": [
            {"ages": group, "target": target, "averted": words.count(averted)}
            for group, target in atlas.targets.items()
            if (averted := found[group, "infections_averted"])["mean"] >= 1
        ],
        "last_year": atlas.settings.start_year + horizon - 1,
        "assumptions": sentences.assumptions(atlas, area, today),
    }
