"""The national planning page."""

from vmmc_atlas.planning import Impact
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.blocks import Page
from vmmc_atlas.report.planning import words
from vmmc_atlas.report.planning.epidemic import endemic_table, epidemic
from vmmc_atlas.report.planning.frontier import sharing
from vmmc_atlas.report.planning.scenarios import scenarios


def planning_page(atlas: Atlas) -> Page | None:
    impact: Impact | None = atlas.plan.impact
    if impact is None:
        return None
    national, costs = impact.hiv.prevalence.get(atlas.country.id), atlas.settings.planning.costs
    context = {
        "hiv_years": impact.hiv.span.replace("-", "–"),
        "dated": impact.hiv.is_dated(atlas.year),
        "prevalence": national
        and f"{national.value[0]:.1%} in {national.year}"
        + words.origin(atlas, atlas.country, national),
        "operation_cost": words.money(atlas, f"{costs.operation:,.12g}"),
        "treatment_cost": words.money(atlas, f"{costs.lifetime_treatment:,.12g}"),
        "scenarios": scenarios(atlas, impact),
        "epidemic": epidemic(atlas, impact),
        "endemic": endemic_table(impact),
        "sharing": sharing(atlas),
    }
    return Page(
        "planning",
        "Planning: impact, cost and where to work",
        "Planning",
        f"What more circumcision would avert in {atlas.country.name}, what it would cost, and how "
        "a year's work could be shared out.",
        "planning/page.qmd",
        context,
    )
