"""Whether a file is a survey, its clusters or programme counts, told from its content."""

from enum import StrEnum
from pathlib import Path

from vmmc_atlas.inputs.counts.elements import names_circumcision
from vmmc_atlas.inputs.counts.layouts import is_dhis2, open_counts
from vmmc_atlas.inputs.findings import Findings, Unreadable
from vmmc_atlas.inputs.geography.layers import read_table_or_map
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.surveys.clusters import CLUSTER_COLUMNS
from vmmc_atlas.inputs.surveys.layouts import WOMENS_RECODE
from vmmc_atlas.inputs.surveys.opening import CENTROIDS, open_survey, with_member
from vmmc_atlas.inputs.surveys.records import survey_ids
from vmmc_atlas.inputs.surveys.years import survey_years
from vmmc_atlas.settings.data import SurveyFile, TableFile

_SURVEY_SUFFIXES = (".dta", ".sav", ".dat", ".zip")


class CountsLayout(StrEnum):
    DATIM = "datim"
    DHIS2 = "dhis2"
    PREPARED = "prepared"


def survey_layout(path: Path) -> str | None:
    """A name for the setting `layout`, or "phia" if only the analyst can tell its round."""
    spec = TableFile(file=path.name)
    for chosen in (None, "phia1"):
        try:
            opened = open_survey(spec, chosen, Findings(path.parent))
        except Unreadable as error:
            if any("layout: phia1" in problem.mend for problem in error.problems):
                continue
            return None
        table = opened.table
        if "age" in table and ("circ_status" in table or "medical" in table):
            return "phia" if chosen else opened.layout.name
        return None
    return None


def survey_fault(path: Path) -> str | None:
    """Why a file of a known family of surveys cannot be used."""
    if path.suffix.lower() not in _SURVEY_SUFFIXES:
        return None
    try:
        opened = open_survey(TableFile(file=path.name), None, Findings(path.parent))
    except Unreadable as error:
        return next((p.cause for p in error.problems if p.cause == WOMENS_RECODE), None)
    if opened.layout.name == "prepared" or "age" not in opened.table:
        return None
    return (
        f"it is a {opened.layout.title}, but no question in it is known to ask about circumcision"
    )


def survey_year(path: Path) -> int | None:
    """The year that `check` would give it without settings; the latest, if it holds several."""
    spec, findings = SurveyFile(file=path.name), Findings(path.parent)
    try:
        layout = survey_layout(path)
        table = open_survey(
            spec.respondents, "phia1" if layout == "phia" else layout, findings
        ).table
        years = survey_years(table, spec, survey_ids(table, spec)).dropna()
    except Unreadable:
        return None
    return int(years.max()) if len(years) else None


def is_clusters(path: Path) -> bool:
    """Whether it lists clusters, each with a point or an area."""
    findings = Findings(path.parent)
    try:
        spec = with_member(TableFile(file=path.name), CENTROIDS, findings)
        table, points = read_table_or_map(spec, "clusters", CLUSTER_COLUMNS, findings)
    except Unreadable:
        return False
    placed = points is not None or any(c in table for c in ("latitude", *AREA_COLUMNS))
    people = "age" in map(key, table.header)
    return "cluster_id" in table and placed and not people and not survey_layout(path)


def counts_layout(path: Path) -> CountsLayout | None:
    """Unless the file is DATIM's, it must name circumcision somewhere."""
    try:
        table = open_counts(TableFile(file=path.name), Findings(path.parent))
    except Unreadable:
        return None
    if "standardizeddisaggregate" in table:
        return CountsLayout.DATIM
    names = [*table.header, *table.text("element").unique(), *table.text("indicator").unique()]
    if not any(map(names_circumcision, names)):
        return None
    if is_dhis2(table):
        return CountsLayout.DHIS2
    counted = key(table.headings.get("vmmc", "value")) not in ("value", "count")
    return CountsLayout.PREPARED if counted else None
