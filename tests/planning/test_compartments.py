"""The compartmental model.

Expected values are a separate implementation's, listed in docs/explanation/older-models.md.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vmmc_atlas.planning.methods import outcomes
from vmmc_atlas.planning.methods.compartments import (
    EXIT_RATE,
    FIRST_YEAR,
    Programme,
    Trajectory,
    prevalence,
    seeded,
    simulate,
    with_coverage,
)
from vmmc_atlas.planning.methods.presets import PRESETS
from vmmc_atlas.planning.methods.transmission import CIRCUMCISED, MEN, Protection

KISUMU = {"preset": PRESETS["alsallaq"], "contact": 1.861, "coverage": 0.25}
RAKAI = {"preset": PRESETS["alsallaq"], "contact": 0.505, "coverage": 0.16}
HALLETT = {"preset": PRESETS["hallett"], "contact": 2.467, "coverage": 0.1}


def trial(programme, years, *, preset, contact, coverage, runs=1, **step):
    """The years before the programme, then those with it and without it."""
    coverage = np.full(runs, coverage)
    none = Programme(effects=Protection(programme.effects.efficacy))
    earlier = range(FIRST_YEAR, years.start)
    before = simulate(preset, seeded(preset, coverage), earlier, contact, coverage, none, **step)
    start = before.states[-1]
    after = (
        simulate(preset, start, years, contact, coverage, p, **step) for p in (programme, none)
    )
    return before, *after


def operations_per_infection(run, comparison, horizon):
    outcome = outcomes.compare(run, comparison, horizon, 0)
    return outcome.operations / outcome.averted


def coverage_of(state):
    return state[CIRCUMCISED].sum((0, 1)) / state[MEN].sum((0, 1, 2))


def test_kisumu():
    effects = Protection(0.6, np.array([0, 0, 0.5, 0]), extra_partners=np.array([0, 0.2, 0, 0]))
    programme = Programme(rate=12, healing_years=np.array([0, 0, 0, 1 / 6]), effects=effects)
    before, *pair = trial(programme, range(2008, 2020), runs=4, **KISUMU)
    assert prevalence(before.states[1997 - FIRST_YEAR]) == pytest.approx(0.25, abs=0.005)
    adults, women = (100 * outcomes.prevalence_fall(*pair, 12, sex) for sex in ("adults", "women"))
    assert adults == pytest.approx([17.7, 9.4, 25.4, 17.4], abs=0.5)
    assert women[:2] == pytest.approx([8.5, -0.5], abs=0.5)
    assert operations_per_infection(*pair, 12)[0] == pytest.approx(7.2, abs=0.2)


def test_rakai():
    before, *pair = trial(Programme(rate=12), range(2008, 2020), **RAKAI)
    around_2008 = (outcomes.incidence(before)[-1] + outcomes.incidence(pair[1])[0]) / 2
    assert around_2008 == pytest.approx(0.012, abs=0.0005)
    assert 100 * outcomes.prevalence_fall(*pair, 12) == pytest.approx(33.2, abs=0.5)
    assert operations_per_infection(*pair, 12) == pytest.approx(11.1, abs=0.2)


def test_hallett():
    effects = Protection(
        0.6, np.array([0, 0, 0, 0, 0.3, 0]), condom_drop=np.array([0, 0, 0, 0, 0, 1])
    )
    targets = np.array([0.3, 0.5, 0.7, 0.9, 0.7, 0.7])
    programme = Programme(target=targets, include_infected=True, effects=effects)
    before, run, comparison = trial(programme, range(2007, 2058), runs=6, **HALLETT)
    assert prevalence(before.states[-1]) == pytest.approx(0.20, abs=0.005)
    ratio = outcomes.incidence(run)[-1] / outcomes.incidence(comparison)[-1]
    assert 100 * (1 - ratio) == pytest.approx([9.5, 19.9, 31.2, 44.7, 45.4, 2.9], abs=0.5)
    assert coverage_of(run.states[-1]) == pytest.approx(targets, abs=0.005)


def test_nagelkerke():
    """The runs are Botswana and Nyanza at 80%, then at 50%."""
    programme = Programme(rate=np.array([0.144, 0.121, 0.034, 0.029]))
    place = {"contact": np.array([2.343, 1.899, 2.343, 1.899]), "coverage": 0.1, "runs": 4}
    before, *pair = trial(programme, range(2200, 2300), preset=PRESETS["nagelkerke"], **place)
    assert prevalence(before.states[-1])[:2] == pytest.approx([0.30, 0.18], abs=0.005)
    fall = 100 * outcomes.prevalence_fall(*pair, 100)
    assert fall == pytest.approx([48.1, 63.8, 22.5, 34.6], abs=0.5)


def test_whites_cost_per_infection_averted():
    _, *pair = trial(Programme(target=0.75), range(2007, 2057), **KISUMU)
    totals = [outcomes.compare(*pair, horizon, 0.03) for horizon in (2, 10, 20, 50)]
    costs = [51 * each.discounted_operations[0] / each.discounted_averted[0] for each in totals]
    assert costs == pytest.approx([3330, 635, 414, 317], rel=0.03)
    assert 100 * outcomes.mean_incidence_fall(*pair, 50, "women") == pytest.approx(5, abs=0.5)


def test_grays_operations_per_infection_fall_short_of_his_19_to_58():
    programme = Programme(
        target=0.16 + 0.75 * 0.84, years=0, effects=Protection(np.array([0.7, 0.4]))
    )
    _, *pair = trial(programme, range(2008, 2018), runs=2, **RAKAI)
    # Our own figures, as docs/explanation/older-models.md reports them.
    assert operations_per_infection(*pair, 10) == pytest.approx([12, 22], abs=0.5)


def test_grays_reproduction_number():
    assert outcomes.reproduction_number() == pytest.approx(1.47, abs=0.005)
    assert outcomes.reproduction_number(1, 0.5, 0.5) == pytest.approx(1.4685 / 2)


PROGRAMMES = st.builds(
    Programme,
    target=st.floats(0, 1),
    years=st.sampled_from([0, 1, 5]),
    healing_years=st.sampled_from([0, 1 / 52, 1 / 13, 0.5]),
    include_infected=st.booleans(),
    effects=st.builds(
        Protection, st.floats(0, 1), st.floats(0, 1), st.floats(0, 2), st.floats(0, 1)
    ),
)
QUICK_HEALING = Programme(
    target=0.759,
    years=1,
    healing_years=1 / 13,
    include_infected=True,
    effects=Protection(0.91, 0.25, 2, 0.63),
)


@settings(max_examples=30)
@given(st.sampled_from(list(PRESETS)), st.floats(0.1, 20), st.floats(0, 1), PROGRAMMES)
@example("alsallaq", 7.07, 0.259, QUICK_HEALING)
def test_people_are_conserved_and_never_negative(name, contact, coverage, programme):
    preset, coverage = PRESETS[name], np.array([coverage])
    run = simulate(
        preset, seeded(preset, coverage), range(2004, 2010), contact, coverage, programme
    )
    people = run.states.sum((1, 2, 3))
    assert np.diff(people, axis=0) == pytest.approx(EXIT_RATE - run.exits, abs=1e-12)
    assert run.states.min() > -1e-12


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("healing_years", [0, 6 / 52, 0.5])
def test_no_extreme_programme_overdraws_a_compartment(name, healing_years):
    random = np.random.default_rng(0)
    coverage, target, contact, *effects = random.uniform(-0.1, 1.1, (7, 200)).clip(0, 1)
    programme = Programme(
        target=target,
        years=random.choice([0, 1, 5], 200),
        healing_years=healing_years,
        effects=Protection(*effects),
    )
    preset = PRESETS[name]
    start = seeded(preset, coverage)
    run = simulate(preset, start, range(2004, 2008), 0.1 + 20 * contact, coverage, programme)
    assert run.states.min() > -1e-12


@pytest.mark.parametrize("name", PRESETS)
def test_without_hiv_nobody_is_gained_or_lost(name):
    preset, coverage = PRESETS[name], np.array([0.3])
    preset = replace(preset, stage_years=(1e15,) * 4)
    programme = Programme(target=0.9, healing_years=0.1)
    run = simulate(preset, seeded(preset, coverage), range(2000, 2010), 2, coverage, programme)
    assert run.states[:, MEN].sum((1, 2, 3)) == pytest.approx(0.5, abs=1e-12)
    assert run.states.sum((1, 2, 3)) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("name", PRESETS)
def test_zero_efficacy_averts_nothing(name):
    programme = Programme(target=0.9, effects=Protection(efficacy=0))
    _, *pair = trial(programme, range(1990, 2000), preset=PRESETS[name], contact=2, coverage=0.2)
    outcome = outcomes.compare(*pair, 10, 0)
    assert outcome.operations > 0.2
    assert outcome.averted == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("name", PRESETS)
def test_convergence_as_the_step_shrinks(name):
    def averted(steps_a_year):
        place = {"preset": PRESETS[name], "contact": 2, "coverage": 0.2}
        programme = Programme(target=0.8, healing_years=1 / 6)
        _, *pair = trial(programme, range(1990, 2000), steps_a_year=steps_a_year, **place)
        return outcomes.compare(*pair, 10, 0).averted[0]

    usual, finer, finest = averted(10), averted(25), averted(50)
    assert abs(finer - finest) < abs(usual - finest) / 3
    assert usual == pytest.approx(finest, rel=0.005)


def test_runs_in_a_batch_do_not_affect_each_other():
    together = trial(Programme(target=np.array([0.5, 0.9])), range(1985, 1990), runs=2, **HALLETT)
    alone = trial(Programme(target=0.9), range(1985, 1990), **HALLETT)
    for field in Trajectory._fields:
        assert getattr(together[1], field)[..., 1:] == pytest.approx(getattr(alone[1], field))


@given(st.floats(0, 1), st.floats(0, 1))
def test_changing_coverage_moves_men_and_nothing_else(before, after):
    state = seeded(PRESETS["hallett"], np.array([before]))
    moved = with_coverage(state, after)
    assert coverage_of(moved) == pytest.approx(after, abs=1e-12)
    assert moved.sum(0) == pytest.approx(state.sum(0))
