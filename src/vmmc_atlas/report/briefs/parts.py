"""What a brief is made of. All of it is plain text and pictures, never markup."""

from dataclasses import dataclass, field

from vmmc_atlas.report.commentary.passages import Comment, TextRun

Paragraph = list[TextRun]

FONT = "Source Sans Pro"  # a dependency, so that a brief is the same from every machine


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str


@dataclass(frozen=True)
class BriefChart:
    """`legend` lists (character, colour, label)."""

    title: str
    subtitle: str
    svg: str
    legend: list[tuple[str, str, str]]
    note: str


@dataclass(frozen=True)
class BriefPart:
    """`note` is in small print."""

    heading: str
    paragraphs: list[Paragraph] = field(default_factory=list)
    chart: BriefChart | None = None
    note: str = ""


@dataclass(frozen=True)
class BriefTable:
    """The table. Each cell is its text, and the smaller text beneath."""

    heading: str
    caption: str
    columns: list[str]
    rows: list[list[tuple[str, str]]]
    note: str


@dataclass(frozen=True)
class Brief:
    """What is said of one area."""

    name: str
    place: str
    headline: Paragraph
    key_figures: list[KeyFigure]
    cautions: list[Paragraph]
    comment: Comment | None
    trend: BriefPart
    ages: BriefPart
    standing: BriefPart | None
    plans: list[BriefPart]
    table: BriefTable


@dataclass(frozen=True)
class Masthead:
    """What all the briefs of one language share. `warnings` are repeated on every sheet."""

    language: str
    title: str
    publisher: str
    warnings: list[str]
    rests_on: str
    colophon: list[str]
    colour: str
