"""The `report` section: what the pages show."""

from pydantic import Field, field_validator

from vmmc_atlas.settings.base import Section

_BROAD = "0+ 10+ 15+ 10-24 15-24 10-29 15-29 10-39 15-39 10-49 15-49 25-49"
TARGET_GROUPS = (*(f"{age}-{age + 4}" for age in range(0, 60, 5)), *_BROAD.split())


class ReportSettings(Section):
    year: int | None = None
    baseline_year: int | None = None
    targets: dict[str, float] = {"15-49": 0.8, "10-29": 0.9}
    min_respondents: int = Field(25, ge=1)
    publisher: str = ""

    @field_validator("targets")
    @classmethod
    def _targets_are_estimated(cls, targets: dict[str, float]) -> dict[str, float]:
        for ages, target in targets.items():
            if ages not in TARGET_GROUPS:
                raise ValueError(
                    f"there are no estimates for ages {ages!r}; use a five-year group such as "
                    f"15-19, or one of {_BROAD.replace(' ', ', ')}"
                )
            if not 0 < target <= 1:
                raise ValueError(
                    f"the target for {ages} is {target:g}; write a proportion, such as 0.8 for 80%"
                )
        return targets
