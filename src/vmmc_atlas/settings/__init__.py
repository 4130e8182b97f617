"""atlas.yml, validated."""

from pathlib import Path

import yaml

from vmmc_atlas.settings.base import Section
from vmmc_atlas.settings.data import DataSettings
from vmmc_atlas.settings.model import ModelSettings
from vmmc_atlas.settings.planning import PlanningSettings
from vmmc_atlas.settings.report import ReportSettings
from vmmc_atlas.settings.validation import ValidationSettings


class Settings(Section):
    title: str = "Male circumcision coverage"
    notice: str = ""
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


def load_settings(folder: Path) -> Settings:
    return Settings.model_validate(yaml.safe_load((folder / "atlas.yml").read_text("utf-8")))
