"""Scenarios of coverage and pace in the compartmental model, for the whole country."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.local import goals
from vmmc_atlas.planning.methods import compartments, outcomes
from vmmc_atlas.planning.methods.compartments import FIRST_YEAR, Programme, Trajectory
from vmmc_atlas.planning.methods.presets import PRESETS, Preset
from vmmc_atlas.planning.methods.transmission import CIRCUMCISED, MEN, Protection
from vmmc_atlas.planning.nation import Nation, Unsuited
from vmmc_atlas.planning.tables import Row, ratio, rows
from vmmc_atlas.planning.targets import target_year
from vmmc_atlas.settings import Settings
from vmmc_atlas.settings.planning import MOST_YEARS_AHEAD, ScenarioSettings

CONTACT_RATES = np.geomspace(0.1, 12, 80)
SETTLING = range(FIRST_YEAR - 150, FIRST_YEAR)
SETTLING_STEPS = 3  # a year: the equilibrium is the same at any stable step
LEAST_GAIN = 0.01  # in coverage, for a scenario to be worth running
WEEKS_A_YEAR = 52


def chosen_scenarios(
    nation: Nation, settings: Settings
) -> tuple[list[ScenarioSettings], list[str]]:
    """The scenarios that would raise coverage, each with its own name, and notes on the rest."""
    today, given = nation.coverage[-1].mean(), settings.planning.scenarios
    named: dict[str, ScenarioSettings] = {}
    notes = []
    for scenario in _usual(today, settings) if given is None else given:
        name = stem = scenario.name or _name(scenario)
        while name in named:
            name = f"{stem} ({len(named) + 1})" if name == stem else f"{name}+"
        if scenario.coverage < today + LEAST_GAIN:
            notes.append(f"The scenario {name!r} is left out: coverage is already {today:.0%}.")
        else:
            efficacy = (
                settings.planning.efficacy if scenario.efficacy is None else scenario.efficacy
            )
            named[name] = scenario.model_copy(update={"name": name, "efficacy": efficacy})
    return list(named.values()), notes


def run_scenarios(
    model: str, nation: Nation, scenarios: Sequence[ScenarioSettings], settings: Settings
) -> pd.DataFrame:
    """Each scenario against coverage held at today's, with the same protection for both sexes."""
    preset = PRESETS[model]
    if settings.planning.treatment:
        preset = replace(preset, treatment=settings.planning.treatment)
    contact, state = calibrate(preset, nation, settings.planning.efficacy)
    held = list(dict.fromkeys(map(_holding, scenarios)))
    batch, draws = [*scenarios, *held], nation.coverage.shape[1]
    coverage = np.tile(nation.coverage[-1], len(batch))
    start = compartments.with_coverage(np.repeat(state, len(coverage), axis=-1), coverage)
    years = range(nation.start, nation.start + max(outcomes.HORIZONS))
    together = compartments.simulate(
        preset, start, years, contact, coverage, _programme(preset, batch, draws)
    )
    runs = [
        Trajectory(*parts)
        for parts in zip(*(np.split(a, len(batch), -1) for a in together), strict=True)
    ]
    comparisons = dict(zip(held, runs[len(scenarios) :], strict=True))
    table: list[Row] = []
    for scenario, run in zip(scenarios, runs, strict=False):
        keys = {"model": preset.label, "scenario": scenario.name}
        keys |= scenario.model_dump(include={"coverage", "years", "efficacy"})
        pair = run, comparisons[_holding(scenario)]
        for horizon in outcomes.HORIZONS:
            indicators = _value(*pair, horizon, nation.adults / state.sum(), settings)
            indicators |= _epidemic(*pair, horizon, scenario)
            table += rows(keys | {"horizon": horizon}, indicators)
    return pd.DataFrame(table)


def calibrate(preset: Preset, nation: Nation, efficacy: float) -> tuple[float, Floats]:
    """The contact rate that gives the country's prevalence, and the state it leads to today.

    The past is run for a grid of rates at once, under mean coverage, and interpolated.
    """
    if min(nation.hiv_year, nation.start) < FIRST_YEAR + 5:
        raise Unsuited(f"its epidemic begins in {FIRST_YEAR}, too late for these data")
    none, ones = Programme(effects=Protection(efficacy)), np.ones_like(CONTACT_RATES)
    coverage = nation.coverage[0].mean() * ones
    state = compartments.seeded(preset, coverage)
    if preset.settled:
        state = compartments.simulate(
            preset, state, SETTLING, CONTACT_RATES, coverage, none, SETTLING_STEPS
        ).states[-1]
    states = {FIRST_YEAR: state}
    for year in range(FIRST_YEAR, max(nation.start, nation.hiv_year)):
        coverage = nation.coverage_at(year + 1).mean() * ones
        state = compartments.with_coverage(states[year], coverage)
        run = compartments.simulate(
            preset, state, range(year, year + 1), CONTACT_RATES, coverage, none
        )
        states[year + 1] = run.states[-1]
    reached = compartments.prevalence(states[nation.hiv_year])
    above = int(np.argmax(reached >= nation.prevalence))
    if above == 0:
        raise Unsuited(
            f"it can give a prevalence of {reached[0]:.2%} to {reached.max():.0%} in "
            f"{nation.hiv_year}, and the country's is {nation.prevalence:.2%}"
        )
    between = slice(above - 1, above + 1)
    surplus = (reached - nation.prevalence) * states[nation.hiv_year].sum((0, 1, 2))
    weights = np.array([surplus[above], -surplus[above - 1]]) / np.diff(surplus[between])
    today = states[nation.start][..., between] @ weights
    return float(CONTACT_RATES[between] @ weights), today[..., None]


