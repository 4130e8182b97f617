"""Which effects the model has. An effect is a row of data; an option adds or drops a row."""

from dataclasses import dataclass
from functools import partial

from vmmc_atlas.settings.model import ModelSettings

INTERCEPT_SD = 5.0
COUNT_BIAS_SD = 0.25  # of the log of reported over true counts, nationally
ABSENT_LOGIT = -25.0


@dataclass(frozen=True)
class Effect:
    """A Gaussian effect on one predictor, over the product of its axes.

    The sum-to-zero term runs along the last axis. An effect with a `fixed_sd` has no
    hyperparameter and no such term.
    """

    name: str
    axes: tuple[str, ...] = ()
    fixed_sd: float | None = None
    mean: float = 0.0
    spatial: bool = True  # whether neighbours are alike

    @property
    def predictor(self) -> str:
        return self.name.partition(".")[0]

    @property
    def is_local(self) -> bool:
        """Whether each area has values of its own."""
        return "area" in self.axes


def choose_effects(
    settings: ModelSettings, *, typed: bool, counted: bool, shared: bool
) -> tuple[Effect, ...]:
    """The effects for these options and for data with types, programme counts and MMC-T shares."""
    # With neither types nor counts nothing tells the two processes apart, so one stands for both.
    two_processes = typed or counted
    trend = settings.traditional_trend if two_processes else "none"
    biased = counted and settings.count_bias
    by_area = partial(Effect, spatial=settings.spatial_interactions)
    rows = [
        (two_processes, Effect("tmic.intercept", fixed_sd=INTERCEPT_SD)),
        (not two_processes, Effect("tmic.intercept", fixed_sd=0.01, mean=ABSENT_LOGIT)),
        (two_processes, Effect("tmic.age", ("age",))),
        (two_processes, Effect("tmic.area", ("area",))),
        (two_processes, by_area("tmic.area_age", ("area", "age"))),
        (trend != "none", Effect("tmic.year", ("year",))),
        (trend == "area", by_area("tmic.area_year", ("area", "year"))),
        (True, Effect("child.intercept", fixed_sd=INTERCEPT_SD)),
        (True, Effect("child.age", ("age",))),
        (True, Effect("child.area", ("area",))),
        (True, by_area("child.area_age", ("area", "age"))),
        (settings.child_trend, Effect("child.year", ("year",))),
        (True, Effect("adult.intercept", fixed_sd=INTERCEPT_SD)),
        (True, Effect("adult.age", ("age",))),
        (True, Effect("adult.year", ("year",))),
        (True, Effect("adult.area", ("area",))),
        (True, Effect("adult.age_year", ("year", "age"))),
        (True, by_area("adult.area_age", ("area", "age"))),
        (True, by_area("adult.area_year", ("area", "year"))),
        (shared, Effect("share.area_year", ("area", "year"), fixed_sd=1.0)),
        (biased, Effect("count.intercept", fixed_sd=COUNT_BIAS_SD)),
        # Reporting errors and travel make neighbours' counts differ as often as agree.
        (biased, Effect("count.area", ("area",), spatial=False)),
    ]
    return tuple(effect for wanted, effect in rows if wanted)
