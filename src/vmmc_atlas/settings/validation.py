"""The `validation` section: what `validate` holds out, and which model variants it compares."""

from typing import Any, Literal

from pydantic import Field

from vmmc_atlas.settings.base import SettingsSection


class ValidationSettings(SettingsSection):
    """Each variant is a name and its `model` options. With none, see `named_variants`."""

    holdout: Literal["survey", "half_survey", "districts"] = "survey"
    folds: int = Field(5, ge=2)
    variants: dict[str, dict[str, Any] | None] = {}
