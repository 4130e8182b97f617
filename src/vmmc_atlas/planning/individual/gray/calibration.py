"""Tuning exposure and treatment to the place's figures, and then checking on new random numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd

from vmmc_atlas.planning.individual.gray.counting import take_census
from vmmc_atlas.planning.individual.gray.epidemic import ReplicateBatch
from vmmc_atlas.planning.individual.gray.programmes import Run
from vmmc_atlas.planning.individual.gray.setting import (
    PAPER_YEARS,
    PREVALENCE,
    WITH_INFECTED_PARTNER,
    Band,
    Community,
)
from vmmc_atlas.planning.individual.interface import (
    BASELINE,
    Calibration,
    CalibrationCheck,
    RunStage,
    Study,
)

PEOPLE_IN_A_BATCH = 250_000
REPLICATES_BY_ROUND, REPLICATES_TO_CHECK = (25, 25, 25, 50, 100, 150), 150
TREND, CURVE, GAP = "exposure_trend", "exposure_curve", "treatment_gap"
HIGHEST_EXPOSURE = 20  # an epidemic that needs more is not one that these couples can carry
LIMITS = {TREND: 0.15, CURVE: 0.02}  # in the log of exposure: for a year, and for a year squared
DAMPING = 0.8  # more infections bring yet more, so a full step would overshoot
PERIOD = 5
ADULTS = Band("both", "15-49")

INCIDENCE_TOLERANCE = PREVALENCE_TOLERANCE = 0.2  # as shares of the target
SHARE_TOLERANCE = 0.05  # for treatment and circumcision
# Gray et al. 2001, Lancet 357: 1149. Its 95% interval is 0.0008 to 0.0015.
RISK_PER_ACT, RISK_TOLERANCE = 0.0011, 0.0003

_RATIOS = {
    "incidence": ("infections", "at_risk"),
    "prevalence": ("infected", "people"),
    "treatment": ("treated", "infected"),
    "coverage": ("circumcised", "people"),
    "risk_per_act": ("infections", "discordant_acts"),
    "infected_partner": ("concordant", "couples"),
}


class Stream(IntEnum):
    """Each use has random numbers of its own."""

    TUNING = 0
    CHECKING = 1
    GRID = 2
    PULSES = 3


def batches(
    study: Study, tuned: Mapping[str, float], runs: Sequence[Run], years: int, stream: Stream
) -> list[ReplicateBatch]:
    setting, size = Community.of(study), max(PEOPLE_IN_A_BATCH // study.people, 1)
    by_band = sum(tuned[band.name] * band.cells for band in setting.bands)
    by_year = np.exp(sum(tuned[name] * shape for name, shape in _shapes(setting).items()))
    exposure = np.multiply.outer(by_year, by_band)
    replicates = tuple(range(study.replicates))
    return [
        ReplicateBatch(
            setting,
            exposure,
            tuned.get(GAP, 1),
            runs,
            years,
            study.people,
            replicates[first : first + size],
            (study.seed, int(stream), first),
        )
        for first in replicates[::size]
    ]


def calibrate(study: Study, run: RunStage) -> Calibration:
    setting = Community.of(study)
    baseline = [Run(BASELINE, study.efficacy, study.effect_on_women)]

    def census(stage: str, tuned: Mapping[str, float], stream: Stream, most: int) -> pd.DataFrame:
        smaller = replace(study, replicates=min(study.replicates, most))
        jobs = batches(smaller, tuned, baseline, setting.years, stream)
        return _with_targets(pd.concat(run(stage, take_census, jobs), ignore_index=True), setting)

    tuned = {band.name: 1.0 for band in setting.bands} | dict.fromkeys(LIMITS, 0.0)
    if setting.ahead("treatment").any():
        tuned[GAP] = 1.0
    for done, most in enumerate(REPLICATES_BY_ROUND, 1):
        stage = f"calibration, round {done} of {len(REPLICATES_BY_ROUND)}"
        tuned = _improved(tuned, census(stage, tuned, Stream.TUNING, most), setting)
    found = census("checking the calibration", tuned, Stream.CHECKING, REPLICATES_TO_CHECK)
    return Calibration(
        tuned, list(_in_country(found, setting) if study.country else _in_rakai(found))
    )


def _shapes(setting: Community) -> dict[str, np.ndarray]:
    """A line and a parabola over the years. Both have a mean of 0, and they are orthogonal."""
    line = np.arange(setting.years) - (setting.years - 1) / 2
    return {TREND: line, CURVE: line**2 - np.mean(line**2)}


def _with_targets(census: pd.DataFrame, setting: Community) -> pd.DataFrame:
    """Adds the infections, and the people untreated, that the place's rates would give."""
    cell = census["year"], census["sex"], census["group"]
    return census.assign(
        wanted_infections=census["at_risk"] * setting.ahead("incidence")[cell],
        untreated=census["infected"] - census["treated"],
        wanted_untreated=census["infected"] * (1 - setting.ahead("treatment")[cell]),
    )


