"""The `report` section: what the pages show."""

import re
from typing import Literal

from pydantic import Field, field_validator

from vmmc_atlas.settings.base import SettingsSection
from vmmc_atlas.settings.languages import Translated

_BROAD = "0+ 10+ 15+ 10-24 15-24 10-29 15-29 10-39 15-39 10-49 15-49 25-49"
TARGET_GROUPS = (*(f"{age}-{age + 4}" for age in range(0, 60, 5)), *_BROAD.split())


class Published(SettingsSection):
    """Others' estimates to set beside ours. Each line of `explanation` is a paragraph."""

    name: str = Field(min_length=1)
    files: tuple[str, ...] = Field(min_length=1)
    citation: str = ""
    explanation: Translated = ""

    @field_validator("files", mode="before")
    @classmethod
    def _one_file_needs_no_brackets(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given


class ReportSettings(SettingsSection):
    year: int | None = None
    baseline_year: int | None = None
    targets: dict[str, float] = {"15-49": 0.8, "10-29": 0.9}
    min_respondents: int = Field(25, ge=1)
    publisher: str = ""
    languages: tuple[str, ...] = Field(("en",), min_length=1)
    briefs: tuple[Literal["pdf", "docx"], ...] = ()
    area_names: dict[str, dict[str, str]] = {}
    sources: Translated = ""
    map_credit: Translated = ""
    published: Published | None = None

    @field_validator("languages", "briefs", mode="before")
    @classmethod
    def _one_needs_no_brackets(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @field_validator("languages")
    @classmethod
    def _languages_are_codes(cls, codes: tuple[str, ...]) -> tuple[str, ...]:
        for code in codes:
            if not re.fullmatch(r"[a-z]{2,3}(-[A-Z]{2})?", code):
                raise ValueError(f"{code!r} is not a language's code, such as en, fr or pt-MZ")
        return tuple(dict.fromkeys(codes))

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
