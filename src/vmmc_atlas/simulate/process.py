"""A made-up country's circumcisions, for testing estimates against a known truth.

The process is the model's, but its probabilities are not drawn from the model's prior: they come
from parametric age curves, Gaussian fields over the map and a noisy programme. A fit is thus
tested on a truth that it can only approximate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

from vmmc_atlas.model.arrays import N_AGES, Floats, Ints

AGES = np.arange(N_AGES)
PROGRAMME_AGE = 10
DECLINE_YEARS = 45
YEARS_TO_MEDICAL_INITIATION = 3  # from the programme's start
MMC_NT, TMC, MMC_T = range(3)
UNCIRCUMCISED = -1


@dataclass(frozen=True)
class Practice:
    """How men are circumcised in a typical district.

    `traditional`, `infant` and `background` are lifetime chances, each if nothing came first.
    """

    traditional: float = 0.25
    initiation_age: float = 15
    decline: float = 0  # fall in the logit of `traditional` a decade, over the last 45 years
    infant: float = 0.03  # medical, in early childhood
    background: float = 0.06  # medical, later and without a programme
    programme: float = 0.08  # yearly hazard at the most popular age, at full scale
    programme_start: int = 2011
    surge_year: int | None = None  # a campaign quadruples the programme in this year
    repeat: float = 0  # medical uptake by the traditionally circumcised, relative to the rest
    medical_initiation: float = 0  # share of initiation that the programme makes medical
    spread: float = 1  # scales every difference between districts


class TrueProcess(NamedTuple):
    """Yearly probabilities by [area, year, age], from the birth of the oldest man of interest."""

    years: range
    traditional: Floats
    medical: Floats
    share: Floats  # [area, year]
    repeat: float


class Flows(NamedTuple):
    """What a process implies, as shares of each cohort.

    `incidence` and `coverage` are by [type, area, year, age] and count a man's first circumcision.
    `repeats`, by [area, year, age], are medical circumcisions that follow a traditional one, and
    `repeated` are the men who have had one.
    """

    incidence: Floats
    coverage: Floats
    repeats: Floats
    repeated: Floats


class Histories(NamedTuple):
    """Men's histories up to their interview."""

    type: Ints  # MMC_NT, TMC, MMC_T or UNCIRCUMCISED
    age: Ints  # at circumcision; meaningless if uncircumcised
    lived: Floats  # the part of the current year of age


def draw_process(
    practice: Practice, places: Floats, years: range, rng: np.random.Generator
) -> TrueProcess:
    """A process for districts at `places` [area, 2], complete for everyone alive in `years`."""
    years = range(years.start - N_AGES + 1, years.stop)
    year = np.array(years)[:, None]
    fields = practice.spread * _spatial_fields(places, 9, rng)[:, :, None, None]
    level, timing, slope, infant, background, uptake, lag, appeal, share = fields

    decades = np.maximum(year - (years[-1] - DECLINE_YEARS), 0) / 10
    fall = practice.decline * np.exp(0.25 * slope) * decades
    initiated = expit(logit(practice.traditional) + level - fall)
    initiation = _bump(practice.initiation_age * np.exp(0.08 * timing), 0.25)
    traditional = -np.log1p(-initiated) * initiation

    infancy = np.exp(-AGES / 2.5) * (1 - np.exp(-1 / 2.5))
    medical = -np.log1p(-practice.infant) * np.exp(0.5 * infant) * infancy
    medical = medical - np.log1p(-practice.background) * np.exp(0.4 * background) * _bump(18, 0.45)

    running = year - practice.programme_start
    scale = (running >= 0) * expit(running - 2.5 - 0.8 * lag) * np.exp(0.4 * uptake)
    scale *= np.exp(rng.normal(0, 0.12, year.shape) + rng.normal(0, 0.2, scale.shape))
    scale *= np.where(year == practice.surge_year, 4, 1)
    popular_age = (17 - 0.3 * np.clip(running, 0, 10)) * np.exp(0.06 * appeal)
    clients = _bump(popular_age, 0.45) * (AGES >= PROGRAMME_AGE)
    medical = medical + practice.programme * scale * clients / clients.max(-1, keepdims=True)

    shares = (running >= YEARS_TO_MEDICAL_INITIATION) * expit(
        logit(practice.medical_initiation) + 0.3 * share
    )
    return TrueProcess(
        years, -np.expm1(-traditional), -np.expm1(-medical), shares[..., 0], practice.repeat
    )


