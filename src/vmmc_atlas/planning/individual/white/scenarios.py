"""The programmes that are run in each setting."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from vmmc_atlas.planning.individual.interface import MAIN, IndividualScenario, Study
from vmmc_atlas.planning.individual.white.calibration import (
    EFFECT_ALONE,
    EFFECT_AT_LIMITS,
    efficacy_of,
)
from vmmc_atlas.planning.individual.white.circumcision import NEWBORN, ContactEffects, Rollout

ADULTS = (15, 49)
AGE_GROUPS = ((15, 24), (25, 34), (35, 49))  # in the country
THEMBISA_ON_WOMEN = 0.46
PAPER_COVERAGE = 0.75
COUNTRY_COVERAGE = 0.9  # many countries are already near the paper's
NEWBORN_COST = 15  # White's, in US$ of 2007
AT_LIMITS = ("efficacy_lower", "efficacy_upper")

# The kind of question, the scenario's name and its programme.
Variants = Iterator[tuple[str, str, Rollout]]


@dataclass(frozen=True)
class PlannedScenario:
    """A scenario as the results describe it, and as it is simulated."""

    scenario: IndividualScenario
    programme: Rollout


def plans(study: Study, tuned: Mapping[str, float], usual: ContactEffects) -> list[PlannedScenario]:
    efficacy, limits = efficacy_of(study)
    main = Rollout(ADULTS, COUNTRY_COVERAGE if study.country else PAPER_COVERAGE)

    def plan(
        kind: str, name: str, programme: Rollout, efficacy: float = efficacy
    ) -> PlannedScenario:
        newborn, (youngest, oldest) = programme.ages == NEWBORN, programme.ages
        scenario = IndividualScenario(
            name,
            kind,
            ages=str(youngest) if youngest == oldest else f"{youngest}-{oldest}",
            coverage=programme.coverage,
            efficacy=efficacy,
            effect_on_women=(programme.protection or usual).of_women,
            others={"scale_up_years": programme.years},
            at_limits=AT_LIMITS if name == MAIN else None,
            operation_cost=NEWBORN_COST if newborn else None,
        )
        return PlannedScenario(scenario, programme)

    found = [plan(MAIN, MAIN, main)]
    for name, limit, effect in zip(AT_LIMITS, limits, EFFECT_AT_LIMITS, strict=True):
        protection = replace(usual, against_hiv=tuned[effect])
        found.append(plan("efficacy", name, replace(main, protection=protection), limit))
    alone = replace(usual, against_hiv=tuned[EFFECT_ALONE], against_others=0)
    variants = (_of_country if study.country else _of_paper)(main, usual, alone)
    return found + [plan(*variant) for variant in variants]


def _of_paper(main: Rollout, usual: ContactEffects, alone: ContactEffects) -> Variants:
    for coverage in (0.5, 1):
        yield "coverage", f"coverage_{100 * coverage:.0f}", replace(main, coverage=coverage)
    for years in (0, 20):
        yield "pace", f"over_{years}_years", replace(main, years=years)
    for ages in ((15, 24), (25, 29), (30, 34), (35, 49)):
        yield "ages", "ages_{}-{}".format(*ages), replace(main, ages=ages)
    yield "ages", "age_15", replace(main, ages=(15, 15))
    yield "ages", "newborn", replace(main, ages=NEWBORN)
    effects = {
        "no_effect_on_other_infections": alone,
        "effect_on_women": replace(usual, of_women=0.5),
        "no_healing": replace(usual, healing_years=0),
    }
    for name, protection in effects.items():
        yield "effects", name, replace(main, protection=protection)
    yield "eligibility", "infected_men_too", replace(main, include_infected=True)
    for use in (0.15, 0):
        yield "risk_compensation", f"condom_use_{100 * use:.0f}", replace(main, condom_use=use)
    for use in (0.2, 0):
        everyone = replace(main, condom_use=use, all_change_condom_use=True)
        yield "risk_compensation", f"condom_use_{100 * use:.0f}_all_circumcised", everyone


def _of_country(main: Rollout, usual: ContactEffects, alone: ContactEffects) -> Variants:
    """A pulse circumcises every man of its ages once, with or without HIV, as Thembisa's do."""
    yield "coverage", "coverage_100", replace(main, coverage=1)
    yield "pace", "over_20_years", replace(main, years=20)
    yield "risk_compensation", "condom_use_15", replace(main, condom_use=0.15)
    for ages in AGE_GROUPS:
        yield "ages", "ages_{}-{}".format(*ages), replace(main, ages=ages)
    pulse = Rollout(ADULTS, coverage=1, years=0, once=True, include_infected=True)
    on_women = replace(pulse, protection=replace(usual, of_women=THEMBISA_ON_WOMEN))
    for ages in (*AGE_GROUPS, ADULTS):
        name = "pulse_{}-{}".format(*ages)
        yield "pulse", name, replace(pulse, ages=ages)
        if usual.of_women != THEMBISA_ON_WOMEN:
            yield "pulse", f"{name}_effect_on_women", replace(on_women, ages=ages)
    yield "effects", "pulse_no_effect_on_other_infections", replace(pulse, protection=alone)
