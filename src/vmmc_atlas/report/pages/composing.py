"""The text of the generated files: pages, the frame around them, and the shared scripts."""

import json
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import NamedTuple
from urllib.parse import quote

from markupsafe import Markup

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.components import Page, Section
from vmmc_atlas.report.locale import Language, _
from vmmc_atlas.report.locale.extracting import script_messages
from vmmc_atlas.report.pages import contents
from vmmc_atlas.report.pages.own_sections import own_sections
from vmmc_atlas.report.pages.templating import Templates
from vmmc_atlas.report.rendering import sources
from vmmc_atlas.report.rendering.escaping import script_json, text
from vmmc_atlas.report.sections import cautions, evidence, grounds, lead


class FilledPage(NamedTuple):
    """A page with its templates filled. `menu` is its word in the site's menu, if it has one."""

    source: str
    title: str
    menu: str
    description: str
    body: str


def area_sections(atlas: Atlas, area: Area) -> dict[str, Section]:
    """By their anchors, in order."""
    return {each.id: each for make in contents.AREA_SECTIONS if (each := make(atlas, area))}


def area_page(
    templates: Templates, atlas: Atlas, area: Area, parts: Mapping[str, Section]
) -> FilledPage:
    found = lead.lead(atlas, area)
    sections = [
        (
            section,
            Markup(templates.render(section.template, atlas=atlas, area=area, **section.context)),
        )
        for section in parts.values()
    ]
    sections += own_sections(templates, atlas, area, taken=parts)
    body = templates.render(
        "area.qmd",
        atlas=atlas,
        area=area,
        answer=found,
        headline=lead.headline(atlas, area, found),
        not_measured=grounds.not_measured(atlas, area),
        conflicts=cautions.conflicts(atlas, area),
        borrows=evidence.borrows(atlas, area),
        sections=sections,
    )
    title = "" if area.is_home else area.name
    return FilledPage(area.source, title, "", lead.description(atlas, area, found), body)


def general_page(templates: Templates, atlas: Atlas, page: Page) -> FilledPage:
    content = Markup(templates.render(page.template, atlas=atlas, **page.context))
    body = templates.render("page.qmd", atlas=atlas, page=page, content=content)
    return FilledPage(page.source, page.title, page.menu, page.description, body)


def whole_page(atlas: Atlas, page: FilledPage) -> str:
    """A link's preview is read apart from its page, so it repeats the notice."""
    title = f"{page.title} · " * bool(page.title) + atlas.title
    description = " ".join(filter(None, [page.description, atlas.notice, atlas.wording.rests_on]))
    return _front_matter(atlas, page.source, title, description) + page.body


def frame(
    templates: Templates,
    atlas: Atlas,
    menu: Sequence[tuple[str, str]],
    languages: Sequence[tuple[Language, str]] = (),
    logo: str = "",
) -> str:
    """The Pandoc template that both renderers put around every page, the user's too."""
    return templates.render(
        "frame.html",
        atlas=atlas,
        menu=menu,
        languages=languages,
        logo=logo,
        version=version("vmmc-atlas"),
    )


def search_index(atlas: Atlas) -> str:
    def place(area: Area) -> str:
        parent = atlas.areas.parent(area)
        return _("{kind} in {parent}", kind=area.kind, parent=parent.name) if parent else area.kind

    entries = [[area.name, place(area), area.href] for area in atlas.areas.values()]
    return f"window.atlasAreas = {script_json(entries)};\n"


def script_words(assets: Mapping[str, bytes]) -> str:
    """Gives scripts `atlasText`, which they call `_`, with the messages that they pass to it."""
    scripts = [content for name, content in assets.items() if name.endswith(".js")]
    words = {message: _(message) for message in script_messages(scripts)}
    return (
        f"window.atlasWords = {script_json(words)};\n"
        "window.atlasText = (message, values = {}) =>\n"
        "  (atlasWords[message] ?? message)"
        ".replace(/\\{(\\w+)\\}/g, (all, name) => values[name] ?? all);\n"
    )


def _front_matter(atlas: Atlas, source: str, title: str, description: str) -> str:
    """It names the frame, so that pages keep their look under a user's own _quarto.yml."""

    def raw(value: str) -> str:
        # Raw HTML suits an attribute. Quarto refills link previews from the standard fields.
        return json.dumps(f"`{text(value)}`{{=html}}", ensure_ascii=False)

    return (
        "---\n"
        f"atlas-title: {raw(title)}\n"
        f"atlas-description: {raw(description)}\n"
        f"atlas-page: {raw(quote(sources.published(source)))}\n"
        f"atlas-vintage: {raw(atlas.wording.vintage)}\n"
        f"atlas-fitted: {raw(str(atlas.results.info.fitted_at))}\n"
        f"filters: {json.dumps(sources.filters_for(source))}\n"
        f"pagetitle: {raw(title)}\n"
        f"description: {raw(description)}\n"
        "brand: false\n"  # page.css already has its colours
        "engine: markdown\n"
        "search: false\n"
        "format:\n"
        "  html:\n"
        f"    template: {'../' * source.count('/')}{sources.FRAME}\n"
        "    theme: none\n"
        "    minimal: true\n"
        "    section-divs: true\n"
        "    toc: false\n"
        "    html-table-processing: none\n"
        "---\n\n"
    )
