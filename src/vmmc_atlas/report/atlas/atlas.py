"""One project's settings, inputs, results and plan, as the pages see them."""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning import Plan
from vmmc_atlas.report.atlas.controls import Controls
from vmmc_atlas.report.atlas.hierarchy import Hierarchy
from vmmc_atlas.report.atlas.numbers import HEADLINE_AGES, ModelNumbers
from vmmc_atlas.report.atlas.observed import Observed
from vmmc_atlas.report.atlas.wording import Wording
from vmmc_atlas.report.charts.theme import TYPE_LABELS
from vmmc_atlas.report.commentary.files import Commentary
from vmmc_atlas.report.locale import current
from vmmc_atlas.settings import Settings

_Made = TypeVar("_Made")


class Atlas:
    """It holds the parts that do the work: `areas`, `numbers`, `observed`, `wording`, `controls`.

    It is in the language that is spoken when it is made. The atlas of a further language shares
    `numbers` and `observed` with the `first`.
    """

    def __init__(
        self,
        settings: Settings,
        inputs: Inputs,
        results: Results,
        make_plan: Callable[[], Plan],
        country_is_home: bool = True,
        first: "Atlas | None" = None,
        commentary: Commentary | None = None,
        project: Path = Path(),
    ) -> None:
        self.project = project
        self.commentary = commentary or Commentary({})
        self.language = current()
        self.settings = settings.in_language(self.language.code)
        self.title, self.notice = str(self.settings.title), str(self.settings.notice)
        self.inputs = inputs
        self.results = results
        self.year = settings.report_year
        self.baseline_year = settings.baseline_year
        self.years = settings.model.years
        self.targets = settings.report.targets
        self.typed = results.info.typed
        self.types = tuple(TYPE_LABELS) if self.typed else ("MC",)
        self.age_groups = tuple(dict.fromkeys([HEADLINE_AGES, *self.targets, "15-24", "25-49"]))

        self.areas = Hierarchy(inputs.areas, settings.report.area_names, country_is_home)
        self.country = self.areas.country
        self.numbers: ModelNumbers = (
            first.numbers if first else ModelNumbers(results, settings, self.types, self.age_groups)
        )
        self.observed: Observed = (
            first.observed if first else Observed(inputs, results, settings, self.age_groups)
        )
        self.wording = Wording(self.observed, results.info, self.country)
        self.controls = Controls(self.age_groups, self.types, self.year, self.wording)
        self.template_messages: set[str] = first.template_messages if first else set()

        self._first = first or self
        self._make_plan = make_plan
        self._remembered: dict[Hashable, Any] = {}
        # Neighbouring areas are written at the same time, and would each make what they share.
        self._making: threading.RLock = first._making if first else threading.RLock()

    @property
    def plan(self) -> Plan:
        """Targets, impact and allocation."""
        return self.shared("plan", self._make_plan)

    def remembered(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """For what several pages share, such as the map of a province's districts."""
        with self._making:
            if key not in self._remembered:
                self._remembered[key] = make()
            return self._remembered[key]

    def shared(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """Remembered for all languages, so it must hold no words and no rounded text."""
        return self._first.remembered(key, make)
