"""Which effects the model has. An effect is a row of data; an option adds or drops a row."""

from dataclasses import replace
from functools import partial

import numpy as np

from vmmc_atlas.model.data import Data
from vmmc_atlas.model.effect import Effect
from vmmc_atlas.model.observations.tables import Proportions, Question
from vmmc_atlas.model.usual_ages import with_usual_ages
from vmmc_atlas.settings.model import ModelSettings

INTERCEPT_SD = 5.0
ABSENT_LOGIT = -25.0

# Assumptions. docs/explanation/model.md gives the reason for each.
OWN_AREA_SD = 0.5
COUNT_BIAS_SD, AREA_BIAS_SD = 0.25, 0.1  # of the log of reported over true counts
# The mean and sd of the logit of the uptake of a second circumcision, over that of a first. Without
# counts or men who report both, only shifts between types suggest any, and those are often errors.
SECOND_UPTAKE, UNSEEN_SECOND_UPTAKE = (-1.5, 1.0), (-3.0, 0.5)
# The typical and the largest σ of surveys' errors, in log odds. Without a limit these effects would
# stand in for whatever the model fits badly.
LEVEL_ERROR, TYPE_ERROR, AREA_ERROR = (0.05, 0.25), (0.1, 0.25), (0.2, 0.5)
BOTH_ERROR = 0.1  # it has no limit, so that reports of both types cannot move total coverage
MARGIN_SD = 2.0
STEEPEST_SLOPE, LEAST_SLOPE = 0.25, 0.04  # of a share of men against its log odds

Rows = list[tuple[bool, Effect]]


def choose_effects(settings: ModelSettings, data: Data) -> tuple[Effect, ...]:
    rows = _process(settings, data) + _reporting(settings, data) + _survey_errors(settings, data)
    effects = tuple(effect for wanted, effect in rows if wanted)
    return effects if settings.is_paper else with_usual_ages(effects, data)


def _process(settings: ModelSettings, data: Data) -> Rows:
    # With neither types nor counts nothing tells the two processes apart, so one stands for both.
    two_processes = data.typed or len(data.counts) > 0
    trend = settings.traditional_trend if two_processes else "none"
    second = settings.second_circumcisions and data.typed
    seen = len(data.counts) > 0 or Question.BOTH_TYPES in data.proportions.question
    uptake, uptake_sd = SECOND_UPTAKE if seen else UNSEEN_SECOND_UPTAKE
    by_area = partial(Effect, spatial=settings.spatial_interactions)
    # Beside what neighbours share, an area has a level of its own. The paper's areas do not.
    own = partial(Effect, axes=("area",), sums_over="area", typical_sd=OWN_AREA_SD, spatial=False)
    ours = not settings.is_paper
    return [
        (two_processes, Effect("tmic.intercept", fixed_sd=INTERCEPT_SD)),
        (not two_processes, Effect("tmic.intercept", fixed_sd=0.01, mean=ABSENT_LOGIT)),
        (two_processes, Effect("tmic.age", ("age",), sums_over="age")),
        (two_processes, Effect("tmic.area", ("area",), sums_over="area")),
        (two_processes and ours, own("tmic.own_area")),
        (two_processes, by_area("tmic.area_age", ("area", "age"), sums_over="age")),
        (trend != "none", Effect("tmic.year", ("year",), sums_over="year")),
        (trend == "area", by_area("tmic.area_year", ("area", "year"), sums_over="year")),
        (True, Effect("child.intercept", fixed_sd=INTERCEPT_SD)),
        (True, Effect("child.age", ("age",), sums_over="age")),
        (True, Effect("child.area", ("area",), sums_over="area")),
        (ours, own("child.own_area")),
        (True, by_area("child.area_age", ("area", "age"), sums_over="age")),
        (settings.child_trend, Effect("child.year", ("year",), sums_over="year")),
        (True, Effect("adult.intercept", fixed_sd=INTERCEPT_SD)),
        (True, Effect("adult.age", ("age",), sums_over="age")),
        (True, Effect("adult.year", ("year",), sums_over="year")),
        (True, Effect("adult.area", ("area",), sums_over="area")),
        (ours, own("adult.own_area")),
        (True, Effect("adult.age_year", ("year", "age"), sums_over="age")),
        (True, by_area("adult.area_age", ("area", "age"), sums_over="age")),
        (True, by_area("adult.area_year", ("area", "year"), sums_over="year")),
        (len(data.shares.year) > 0, Effect("share.area_year", ("area", "year"), fixed_sd=1.0)),
        (second, Effect("second.intercept", fixed_sd=uptake_sd, mean=uptake)),
    ]


