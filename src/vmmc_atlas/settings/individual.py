"""The `planning.individual` section: the size of the individual-based models' runs."""

from typing import Literal, get_args

from pydantic import Field

from vmmc_atlas.settings.base import SettingsSection

ModelName = Literal["white", "gray"]
SettingName = Literal["paper", "country"]
MODELS: tuple[ModelName, ...] = get_args(ModelName)
TABLES = ("impact", "by_year", "calibration", "basis")


def result_file(model: str, table: str) -> str:
    return f"impact_individual_{model}{'' if table == 'impact' else f'_{table}'}.csv"


INDIVIDUAL_FILES = tuple(result_file(model, table) for model in MODELS for table in TABLES)


class GraySettings(SettingsSection):
    replicates: int = Field(default=500, ge=2, le=10_000)
    people: int = Field(default=5000, ge=500, le=200_000)


class WhiteSettings(SettingsSection):
    replicates: int = Field(default=6, ge=2, le=1000)
    people: int = Field(default=14_000, ge=500, le=1_000_000)


class IndividualSettings(SettingsSection):
    seed: int = Field(default=1, ge=0, lt=2**31)
    settings: tuple[SettingName, ...] = Field(default=("paper", "country"), min_length=1)
    gray: GraySettings = GraySettings()
    white: WhiteSettings = WhiteSettings()
