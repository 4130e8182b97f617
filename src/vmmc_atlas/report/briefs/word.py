"""Briefs as Word files, with real tables, and pictures for the charts."""

import re
from collections.abc import Callable, Sequence
from copy import deepcopy
from datetime import datetime
from functools import cache
from io import BytesIO

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table, _Cell
from docx.text.paragraph import Paragraph
from docx.text.run import Run

from vmmc_atlas.report.briefs.parts import (
    Brief,
    BriefChart,
    BriefPart,
    BriefTable,
    KeyFigure,
    Masthead,
)
from vmmc_atlas.report.charts import theme
from vmmc_atlas.report.commentary.passages import Comment, PassageKind, TextRun

Holder = Document | _Cell

_PAGE, _MARGIN, _TEXT, _CHART = (210, 297), 15, 180, 82  # millimetres
_MOST_IN_ONE_ROW, _IN_EACH_ROW = 5, 4  # key figures, as in brief.typ
_WASH, _AMBER = "F3F6F7", "FDF3DC"
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
# Size in points, whether bold, colour (None for the brand's), and points of space before and after.
_STYLES = {
    "Normal": (9.5, False, theme.INK, 0, 4),
    "Title": (21, True, theme.INK, 4, 0),
    "Heading 1": (12, True, None, 7, 3),
    "Heading 2": (9.5, True, theme.INK, 2, 1),
    "Masthead": (10, True, None, 0, 4),
    "Headline": (13, False, theme.INK, 2, 6),
    "Label": (7.5, True, theme.INK, 2, 1),
    "Figure": (15, True, None, 0, 0),
    "Verdict": (10, True, None, 2, 0),
    "Small": (7.5, False, theme.MUTED, 0, 2),
    "Cell": (8.5, False, theme.INK, 1, 0),
    "Beneath": (6.5, False, theme.MUTED, 0, 1),
}


def word_file(
    brief: Brief,
    masthead: Masthead,
    made: datetime,
    draw: Callable[[str], bytes],
    logo: bytes | None,
) -> bytes:
    """`draw` turns SVG into PNG."""
    document = docx.Document(BytesIO(_blank(masthead.language, masthead.colour)))
    facts = document.core_properties
    facts.title = _clean(f"{brief.name} · {masthead.title}")[:255]
    facts.author, facts.language = _clean(masthead.publisher)[:255], masthead.language
    facts.created = facts.modified = made
    running = " · ".join([brief.name, *masthead.warnings])
    _fill(document.sections[0].footer.paragraphs[0], running, "Small")

    top = _add(document, "", "Masthead")
    if logo:
        _picture(top, logo, masthead.publisher or masthead.title, height=Mm(9))
    top.add_run(_clean("  " * bool(logo) + masthead.title))
    for warning in masthead.warnings:
        _shade(_add(document, [TextRun(warning, bold=True)]), _AMBER)
    _add(document, masthead.rests_on, "Small")
    _add(document, brief.name, "Title")
    _add(document, brief.place)
    _add(document, brief.headline, "Headline")
    _key_figures(document, brief.key_figures)
    for caution in brief.cautions:
        _shade(_add(document, caution), _AMBER)
    if brief.comment:
        _comment(document, brief.comment)
    _side_by_side(document, [[brief.trend], [brief.ages]], draw)
    # A comment may push the charts to the second page, so then Word chooses where to break.
    _add(document, "", "Beneath").paragraph_format.page_break_before = brief.comment is None
    _side_by_side(document, [[brief.standing] if brief.standing else [], brief.plans], draw)
    _figures(document, brief.table)
    for line in masthead.colophon:
        _add(document, line, "Small")
    return _saved(document)


