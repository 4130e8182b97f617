"""The `validation` section: which model variants `validate` compares."""

from typing import Any

from vmmc_atlas.settings.base import Section


class ValidationSettings(Section):
    variants: dict[str, dict[str, Any]] = {"default": {}, "paper": {"preset": "paper"}}
