"""One row of the model's definition."""

from dataclasses import KW_ONLY, dataclass
from math import inf

Curve = tuple[tuple[int, float], ...]  # (age, logit), with straight lines between
# The axes that an effect can have, in the only order in which their values are stored.
SHAPES = (
    (), ("area",), ("year",), ("age",), ("survey",),
    ("area", "year"), ("area", "age"), ("area", "survey"), ("year", "age"),
)  # fmt: skip


@dataclass(frozen=True)
class Effect:
    """A Gaussian effect on one predictor, over the product of its axes.

    Its values sum to zero along `sums_over`, which can only be its inner axis. Its mean is
    `mean`, plus `curve` at each age. Its σ has an exponential prior with the mean `typical_sd`,
    which is cut off near `largest_sd`. With a `fixed_sd` its values are independent, and nothing
    is estimated.
    """

    name: str
    axes: tuple[str, ...] = ()
    _: KW_ONLY
    sums_over: str | None = None
    typical_sd: float = 1.0
    largest_sd: float = inf
    fixed_sd: float | None = None
    mean: float = 0.0
    curve: Curve = ()
    settled: tuple[float, float] | None = None  # σ and logit_rho, where no data could tell them
    spatial: bool = True  # whether neighbours are alike
    # For surveys' errors: the log odds that a unit adds in each survey, or 0 if it does not ask.
    # The likelihood sees only how those that ask differ from their mean.
    survey_scales: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.axes not in SHAPES:
            raise ValueError(f"{self.name}: its axes must be one of {SHAPES}.")
        if self.sums_over not in (None, *self.axes[-1:]):
            raise ValueError(f"{self.name} cannot sum to zero over {self.sums_over}.")

    @property
    def predictor(self) -> str:
        return self.name.partition(".")[0]

    @property
    def is_local(self) -> bool:
        """Whether each area has values of its own."""
        return "area" in self.axes
