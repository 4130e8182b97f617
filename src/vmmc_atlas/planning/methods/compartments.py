"""One compartmental model of HIV by sex, risk group, stage and circumcision.

Many runs advance together along the last axis; `transmission` describes the state.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.methods.presets import Preset
from vmmc_atlas.planning.methods.transmission import (
    ACUTE,
    CIRCUMCISED,
    HEALING,
    INFECTED,
    LATE,
    LATENT,
    LEAST_DIVISOR,
    MEN,
    SUSCEPTIBLE,
    TREATED,
    UNCIRCUMCISED,
    WOMEN,
    PerRun,
    Protection,
    Transmission,
)

FIRST_YEAR = 1980
SEED = 0.01
EXIT_RATE = 1 / 35
CATCH_UP_RATE = 12
ROUNDING = 1e-15
SHORTEST_STEP = 1e-3  # years
STEPS_A_YEAR = 10
INSTANT = 1e-9  # years
FEWEST_WAITING = 1e-12


@dataclass(frozen=True)
class Programme:
    """Eligible men are circumcised at a constant `rate`, and as fast as keeps up with a target.

    The target rises in a line, over `years`, from the coverage of those entering adulthood.
    """

    rate: PerRun = 0.0
    target: PerRun = 0.0
    years: PerRun = 5.0
    healing_years: PerRun = 0.0
    include_infected: bool | np.ndarray = False
    effects: Protection = Protection()


class Trajectory(NamedTuple):
    """`states` at each whole year, the first included. The others are totals within each year.

    `infections` and `years_at_risk` are by [year, sex (women, men), run].
    """

    states: Floats
    infections: Floats
    years_at_risk: Floats
    operations: Floats
    exits: Floats


def disease_free(preset: Preset, coverage: Floats) -> Floats:
    """One adult in all, for each run's coverage."""
    state = np.zeros((4, len(preset.men), 5, len(coverage)))
    state[WOMEN, :, SUSCEPTIBLE] = preset.women[:, None] / 2
    state[UNCIRCUMCISED, :, SUSCEPTIBLE] = np.outer(preset.men, 1 - coverage) / 2
    state[CIRCUMCISED, :, SUSCEPTIBLE] = np.outer(preset.men, coverage) / 2
    return state


def seeded(preset: Preset, coverage: Floats) -> Floats:
    """The state in FIRST_YEAR."""
    state = disease_free(preset, coverage)
    state[:, -1, LATENT] = SEED * state[:, -1, SUSCEPTIBLE]
    state[:, -1, SUSCEPTIBLE] *= 1 - SEED
    return state


def with_coverage(state: Floats, coverage: PerRun) -> Floats:
    """The same people, with men moved pro rata until this share of them is circumcised."""
    men = state[MEN].sum((0, 1, 2))
    uncircumcised, circumcised = state[UNCIRCUMCISED], state[CIRCUMCISED]
    gap = coverage * men - circumcised.sum((0, 1))
    gained = (
        uncircumcised * np.maximum(gap, 0) / np.maximum(uncircumcised.sum((0, 1)), LEAST_DIVISOR)
    )
    lost = circumcised * np.maximum(-gap, 0) / np.maximum(circumcised.sum((0, 1)), LEAST_DIVISOR)
    moved = state.copy()
    moved[UNCIRCUMCISED] += lost - gained
    moved[CIRCUMCISED] += gained - lost
    return moved


def prevalence(states: Floats, who: slice = slice(None)) -> Floats:
    """Of one state or a series of them, among the kinds in `who`."""
    people = states[..., who, :, :, :].sum((-4, -3))
    return people[..., INFECTED, :].sum(-2) / people.sum(-2)


def simulate(
    preset: Preset,
    state: Floats,
    years: range,
    contact: PerRun,
    coverage: Floats,
    programme: Programme,
    steps_a_year: int = STEPS_A_YEAR,
) -> Trajectory:
    """Advance through `years` by Heun's method, the programme starting with the first.

    `contact` scales every partnership rate; `coverage` is that of men entering adulthood.
    """
    derivative = _Derivative(preset, contact, coverage, programme, years.start, steps_a_year)
    step = 1 / derivative.steps_a_year
    states, totals = [state], np.zeros((len(years), 6, state.shape[-1]))
    for year, total in zip(years, totals, strict=True):
        for time in year + step * np.arange(derivative.steps_a_year):
            state, counted = _advance(derivative, time, state, step)
            total += counted
        states.append(state)
    return Trajectory(np.array(states), totals[:, 0:2], totals[:, 2:4], totals[:, 4], totals[:, 5])


