"""From results to the pages in the project's folder, and from those to the site."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning import Plan
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.commentary.files import read_commentary
from vmmc_atlas.report.pages import contents
from vmmc_atlas.report.pages.composing import FilledPage
from vmmc_atlas.report.pages.templating import Templates
from vmmc_atlas.report.rendering import quarto, sources
from vmmc_atlas.report.rendering.authored import Authored
from vmmc_atlas.report.rendering.brand import Brand, read_brand
from vmmc_atlas.report.rendering.editions import editions
from vmmc_atlas.report.rendering.own_pages import OwnPage
from vmmc_atlas.report.rendering.pandoc import Pandoc, render_own_page
from vmmc_atlas.report.rendering.renderer import Renderer
from vmmc_atlas.report.rendering.writer import Writer
from vmmc_atlas.settings import Settings
from vmmc_atlas.threads import workers

if TYPE_CHECKING:
    from vmmc_atlas.report.briefs.writer import BriefWriter


def write_site(
    folder: Path,
    target: Path,
    settings: Settings,
    inputs: Inputs,
    results: Results,
    make_plan: Callable[[], Plan],
    *,
    renderer: str = Renderer.AUTO,
    progress: Progress = silent,
) -> list[str]:
    """Write index.qmd, _quarto.yml and reports/ in `folder`, and the whole site in `target`.

    Returns what the user should hear.
    """
    folder, target = folder.resolve(), target.resolve()
    program = quarto.program_for(renderer)
    authored, brand = Authored.read(folder, with_quarto=bool(program)), read_brand(folder)
    commentary = read_commentary(folder, settings, inputs.areas).sound()
    kept = authored.published
    taken = {page.source for page in kept}
    languages = editions(folder, target, settings.report.languages)
    given = (settings, inputs, results, make_plan, "index.qmd" not in taken)
    make_atlas = partial(Atlas, *given, project=folder, commentary=commentary)
    atlas = languages[0].run(make_atlas)

    with (
        closing(Vega()) as vega,
        closing(Pandoc(folder)) as pandoc,
        TemporaryDirectory() as empty,
        _threads() as pool,
    ):
        templates = Templates(folder, vega)
        writers = []
        for edition in languages:
            own = atlas if edition.is_first else edition.run(make_atlas, first=atlas)
            briefs = _brief_writer(own, vega, templates, brand, Path(empty))
            writers.append(Writer(edition, own, templates, pandoc, authored, brand, briefs))
        notes = atlas.plan.notes
        names = _write_pages(writers, pool, progress)

    if program:
        ours = [name for name in names if name not in taken and writers[0].leaves_to_quarto(name)]
        quarto.render(program, folder, target, [*ours, *sorted(taken)], progress)
    else:
        for mine in kept:
            render_own_page(folder, target, mine)
    on_briefs = sorted(
        each for writer in writers if writer.briefs for each in writer.briefs.messages
    )
    on_templates = sorted(atlas.template_messages)
    return [*notes, *on_briefs, *on_templates, *authored.messages(atlas, names, target)]


def _write_pages(
    writers: Sequence[Writer],
    pool: ThreadPoolExecutor,
    progress: Progress,
) -> list[str]:
    """Every generated page and file, in every language. Returns the sources of the pages."""
    languages, first = [writer.edition for writer in writers], writers[0]
    jobs = []
    for writer in writers:
        run = writer.edition.run
        composed = [pool.submit(run, writer.compose, make) for make in contents.PAGES]
        pages = [page for job in composed if (page := job.result())]
        names = [area.source for area in first.atlas.areas.values()] + [p.source for p in pages]
        others = [page for page in first.authored.published if page.source not in names]
        menu = _menu(writer.atlas, pages, others, writer.edition.root_of(first.edition))
        run(writer.begin, names, menu, languages)
        jobs += [pool.submit(run, writer.page, page) for page in pages]
    jobs += [pool.submit(_write_area, writers, area_id) for area_id in first.atlas.areas]
    for done, job in enumerate(jobs, 1):
        job.result()
        progress(f"Writing pages: {done} of {len(jobs)}")
    list(pool.map(lambda writer: writer.edition.run(writer.finish), writers))
    return names


def _brief_writer(
    atlas: Atlas, vega: Vega, templates: Templates, brand: Brand, empty: Path
) -> "BriefWriter | None":
    """Typst and python-docx are loaded only for a project that has briefs."""
    if not atlas.settings.report.briefs:
        return None
    from vmmc_atlas.report.briefs.pdf import Typesetter
    from vmmc_atlas.report.briefs.writer import BriefWriter

    typesetter = Typesetter(templates.files("briefs")["brief.typ"], empty, brand.logo)
    return BriefWriter(atlas, vega, typesetter, brand.colours.get("accent"))


def _write_area(writers: Sequence[Writer], area_id: str) -> None:
    """In every language at once, while the area's estimates are in memory."""
    for writer in writers:
        writer.edition.run(writer.area, writer.atlas.areas[area_id])


def _menu(
    atlas: Atlas, pages: Sequence[FilledPage], own: Sequence[OwnPage], own_root: str
) -> list[tuple[str, str]]:
    """The user's pages exist in the first language only, whose root is `own_root`."""
    return [
        (atlas.country.name, atlas.country.href),
        *((page.menu, "/" + sources.published(page.source)) for page in pages if page.menu),
        *((page.title, own_root + page.href.removeprefix("/")) for page in own),
    ]


@contextmanager
def _threads() -> Iterator[ThreadPoolExecutor]:
    """One thread runs Python while the others wait for Pandoc and Vega, which are processes."""
    pool = ThreadPoolExecutor(4 if workers() > 1 else 1)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
