"""The `model` section: what is estimated, and with which options."""

from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from vmmc_atlas.settings.base import SettingsSection

PAPER_OPTIONS = {
    "traditional_trend": "none",
    "child_trend": False,
    "spatial_interactions": True,
    "design_effect": 1.0,
    "adult_age": 10,
    "time_prior": "ar1",
    "overdispersion": False,
    "count_bias": False,
    "hyperparameter_uncertainty": False,
    "mean_correction": False,
    "compare_survey_only": False,
    "second_circumcisions": False,
    "survey_errors": False,
    "population_uncertainty": 0.0,
}
USUAL_POPULATION_UNCERTAINTY = 0.1
SCOPE = ("area_level", "first_year", "last_year", "censor_year", "seed", "draws")


class ModelSettings(SettingsSection):
    preset: Literal["paper"] | None = None
    area_level: int = Field(ge=0)
    first_year: int = Field(ge=1950, le=2100)
    last_year: int = Field(ge=1950, le=2100)
    censor_year: int | None = Field(None, ge=1950, le=2101)
    seed: int = Field(1, ge=0)
    draws: int = Field(1000, ge=20, le=10_000)

    traditional_trend: Literal["none", "national", "area"] = "area"
    child_trend: bool = False
    adult_age: int = Field(10, ge=1, le=30)
    time_prior: Literal["ar1", "rw1", "rw2"] = "ar1"
    spatial_interactions: bool = False
    design_effect: float | None = Field(None, ge=1, le=100)
    use_programme: bool = True
    overdispersion: bool = True
    count_bias: bool = True
    second_circumcisions: bool = True
    survey_errors: bool = True
    population_uncertainty: float = Field(USUAL_POPULATION_UNCERTAINTY, ge=0, le=0.5)
    hyperparameter_uncertainty: bool = True
    mean_correction: bool = True
    compare_survey_only: bool = False
    max_iterations: int = Field(80, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("preset") == "paper":
            return PAPER_OPTIONS | given
        return given

    @field_validator("population_uncertainty", mode="before")
    @classmethod
    def _on_or_off(cls, given: Any) -> Any:
        return given * USUAL_POPULATION_UNCERTAINTY if isinstance(given, bool) else given

    @field_validator("second_circumcisions", "survey_errors")
    @classmethod
    def _not_in_the_paper(cls, wanted: bool, info: ValidationInfo) -> bool:
        if wanted and info.data.get("preset") == "paper":
            raise ValueError(
                "it cannot be added to `preset: paper`, whose exact derivatives do not cover it. "
                "Remove one of the two"
            )
        return wanted

    @model_validator(mode="after")
    def _years_run_forwards(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(
                f"last_year ({self.last_year}) is before first_year ({self.first_year})"
            )
        return self

    @property
    def is_paper(self) -> bool:
        return self.preset == "paper"

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    def variant(self, options: dict[str, Any]) -> "ModelSettings":
        """The same areas, years and seed, with these options in place of ours."""
        return ModelSettings.model_validate({name: getattr(self, name) for name in SCOPE} | options)
