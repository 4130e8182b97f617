"""atlas.yml, validated."""

from pathlib import Path
from typing import Self

from pydantic import ValidationError, model_validator
from pydantic_core import PydanticCustomError

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.settings.base import SettingsSection
from vmmc_atlas.settings.data import DataSettings
from vmmc_atlas.settings.file import read_settings_file
from vmmc_atlas.settings.languages import Translated, in_language
from vmmc_atlas.settings.mistakes import explain
from vmmc_atlas.settings.model import ModelSettings
from vmmc_atlas.settings.planning import MOST_YEARS_AHEAD, PlanningSettings
from vmmc_atlas.settings.report import ReportSettings
from vmmc_atlas.settings.validation import ValidationSettings


class Settings(SettingsSection):
    title: Translated = "Male circumcision coverage"
    notice: Translated = ""
    data: DataSettings
    model: ModelSettings
    report: ReportSettings = ReportSettings()
    planning: PlanningSettings = PlanningSettings()
    validation: ValidationSettings = ValidationSettings()

    @property
    def report_year(self) -> int:
        return self.report.year or self.model.last_year

    @property
    def baseline_year(self) -> int:
        return self.report.baseline_year or self.model.first_year

    def in_language(self, code: str) -> Self:
        """With one title and one notice."""
        texts = {"title": in_language(self.title, code), "notice": in_language(self.notice, code)}
        return self.model_copy(update=texts)

    @property
    def start_year(self) -> int:
        """The year of the operations that are being planned."""
        return self.planning.start_year or self.report_year + 1

    @model_validator(mode="after")
    def _reported_years_are_modelled(self) -> Self:
        first, last = self.model.first_year, self.model.last_year
        for name, year in (
            ("year", self.report.year),
            ("baseline_year", self.report.baseline_year),
        ):
            if year is not None and not first <= year <= last:
                raise _wrong(
                    f"report.{name}",
                    f"is {year}, outside the model's years ({first}-{last}). Choose one of those, "
                    "or widen `model.first_year` and `model.last_year`.",
                )
        if self.baseline_year > self.report_year:
            raise _wrong(
                "report.baseline_year",
                f"is {self.baseline_year}, after the reported year ({self.report_year}). Change is "
                "measured from it, so choose an earlier one.",
            )
        target_year = self.planning.target_year
        if target_year is not None and not 0 < target_year - self.report_year <= MOST_YEARS_AHEAD:
            raise _wrong(
                "planning.target_year",
                f"is {target_year}. Choose one of the {MOST_YEARS_AHEAD} years after the "
                f"reported year ({self.report_year}).",
            )
        if not first <= self.start_year <= self.report_year + 20:
            raise _wrong(
                "planning.start_year",
                f"is {self.start_year}. Choose a year from {first} to {self.report_year + 20}.",
            )
        return self


def _wrong(setting: str, cause: str) -> PydanticCustomError:
    return PydanticCustomError("across_sections", "{cause}", {"setting": setting, "cause": cause})


def load_settings(folder: Path) -> Settings:
    """The project's settings, or an AtlasError that gives the line of each mistake."""
    file = read_settings_file(folder / "atlas.yml")
    try:
        return Settings.model_validate(file.values)
    except ValidationError as error:
        raise AtlasError(explain(file, Settings, error)) from None
