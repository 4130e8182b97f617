"""A note's Markdown, reduced to what a page, a PDF and a Word file can all show as plain text.

Nothing of a note reaches Pandoc, Quarto or Typst as markup, so it can neither run code nor read
a file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from markdown_it import MarkdownIt
from markdown_it.token import Token

BULLET = "•"
_WEB_ADDRESS = re.compile(r"(https?://|mailto:)", re.IGNORECASE)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_READER = MarkdownIt("zero").enable(
    ["heading", "list", "emphasis", "link", "escape", "backticks", "newline"]
)


class PassageKind(StrEnum):
    """templates/briefs/brief.typ tests for these values."""

    PARAGRAPH = "paragraph"
    HEADING = "heading"
    ITEM = "item"


@dataclass(frozen=True)
class TextRun:
    """Text in one style. Figures are not filled into text that is `literal`."""

    text: str
    bold: bool = False
    italic: bool = False
    href: str = ""
    literal: bool = False


@dataclass(frozen=True)
class Passage:
    """A paragraph, heading or item of a list, from `line` of its note. Lists are not nested."""

    kind: PassageKind
    runs: tuple[TextRun, ...]
    line: int
    marker: str = ""


@dataclass(frozen=True)
class Comment:
    """The publisher's comment. `credit` says whose words these are, and which figures are live."""

    heading: str
    language: str
    passages: list[Passage]
    credit: str


def passages(markdown: str) -> list[Passage]:
    found = []
    tokens = _READER.parse(_CONTROLS.sub("", markdown))
    for position, token in enumerate(tokens):
        if token.type != "inline" or not token.content:
            continue
        runs, line = tuple(_runs(token.children or [])), (token.map or [0])[0] + 1
        opener, above = tokens[position - 1], tokens[max(position - 2, 0)]
        if above.type == "list_item_open":
            found.append(
                Passage(PassageKind.ITEM, runs, line, f"{above.info}." if above.info else BULLET)
            )
        else:
            kind = PassageKind.HEADING if opener.type == "heading_open" else PassageKind.PARAGRAPH
            found.append(Passage(kind, runs, line))
    return found


def _runs(tokens: list[Token]) -> Iterator[TextRun]:
    depth, href = {"strong": 0, "em": 0}, ""
    for token in tokens:
        if token.tag in depth:
            depth[token.tag] += token.nesting
        elif token.tag == "a":
            address = str(token.attrGet("href") or "")
            href = address if _WEB_ADDRESS.match(address) else ""
        elif text := " " if token.tag == "br" else token.content:
            yield TextRun(text, depth["strong"] > 0, depth["em"] > 0, href, token.tag == "code")
