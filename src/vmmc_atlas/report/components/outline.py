"""The sections of an area's page, and the pages about the whole atlas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from vmmc_atlas.report.rendering.sources import OURS


@dataclass(frozen=True)
class Section:
    """A part of an area's page: its anchor, heading, word in the page's menu, and template."""

    id: str
    title: str
    menu: str
    template: str
    context: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Page:
    """A page about the whole atlas, published as reports/atlas/<name>.html.

    `menu` is its word in the site's menu. Without one it is left out of the menu.
    """

    name: str
    title: str
    menu: str
    description: str
    template: str
    context: Mapping[str, Any] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return f"{OURS}/{self.name}.qmd"
