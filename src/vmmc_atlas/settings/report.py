"""The `report` section: what the pages show."""

from pydantic import Field

from vmmc_atlas.settings.base import Section


class ReportSettings(Section):
    year: int | None = None
    baseline_year: int | None = None
    targets: dict[str, float] = {"15-49": 0.8, "10-29": 0.9}
    min_respondents: int = Field(25, ge=1)
