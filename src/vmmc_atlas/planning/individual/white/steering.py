"""Keeping a country's baseline on the incidence of its HIV input, year by year."""

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.today.grid import TINY

GAIN = 0.7  # the share of a year's miss that the next year corrects, in logarithms
LARGEST_MISS = 3  # as a ratio: a larger one is corrected as if it were this
FEW_INFECTIONS = 5  # an age band with this many goes half by its own miss, and half by its sex's
RANGE = 10  # the ratio within which the factor stays of the fitted one


def steer(factor: Floats, fitted: float, infections: Floats, wanted: Floats) -> Floats:
    """The next year's factor on HIV's risk per contact. All arrays are by sex and age band.

    `infections` are those that `factor` gave in the last year, where `wanted` were the aim.
    """
    of_sex = wanted.sum(1, keepdims=True) / (infections.sum(1, keepdims=True) + TINY)
    miss = (wanted + FEW_INFECTIONS * of_sex) / (infections + FEW_INFECTIONS)
    change = np.clip(miss, 1 / LARGEST_MISS, LARGEST_MISS) ** GAIN
    return np.clip(factor * change, fitted / RANGE, fitted * RANGE)
