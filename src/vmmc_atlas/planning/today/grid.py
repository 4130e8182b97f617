"""The ages, sexes and horizons that the model works in."""

import numpy as np
from numpy.typing import NDArray

from vmmc_atlas.model.arrays import N_AGES

Draws = NDArray[np.float32]  # single precision halves the time, and is far finer than the model

MEN, WOMEN = 0, 1
AGES = 80  # people are followed to the end of age 79
WIDTH = 5
FIRST_AGE = 10
GROUP_STARTS = np.arange(FIRST_AGE, AGES, WIDTH)
GROUP_MIDDLES = GROUP_STARTS + WIDTH / 2
# Operations are valued at the ages for which the atlas has coverage.
OPERATION_GROUPS = tuple(f"{age}-{age + WIDTH - 1}" for age in range(FIRST_AGE, N_AGES, WIDTH))
N_OPERATION_GROUPS = len(OPERATION_GROUPS)
OLDEST_SERVED = 49
HORIZONS = (5, 10, 20, 30)
TINY = 1e-9


def sum_in_groups(by_age: np.ndarray, axis: int = 0) -> np.ndarray:
    """Replace an axis of single ages from 0 by five-year groups from 10-14."""
    grouped = (*by_age.shape[:axis], -1, WIDTH, *by_age.shape[axis + 1 :])
    from_first_age = (slice(None),) * axis + (slice(FIRST_AGE // WIDTH, None),)
    return by_age.reshape(grouped).sum(axis + 1)[from_first_age]


def survival(ages: np.ndarray) -> Draws:
    """1 − 0.002 − 0.0001·e^(0.08·age): an assumed chance of living another year without HIV.

    It is a Gompertz-Makeham curve.
    """
    return (1 - 0.002 - 0.0001 * np.exp(0.08 * ages)).astype(np.float32)
