"""The pages on the data, the methods and the downloads."""

from collections import Counter

from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.components import Cell, Page, PageTable
from vmmc_atlas.report.downloads import estimates as downloads
from vmmc_atlas.report.locale import N_, _
from vmmc_atlas.report.locale.recorded import recorded
from vmmc_atlas.report.sections import evidence
from vmmc_atlas.report.sections.activity import reported_counts
from vmmc_atlas.settings.languages import paragraphs

KINDS = {
    "areas": N_("Areas"),
    "boundaries": N_("Boundaries"),
    "neighbours": N_("Neighbours"),
    "population": N_("Population"),
    "survey": N_("Survey"),
    "survey_tables": N_("Survey tables"),
    "programme": N_("Programme"),
    "aliases": N_("Other names of areas"),
    "weights": N_("Weights"),
    "hiv": N_("HIV"),
    "mmct_priors": N_("Medical methods in initiation"),
    "prevalence_series": N_("HIV prevalence by year"),
}


def data_page(atlas: Atlas) -> Page:
    samples = evidence.samples(atlas, atlas.country)
    counts = reported_counts(atlas, atlas.country)
    context = {
        "surveys": PageTable(
            _("Surveys in the fit"),
            [_("Survey"), _("Year"), evidence.sample_heading(atlas)],
            [[survey, str(year), sample] for (year, survey), sample in samples.items()],
        ),
        "counts": PageTable(
            _("Medical circumcisions reported by the programme"),
            [_("Year"), _("Circumcisions")],
            [[str(row["year"]), row["text"]] for row in counts],
            note=""
            if all(row["complete"] for row in counts)
            else _("“Part”: some areas or services have no count."),
        ),
        "sources": paragraphs(atlas.settings.report.sources, atlas.language.code),
        "account": _account(atlas),
        "notes": list(
            map(recorded, dict.fromkeys([*atlas.inputs.notes, *atlas.results.info.notes]))
        ),
        "borrowing": [area for area in atlas.areas.values() if evidence.borrows(atlas, area)],
        "few": evidence.FEW_RESPONDENTS,
    }
    description = _("What went into these estimates, and what became of every row.")
    return Page("data", _("The data"), _("Data"), description, "pages/data.qmd", context)


def methods_page(atlas: Atlas) -> Page:
    description = _("How the estimates are made, what the words mean, and how to cite them.")
    return Page("methods", _("Methods"), _("Methods"), description, "pages/methods.qmd")


def downloads_page(atlas: Atlas) -> Page:
    areas = PageTable(
        _("Files for each area"),
        [_("Area"), "CSV", _("Workbook")],
        [
            [
                Cell(area.name, area.kind, href=area.href),
                Cell("CSV", href=area.download_href("csv")),
                Cell("Excel", href=area.download_href("xlsx")),
            ]
            for area in atlas.areas.family(atlas.country)
        ],
    )
    dictionary = PageTable(_("Data dictionary"), *downloads.dictionary(), text_columns=3)
    context = {"areas": areas, "dictionary": dictionary, "files": downloads}
    description = _("Every area’s estimates as CSV and Excel files, with a data dictionary.")
    return Page(
        "downloads", _("Downloads"), _("Downloads"), description, "pages/downloads.qmd", context
    )


def file_name(path: str) -> str:
    """Without its folders, which may name the analyst or the machine."""
    return path.replace("\\", "/").rsplit("/", 1)[-1]


def _account(atlas: Atlas) -> list[PageTable]:
    files: dict[tuple[str, str], Counter[tuple[bool, str]]] = {}
    for tally in atlas.inputs.account:
        outcomes = files.setdefault((tally.kind, tally.file), Counter())
        outcomes[tally.used, tally.reason] += tally.rows
    tables = []
    for (kind, file), outcomes in files.items():
        rows: list[tuple[str, int]] = [(_outcome(*fate), n) for fate, n in outcomes.items() if n]
        caption = _(
            "{kind}: {file}", kind=_(KINDS.get(kind, kind.capitalize())), file=file_name(file)
        )
        rows.append((_("All rows"), outcomes.total()))
        tables.append(PageTable(caption, [_("What became of them"), _("Rows")], rows))
    return tables


def _outcome(used: bool, reason: str) -> str:
    if reason.lower() in ("", "used", "left out"):
        return _("Used") if used else _("Left out")
    reason = recorded(reason)
    return _("Used: {reason}", reason=reason) if used else _("Left out: {reason}", reason=reason)