def _holding(scenario: ScenarioSettings) -> ScenarioSettings:
    """Men circumcised before the scenario protect themselves and women with or without it."""
    return ScenarioSettings(
        coverage=0, efficacy=scenario.efficacy, effect_on_women=scenario.effect_on_women
    )


def _usual(today: float, settings: Settings) -> list[ScenarioSettings]:
    """Each level of coverage at two paces, then the first of them with one assumption changed."""
    years = target_year(settings) - settings.report_year
    levels = [level for level in sorted({*goals(settings), 0.9}) if level >= today + LEAST_GAIN]
    spans = sorted({years, min(2 * years, MOST_YEARS_AHEAD)})
    plain = [
        ScenarioSettings(coverage=level, years=span)
        for level in levels or [1.0]
        for span in (spans if levels else [years])
    ]
    changes: list[dict[str, float]] = [
        *({"efficacy": limit} for limit in dict.fromkeys(settings.planning.efficacy_limits)),
        {"effect_on_women": 0.3},
        {"healing_weeks": 6},
        {"extra_partners": 0.1},
    ]
    return plain + [plain[0].model_copy(update=change) for change in changes if levels]


def _name(scenario: ScenarioSettings) -> str:
    span = (
        f"in {scenario.years:g} year{'s' * (scenario.years != 1)}" if scenario.years else "at once"
    )
    words = [f"{100 * scenario.coverage:g}% {span}"]
    if scenario.efficacy is not None:
        words.append(f"protection of {scenario.efficacy:.0%}")
    if scenario.effect_on_women:
        words.append(f"women {scenario.effect_on_women:.0%} protected too")
    if scenario.healing_weeks:
        words.append(f"some sex during {scenario.healing_weeks:g} weeks of healing")
    if scenario.extra_partners:
        words.append(f"all circumcised men have {scenario.extra_partners:.0%} more partners")
    if scenario.condom_drop:
        words.append(f"all circumcised men use condoms {scenario.condom_drop:.0%} less")
    if scenario.include_infected is not None:
        words.append(f"men with HIV {'included' if scenario.include_infected else 'left out'}")
    return ", ".join(words)


def _programme(preset: Preset, batch: Sequence[ScenarioSettings], draws: int) -> Programme:
    def each(name: str) -> Floats:
        return np.repeat([float(getattr(scenario, name)) for scenario in batch], draws)

    infected = [
        preset.include_infected if s.include_infected is None else s.include_infected for s in batch
    ]
    return Programme(
        target=each("coverage"),
        years=each("years"),
        healing_years=each("healing_weeks") / WEEKS_A_YEAR,
        include_infected=np.repeat(infected, draws),
        effects=Protection(
            *map(each, ("efficacy", "effect_on_women", "extra_partners", "condom_drop"))
        ),
    )


def _value(
    run: Trajectory, comparison: Trajectory, horizon: int, adults: float, settings: Settings
) -> dict[str, Floats | Row]:
    costs = settings.planning.costs
    outcome = outcomes.compare(run, comparison, horizon, costs.discount_rate)
    # Rounding error is not an infection averted.
    operations, averted, paid_for, discounted = (adults * np.round(part, 12) for part in outcome)
    cost = costs.operation * paid_for
    per_operation = ratio(np.where(operations > 0, averted, 0), operations / 1000)
    return {
        "operations": operations,
        "infections_averted": averted,
        "operations_per_infection": ratio(operations, averted),
        "averted_per_1000_operations": per_operation if averted.any() else averted,
        "cost": cost,
        "cost_per_infection": {
            name: costs.operation * figure for name, figure in ratio(paid_for, discounted).items()
        },
        "net_saving": costs.lifetime_treatment * discounted - cost,
    }


def _epidemic(
    run: Trajectory, comparison: Trajectory, horizon: int, scenario: ScenarioSettings
) -> dict[str, Floats | Row]:
    men = run.states[horizon]
    coverage = men[CIRCUMCISED].sum((0, 1)) / men[MEN].sum((0, 1, 2))
    effects = scenario.efficacy or 0, scenario.effect_on_women, scenario.extra_partners
    return {
        "incidence": outcomes.incidence(run)[horizon - 1],
        "incidence_without": outcomes.incidence(comparison)[horizon - 1],
        **{
            f"incidence_fall_{sex}": outcomes.mean_incidence_fall(run, comparison, horizon, sex)
            for sex in outcomes.SEXES
        },
        "prevalence_fall": outcomes.prevalence_fall(run, comparison, horizon),
        "reproduction_number": outcomes.reproduction_number(coverage, *effects),
    }