def flows(process: TrueProcess) -> Flows:
    """Follow every cohort exactly. The first 59 years hold cohorts that are not yet complete."""
    incidence = np.zeros((3, *process.medical.shape))
    coverage = np.zeros_like(incidence)
    repeats, repeated = np.zeros((2, *process.medical.shape))
    entering = np.zeros_like(coverage[:, :, 0])
    only_traditional = np.zeros_like(repeats[:, 0])
    for t in range(len(process.years)):
        traditional, medical = process.traditional[:, t], process.medical[:, t]
        share = process.share[:, t, None]
        chances = [medical * (1 - traditional), traditional * (1 - share), traditional * share]
        incidence[:, :, t] = np.maximum(1 - entering.sum(0), 0) * np.stack(chances)
        coverage[:, :, t] = entering + incidence[:, :, t]
        repeats[:, t] = only_traditional * process.repeat * medical
        repeated[:, t] = coverage[TMC, :, t] - (
            only_traditional - repeats[:, t] + incidence[TMC, :, t]
        )
        entering = _a_year_older(coverage[:, :, t])
        only_traditional = _a_year_older(only_traditional - repeats[:, t] + incidence[TMC, :, t])
    return Flows(incidence, coverage, repeats, repeated)


def follow_men(
    process: TrueProcess, year: int, area: Ints, age: Ints, rng: np.random.Generator
) -> Histories:
    """Follow men of these areas and ages from birth to an interview in `year`."""
    lived = rng.random(len(age))
    kind = np.full(len(age), UNCIRCUMCISED)
    when = np.zeros(len(age), dtype=np.int64)
    for a in AGES:
        men = np.flatnonzero((kind == UNCIRCUMCISED) & (age >= a))
        i, t = area[men], year - process.years.start - age[men] + a
        initiation, method, clinic, moment = rng.random((4, len(men)))
        initiated = initiation < process.traditional[i, t, a]
        happens = initiated | (clinic < process.medical[i, t, a])
        seen = happens & ((age[men] > a) | (moment < lived[men]))
        by_rite = np.where(method < process.share[i, t], MMC_T, TMC)
        kind[men[seen]] = np.where(initiated, by_rite, MMC_NT)[seen]
        when[men[seen]] = a
    return Histories(kind, when, lived)


def second_ages(
    process: TrueProcess, year: int, area: Ints, age: Ints, men: Histories, rng: np.random.Generator
) -> Ints:
    """The age of each man's medical operation after a traditional one, or -1 if he had none."""
    when = np.full(len(age), -1)
    for a in AGES:
        able = np.flatnonzero((men.type == TMC) & (men.age < a) & (a <= age) & (when < 0))
        chance = (
            process.repeat
            * process.medical[area[able], year - process.years.start - age[able] + a, a]
        )
        seen = np.where(age[able] == a, men.lived[able], 1)
        when[able[rng.random(len(able)) < chance * seen]] = a
    return when


def draw_population(n_areas: int, years: range, rng: np.random.Generator) -> Floats:
    """Men by [area, year, age]: young, growing, and about 150,000 to a district."""
    size, steepness, growth = rng.normal(size=(3, n_areas, 1, 1))
    elapsed = np.arange(len(years))[:, None]
    pyramid = np.exp(-(0.03 + 0.004 * steepness) * AGES)
    return np.round(5000 * np.exp(0.5 * size + (0.02 + 0.005 * growth) * elapsed) * pyramid)


def _spatial_fields(places: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Standard normal values by [field, area], alike over two or three districts' distance."""
    distance = cdist(places, places)
    spacing = np.median(np.sort(distance)[:, 1]) if len(places) > 1 else 1.0
    covariance = 0.8 * np.exp(-0.5 * (distance / (1.5 * spacing)) ** 2) + 0.2 * np.eye(len(places))
    return rng.normal(size=(count, len(places))) @ np.linalg.cholesky(covariance).T


def _bump(peak: Floats | float, width: float) -> Floats:
    """A bell in log age that sums to one over ages."""
    curve = np.exp(-0.5 * (np.log((AGES + 0.5) / (peak + 0.5)) / width) ** 2)
    return curve / curve.sum(-1, keepdims=True)


def _a_year_older(by_age: Floats) -> Floats:
    return np.concatenate([np.zeros_like(by_age[..., :1]), by_age[..., :-1]], axis=-1)
