"""The few pieces of HTML that code writes, because templates would be too slow or too unclear."""

import re

from markupsafe import Markup

from vmmc_atlas.report.components import Cell, PageTable
from vmmc_atlas.report.locale.rounding import Shown
from vmmc_atlas.report.rendering.escaping import text

_FENCES = ("```", "```{=html}")
_RANGE = re.compile(r"\(?\d[\d.,\xa0]*–[\d.,\xa0]+%?\)?")


def raw_block(html: str) -> Markup:
    """A block that Pandoc passes through untouched. Blocks within it join it."""
    lines = (line.strip() for line in str(html).split("\n") if line not in _FENCES)
    return Markup("\n```{=html}\n" + "\n".join(filter(None, lines)) + "\n```\n\n")


def unbroken(value: object) -> Markup:
    """Text whose ranges, such as 54–66%, are not split across lines."""
    escaped = value if isinstance(value, Markup) else text(str(value))
    return Markup(_RANGE.sub(r'<span class="range">\g<0></span>', str(escaped)))


def table_rows(table: PageTable) -> Markup:
    """A page holds thousands of cells, mostly in the tables that stand in for charts."""
    tags = ['th scope="row"', *['td class="words"'] * (table.text_columns - 1)]
    tags += ["td"] * len(table.columns)
    rows = (
        "".join([_cell(tag, cell, table.sortable) for tag, cell in zip(tags, row, strict=False)])
        for row in table.rows
    )
    return Markup("".join(f"<tr>{row}</tr>\n" for row in rows))


def _cell(tag: str, given: Cell | Shown | str | int, sortable: bool) -> str:
    if isinstance(given, str):
        return f"<{tag}>{text(given)}</{tag[:2]}>"
    cell = Cell.of(given)
    content = f"{text(cell.text)}"
    if cell.href:
        content = f'<a href="{text(cell.href)}">{content}</a>'
    if cell.note:
        content = f"{content} <small>{text(cell.note)}</small>"
    order = f' data-sort="{cell.sort:.6g}"' if sortable and cell.sort is not None else ""
    return f"<{tag}{order}>{content}</{tag[:2]}>"