def _improved(
    tuned: Mapping[str, float], census: pd.DataFrame, setting: Community
) -> dict[str, float]:
    """Each value moves by its own shortfall. One added to each count steadies the small ones."""

    def shortfall(rows: pd.DataFrame, count: str) -> float:
        return float((rows[f"wanted_{count}"].sum() + 1) / (rows[count].sum() + 1))

    better = {
        band.name: min(
            tuned[band.name] * shortfall(_within(census, band), "infections") ** DAMPING,
            HIGHEST_EXPOSURE,
        )
        for band in setting.bands
    }
    yearly = [shortfall(rows, "infections") for _, rows in census.groupby("year")]
    for name, shape in _shapes(setting).items():
        step = DAMPING * (shape @ np.log(yearly)) / (shape @ shape)
        better[name] = float(np.clip(tuned[name] + step, -LIMITS[name], LIMITS[name]))
    if GAP in tuned:
        # Older people have had longer to start treatment, and would hide a shortfall in the rest.
        better[GAP] = tuned[GAP] * shortfall(_within(census, ADULTS), "untreated")
    return better


def _within(census: pd.DataFrame, band: Band) -> pd.DataFrame:
    return census[band.cells[census["sex"], census["group"]]]


def _measured(census: pd.DataFrame, measure: str, band: Band) -> tuple[float, float]:
    """A ratio of sums, and its standard error over the replicates."""
    top, bottom = _within(census, band).groupby("replicate")[list(_RATIOS[measure])].sum().T.values
    ratio = top.sum() / max(bottom.sum(), 1)
    error = (top - ratio * bottom).std(ddof=1) * np.sqrt(len(top)) / max(bottom.sum(), 1)
    return float(ratio), float(error)


def _check(
    census: pd.DataFrame,
    measure: str,
    target: float,
    tolerance: float | None,
    band: Band,
    year: int | None = None,
) -> CalibrationCheck:
    simulated, error = _measured(census, measure, band)
    return CalibrationCheck(measure, target, simulated, tolerance, band.sex, band.ages, year, error)


def _incidence(census: pd.DataFrame, band: Band, year: int | None = None) -> CalibrationCheck:
    rows = _within(census, band)
    target = float(rows["wanted_infections"].sum() / rows["at_risk"].sum())
    return _check(census, "incidence", target, INCIDENCE_TOLERANCE * target, band, year)


def _in_rakai(census: pd.DataFrame) -> Iterator[CalibrationCheck]:
    yield _incidence(census, ADULTS)
    yield _check(census, "risk_per_act", RISK_PER_ACT, RISK_TOLERANCE, ADULTS)
    yield _check(census, "infected_partner", WITH_INFECTED_PARTNER, SHARE_TOLERANCE, ADULTS)
    yield _check(census, "prevalence", PREVALENCE, None, ADULTS)


def _in_country(census: pd.DataFrame, setting: Community) -> Iterator[CalibrationCheck]:
    """The targets for incidence and treatment are the place's rates, at the simulated ages.

    Incidence is checked over five years at a time, and each check is named by the middle one.
    """
    place = setting.place
    for sex in ("men", "women"):
        for ages in ("15-24", "25-49"):
            yield _incidence(census, Band(sex, ages))
    for period, rows in census.groupby(census["year"] // PERIOD):
        yield _incidence(rows, ADULTS, place.start_year + PERIOD * int(period) + PERIOD // 2)
    later, year = census[census["year"] == PAPER_YEARS], place.start_year + PAPER_YEARS
    for sex in ("men", "women"):
        target = place.mean("prevalence", year, sex)
        # Beyond the input's years, prevalence is only held level, and is no test of the model.
        tolerance = PREVALENCE_TOLERANCE * target if year <= place.last_prevalence else None
        yield _check(later, "prevalence", target, tolerance, Band(sex, "15-49"), year)
    rows = _within(later, ADULTS)
    target = 1 - rows["wanted_untreated"].sum() / max(rows["infected"].sum(), 1)
    yield _check(later, "treatment", float(target), SHARE_TOLERANCE, ADULTS, year)
    men = Band("men", "15-49")
    yield _check(later, "coverage", place.mean("coverage", year), SHARE_TOLERANCE, men, year)
