"""Proportions of a survey's men: the cells of a published table, or its records added up."""

from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from vmmc_atlas.model.arrays import N_AGES, Floats, Ints
from vmmc_atlas.model.observations.answers import Answer, factors
from vmmc_atlas.model.observations.base import Offset
from vmmc_atlas.model.observations.paths import Ending, Grid, Paths
from vmmc_atlas.model.process import Array


class Question(IntEnum):
    """A multinomial over types is a chain of the first three, each asked of fewer men."""

    STATUS = 0
    TYPE = 1
    BOTH_TYPES = 2
    MEDICAL_ALONE = 3  # for a table that gives nothing else
    TRADITIONAL_ALONE = 4


# What yes and no mean, and which of the survey's errors shifts their log odds.
_MEANING = {
    Question.STATUS: (Answer.CIRCUMCISED, Answer.UNCIRCUMCISED, "level"),
    Question.TYPE: (Answer.MEDICAL, Answer.TRADITIONAL_ONLY, "type"),
    Question.BOTH_TYPES: (Answer.BOTH, Answer.MEDICAL_ONLY, "both"),
    Question.MEDICAL_ALONE: (Answer.MEDICAL, Answer.NOT_MEDICAL, "level"),
    Question.TRADITIONAL_ALONE: (Answer.TRADITIONAL_ONLY, Answer.NOT_TRADITIONAL_ONLY, "level"),
}
_YES, _NO, _ERROR = (np.array(column) for column in zip(*_MEANING.values(), strict=True))


@dataclass(frozen=True)
class Proportions:
    """The effective numbers of men, aged `youngest` to `oldest`, who answered yes and no.

    They had lived the part `exposure` of their year of age. A `margin` repeats men who are counted
    by area in other terms. Its level is left free, so that it adds only how ages differ.
    """

    survey: Ints
    place: Ints
    year: Ints
    youngest: Ints
    oldest: Ints
    question: Ints
    margin: np.ndarray
    exposure: Floats
    yes: Floats
    no: Floats

    gauss_newton: ClassVar[bool] = True

    def __len__(self) -> int:
        return len(self.yes)

    def paths(self, grid: Grid) -> Paths:
        men = grid.men(self.place, self.year, self.youngest, self.oldest)
        where = men.row, men.area, men.step * N_AGES + men.age
        share, lived, question = men.share, self.exposure[men.row], self.question[men.row]
        return Paths.joined(
            [
                Paths.of(*where, end, share * factors(end, answer, np.array(True), lived), below)
                for answer, below in ((_YES[question], False), (_NO[question], True))
                for end in Ending
            ]
        )

    def asks(self, error: str, survey: int) -> np.ndarray:
        """Marks the survey's terms that this error shifts, margins aside."""
        return (self.survey == survey) & (_ERROR[self.question] == error) & ~self.margin

    def offsets(self, grid: Grid) -> list[Offset]:
        men = grid.men(self.place, self.year, self.youngest, self.oldest)
        where, error = (men.row, men.area, self.survey[men.row]), _ERROR[self.question[men.row]]
        shares = {name: men.share * (error == name) for name in ("level", "type", "both")}
        shares |= {f"{name}_margin": shares[name] * self.margin[men.row] for name in shares}
        return [Offset(name, *where, share) for name, share in shares.items()]

    @property
    def observed(self) -> tuple[np.ndarray, ...]:
        return self.yes, self.no

    @staticmethod
    def cost(predictor: Array, observed: tuple[Array, ...], log_noise: Array | None) -> Array:
        """The binomial's, with G as the log odds of yes."""
        yes, no = observed
        return yes * jnp.logaddexp(0, -predictor) + no * jnp.logaddexp(0, predictor)
