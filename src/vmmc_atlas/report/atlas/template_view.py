"""The atlas as templates see it. Users keep copies of templates, so no name here may go."""

from typing import Any

from vmmc_atlas.report.atlas.atlas import Atlas
from vmmc_atlas.report.atlas.basis import DataEnd
from vmmc_atlas.report.atlas.hierarchy import Area
from vmmc_atlas.report.atlas.lookup import Estimates
from vmmc_atlas.report.locale.rounding import Shown


class WatchedEstimates:
    """A value that the results lack gives a dash on the page, so the author is told of it."""

    def __init__(self, estimates: Estimates, messages: set[str]) -> None:
        self._estimates, self._messages = estimates, messages

    def __getattr__(self, name: str) -> Any:
        return getattr(self._estimates, name)

    def one(self, indicator: str, **wanted: Any) -> Shown:
        for key, value in {"indicator": indicator, **wanted}.items():
            if not len(self._estimates.where(**{key: value})):
                known = ", ".join(map(str, self._estimates.known(key)))
                self._messages.add(
                    f"A file in templates/ asks for the {key} {value!r}, which the results do not "
                    f"have, so its pages show a dash. Use one of these: {known}."
                )
        return self._estimates.one(indicator, **wanted)


class TemplateView:
    """Has the names of all the parts: `atlas.parent(area)` is `atlas.areas.parent(area)`."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas

    def __getattr__(self, name: str) -> Any:
        atlas = self._atlas
        parts = (atlas, atlas.areas, atlas.numbers, atlas.observed, atlas.wording, atlas.controls)
        for part in parts:
            if hasattr(part, name):
                return getattr(part, name)
        raise AttributeError(name)

    def estimates(self, area: Area) -> WatchedEstimates:
        return WatchedEstimates(self._atlas.numbers.estimates(area), self._atlas.template_messages)

    def horizon(self, area: Area) -> DataEnd:
        """The name of `data_end` in copies of earlier templates."""
        return self._atlas.observed.data_end(area)

    @property
    def last_data_year(self) -> int:
        """Later years are projections."""
        return self._atlas.observed.data_end(self._atlas.country).last_data
