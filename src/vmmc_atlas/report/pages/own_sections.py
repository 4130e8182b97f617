"""The sections that a project adds to each area's page, with one template each and no code."""

import re
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath

from markupsafe import Markup

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.components import Section
from vmmc_atlas.report.pages.templating import Templates

FOLDER = "own-sections"
_ANCHOR = re.compile(r"[^\W\d_][\w-]*")
_IN_THE_FRAME = ("content", "summary")  # anchors that every area's page has


def own_sections(
    templates: Templates, atlas: Atlas, area: Area, taken: Collection[str]
) -> Iterator[tuple[Section, Markup]]:
    """Each with its text. One that has no text for this area is left out.

    A template's file name is its anchor, which must not be `taken`. It sets `title`, and may set
    `menu`.
    """
    for template in templates.names_in(FOLDER):
        anchor = PurePosixPath(template).stem
        if not _ANCHOR.fullmatch(anchor) or anchor in (*taken, *_IN_THE_FRAME):
            raise AtlasError(
                f"templates/{template}: its name cannot be the address of a new section. Give it a "
                "name that starts with a letter, has no spaces and is not in use on the page, "
                "such as young-men.qmd."
            )
        filled = templates.run(template, atlas=atlas, area=area)
        if not str(filled).strip():
            continue
        if not (title := getattr(filled, "title", "")):
            raise AtlasError(
                f"templates/{template} has no title. Add a first line such as "
                '{% set title = "Young men" %}.'
            )
        yield Section(anchor, title, getattr(filled, "menu", title), template), Markup(filled)
