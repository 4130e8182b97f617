"""From results to the pages in the project's folder, and from those to the site."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning import Plan
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.report import composing, contents, downloads, pandoc, quarto, sources
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.blocks import Page
from vmmc_atlas.report.own_pages import OwnPage, own_pages
from vmmc_atlas.report.section_cache import SectionCache
from vmmc_atlas.report.templating import Templates
from vmmc_atlas.settings import Settings
from vmmc_atlas.threads import workers

ASSETS = f"{sources.OURS}/assets"
VEGA = f"{ASSETS}/vega.js"


@dataclass(frozen=True)
class Outcome:
    """`renderer` is "quarto" or "bundled". `rendered` leaves out the pages that were reused."""

    renderer: str
    messages: tuple[str, ...]
    pages: int
    rendered: int


def write_site(
    folder: Path,
    target: Path,
    settings: Settings,
    inputs: Inputs,
    results: Results,
    plan: Plan,
    *,
    renderer: str = "auto",
    sections_key: str | None = None,
    progress: Progress = silent,
) -> Outcome:
    """Write index.qmd, _quarto.yml and reports/ in `folder`, and the whole site in `target`.

    Areas' sections are reused from an earlier call with the same `sections_key`.
    """
    folder, target = folder.resolve(), target.resolve()
    program = _quarto_program(renderer)
    own = own_pages(folder)
    kept = [page for page in own if program or not page.needs_quarto]
    taken = {page.source for page in kept}
    atlas = Atlas(settings, inputs, results, plan, country_is_home="index.qmd" not in taken)
    pages = [page for make in contents.PAGES if (page := make(atlas))]
    parts: list[Area | Page] = [*atlas.areas.values(), *pages]
    names = [part.source for part in parts]
    generated = [name for name in names if name not in taken]

    cache = SectionCache(folder, sections_key and f"{sections_key} {atlas.country.href}")
    cache.keep_only(list(atlas.areas.values()))
    writer = _Writer(folder, target, atlas, Templates(folder), cache, program is None, taken)
    writer.begin(names, _menu(atlas, pages, [page for page in kept if page.source not in names]))
    jobs: list[Callable[[], None]] = [writer.vega]
    jobs += [partial(writer.area, area) for area in atlas.areas.values()]
    jobs += [partial(writer.page, page) for page in pages]
    _run(jobs, lambda done: progress(f"Writing pages: {done} of {len(parts)}"))
    writer.whole_set()

    rendered = len(generated) + len(kept)
    if program:
        rendered = quarto.render(program, folder, target, generated, sorted(taken), progress)
    else:
        for mine in kept:
            html = pandoc.render_page(folder, target, mine.source, mine.text)
            pandoc.copy_linked_files(folder, target, mine.source, html)
    messages = _messages(atlas, own, taken, names)
    return Outcome(
        "quarto" if program else "bundled", messages, len(generated) + len(kept), rendered
    )


@dataclass(frozen=True)
class _Writer:
    """Files go in the project as well as the site, so that `quarto render` gives the same."""

    folder: Path
    target: Path
    atlas: Atlas
    templates: Templates
    cache: SectionCache
    bundled: bool
    taken: set[str]

    def begin(self, pages: Sequence[str], menu: Sequence[tuple[str, str]]) -> None:
        """Clears away what is no longer wanted, and writes what all pages share."""
        assets = {f"{ASSETS}/{name}": data for name, data in self.templates.assets().items()}
        assets[f"{ASSETS}/areas.js"] = composing.search_index(self.atlas).encode()
        assets[downloads.DICTIONARY_FILE] = downloads.dictionary_csv()
        files = [
            a.download(suffix) for a in self.atlas.areas.values() for suffix in ("csv", "xlsx")
        ]
        sources.keep_only(
            self.folder, [*pages, *assets, *files, VEGA, downloads.WHOLE_SET, sources.FRAME]
        )
        ours = [name for name in pages if name not in self.taken]
        sources.write_sealed(self.folder, "reports/.gitignore", sources.ignore_rules(ours))
        sources.write_sealed(self.folder, "_quarto.yml", self.templates.render("quarto.yml"))
        frame = composing.frame(self.templates, self.atlas, menu)
        sources.write_whole(self.folder, sources.FRAME, frame.encode())
        for name, content in assets.items():
            self._publish(name, content)

    def vega(self) -> None:
        self._publish(VEGA, composing.vega_script(self.folder))

    def area(self, area: Area) -> None:
        self._publish(area.download("csv"), downloads.area_csv(self.atlas, area))
        self._publish(area.download("xlsx"), downloads.area_workbook(self.atlas, area))
        given = (self.templates, self.atlas, area)
        sections = self.cache.get(area, lambda: composing.area_sections(*given))
        self._page(area.source, composing.area_page(*given, sections))

    def page(self, page: Page) -> None:
        self._page(page.source, composing.general_page(self.templates, self.atlas, page))

    def whole_set(self) -> None:
        files = [self.target / area.download("csv") for area in self.atlas.areas.values()]
        self._publish(downloads.WHOLE_SET, downloads.whole_set(self.atlas, files))

    def _page(self, source: str, text: str) -> None:
        sources.write_sealed(self.folder, source, text)
        if self.bundled and source not in self.taken:
            pandoc.render_page(self.folder, self.target, source, text)

    def _publish(self, name: str, content: bytes) -> None:
        sources.write_whole(self.folder, name, content)
        (self.target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self.folder / name, self.target / name)


def _quarto_program(renderer: str) -> str | None:
    if renderer not in ("auto", "quarto", "bundled"):
        raise AtlasError(f"There is no renderer {renderer!r}. Choose auto, quarto or bundled.")
    program = None if renderer == "bundled" else quarto.find()
    if renderer == "quarto" and program is None:
        raise AtlasError(
            "Quarto was not found. Install it, for example with `pip install quarto-cli jupyter`, "
            "or build with `--renderer bundled`."
        )
    return program


def _menu(atlas: Atlas, pages: Sequence[Page], own: Sequence[OwnPage]) -> list[tuple[str, str]]:
    return [
        (atlas.country.name, atlas.country.href),
        *((page.menu, page.href) for page in pages),
        *((page.title, page.href) for page in own),
    ]


def _run(jobs: Iterable[Callable[[], None]], tell: Callable[[int], None]) -> None:
    """Threads are enough: Pandoc, Vega and Arrow all work outside Python's lock."""
    pool = ThreadPoolExecutor(min(workers() + 1, 4) if workers() > 1 else 1)
    try:
        for done, _ in enumerate(pool.map(lambda job: job(), jobs)):
            tell(done)
    finally:
        pool.shutdown(cancel_futures=True)


def _messages(
    atlas: Atlas, own: Sequence[OwnPage], taken: set[str], names: Sequence[str]
) -> tuple[str, ...]:
    messages = []
    for page in own:
        if page.source not in taken:
            messages.append(f"Skipped {page.source}: it has code cells, so it needs Quarto.")
        elif page.source == "index.qmd":
            messages.append(
                f"index.qmd is your own, so the country's page is {atlas.country.source}. "
                "Delete index.qmd to have the generated home page back."
            )
        elif page.source in names:
            messages.append(
                f"{page.source} is your own or was edited, so its figures are not updated. "
                "Delete it to have the generated page back."
            )
    return tuple(messages)
