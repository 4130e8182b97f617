"""The atlas as templates see it. Users keep copies of templates, so no name here may go."""

from typing import Any

from vmmc_atlas.report.atlas.atlas import Atlas
from vmmc_atlas.report.atlas.basis import DataEnd
from vmmc_atlas.report.atlas.hierarchy import Area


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

    def horizon(self, area: Area) -> DataEnd:
        """The name of `data_end` in copies of earlier templates."""
        return self._atlas.observed.data_end(area)

    @property
    def last_data_year(self) -> int:
        """Later years are projections."""
        return self._atlas.observed.data_end(self._atlas.country).last_data
