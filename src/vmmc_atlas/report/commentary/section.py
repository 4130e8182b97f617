"""An area's note with its live figures filled in, for the page and the briefs."""

import re
from dataclasses import replace

from markupsafe import Markup

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.commentary.figures import ESTIMATES, QUOTED, Quote, quote
from vmmc_atlas.report.commentary.passages import BULLET, Comment, Passage, PassageKind, TextRun
from vmmc_atlas.report.components import Section
from vmmc_atlas.report.locale import _, rounding
from vmmc_atlas.report.rendering.escaping import text


def comment(atlas: Atlas, area: Area) -> Section | None:
    found = remarks(atlas, area)
    if found is None:
        return None
    context = {"remarks": found, "body": as_html(found.passages)}
    return Section("comment", found.heading, _("Comment"), "sections/comment.qmd", context)


def remarks(atlas: Atlas, area: Area) -> Comment | None:
    note = atlas.commentary.on(area.id, atlas.language.code)
    if note is None:
        return None

    def figure(found: re.Match[str]) -> str:
        words = _figure(atlas, area, quote(found[2], atlas.settings))
        if not words:
            raise AtlasError(
                f"{note.file} quotes {found[0]}, which these results do not hold. Take it out."
            )
        return words

    def filled(run: TextRun) -> TextRun:
        return run if run.literal else replace(run, text=QUOTED.sub(figure, run.text))

    passages = [replace(each, runs=tuple(map(filled, each.runs))) for each in note.passages]
    credit = [_("These are the publisher’s words, not a result of the model.")]
    if passages != list(note.passages):
        credit.append(_("The estimates quoted with 95% intervals in brackets are kept up to date."))
    if note.language.partition("-")[0] != atlas.language.code.partition("-")[0]:
        credit.append(_("The comment has not been translated."))
    return Comment(_("Publisher’s comment"), note.language, passages, " ".join(credit))


def _figure(atlas: Atlas, area: Area, wanted: Quote) -> str:
    """Empty if there is no such estimate."""
    if wanted.name == "area":
        return area.name
    if wanted.name == "target":
        return rounding.share(atlas.targets[wanted.age_group])
    if wanted.name not in ESTIMATES:
        return str(wanted.year)
    indicator, code = ESTIMATES[wanted.name]
    estimates = atlas.numbers.estimates(area)
    shown = estimates.one(indicator, year=wanted.year, age_group=wanted.age_group, type=code)
    if not shown.interval:
        return ""
    if indicator == "coverage_change":
        shown = shown._replace(value=_("{change} points", change=shown.value))
    return atlas.observed.basis(area, wanted.year).mark(shown)


def as_html(passages: list[Passage]) -> Markup:
    blocks = []
    for passage in passages:
        words = "".join(map(_run, passage.runs))
        if passage.kind is PassageKind.ITEM:
            tag = "ul" if passage.marker == BULLET else "ol"
            number = f' value="{passage.marker[:-1]}"' * (tag == "ol")
            blocks.append(f"<{tag}><li{number}>{words}</li></{tag}>")
        else:
            tag = "h3" if passage.kind is PassageKind.HEADING else "p"
            blocks.append(f"<{tag}>{words}</{tag}>")
    return Markup(re.sub(r"</([uo]l)><\1>", "", "".join(blocks)))


def _run(run: TextRun) -> str:
    words = str(text(run.text))
    words = f"<em>{words}</em>" if run.italic else words
    words = f"<strong>{words}</strong>" if run.bold else words
    return f'<a href="{text(run.href)}">{words}</a>' if run.href else words
