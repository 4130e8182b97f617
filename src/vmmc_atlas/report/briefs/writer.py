"""Makes the files of one language's briefs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.briefs import content
from vmmc_atlas.report.briefs.parts import Masthead
from vmmc_atlas.report.briefs.pdf import MOST_PAGES, Typesetter
from vmmc_atlas.report.briefs.word import word_file
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components import Section

_CHART_PIXELS, _LOGO_PIXELS = 700, 400  # across. A chart then prints at over 200 to the inch


@dataclass(frozen=True)
class BriefWriter:
    """`messages` collects what the user should hear."""

    atlas: Atlas
    vega: Vega
    typesetter: Typesetter
    colour: str | None
    messages: list[str] = field(default_factory=list)

    def files(self, area: Area, sections: Mapping[str, Section]) -> Iterator[tuple[str, bytes]]:
        """Each file's name from the site's root, and its content."""
        atlas, made = self.atlas, self.atlas.results.info.fitted_at
        note = atlas.commentary.on(area.id, atlas.language.code)
        brief = content.brief(atlas, area, sections, self.vega)
        if "pdf" in atlas.settings.report.briefs:
            file, pages = self.typesetter.pdf(brief, self._masthead, made)
            if pages > MOST_PAGES:
                cause = note.file if note else "the notice"
                self.messages.append(
                    f"The brief of {area.name} ({atlas.language.code}) takes {pages} pages. "
                    f"To keep it to {MOST_PAGES}, shorten {cause}."
                )
            yield area.download("pdf"), file
        if "docx" in atlas.settings.report.briefs:
            draw = partial(self.typesetter.png, pixels=_CHART_PIXELS)
            yield area.download("docx"), word_file(brief, self._masthead, made, draw, self._logo)

    @cached_property
    def _masthead(self) -> Masthead:
        return content.masthead(self.atlas, self.colour)

    @cached_property
    def _logo(self) -> bytes | None:
        return self.typesetter.logo_png(_LOGO_PIXELS)