def _reporting(settings: ModelSettings, data: Data) -> Rows:
    biased, sd = settings.count_bias and len(data.counts) > 0, settings.population_uncertainty
    paper, ours = biased and settings.is_paper, biased and not settings.is_paper
    # Reporting errors and travel make neighbours' counts differ as often as agree.
    by_area = partial(Effect, "count.area", ("area",), sums_over="area", spatial=False)
    return [
        (paper, Effect("count.intercept", fixed_sd=COUNT_BIAS_SD)),
        (paper, by_area()),
        # With a σ of its own, a large bias costs little, and the counts give way to the surveys.
        (ours, Effect("count.intercept", typical_sd=COUNT_BIAS_SD)),
        # National counts cannot tell areas apart, and would let this σ explain anything.
        (ours and data.counted_locally, by_area(typical_sd=AREA_BIAS_SD)),
        (sd > 0, Effect("count.population", fixed_sd=sd / 2)),
        (sd > 0, Effect("count.area_population", ("area",), fixed_sd=sd)),
    ]


def _type_scale(cells: Proportions, survey: int) -> float:
    """So that a unit of error changes the type of the same share of men in every survey."""
    asked = cells.asks("type", survey)
    if not asked.any():
        return 0.0
    yes, no = (np.bincount(cells.place[asked], men[asked]) for men in (cells.yes, cells.no))
    everyone = (cells.yes + cells.no)[cells.asks("level", survey)].sum()
    slope = (yes * no / np.maximum(yes + no, 1)).sum() / max(everyone, (yes + no).sum())
    return STEEPEST_SLOPE / max(float(slope), LEAST_SLOPE)


def _survey_errors(settings: ModelSettings, data: Data) -> Rows:
    erring, margins = settings.survey_errors, bool(data.proportions.margin.any())
    asks_both = Question.BOTH_TYPES in data.proportions.question

    def error(name: str, axes: tuple[str, ...], sds: tuple[float, float]) -> Effect:
        return Effect(name, axes, typical_sd=sds[0], largest_sd=sds[1], spatial=False)

    # Data tell only how surveys differ. Left free, the error that they share would stand in for
    # whatever the model fits badly. `add_shared_errors` brings it back into the draws.
    in_level = error("level.survey", ("survey",), LEVEL_ERROR)
    in_type = error("type.survey", ("survey",), TYPE_ERROR)
    surveys = range(len(data.surveys))
    level_scales = tuple(float(data.proportions.asks("level", k).any()) for k in surveys)
    type_scales = tuple(_type_scale(data.proportions, k) for k in surveys)
    return [
        (erring, replace(in_level, survey_scales=level_scales)),
        (erring, error("level.area_survey", ("area", "survey"), AREA_ERROR)),
        (erring and data.typed, replace(in_type, survey_scales=type_scales)),
        (erring and data.typed, error("type.area_survey", ("area", "survey"), AREA_ERROR)),
        (erring and asks_both, Effect("both.survey", ("survey",), typical_sd=BOTH_ERROR)),
        *(
            (margins, Effect(f"{name}_margin.{'_'.join(axes)}", axes, fixed_sd=MARGIN_SD))
            for name in ("level", "type")
            for axes in (("survey",), ("area", "survey"))
        ),
    ]
