import numpy as np
import pytest

from vmmc_atlas.simulate.process import (
    MMC_NT,
    TMC,
    Practice,
    TrueProcess,
    draw_process,
    flows,
    follow_men,
)

PLACES = np.array([[0.0, 0], [0, 1], [1, 0]])
YEARS = range(2008, 2020)
BUSY = Practice(traditional=0.6, decline=0.4, programme=0.2, medical_initiation=0.5, repeat=0.5)


def draw(practice, places=PLACES):
    return draw_process(practice, places, YEARS, np.random.default_rng(1))


def test_constant_probabilities_give_the_closed_form():
    shape = (1, 60, 60)
    process = TrueProcess(
        range(60), np.full(shape, 0.02), np.full(shape, 0.03), np.full(shape[:2], 0.25), 0.5
    )
    truth = flows(process)
    yearly = np.array([0.03 * 0.98, 0.02 * 0.75, 0.02 * 0.25])
    total = 1 - (0.98 * 0.97) ** np.arange(1, 61)
    assert truth.coverage[:, 0, -1] == pytest.approx(np.outer(yearly / yearly.sum(), total))
    initiated_at_one = 0.98 * 0.97 * 0.015
    waiting = [0, 0.015, 0.015 * (1 - 0.015) + initiated_at_one]
    assert truth.repeats[0, -1, :3] == pytest.approx(0.5 * 0.03 * np.array(waiting))


@pytest.mark.parametrize("age", [0, 15, 59])
def test_men_show_past_years_whole_and_their_own_part_of_this_one(age):
    process, n = draw(BUSY), 100_000
    truth = flows(process)
    men = follow_men(process, 2019, np.full(n, 2), np.full(n, age), np.random.default_rng(2))
    for half, lived in [(men.lived < 0.5, 0.25), (men.lived >= 0.5, 0.75)]:
        expected = truth.coverage[:, 2, -1, age] - (1 - lived) * truth.incidence[:, 2, -1, age]
        seen = np.array([np.mean(men.type[half] == kind) for kind in range(3)])
        assert np.all(np.abs(seen - expected) <= 4 * np.sqrt(expected / half.sum()))


def test_ages_at_circumcision_follow_the_cohort():
    process, n = draw(BUSY), 100_000
    men = follow_men(process, 2019, np.full(n, 1), np.full(n, 22), np.random.default_rng(3))
    ages = np.arange(22)
    for kind in (MMC_NT, TMC):
        expected = n * flows(process).incidence[kind, 1, ages - 23, ages]
        seen = np.bincount(men.age[men.type == kind], minlength=23)[:22]
        assert np.all(np.abs(seen - expected) <= 4 * np.sqrt(expected) + 1)


def test_a_decline_begins_decades_before_the_first_year():
    process = draw(Practice(traditional=0.7, decline=0.5, spread=0))
    lifetime = 1 - np.prod(1 - process.traditional[0], axis=-1)
    assert lifetime[process.years.index(1970)] == pytest.approx(0.7)
    assert lifetime[process.years.index(1994)] == pytest.approx(1 / (1 + 3 / 7 * np.e))


def test_a_surge_changes_one_year():
    usual, surge = draw(Practice()).medical, draw(Practice(surge_year=2018)).medical
    assert np.flatnonzero((usual != surge).any((0, 2))).tolist() == [usual.shape[1] - 2]
    assert np.all(surge[:, -2, 15] > 2.5 * usual[:, -2, 15])


def test_near_districts_are_alike_and_far_ones_are_not():
    line = np.column_stack([np.arange(300.0), np.zeros(300)])
    level = np.log(draw(Practice(), line).traditional[:, -1].sum(-1))
    assert np.corrcoef(level[1:], level[:-1])[0, 1] > 0.45
    assert abs(np.corrcoef(level[20:], level[:-20])[0, 1]) < 0.25
