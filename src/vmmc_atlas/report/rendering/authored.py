"""What becomes of the user's pages: which are published, what their readers are told, and what
the build says of them."""

import html
import json
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from vmmc_atlas.inputs.findings import listed
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.locale import _
from vmmc_atlas.report.rendering import brand, quarto, sources
from vmmc_atlas.report.rendering.own_pages import OwnPage, nested, own_pages, read_options

_CODE = re.compile(r"^(```+|~~~+).*?^\1|`[^`\n]+`", re.DOTALL | re.MULTILINE)
_QUARTO_SYNTAX = {
    "the shortcode {}": re.compile(r"(?<!\{)\{\{<\s*([\w-]+)"),
    "the cross-reference {}": re.compile(
        r"(?<![\w.])(@(?:fig|tbl|sec|eq|lst|thm|lem|def|exm|nte|tip|wrn|imp|cau)-[\w-]*\w)"
    ),
    "{}": re.compile(r"\{[^}\n]*\b(layout(?:-n(?:col|row))?|when-\w+|unless-\w+)="),
}
_QUARTO_OPTIONS = (
    *("bibliography", "code-fold", "listing", "lightbox"),
    *("include-in-header", "include-before-body", "include-after-body"),
)
# The frame has its own menu, search and footer in place of these.
_FRAME_REPLACES = ("navbar", "sidebar", "page-footer", "announcement", "search")
_REMOTE = re.compile(
    r"""<(?:script|link|img|iframe)\b[^<>]*\s(?:src|href)=["']?https?://([^/"']+)"""
)
_QUARTO_STYLES = re.compile(r'href="((?:\.\./)*site_libs/[^"]*\.css)"')
_REMOTE_STYLE = re.compile(r"""@import\s*(?:url\()?["']?https?://([^/"']+)""")


@dataclass(frozen=True)
class Authored:
    """All of the user's `pages`, of which `published` go on the site."""

    folder: Path
    pages: Sequence[OwnPage]
    with_quarto: bool
    previewing: bool

    @classmethod
    def read(cls, folder: Path, with_quarto: bool) -> "Authored":
        return cls(folder, own_pages(folder), with_quarto, quarto.is_previewing(folder))

    @property
    def published(self) -> list[OwnPage]:
        return [
            page
            for page in self.pages
            if not page.is_draft and (self.with_quarto or not page.needs_quarto)
        ]

    def facts(self, atlas: Atlas) -> bytes:
        """What the filters in templates/filters/ need to know."""
        facts = {
            "python": sys.executable,
            "title": atlas.title,
            "warnings": warnings(atlas),
            "rests_on": atlas.wording.rests_on,
            "vintage": atlas.wording.vintage,
            "edited": {p.source: _edited_words(atlas, p) for p in self.pages if p.was_generated},
            "unpublished": {
                p.source: True
                for p in self.pages
                if p not in self.published and not p.was_generated
            },
            "outside_a_build": quarto.OUTSIDE_A_BUILD,
            "callouts": {
                "note": _("Note"),
                "tip": _("Tip"),
                "warning": _("Warning"),
                "caution": _("Caution"),
                "important": _("Important"),
            },
        }
        return json.dumps(facts, ensure_ascii=False, indent=1).encode()

    def messages(self, atlas: Atlas, generated: Sequence[str], site: Path) -> Iterator[str]:
        published = self.published
        for page in self.pages:
            if page.is_draft:
                yield f"{page.source} is a draft, so it is not published."
            elif page not in published:
                yield f"Skipped {page.source}: it has code cells, so it needs Quarto."
        for page in published:
            yield from _on_replacing(atlas, page, generated)
            if not self.with_quarto and (lacking := _needing_quarto(page)):
                yield f"{page.source}: only Quarto can do {listed(lacking)}. The rest is published."
            if hosts := _remote_hosts(site / sources.published(page.source)):
                yield f"{page.source} loads from {listed(hosts)}, so readers need the internet."
        if self.with_quarto and self.previewing:
            yield (
                "`quarto preview` is running here, so Quarto rendered only your own pages, and the "
                "bundled Pandoc the rest."
            )
        website = nested(read_options(self.folder, "_quarto.yml"), "website")
        if replaced := [f"website.{key}" for key in _FRAME_REPLACES if nested(website, key)]:
            yield (
                f"_quarto.yml: the site's frame takes the place of {listed(replaced)}. "
                "To change the frame, keep your own templates/frame.html."
            )
        if unused := brand.read_brand(self.folder).unused:
            yield (
                f"{brand.FILE}: the site takes the logo, color.primary and color.foreground, "
                f"but not {listed(unused)}. For those, use templates/assets/custom.css."
            )


