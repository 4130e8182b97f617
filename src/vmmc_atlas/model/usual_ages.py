"""An informative prior for a type of circumcision whose ages no survey gives.

Many patterns by age and year then fit equally well, and estimating their σs lets them follow the
surveys' noise. The values here are from a fit to Malawi's surveys, which do record ages, except
where docs/explanation/model.md says otherwise.
"""

from dataclasses import replace

import numpy as np

from vmmc_atlas.model.data import Data
from vmmc_atlas.model.effect import Curve, Effect
from vmmc_atlas.model.observations.tables import Question

FEWEST_RECALLING = 0.1  # the share of men who would give an age, below which this prior is used
INTERCEPT, INTERCEPT_SD = -5.0, 2.0
# Rites take place from infancy to the early twenties, so the curve is flat until then.
CURVES: dict[str, Curve] = {
    "tmic.age": ((19, 0.0), (24, -2.5), (29, -4.0), (39, -6.0)),
    "adult.age": ((14, 0.0), (44, -1.4)),
}
# σ and logit_rho.
BY_AGE = {
    "tmic.age": (2.0, 2.2),
    "tmic.area_age": (1.3, 2.9),
    "tmic.year": (0.3, 3.3),
    "tmic.area_year": (0.3, 3.3),
    "child.age": (1.3, 2.9),
    "child.area_age": (0.9, 3.0),
    "adult.age": (1.0, 3.2),
    "adult.age_year": (0.8, 3.2),
    "adult.area_age": (0.4, 3.3),
}
BY_YEAR = {"adult.year": (1.4, 3.3), "adult.area_year": (0.55, 3.3)}  # which local counts can tell


def with_usual_ages(effects: tuple[Effect, ...], data: Data) -> tuple[Effect, ...]:
    cells, recall = data.proportions, data.recall
    men = (cells.yes + cells.no)[cells.question != Question.TYPE].sum()
    recalled = {"tmic": recall.traditional, "child": recall.medical, "adult": recall.medical}
    # Men who are located only to a province cannot tell how its districts' patterns differ.
    located = np.array([len(members) == 1 for members in data.places])[recall.place]
    spreads = BY_AGE if data.counted_locally else BY_AGE | BY_YEAR

    def informed(effect: Effect) -> Effect:
        weights = recalled.get(effect.predictor)
        if (
            weights is None
            or (weights * (located | (not effect.is_local))).sum() >= FEWEST_RECALLING * men
        ):
            return effect
        if not effect.axes and not effect.mean:  # an intercept, unless its process is absent
            return replace(effect, mean=INTERCEPT, fixed_sd=INTERCEPT_SD)
        return replace(effect, curve=CURVES.get(effect.name, ()), settled=spreads.get(effect.name))

    return tuple(map(informed, effects))