def _advance(
    derivative: "_Derivative", time: float, state: Floats, step: float
) -> tuple[Floats, Floats]:
    """One step, taken in halves if it would overdraw a compartment, and what it counted."""
    change, counted = derivative.at(time, state)
    later_change, later_counted = derivative.at(time + step, state + step * change)
    after = state + step / 2 * (change + later_change)
    if after.min() < -ROUNDING and step > SHORTEST_STEP:
        halfway, first = _advance(derivative, time, state, step / 2)
        after, second = _advance(derivative, time + step / 2, halfway, step / 2)
        return after, first + second
    return after, step / 2 * (counted + later_counted)


class _Derivative:
    """The right-hand side of the differential equations."""

    def __init__(
        self,
        preset: Preset,
        contact: PerRun,
        coverage: Floats,
        programme: Programme,
        start: int,
        fewest_steps: int,
    ) -> None:
        runs = len(coverage)
        self.preset, self.programme = preset, programme
        self.coverage, self.start = coverage, start
        self.transmission = Transmission(preset, programme.effects, contact, runs)
        self.entry = EXIT_RATE * disease_free(preset, coverage)[:, :, SUSCEPTIBLE]
        self.shares = np.array([preset.women, *3 * [preset.men]])[:, :, None]
        self.eligible = np.ones((5, runs))
        self.eligible[INFECTED] = programme.include_infected
        healing_years = np.broadcast_to(programme.healing_years, runs)
        self.heals = healing_years > 0
        self.healing_rate = self.heals / np.maximum(healing_years, LEAST_DIVISOR)
        self.steps_a_year = max(fewest_steps, math.ceil(self.healing_rate.max()))
        self.idle = not any(map(np.any, (programme.rate, programme.target, self.heals)))

    def at(self, time: float, state: Floats) -> tuple[Floats, Floats]:
        """The state's rate of change, and the rates of what `Trajectory` counts."""
        sizes = state.sum(2)
        stage_rates = self._stage_rates(time)
        change = stage_rates @ state
        exits = -change.sum((0, 1, 2))
        change[:, :, SUSCEPTIBLE] += self.entry

        # The cap binds only at absurd contact rates, which would need ever shorter steps.
        hazard = np.minimum(self.transmission.hazard(state, sizes), self.steps_a_year)
        infections = hazard * state[:, :, SUSCEPTIBLE]
        change[:, :, SUSCEPTIBLE] -= infections
        change[:, :, ACUTE] += infections

        operations = 0 * exits if self.idle else self._circumcise(time, state, change)
        self._move_between_groups(state, sizes, change)
        infected, at_risk = infections.sum(1), state[:, :, SUSCEPTIBLE].sum(1)
        by_sex = infected[WOMEN], infected[MEN].sum(0), at_risk[WOMEN], at_risk[MEN].sum(0)
        return change, np.array([*by_sex, operations, exits])

    def _stage_rates(self, time: float) -> Floats:
        """Progression, treatment and leaving the population, as [to stage, from stage]."""
        ending = 1 / np.array(self.preset.stage_years)
        rates = np.diag(-EXIT_RATE - np.array([0, *ending]))
        rates[LATENT, ACUTE], rates[LATE, LATENT] = ending[:2]
        rates[TREATED, LATE] = ending[2] * self.preset.treated_share(time)
        return rates

    def _circumcise(self, time: float, state: Floats, change: Floats) -> Floats:
        programme = self.programme
        eligible = np.einsum("zisr,sr->zr", state[MEN], self.eligible)
        waiting = eligible[0] / eligible.sum(0)
        progress = np.minimum(
            (time - self.start + INSTANT) / np.maximum(programme.years, INSTANT), 1
        )
        target = self.coverage + (programme.target - self.coverage) * progress
        behind = np.maximum(target - (1 - waiting), 0) * (programme.target > self.coverage)
        rate = programme.rate + CATCH_UP_RATE * behind / np.maximum(waiting, FEWEST_WAITING)

        operated = state[UNCIRCUMCISED] * (rate * self.eligible)
        wounded = operated * self.heals - state[HEALING] * self.healing_rate
        change[UNCIRCUMCISED] -= operated
        change[HEALING] += wounded
        change[CIRCUMCISED] += operated - wounded
        return rate * eligible[0]

    def _move_between_groups(self, state: Floats, sizes: Floats, change: Floats) -> None:
        preset = self.preset
        if preset.turnover:
            redrawn = self.shares[..., None] * state.sum(1, keepdims=True)
            change += preset.turnover * (redrawn - state)
        if preset.rebalancing:
            of_sex = np.array([sizes[WOMEN], *3 * [sizes[MEN].sum(0)]])
            excess = of_sex - self.shares * of_sex.sum(1, keepdims=True)
            shortfall = np.maximum(-excess, 0)
            leaving = state * (preset.rebalancing * np.maximum(excess, 0) / of_sex)[:, :, None]
            arriving = shortfall / np.maximum(shortfall.sum(1, keepdims=True), LEAST_DIVISOR)
            change += arriving[:, :, None] * leaving.sum(1, keepdims=True) - leaving