def warnings(atlas: Atlas) -> list[str]:
    """What no copy of the figures may travel without."""
    unconverged = [
        _("Warning: the model did not converge."),
        _(
            "These figures were published all the same, and may be wrong. "
            "Do not use them for decisions."
        ),
    ]
    found = ["" if atlas.results.info.converged else " ".join(unconverged), atlas.notice]
    return [warning for warning in found if warning]


def _edited_words(atlas: Atlas, page: OwnPage) -> str:
    """Pages record their data in their front matter, which an edit leaves as it was."""
    shown = _recorded(page, "atlas-vintage")
    sentences = [_("This page was edited by hand, so its figures are no longer updated.")]
    if shown:
        sentences.append(_("It shows these data. {vintage}", vintage=shown))
    else:
        sentences.append(_("It does not record which data it shows."))
    if _recorded(page, "atlas-fitted") != str(atlas.results.info.fitted_at):
        later = _("The other pages show later estimates. {vintage}", vintage=atlas.wording.vintage)
        current = _("The other pages show these data. {vintage}", vintage=atlas.wording.vintage)
        sentences.append(later if shown else current)
    return " ".join(sentences)


def _recorded(page: OwnPage, key: str) -> str:
    """A field that composing.py wrote, as raw HTML."""
    return html.unescape(str(page.options.get(key, "")).removeprefix("`").removesuffix("`{=html}"))


def _on_replacing(atlas: Atlas, page: OwnPage, generated: Sequence[str]) -> Iterator[str]:
    stems = {area.source: area.stem for area in atlas.areas.values()}
    stem = (stems | {"index.qmd": atlas.country.stem}).get(page.source, "<area_id>")
    advice = f"To comment beside figures that stay up to date, write notes/{stem}.md."
    if page.source == "index.qmd":
        said = (
            f"index.qmd is your own, so the country's page is {atlas.country.source}. "
            "Delete index.qmd to have the generated home page back."
        )
        yield f"{said} {advice}" if page.was_generated else said
    elif page.source in generated:
        yield (
            f"{page.source} is your own or was edited, so its figures are not updated. "
            f"Delete it to have the generated page back. {advice}"
        )


def _needing_quarto(page: OwnPage) -> list[str]:
    prose = _CODE.sub("", page.text)
    found = [
        words.format(name)
        for words, pattern in _QUARTO_SYNTAX.items()
        for name in pattern.findall(prose)
    ]
    filters = page.options.get("filters")
    if isinstance(filters, list) and not all(sources.FILTERS in str(each) for each in filters):
        found.append("filters")
    return found + [key for key in _QUARTO_OPTIONS if page.options.get(key)]


def _remote_hosts(page: Path) -> list[str]:
    """Also those that its style sheets name, as the fonts of Quarto's themes do."""
    written = page.read_text("utf-8", errors="replace")
    sheets = (page.parent / name for name in _QUARTO_STYLES.findall(written))
    styles = "".join(
        sheet.read_text("utf-8", errors="replace") for sheet in sheets if sheet.is_file()
    )
    return [*_REMOTE.findall(written), *_REMOTE_STYLE.findall(styles)]