@cache
def _blank(language: str, colour: str) -> bytes:
    """An empty A4 document. Word's 160 stock styles would be most of the time and of the size."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = map(Mm, _PAGE)
    page.left_margin = page.right_margin = page.bottom_margin = Mm(_MARGIN)
    page.top_margin, page.footer_distance = Mm(12), Mm(8)
    for stock in list(document.styles):
        if stock.name not in ("Default Paragraph Font", "Normal Table", "Normal"):
            stock.delete()
    for key, relation in list(document.part.rels.items()):
        if relation.reltype.endswith(("stylesWithEffects", "customXml", "numbering")):
            del document.part.rels[key]
    for key, relation in list(document.part.package.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.THUMBNAIL:
            del document.part.package.rels[key]
    for name, (size, bold, ink, before, after) in _STYLES.items():
        styles = document.styles
        style = (
            styles[name]
            if name in styles
            else styles.add_style(
                name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith(("Heading", "Title"))
            )
        )
        style.font.name, style.font.size, style.font.bold = "Arial", Pt(size), bold
        style.font.color.rgb = RGBColor.from_string((ink or colour)[1:].upper())
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
        if name.startswith("Heading"):
            spacing.keep_with_next = True
            style.element.pPr.append(_element("w:outlineLvl", val=str(int(name[-1]) - 1)))
    for default in document.styles.element.iter(qn("w:lang")):
        default.set(qn("w:val"), language)
    document.core_properties.comments = ""
    return _saved(document)


def _key_figures(document: Document, figures: Sequence[KeyFigure]) -> None:
    across = len(figures) if len(figures) <= _MOST_IN_ONE_ROW else _IN_EACH_ROW
    for start in range(0, len(figures), across):
        table = _table(document, 3, [1] * across)
        for column, figure in zip(table.columns, figures[start:], strict=False):
            is_number = any(map(str.isdigit, figure.value))
            styles = ("Label", "Figure" if is_number else "Verdict", "Small")
            texts = (figure.label, figure.value, figure.note)
            for cell, words, style in zip(column.cells, texts, styles, strict=True):
                _fill(cell.paragraphs[0], words, style)
                cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill=_WASH))
        _add(document, "", "Beneath")


def _comment(document: Document, comment: Comment) -> None:
    _add(document, comment.heading, "Heading 1")
    for passage in comment.passages:
        marker = [TextRun(f"{passage.marker} ")] if passage.marker else []
        style = "Heading 2" if passage.kind is PassageKind.HEADING else "Normal"
        paragraph = _add(document, [*marker, *passage.runs], style)
        paragraph.paragraph_format.left_indent = Mm(3 if marker else 0)
    _add(document, comment.credit, "Small")


def _side_by_side(
    document: Document, columns: Sequence[Sequence[BriefPart]], draw: Callable[[str], bytes]
) -> None:
    row = _table(document, 1, [1, 1]).rows[0]
    row._tr.get_or_add_trPr().append(_element("w:cantSplit"))
    for cell, parts in zip(row.cells, filter(None, columns), strict=False):
        for part in parts:
            _add(cell, part.heading, "Heading 1")
            for words in part.paragraphs:
                _add(cell, words)
            if part.chart:
                _chart(cell, part.chart, draw)
            if part.note:
                _add(cell, part.note, "Small")
        cell._tc.remove(cell.paragraphs[0]._p)  # the empty one that a new cell has


def _chart(holder: Holder, chart: BriefChart, draw: Callable[[str], bytes]) -> None:
    _add(holder, chart.title, "Heading 2")
    _add(holder, chart.subtitle, "Small")
    description = f"{chart.title}. {chart.subtitle}"
    _picture(_add(holder, "", "Small"), draw(chart.svg), description, width=Mm(_CHART))
    if chart.legend:
        legend = _add(holder, "", "Small")
        for symbol, colour, label in chart.legend:
            legend.add_run(symbol).font.color.rgb = RGBColor.from_string(colour[1:].upper())
            legend.add_run("\xa0" + _clean(label).replace(" ", "\xa0") + "   ")
    if chart.note:
        _add(holder, chart.note, "Small")


def _figures(document: Document, figures: BriefTable) -> None:
    _add(document, figures.heading, "Heading 1")
    _add(document, figures.caption, "Heading 2")
    shares = [1.45, *[1] * (len(figures.columns) - 3), 1.35, 1.35]
    table = _table(document, len(figures.rows) + 1, shares)
    borders = _element("w:tblBorders")
    for edge in ("w:bottom", "w:insideH"):
        borders.append(_element(edge, val="single", sz="4", color=theme.GREY[1:]))
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(borders)
    table.rows[0]._tr.get_or_add_trPr().append(_element("w:tblHeader"))
    headings = [(heading, "") for heading in figures.columns]
    for row, cells in zip(table.rows, [headings, *figures.rows], strict=True):
        row._tr.get_or_add_trPr().insert(0, _element("w:cantSplit"))
        for position, (cell, (words, beneath)) in enumerate(zip(row.cells, cells, strict=True)):
            lines = [_fill(cell.paragraphs[0], words, "Label" if cells is headings else "Cell")]
            lines += [_add(cell, beneath, "Beneath")] if beneath else []
            for line in lines if position else ():
                line.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _add(document, figures.note, "Small").paragraph_format.space_before = Pt(3)


def _table(document: Document, rows: int, shares: Sequence[float]) -> Table:
    table = document.add_table(rows, len(shares))
    table.autofit = False
    widths = [Mm(_TEXT * share / sum(shares)) for share in shares]
    for line in (table.columns, *(row.cells for row in table.rows)):
        for each, width in zip(line, widths, strict=True):
            each.width = width
    return table


def _add(holder: Holder, words: str | Sequence[TextRun], style: str = "Normal") -> Paragraph:
    return _fill(holder.add_paragraph(), words, style)


def _fill(paragraph: Paragraph, words: str | Sequence[TextRun], style: str) -> Paragraph:
    """Replaces what it held. python-docx's own setters would take half of a brief's time."""
    paragraph._p[:] = [deepcopy(_paragraph_properties(style))]
    for run in [TextRun(words)] if isinstance(words, str) else words:
        written = paragraph.add_run()
        if run.text:
            written._r.add_t(_clean(run.text))
        if run.bold or run.italic:
            written.bold, written.italic = run.bold or None, run.italic or None
        if run.href:
            _link(written, run.href)
    return paragraph


@cache
def _paragraph_properties(style: str) -> BaseOxmlElement:
    properties = _element("w:pPr")
    properties.append(_element("w:pStyle", val=style.replace(" ", "")))  # the style's id
    return properties


def _link(run: Run, address: str) -> None:
    link = _element("w:hyperlink")
    link.set(qn("r:id"), run.part.relate_to(address, RELATIONSHIP_TYPE.HYPERLINK, is_external=True))
    run.underline = True
    run._r.addprevious(link)
    link.append(run._r)


def _picture(paragraph: Paragraph, png: bytes, description: str, **size: Mm) -> None:
    shape = paragraph.add_run().add_picture(BytesIO(png), **size)
    shape._inline.docPr.set("descr", _clean(description))


def _shade(paragraph: Paragraph, colour: str) -> None:
    paragraph._p.get_or_add_pPr().append(_element("w:shd", val="clear", fill=colour))


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _clean(words: str) -> str:
    return _NOT_XML.sub(" ", words)


def _saved(document: Document) -> bytes:
    document.save(file := BytesIO())
    return file.getvalue()
