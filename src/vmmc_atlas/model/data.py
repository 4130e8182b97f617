"""What the model is given, as plain arrays."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from vmmc_atlas.model.arrays import Floats, Ints


class Answer(IntEnum):
    """What a survey record says of a man."""

    UNCIRCUMCISED = 0
    TRADITIONAL = 1
    MEDICAL = 2
    CIRCUMCISED = 3


@dataclass(frozen=True)
class Records:
    """Weighted survey records. Each follows a cohort up to the cell (`age`, `year`).

    A circumcision happened at some age from `earliest` to `age`. Only the part `exposure` of the
    last year of age was lived.
    """

    place: Ints
    year: Ints
    age: Ints
    earliest: Ints
    answer: Ints
    exposure: Floats
    weight: Floats

    @property
    def mostly_undated(self) -> bool:
        """Whether most men of one type, or most circumcised men, give no exact age."""
        undated = np.bincount(self.answer, self.weight * (self.earliest < self.age), len(Answer))
        everyone = np.bincount(self.answer, self.weight, len(Answer))
        circumcised = slice(Answer.TRADITIONAL, None)
        kinds = [Answer.TRADITIONAL, Answer.MEDICAL]
        return bool(
            np.any(2 * undated[kinds] > everyone[kinds])
            or 2 * undated[circumcised].sum() > everyone[circumcised].sum()
        )


@dataclass(frozen=True)
class Counts:
    """Programme counts for ages `youngest` to `oldest`: of MMC-nT, of MMC-T, or of both."""

    place: Ints
    year: Ints
    youngest: Ints
    oldest: Ints
    outside_initiation: np.ndarray
    in_initiation: np.ndarray
    count: Floats


@dataclass(frozen=True)
class Shares:
    """Normal priors on the logit of the medical share of initiation, where there is one."""

    area: Ints
    year: Ints
    logit_mean: Floats
    logit_sd: Floats


@dataclass(frozen=True)
class Data:
    """`places` lists the modelled areas in each place that a record or count refers to."""

    neighbours: Ints  # [border, 2]
    population: Floats  # [area, year from first_year, age]
    places: tuple[Ints, ...]
    records: Records
    counts: Counts
    shares: Shares

    @property
    def n_areas(self) -> int:
        return len(self.population)

    @property
    def typed(self) -> bool:
        """False where men are circumcised but none says how."""
        answers = set(self.records.answer.tolist())
        return Answer.CIRCUMCISED not in answers or bool(
            {Answer.TRADITIONAL, Answer.MEDICAL} & answers
        )
