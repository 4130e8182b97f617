"""The pages on the data, the methods and the downloads."""

from collections import Counter

from vmmc_atlas.report import downloads
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.blocks import Cell, Page, Table
from vmmc_atlas.report.sections import evidence
from vmmc_atlas.report.sections.activity import reported_counts

KINDS = {
    "hiv": "HIV",
    "mmct_priors": "Medical methods in initiation",
    "prevalence_series": "HIV prevalence by year",
}


def data_page(atlas: Atlas) -> Page:
    men = evidence.respondents(atlas, atlas.country)
    counts = reported_counts(atlas, atlas.country)
    context = {
        "surveys": Table(
            "Surveys in the fit",
            ["Survey", "Year", "Males asked"],
            [[survey, str(year), count] for (year, survey), count in men.items()],
        ),
        "counts": Table(
            "Medical circumcisions reported by the programme",
            ["Year", "Circumcisions"],
            [[str(row["year"]), row["text"]] for row in counts.to_dict("records")],
            note=""
            if counts["complete"].all()
            else "“Part”: some areas or services have no count.",
        ),
        "account": _account(atlas),
        "notes": list(dict.fromkeys([*atlas.inputs.notes, *atlas.results.info.notes])),
        "borrowing": [area for area in atlas.areas.values() if evidence.borrows(atlas, area)],
        "few": evidence.FEW_RESPONDENTS,
    }
    description = "What went into these estimates, and what became of every row."
    return Page("data", "The data", "Data", description, "pages/data.qmd", context)


def methods_page(atlas: Atlas) -> Page:
    description = "How the estimates are made, what the words mean, and how to cite them."
    return Page("methods", "Methods", "Methods", description, "pages/methods.qmd")


def downloads_page(atlas: Atlas) -> Page:
    areas = Table(
        "Files for each area",
        ["Area", "CSV", "Workbook"],
        [
            [
                Cell(area.name, area.kind, href=area.href),
                Cell("CSV", href=area.download_href("csv")),
                Cell("Excel", href=area.download_href("xlsx")),
            ]
            for area in atlas.family(atlas.country)
        ],
    )
    dictionary = Table(
        "Data dictionary", downloads.DICTIONARY_HEADINGS, downloads.DICTIONARY, text_columns=3
    )
    context = {"areas": areas, "dictionary": dictionary, "files": downloads}
    description = "Every area’s estimates as CSV and Excel files, with a data dictionary."
    return Page("downloads", "Downloads", "Downloads", description, "pages/downloads.qmd", context)


def file_name(path: str) -> str:
    """Without its folders, which may name the analyst or the machine."""
    return path.replace("\\", "/").rsplit("/", 1)[-1]


def _account(atlas: Atlas) -> list[Table]:
    files: dict[tuple[str, str], Counter[tuple[bool, str]]] = {}
    for tally in atlas.inputs.account:
        outcomes = files.setdefault((tally.kind, tally.file), Counter())
        outcomes[tally.used, tally.reason] += tally.rows
    tables = []
    for (kind, file), outcomes in files.items():
        rows: list[tuple[str, int]] = [(_outcome(*fate), n) for fate, n in outcomes.items() if n]
        caption = f"{KINDS.get(kind, kind.capitalize())}: {file_name(file)}"
        rows.append(("All rows", outcomes.total()))
        tables.append(Table(caption, ["What became of them", "Rows"], rows))
    return tables


def _outcome(used: bool, reason: str) -> str:
    fate = "Used" if used else "Left out"
    return fate if reason.lower() in ("", fate.lower()) else f"{fate}: {reason}"
