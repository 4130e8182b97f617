"""From a folder of downloads to the settings of a project."""

import filecmp
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.counts.layouts import read_programme_file
from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.recognising import CountsLayout
from vmmc_atlas.inputs.tables.rows import read_rows
from vmmc_atlas.project.downloads.draft import Draft
from vmmc_atlas.project.downloads.kinds import Download, Kind, recognise
from vmmc_atlas.project.downloads.places import draft_places
from vmmc_atlas.project.downloads.surveys import draft_surveys
from vmmc_atlas.settings.data import ProgrammeFile, SurveyTableFile
from vmmc_atlas.settings.planning import YEARS_TO_TARGET

_BEFORE_PROGRAMMES = 2008
_OCTOBER = 10
_SINGLE = {
    Kind.NEIGHBOURS: ("neighbours", "Which areas share a border."),
    Kind.ALIASES: ("aliases", "Other names of areas."),
    Kind.MMCT_PRIORS: ("mmct_priors", "Assumed shares of initiations that use medical methods."),
    Kind.HIV: ("hiv", "HIV figures, for the infections that circumcision would avert."),
    Kind.PREVALENCE_SERIES: ("prevalence_series", "National HIV prevalence over time."),
}
_EXPORTS: dict[str, str] = {
    CountsLayout.DHIS2: "A DHIS2 export.",
    CountsLayout.DATIM: "A DATIM MER data set.",
    CountsLayout.PREPARED: "Counts.",
}


def draft_project(paths: Iterable[Path], scratch: Path) -> Draft:
    """Only reads the downloads. Zips that it makes lie in `scratch`."""
    draft = Draft()
    found: dict[Kind, list[Download]] = {kind: [] for kind in Kind}
    for download in map(recognise, _without_copies(paths, draft)):
        found[download.kind].append(download)
    draft.unplaced |= {download.path: download.reason for download in found[Kind.UNKNOWN]}

    places = draft_places(found, scratch, draft)
    years = draft_surveys(found, draft) + _draft_tables(found, places, draft)
    if not {"survey", "survey_tables"} & set(draft.data):
        draft.questions.append("Where is a survey? Add `survey` or `survey_tables` under data.")
    counted = _draft_counts(found[Kind.PROGRAMME], places, draft)
    for kind, (setting, remark) in _SINGLE.items():
        for download in found[kind][:1]:
            draft.add(setting, download.path, remark)
        draft.leave((other.path for other in found[kind][1:]), f"`{setting}` takes one file")

    last = max([*years, *counted], default=date.today().year)
    first = min([_BEFORE_PROGRAMMES, last - 1, *(year - 1 for year in counted)])
    draft.model["first_year"] = (
        max(first, last - limits.YEARS + 1),
        "A little before the programme began.",
    )
    draft.model["last_year"] = (
        last,
        "The year of the latest data, as far as it is known. Raise it to see projections. The "
        f"pages plan up to {last + YEARS_TO_TARGET}. If that year has passed, set `target_year` "
        "under `planning`.",
    )
    return draft


def _without_copies(paths: Iterable[Path], draft: Draft) -> list[Path]:
    """A browser saves a second download as "export (1).csv"."""
    kept: list[Path] = []
    for path in sorted(paths, key=lambda path: (len(path.name), path)):
        same = (other for other in kept if filecmp.cmp(path, other, shallow=False))
        original = None if path.suffix.lower() == ".shp" else next(same, None)
        if original:
            draft.leave([path], f"it is a copy of {original.name}")
        else:
            kept.append(path)
    return sorted(kept)


def _draft_tables(found: dict[Kind, list[Download]], places: Gazetteer, draft: Draft) -> list[int]:
    reason = "nothing in it says that it is about circumcision; if so, list it in `survey_tables`"
    draft.leave((download.path for download in found[Kind.ESTIMATES]), reason)
    years: list[int] = []
    for download in found[Kind.SURVEY_TABLES]:
        entry = draft.add("survey_tables", download.path, "Published estimates.")
        findings = Findings(download.path.parent)
        rows = findings.attempt(
            read_rows, SurveyTableFile(file=download.path.name), places, findings
        )
        years += [] if rows is None else rows["year"].unique().tolist()
        entry.questions += _questions(findings)
    return years


def _draft_counts(exports: list[Download], places: Gazetteer, draft: Draft) -> list[int]:
    years: list[int] = []
    draft.fiscal = {download.layout for download in exports} == {CountsLayout.DATIM}
    year_starts = _OCTOBER if draft.fiscal else 1
    for download in exports:
        entry = draft.add("programme", download.path, _EXPORTS[download.layout])
        findings = Findings(download.path.parent)
        spec = ProgrammeFile(file=download.path.name)
        counts = findings.attempt(read_programme_file, spec, year_starts, places, findings)
        if counts is None or findings.problems:  # its years will show once it is mended
            years.append(date.today().year)
        years += {count.year for count in counts or []}
        entry.questions += _questions(findings)
        if download.layout == CountsLayout.DHIS2:
            entry.remark += (
                " DHIS2 stores no zeros. If a district without a row did no circumcisions, rather "
                "than fail to report, add `absent_is_zero: true`."
            )
    return years


def _questions(findings: Findings) -> list[str]:
    """The problems that a setting solves. `check` reports those that lie in the file."""
    return [
        f"{p.cause[0].upper()}{p.cause[1:]}. {p.mend}."
        for p in findings.problems
        if "atlas.yml" in p.mend
    ]
