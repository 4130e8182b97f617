"""The `planning` section: targets, impact and costs."""

from vmmc_atlas.settings.base import Section


class PlanningSettings(Section):
    target_year: int | None = None
