"""What an area's brief says, taken from the sections of its page so that the two agree."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.briefs.parts import (
    FONT,
    Brief,
    BriefChart,
    BriefPart,
    BriefTable,
    KeyFigure,
    Masthead,
    Paragraph,
)
from vmmc_atlas.report.charts import payload, theme
from vmmc_atlas.report.charts.pictures import SYMBOLS, picture
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.commentary.passages import TextRun
from vmmc_atlas.report.commentary.section import remarks
from vmmc_atlas.report.components import Figure, PageTable, Section
from vmmc_atlas.report.locale import N_, Sentence, _, current, rounding
from vmmc_atlas.report.locale.language import PLACEHOLDER
from vmmc_atlas.report.locale.rounding import Shown
from vmmc_atlas.report.planning import sentences as planned
from vmmc_atlas.report.rendering.authored import warnings
from vmmc_atlas.report.sections import cautions, evidence, grounds, lead
from vmmc_atlas.report.sections.standing import ranking_chart
from vmmc_atlas.report.sections.summary_table import summary_table

MOST_AREAS = 13  # of areas, in the ranking and in the table: both fit on the second page
WIDTH = 440  # pixels. A chart takes half of the page's width, which gives it 7-point labels
_HEIGHT, _ROW_HEIGHT = 250, 24


def brief(atlas: Atlas, area: Area, sections: Mapping[str, Section], vega: Vega) -> Brief:
    """`sections` are those of the page, by their anchors."""
    found = lead.lead(atlas, area)
    parent = atlas.areas.parent(area)
    over_time = sections["trend"]
    return Brief(
        name=area.name,
        place=_("{kind} in {parent}", kind=area.kind, parent=parent.name)
        if parent
        else _("National report"),
        headline=_paragraph(lead.headline(atlas, area, found)),
        key_figures=_key_figures(atlas, area, found),
        cautions=_cautions(atlas, area),
        comment=remarks(atlas, area),
        trend=BriefPart(
            over_time.title, _by_type(atlas, area, found), _chart(vega, over_time.context["chart"])
        ),
        ages=_ages(atlas, area, sections["ages"], vega),
        standing=_standing(area, sections["standing"], vega) if "standing" in sections else None,
        plans=_plans(atlas, area, sections),
        table=_table(atlas, area),
    )


def masthead(atlas: Atlas, colour: str | None) -> Masthead:
    info, publisher = atlas.results.info, atlas.settings.report.publisher
    made = _(
        "Estimates of {day}, made with vmmc-atlas {version}.",
        day=rounding.day(info.fitted_at),
        version=info.package_version,
    )
    citation = ". ".join(filter(None, [publisher, atlas.title.strip(), made]))
    method = _("The method is that of Thomas and others (2024), Communications Medicine 4(1).")
    colophon = [
        atlas.wording.vintage,
        _("Cite as: {citation}", citation=" ".join([citation, method])),
    ]
    if atlas.language.machine_made:
        colophon.append(
            _(
                "This translation was made by a machine, and may hold mistakes. "
                "The English text is the original."
            )
        )
    return Masthead(
        atlas.language.code,
        atlas.title,
        publisher,
        warnings(atlas),
        atlas.wording.rests_on,
        colophon,
        colour or theme.TEAL,
    )


def _key_figures(atlas: Atlas, area: Area, found: lead.Lead) -> list[KeyFigure]:
    def estimate(label: str, shown: Shown) -> KeyFigure:
        return KeyFigure(label, shown.value, _("95% interval {interval}", interval=shown.interval))

    when = atlas.wording.year_label(atlas.year, area)
    figures = [estimate(_("Coverage at 15–49 in {year}", year=when), found.coverage["MC"])]
    if atlas.year != atlas.baseline_year:
        label = _("Change since {year}, points", year=atlas.baseline_year)
        figures.append(estimate(label, found.change))
    figures.append(estimate(_("Men aged 15–49 still uncircumcised"), found.uncircumcised))
    return figures + [
        KeyFigure(
            _(
                "Target of {share} at {ages}",
                share=rounding.share(target.target),
                ages=rounding.ages(target.age_group),
            ),
            target.verdict,
            _("Chance it is met: {chance}", chance=rounding.chance(target.chance)),
        )
        for target in found.targets
    ]


def _cautions(atlas: Atlas, area: Area) -> list[Paragraph]:
    messages = []
    if evidence.borrows(atlas, area):
        messages.append(
            N_(
                "**Read with care.** Few men were surveyed here, so these estimates borrow mostly "
                "from neighbouring areas."
            )
        )
    if atlas.results.info.cautions:
        messages.append(
            N_(
                "**Read with care.** The data have weaknesses that the intervals may not show. "
                "The site’s page on the fit names them."
            )
        )
    # Two pages have room for one conflict, and the surest comes first.
    groups = [grounds.not_measured(atlas, area), cautions.conflicts(atlas, area)[:1]]
    groups += [[Sentence(each, {})] for each in messages]
    return [_paragraph(sentences) for sentences in groups if sentences]


def _by_type(atlas: Atlas, area: Area, found: lead.Lead) -> list[Paragraph]:
    if not atlas.typed:
        words = _("No survey recorded the type of circumcision, so only total coverage is given.")
        return [[TextRun(words)]]
    words = _(
        "In {year}, an estimated {medical} of men aged 15–49 had a medical circumcision, and "
        "{traditional} a traditional one.",
        year=atlas.wording.year_label(atlas.year, area),
        medical=found.coverage["MMC"],
        traditional=found.coverage["TMC"],
    )
    return [[TextRun(words)]]


def _ages(atlas: Atlas, area: Area, section: Section, vega: Vega) -> BriefPart:
    largest = section.context["largest"]
    message = N_(
        "Among men aged 15–49 in {year}, the five-year group with the most still uncircumcised is "
        "**{ages}**, with an estimated {count}."
    )
    values = {
        "year": atlas.wording.year_label(atlas.year, area),
        "ages": rounding.ages(largest["age_group"]),
        "count": largest["text"],
    }
    words = _paragraph([Sentence(message, values)])
    return BriefPart(section.title, [words], _chart(vega, section.context["men"]))


def _standing(area: Area, section: Section, vega: Vega) -> BriefPart:
    ranking: Figure = section.context["ranking"]
    rows = ranking.selected("rows")
    # Of many areas, the first and the last are shown, and those nearest to the brief's own.
    anchors = [0, len(rows) - 1, *(i for i, row in enumerate(rows) if row["own"] or row["whole"])]
    nearest = sorted(range(len(rows)), key=lambda i: min(abs(i - anchor) for anchor in anchors))
    kept = [rows[i] for i in sorted(nearest[:MOST_AREAS])]
    note = ranking.note
    if len(kept) < len(rows):
        shown = sum(not row["whole"] for row in kept)
        note += " " + _some_of(shown, len(section.context["peers"]))
    data = {**ranking.data, "rows": kept}
    ranking = replace(ranking, spec=ranking_chart(whole_names=True), data=data, note=note)
    words = []
    if area in section.context["peers"]:
        counts = {key: section.context[key] for key in ("lower", "higher", "unclear")}
        message = N_(
            "Other {kinds} with clearly lower coverage: **{lower}**. With clearly higher "
            "coverage: **{higher}**. Too close to call: **{unclear}**."
        )
        words.append(_paragraph([Sentence(message, counts | {"kinds": area.kinds})]))
    return BriefPart(section.title, words, _chart(vega, ranking, _ROW_HEIGHT * len(kept)))


def _plans(atlas: Atlas, area: Area, sections: Mapping[str, Section]) -> list[BriefPart]:
    parts = []
    if section := sections.get("what-it-would-take"):
        needs = [_paragraph(planned.takes(atlas, area, ages)) for ages in atlas.targets]
        parts.append(BriefPart(section.title, needs))
    if section := sections.get("what-it-would-avert"):
        groups, assumed = [planned.averts(atlas, area)], []
        if today := planned.todays_impact(atlas, area):
            dated = planned.dated(atlas, area, today)
            groups += [[dated] if dated else [], planned.achieved(atlas, area)]
            assumed = planned.assumptions(atlas, area, today)
        gains = [_paragraph(sentences) for sentences in groups if sentences]
        parts.append(BriefPart(section.title, gains, note=" ".join(map(str, assumed))))
    return parts


def _table(atlas: Atlas, area: Area) -> BriefTable:
    """The area and its own parts. A district has none, so the areas above it take their place."""
    parts = atlas.areas.children(area)
    men = atlas.numbers.overview.by_area(
        "uncircumcised", year=atlas.year, age_group=HEADLINE_AGES, type="MC"
    )
    most = sorted(parts, key=lambda part: -men[part.id].mean)[: MOST_AREAS - 1]
    section = summary_table(atlas, area, [area, *(part for part in parts if part in most)])
    table: PageTable = section.context["table"]
    note = table.note
    if len(parts) >= MOST_AREAS:
        note += " " + _some_of(MOST_AREAS - 1, len(parts))
        note += " " + _("They are those with the most uncircumcised men.")
    rows = [[(cell.text, cell.note) for cell in row] for row in table.cells]
    return BriefTable(section.title, table.caption, list(table.columns), rows, note)


def _some_of(shown: int, count: int) -> str:
    return _("Only {shown} of the {count} areas are shown.", shown=shown, count=count)


def _chart(vega: Vega, figure: Figure, height: int = _HEIGHT) -> BriefChart:
    svg = picture(vega, figure.spec, payload.opening_data(figure), WIDTH, height)
    svg = re.sub(r'font-family="[^"]*"', f'font-family="{FONT}"', svg)
    legend = [(SYMBOLS[symbol], colour, label) for symbol, colour, label in figure.legend]
    return BriefChart(figure.title, figure.opening_subtitle, svg, legend, figure.note)


def _paragraph(sentences: Sequence[Sentence]) -> Paragraph:
    return [run for sentence in sentences for run in (TextRun(" "), *_runs(sentence))][1:]


def _runs(sentence: Sentence) -> Iterable[TextRun]:
    """The message is cut at its marks before it is filled, so that a name's asterisks stay."""
    for position, piece in enumerate(current().message(sentence.message).split("**")):
        filled = PLACEHOLDER.sub(lambda name: str(sentence.values.get(name[1], name[0])), piece)
        yield TextRun(filled, bold=position % 2 == 1)
