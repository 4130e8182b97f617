"""The page of the older models. It is reached from the planning page, and is not in the menu."""

from vmmc_atlas.planning import Impact
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.components import Page
from vmmc_atlas.report.locale import _
from vmmc_atlas.report.locale.recorded import recorded
from vmmc_atlas.report.planning import words
from vmmc_atlas.report.planning.older import area
from vmmc_atlas.report.planning.older.epidemic import endemic_table, epidemic
from vmmc_atlas.report.planning.older.frontier import sharing
from vmmc_atlas.report.planning.older.individual import individual_models
from vmmc_atlas.report.planning.older.scenarios import scenarios


def older_models_page(atlas: Atlas) -> Page | None:
    impact: Impact | None = atlas.plan.impact
    if impact is None:
        return None
    national, costs = impact.hiv.prevalence.get(atlas.country.id), atlas.settings.planning.costs
    context = {
        "hiv_years": impact.hiv.span.replace("-", "–"),
        "dated": impact.hiv.is_dated(atlas.year),
        "prevalence": national and f"{area.share_with_hiv(national)} ({national.year})",
        "operation_cost": words.money(atlas, words.exactly(costs.operation)),
        "treatment_cost": words.money(atlas, words.exactly(costs.lifetime_treatment)),
        "scenarios": scenarios(atlas, impact),
        "epidemic": epidemic(atlas, impact),
        "endemic": endemic_table(impact),
        "sharing": sharing(atlas),
        "static": national and area.by_efficacy(atlas, atlas.country, impact),
        "by_area": area.by_area(atlas, impact),
        "ages": area.own_gain_by_age(atlas, atlas.country, impact),
        "individual": individual_models(atlas),
        "notes": [recorded(note) for note in atlas.plan.notes],
        "planning_page": words.link(words.PLANNING_PAGE),
        "exactly": words.exactly,
    }
    return Page(
        words.OLDER_PAGE,
        _("Older models: epidemics without today’s treatment"),
        "",
        _("Published methods from 2006–2013, for comparison with the papers that they come from."),
        "planning/page.qmd",
        context,
    )
