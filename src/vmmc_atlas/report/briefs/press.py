"""Makes the files of one language's briefs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from pydantic import TypeAdapter

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.briefs import content
from vmmc_atlas.report.briefs.parts import Brief, Masthead
from vmmc_atlas.report.briefs.pdf import PAGES, Typesetter
from vmmc_atlas.report.briefs.word import word_file
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components import Section
from vmmc_atlas.report.rendering.text_cache import TextCache

STORED = TypeAdapter(Brief)
_CHART_PIXELS, _LOGO_PIXELS = 700, 400  # across. A chart then prints at over 200 to the inch


@dataclass(frozen=True)
class Press:
    """`messages` collects what the user should hear."""

    atlas: Atlas
    vega: Vega
    typesetter: Typesetter
    cache: TextCache
    colour: str | None
    messages: list[str] = field(default_factory=list)

    def files(
        self, area: Area, sections: Callable[[], Mapping[str, Section]]
    ) -> Iterator[tuple[str, bytes]]:
        """Each file's name from the site's root, and its content."""
        atlas, made = self.atlas, self.atlas.results.info.fitted_at
        note = atlas.commentary.on(area.id, atlas.language.code)

        def write() -> list[str]:
            return [STORED.dump_json(content.brief(atlas, area, sections(), self.vega)).decode()]

        brief = STORED.validate_json(self.cache.get(f"briefs/{area.stem}", write, repr(note))[0])
        if "pdf" in atlas.settings.report.briefs:
            file, pages = self.typesetter.pdf(brief, self._masthead, made)
            if pages > PAGES:
                cause = note.file if note else "the notice"
                self.messages.append(
                    f"The brief of {area.name} ({atlas.language.code}) takes {pages} pages. "
                    f"To keep it to {PAGES}, shorten {cause}."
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
