"""The sentences that lead each planning section, for pages and for briefs."""

import math

from vmmc_atlas.planning import TodaysImpact
from vmmc_atlas.planning.hiv import DATED_AFTER
from vmmc_atlas.planning.today.efforts import served_ages
from vmmc_atlas.planning.today.epidemic import Assumed
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.locale import N_, rounding
from vmmc_atlas.report.locale.language import Sentence
from vmmc_atlas.report.planning import words
from vmmc_atlas.settings.languages import in_language

NOBODY = 0.5  # fewer men than this round to none


def todays_impact(atlas: Atlas, area: Area) -> TodaysImpact | None:
    """None unless the model by age and sex has figures for this area."""
    today = atlas.plan.impact and atlas.plan.impact.today
    return today if today and today.bases(area.id) else None


def lead_figures(atlas: Atlas, area: Area, today: TodaysImpact) -> dict[str, words.Row]:
    """By indicator, for all the ages that are served and the chosen horizon."""
    wanted = {"age_group": served_ages(atlas.settings), "horizon": atlas.settings.planning.horizon}
    return words.by(words.area_rows(atlas, today.per_operation, area, **wanted), "indicator")


def takes(atlas: Atlas, area: Area, ages: str) -> list[Sentence]:
    targets = atlas.plan.targets
    found = words.by(words.area_rows(atlas, targets.summary, area), "target_ages", "indicator")
    needed = words.count(found[ages, "yearly_to_reach"])
    values = {
        "target": rounding.share(atlas.targets[ages]),
        "ages": rounding.ages(ages),
        "year": targets.reach[-1],
        "needed": needed.value,
        "interval": words.interval(needed),
        "recent": words.span(targets.recent),
        "pace": words.count(found[ages, "yearly_recent"]).value,
    }
    if found[ages, "yearly_to_reach"]["upper"] < NOBODY:
        need = (
            N_(
                "Coverage at ages {ages} is set to meet the target of **{target}** by {year} "
                "without more medical circumcisions at these ages."
            )
            if atlas.typed
            else N_(
                "Coverage at ages {ages} is set to meet the target of **{target}** by {year} "
                "without more circumcisions at these ages."
            )
        )
    elif atlas.typed:
        need = N_(
            "Reaching {target} at ages {ages} by {year} takes about **{needed} medical "
            "circumcisions a year** at these ages (95% interval {interval})."
        )
    else:
        need = N_(
            "Reaching {target} at ages {ages} by {year} takes about **{needed} circumcisions a "
            "year** at these ages (95% interval {interval})."
        )
    pace = N_("The pace in {recent} was about {pace} a year.")
    return [Sentence(need, values), Sentence(pace, values)]


def averts(atlas: Atlas, area: Area) -> list[Sentence]:
    """The lead, its cost, and whose figures it rests on. Without incidence, what is missing."""
    if (today := todays_impact(atlas, area)) is None:
        lacking = N_(
            "What a circumcision averts here cannot be estimated yet. That needs **HIV incidence** "
            "as well as prevalence, and this atlas has not been given both for the whole area."
        )
        return [Sentence(lacking, {})]
    settings, found = atlas.settings, lead_figures(atlas, area, today)
    each = words.rate(found["operations_per_infection_averted"])
    values = {
        "operations": each.value,
        "interval": words.interval(each),
        "ages": rounding.ages(served_ages(settings)),
        "year": settings.start_year,
        "horizon": settings.planning.horizon,
        "cost": words.price(atlas, found["cost_per_infection_averted"]).value,
        "price_year": settings.planning.costs.price_year,
        "area": area.name,
    }
    if math.isnan(each.mean):
        messages = [
            N_("With these HIV figures and settings, circumcision may avert no infections.")
        ]
    else:
        messages = [
            N_(
                "About **one HIV infection is averted for every {operations} circumcisions** at "
                "ages {ages} in {year}, counting men and women over {horizon} years (95% interval "
                "{interval})."
            ),
            N_("That is about {cost} for each infection averted, at {price_year} prices."),
        ]
    basis, *others = today.bases(area.id)
    if not others and atlas.areas[basis.source].level < area.level:
        values["source"] = atlas.areas[basis.source].name
        messages.append(
            N_("{area} has no HIV incidence figure of its own, so this uses the one for {source}.")
        )
    return [Sentence(message, values) for message in messages]


def achieved(atlas: Atlas, area: Area) -> list[Sentence]:
    today = todays_impact(atlas, area)
    if today is None or not today.programme_years:
        return []
    found = words.by(words.area_rows(atlas, today.programme, area), "period", "indicator")
    so_far, to_come = (found[period, "infections_averted"] for period in ("so_far", "to_come"))
    values = {
        "years": words.span(today.programme_years),
        "so_far": words.count(so_far).value,
        "interval": words.interval(words.count(so_far)),
        "to_come": words.count(to_come).value,
        "last": to_come["last_year"],
    }
    message = N_(
        "The programme of {years} has averted about **{so_far} infections so far** (95% interval "
        "{interval}), and the same circumcisions will avert about {to_come} more by {last}."
    )
    return [Sentence(message, values)]


def assumptions(atlas: Atlas, area: Area, today: TodaysImpact) -> list[Sentence]:
    """Where the HIV figures come from, and what stands in for those that are lacking."""
    planning, bases = atlas.settings.planning, today.bases(area.id)
    given = range(max(b.given[0] for b in bases), min(b.given[-1] for b in bases) + 1)
    given = given or range(min(b.given[0] for b in bases), max(b.given[-1] for b in bases) + 1)
    assumed = {what for basis in bases for what in basis.assumed}
    past = today.programme_years or given
    extended = given[0] > past[0] or given[-1] < atlas.settings.start_year + planning.horizon - 1
    values = {
        "years": words.span(given),
        "source": in_language(planning.hiv_source, atlas.language.code),
        "trend": rounding.share(abs(planning.incidence_trend)),
        "treated": rounding.share(planning.art_coverage),
        "efficacy": rounding.share(planning.efficacy),
        "effect": rounding.share(planning.effect_on_women),
    }
    falling = planning.incidence_trend <= 0
    applies = {
        N_("HIV incidence is given for {years}."): True,
        N_("The source of the HIV figures is {source}."): bool(planning.hiv_source),
        N_("In other years incidence is assumed to fall by {trend} a year."): extended and falling,
        N_("In other years incidence is assumed to rise by {trend} a year."): extended
        and not falling,
        N_(
            "Where it is not given by age and sex, it is divided among them as in South Africa."
        ): Assumed.AGE_PATTERN in assumed,
        N_("Treatment coverage is assumed to be {treated}."): Assumed.TREATMENT in assumed,
        N_("There are assumed to be as many women as men."): Assumed.POPULATION in assumed,
        N_("Circumcision lowers a man’s risk of infection from women by {efficacy}."): True,
        N_("Women gain only because fewer men have HIV."): not planning.effect_on_women,
        N_("It also lowers transmission from men to women by {effect}."): planning.effect_on_women,
    }
    return [Sentence(message, values) for message, holds in applies.items() if holds]


def dated(atlas: Atlas, area: Area, today: TodaysImpact) -> Sentence | None:
    last = min(basis.given[-1] for basis in today.bases(area.id))
    if atlas.year - last <= DATED_AFTER:
        return None
    message = N_("**Illustrative.** These figures rest on HIV data from {then}, not {now}.")
    return Sentence(message, {"then": last, "now": atlas.year})
