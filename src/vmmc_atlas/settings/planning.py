"""The `planning` section: targets, impact, costs and allocation."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from vmmc_atlas.settings.base import SettingsSection
from vmmc_atlas.settings.individual import INDIVIDUAL_FILES, IndividualSettings
from vmmc_atlas.settings.languages import Translated

IMPACT_FILES = (
    "targets.csv",
    "targets_by_year.csv",
    "impact_areas.csv",
    "impact_endemic.csv",
    "impact_projection.csv",
    "impact_prevalence.csv",
    "impact_scenarios.csv",
    "impact_ages.csv",
    "impact_per_operation.csv",
    "impact_programme.csv",
    "impact_programme_by_year.csv",
    "impact_strategies.csv",
    "impact_sensitivity.csv",
    "impact_basis.csv",
    "datapack_recent_pace.xlsx",
)
RESULT_FILES = (
    *IMPACT_FILES,
    *INDIVIDUAL_FILES,
    "allocation.csv",
    "allocation_by_age.csv",
    "allocation_gain.csv",
    "datapack_allocation.xlsx",
)
WHITES_PRICE_YEAR = 2007
YEARS_TO_TARGET, MOST_YEARS_AHEAD = 5, 50  # from the report's year: the default, and the limit

Share = Annotated[float, Field(ge=0, le=1)]
Efficacy = Annotated[float, Field(ge=0, lt=1)]
Money = Annotated[float, Field(ge=0, le=1e15)]
Year = Annotated[int, Field(ge=1950, le=2150)]
PresetName = Literal["alsallaq", "hallett", "nagelkerke"]


class FiniteSection(SettingsSection):
    model_config = ConfigDict(allow_inf_nan=False)


class ScenarioSettings(FiniteSection):
    """A scale-up to `coverage` over `years`. What is left unset comes from the model's preset."""

    name: str = Field(default="", max_length=120)
    coverage: Share
    years: float = Field(default=5, ge=0, le=MOST_YEARS_AHEAD)
    efficacy: Efficacy | None = None
    effect_on_women: Share = 0
    extra_partners: float = Field(default=0, ge=0, le=2)
    condom_drop: Share = 0
    healing_weeks: float = Field(default=0, ge=0, le=26)
    include_infected: bool | None = None

    @model_validator(mode="after")
    def _healing_can_be_stepped(self) -> Self:
        if 0 < self.healing_weeks < 1:
            raise ValueError("healing_weeks must be 0 (no healing period) or at least 1")
        return self


class CostSettings(FiniteSection):
    """The defaults are those of White et al. 2008, in 2007 dollars."""

    currency: str = Field(default="US$", max_length=12)
    price_year: Year = WHITES_PRICE_YEAR
    operation: Money = 51
    lifetime_treatment: Money = 4043
    discount_rate: float = Field(default=0.03, ge=0, le=0.5)
    source: Translated = ""

    @property
    def treatment_price_year(self) -> int:
        """A new cost of an operation does not bring White's cost of treatment up to date."""
        given = "lifetime_treatment" in self.model_fields_set
        return self.price_year if given else WHITES_PRICE_YEAR


class AllocationSettings(FiniteSection):
    """What is shared out, and how. The rates and costs are those of Verguet 2013."""

    level: int | None = Field(default=None, ge=0)
    circumcisers: int | None = Field(default=None, ge=1)
    budget: Money | None = None
    equity_weight: float = Field(default=1, ge=0, allow_inf_nan=True)
    equity_per: Literal["men", "uncircumcised"] = "men"
    max_uptake: float | None = Field(default=None, gt=0, le=1)

    operations_per_circumciser: int = Field(default=2350, ge=1, le=100_000)
    facility_cost: Money = 28_778
    facility_overhead: float = Field(default=1.26, ge=0)
    training_cost: Money = 8985
    monthly_salary: Money = 2246
    salary_overhead: float = Field(default=1.59, ge=0)
    supplies_cost: Money = 11
    running_overhead: float = Field(default=1.67, ge=0)

    risk_per_act: Share = 0.0038
    acts_per_month: float = Field(default=9.8, ge=0)
    condom_efficacy: Share = 0.95

    @model_validator(mode="after")
    def _one_total(self) -> Self:
        if self.circumcisers is not None and self.budget is not None:
            raise ValueError("give either budget or circumcisers, not both")
        return self


class PlanningSettings(FiniteSection):
    target_year: Year | None = None
    hold_years: int = Field(default=5, ge=1, le=20)
    pace_years: int = Field(default=3, ge=1, le=10)

    start_year: Year | None = None
    horizon: Literal[5, 10, 20, 30] = 20
    min_age: int = Field(default=15, ge=10, le=49)
    programme_start: Year = 2008
    strategy_coverage: Share = 0.9
    incidence_trend: float = Field(default=-0.05, ge=-0.25, le=0.1)
    art_coverage: Share = 0.75
    hiv_source: Translated = ""

    efficacy: Efficacy = 0.60
    efficacy_limits: tuple[Efficacy, Efficacy] = (0.32, 0.76)
    effect_on_women: Share = 0
    adults_per_man: float = Field(default=2, ge=1, le=5)
    condom_use: Share = 0.5
    series_scale: float = Field(default=1, gt=0, le=10)
    age_horizon: int = Field(default=15, ge=1, le=MOST_YEARS_AHEAD)

    draws: int = Field(default=20, ge=20, le=100)
    models: tuple[PresetName, ...] = ("hallett", "alsallaq", "nagelkerke")
    treatment: dict[Year, Share] | None = Field(default=None, min_length=1)
    scenarios: tuple[ScenarioSettings, ...] | None = Field(default=None, max_length=100)

    costs: CostSettings = CostSettings()
    allocation: AllocationSettings = AllocationSettings()
    individual: IndividualSettings = IndividualSettings()
