"""Writes one language's pages, downloads and shared files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts import vega
from vmmc_atlas.report.components import Page
from vmmc_atlas.report.downloads import estimates as downloads
from vmmc_atlas.report.downloads.workbooks import planning_workbooks
from vmmc_atlas.report.pages import composing
from vmmc_atlas.report.pages.composing import FilledPage
from vmmc_atlas.report.pages.templating import Templates
from vmmc_atlas.report.rendering import sources
from vmmc_atlas.report.rendering.authored import Authored
from vmmc_atlas.report.rendering.brand import Brand
from vmmc_atlas.report.rendering.editions import Edition
from vmmc_atlas.report.rendering.pandoc import Pandoc

if TYPE_CHECKING:
    from vmmc_atlas.report.briefs.writer import BriefWriter

ASSETS = f"{sources.OURS}/assets"


@dataclass
class Writer:
    """The first language's files also go in the project, so that `quarto render` gives the same."""

    edition: Edition
    atlas: Atlas
    templates: Templates
    pandoc: Pandoc
    authored: Authored
    brand: Brand
    briefs: "BriefWriter | None"
    frame: str = ""  # made by `begin`

    @property
    def folder(self) -> Path:
        return self.authored.folder

    @property
    def target(self) -> Path:
        return self.edition.target

    @property
    def taken(self) -> set[str]:
        """The pages where the user's version is published in place of ours."""
        return {page.source for page in self.authored.published if self.edition.is_first}

    def leaves_to_quarto(self, source: str) -> bool:
        """Quarto renders files, so it cannot give our text where a draft has the page's name."""
        theirs = {page.source for page in self.authored.pages}
        free = self.authored.with_quarto and not self.authored.previewing
        return free and self.edition.is_first and source not in theirs

    def compose(self, make: Callable[[Atlas], Page | None]) -> FilledPage | None:
        page = make(self.atlas)
        return composing.general_page(self.templates, self.atlas, page) if page else None

    def begin(
        self, pages: Sequence[str], menu: Sequence[tuple[str, str]], languages: Sequence[Edition]
    ) -> None:
        """Writes what all pages share."""
        branded = self.brand.applied_to(self.templates.assets())
        assets = {f"{ASSETS}/{name}": data for name, data in branded.items()}
        shared = composing.search_index(self.atlas) + composing.script_words(assets)
        assets[f"{ASSETS}/areas.js"] = shared.encode()
        assets[f"{ASSETS}/vega.js"] = vega.browser_script()
        assets[downloads.DICTIONARY_FILE] = downloads.dictionary_csv()
        assets |= planning_workbooks(self.atlas)
        switch = [(other.language, self.edition.root_of(other)) for other in languages]
        self.frame = composing.frame(
            self.templates, self.atlas, menu, switch, self.brand.logo_asset
        )
        if self.edition.is_first:
            self._prepare_project(pages, assets)
        for name, content in assets.items():
            self._publish(name, content)

    def area(self, area: Area) -> None:
        self._publish(area.download("csv"), downloads.area_csv(self.atlas, area))
        self._publish(area.download("xlsx"), downloads.area_workbook(self.atlas, area))
        sections = composing.area_sections(self.atlas, area)
        self.page(composing.area_page(self.templates, self.atlas, area, sections))
        for name, content in self.briefs.files(area, sections) if self.briefs else ():
            self._publish(name, content)

    def page(self, page: FilledPage) -> None:
        text = composing.whole_page(self.atlas, page)
        if self.edition.is_first:
            sources.write_sealed(self.folder, page.source, text)
        if not self.leaves_to_quarto(page.source) and page.source not in self.taken:
            self.pandoc.render_page(self.target, page.source, text, self.frame)

    def finish(self) -> None:
        files = [self.target / area.download("csv") for area in self.atlas.areas.values()]
        self._publish(downloads.WHOLE_SET, downloads.whole_set(self.atlas, files))
        if not self.edition.is_first and not self.atlas.country.is_home:
            self.edition.lead_home_to(self.atlas.country.href)

    def _prepare_project(self, pages: Sequence[str], assets: Iterable[str]) -> None:
        """Clears away what is no longer wanted, and writes what only the renderers read."""
        suffixes = ("csv", "xlsx", *self.atlas.settings.report.briefs)
        files = [area.download(each) for area in self.atlas.areas.values() for each in suffixes]
        filters = self.templates.files("filters") | {"facts.json": self.authored.facts(self.atlas)}
        unpublished = {f"{sources.FILTERS}/{name}": data for name, data in filters.items()}
        unpublished[sources.FRAME] = self.frame.encode()
        sources.keep_only(self.folder, [*pages, *assets, *files, downloads.WHOLE_SET, *unpublished])
        for name, content in unpublished.items():
            sources.write_whole(self.folder, name, content)
        ours = [name for name in pages if name not in self.taken]
        sources.write_sealed(self.folder, "reports/.gitignore", sources.ignore_rules(ours))
        sources.write_sealed(self.folder, "_quarto.yml", self.templates.render("quarto.yml"))

    def _publish(self, name: str, content: bytes) -> None:
        if self.edition.is_first:
            sources.write_whole(self.folder, name, content)
        (self.target / name).parent.mkdir(parents=True, exist_ok=True)
        (self.target / name).write_bytes(content)
