"""Writes one language's pages, downloads and shared files."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.components import Page
from vmmc_atlas.report.downloads import estimates as downloads
from vmmc_atlas.report.downloads.workbooks import planning_workbooks
from vmmc_atlas.report.pages import composing
from vmmc_atlas.report.pages.composing import Written
from vmmc_atlas.report.pages.templating import Templates
from vmmc_atlas.report.rendering import pandoc, sources
from vmmc_atlas.report.rendering.authored import Authored
from vmmc_atlas.report.rendering.brand import Brand
from vmmc_atlas.report.rendering.editions import Edition

if TYPE_CHECKING:
    from vmmc_atlas.report.briefs.press import Press

ASSETS = f"{sources.OURS}/assets"


@dataclass(frozen=True)
class Writer:
    """Files go in the project as well as the site, so that `quarto render` gives the same."""

    edition: Edition
    atlas: Atlas
    templates: Templates
    authored: Authored
    brand: Brand
    press: "Press | None"

    @property
    def folder(self) -> Path:
        return self.edition.folder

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

    def compose(self, make: Callable[[Atlas], Page | None]) -> Written | None:
        page = make(self.atlas)
        return composing.general_page(self.templates, self.atlas, page) if page else None

    def begin(
        self,
        pages: Sequence[str],
        menu: Sequence[tuple[str, str]],
        languages: Sequence[Edition],
        vega: bytes,
    ) -> None:
        """Clears away what is no longer wanted, and writes what all pages share."""
        branded = self.brand.applied_to(self.templates.assets())
        assets = {f"{ASSETS}/{name}": data for name, data in branded.items()}
        shared = composing.search_index(self.atlas) + composing.script_words(assets)
        assets[f"{ASSETS}/areas.js"] = shared.encode()
        assets[f"{ASSETS}/vega.js"] = vega
        assets[downloads.DICTIONARY_FILE] = downloads.dictionary_csv()
        assets |= planning_workbooks(self.atlas)
        suffixes = ("csv", "xlsx", *self.atlas.settings.report.briefs)
        files = [area.download(each) for area in self.atlas.areas.values() for each in suffixes]
        switch = [(other.language, self.edition.root_of(other)) for other in languages]
        frame = composing.frame(self.templates, self.atlas, menu, switch, self.brand.logo_asset)
        filters = self.templates.files("filters") | {"facts.json": self.authored.facts(self.atlas)}
        unpublished = {f"{sources.FILTERS}/{name}": data for name, data in filters.items()}
        unpublished[sources.FRAME] = frame.encode()
        sources.keep_only(self.folder, [*pages, *assets, *files, downloads.WHOLE_SET, *unpublished])
        for name, content in unpublished.items():
            sources.write_whole(self.folder, name, content)
        ours = [name for name in pages if name not in self.taken]
        sources.write_sealed(self.folder, "reports/.gitignore", sources.ignore_rules(ours))
        sources.write_sealed(self.folder, "_quarto.yml", self.templates.render("quarto.yml"))
        for name, content in assets.items():
            self._publish(name, content)

    def area(self, area: Area) -> None:
        self._publish(area.download("csv"), downloads.area_csv(self.atlas, area))
        self._publish(area.download("xlsx"), downloads.area_workbook(self.atlas, area))
        sections = composing.area_sections(self.atlas, area)
        self.page(composing.area_page(self.templates, self.atlas, area, sections))
        for name, content in self.press.files(area, sections) if self.press else ():
            self._publish(name, content)

    def page(self, page: Written) -> None:
        text = composing.whole_page(self.atlas, page)
        sources.write_sealed(self.folder, page.source, text)
        if not self.leaves_to_quarto(page.source) and page.source not in self.taken:
            pandoc.render_page(self.folder, self.target, page.source, text)

    def finish(self) -> None:
        files = [self.target / area.download("csv") for area in self.atlas.areas.values()]
        self._publish(downloads.WHOLE_SET, downloads.whole_set(self.atlas, files))
        if not self.edition.is_first and not self.atlas.country.is_home:
            self.edition.lead_home_to(self.atlas.country.href)

    def _publish(self, name: str, content: bytes) -> None:
        sources.write_whole(self.folder, name, content)
        (self.target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self.folder / name, self.target / name)
