"""The choices of age, year and type that readers have above a chart."""

from collections.abc import Sequence
from dataclasses import dataclass

from vmmc_atlas.report.atlas.hierarchy import Area
from vmmc_atlas.report.atlas.numbers import HEADLINE_AGES
from vmmc_atlas.report.atlas.wording import Wording
from vmmc_atlas.report.charts.theme import type_label
from vmmc_atlas.report.components import Control
from vmmc_atlas.report.locale import _, rounding


@dataclass(frozen=True)
class Controls:
    """A control offers all of `age_groups` or `types` unless it is given fewer."""

    age_groups: Sequence[str]
    types: Sequence[str]
    year: int
    wording: Wording

    def age_control(self, age_groups: Sequence[str] = ()) -> Control:
        options = {group: rounding.ages(group) for group in age_groups or self.age_groups}
        return Control("age_group", _("Ages"), options, HEADLINE_AGES)

    def year_control(self, years: Sequence[int], area: Area | None = None) -> Control:
        return Control(
            "year",
            _("Year"),
            {year: self.wording.year_label(year, area) for year in years},
            self.year,
        )

    def type_control(self, types: Sequence[str] = ()) -> Control:
        return Control(
            "type", _("Type"), {code: type_label(code) for code in types or self.types}, "MC"
        )
