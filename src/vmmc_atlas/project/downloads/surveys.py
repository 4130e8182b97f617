"""Drafting the surveys: each once, with its year and the file that places its clusters."""

import re
from contextlib import suppress
from enum import StrEnum
from pathlib import Path

from vmmc_atlas.inputs.findings import Findings, Unreadable
from vmmc_atlas.inputs.geography.layers import read_table_or_map
from vmmc_atlas.inputs.reading.workbooks import part_names
from vmmc_atlas.inputs.recognising import survey_year
from vmmc_atlas.inputs.surveys.clusters import CLUSTER_COLUMNS
from vmmc_atlas.inputs.surveys.years import FIELDWORK_YEARS
from vmmc_atlas.inputs.tables.rows import year_within
from vmmc_atlas.project.downloads.draft import Draft, Entry
from vmmc_atlas.project.downloads.kinds import Download, Kind
from vmmc_atlas.settings.data import TableFile


class Family(StrEnum):
    """A survey's layout, without the number of its round."""

    DHS = "dhs"
    AIS = "ais"
    MICS = "mics"
    PHIA = "phia"
    PREPARED = "prepared"


_FAMILIES = {
    Family.DHS: ("DHS", "A DHS men's recode."),
    Family.AIS: ("AIS", "An AIDS Indicator Survey."),
    Family.MICS: ("MICS", "The men's file of a MICS."),
    Family.PHIA: ("PHIA", "PHIA's adult interviews."),
    Family.PREPARED: ("", "Men's records, in the prepared layout."),
}
# As in MWMR7AFL: the country, the kind of file, the phase, and its release.
_DHS_NAME = re.compile(r"([a-z]{2})([a-z]{2})(\d)([0-9a-z])(?:fl|dt|sv)", re.IGNORECASE)
_RELEASES = ("0123456789", "abcdefg", "hijklmnop", "qrstuvwxyz")  # of a phase's several surveys


def draft_surveys(found: dict[Kind, list[Download]], draft: Draft) -> list[int]:
    """Add the surveys that come as records, and return their years."""
    free = [download.path for download in found[Kind.CLUSTERS]]
    years = []
    if found[Kind.CIRCUMCISION] and found[Kind.INDIVIDUALS]:
        tables = {"circumcision": found[Kind.CIRCUMCISION].pop(0).path}
        tables["individuals"] = found[Kind.INDIVIDUALS].pop(0).path
        tables |= {"clusters": free.pop(0)} if free else {}
        draft.data["survey"] = [Entry(dict(tables), "Men's records, in three tables.")]
        years.append(survey_year(tables["individuals"]))
    halves = (*found[Kind.CIRCUMCISION], *found[Kind.INDIVIDUALS])
    draft.leave((half.path for half in halves), "it is one of three tables, and lacks the others")

    chosen: dict[object, tuple[Download, int | None]] = {}
    for download in sorted(found[Kind.SURVEY], key=_fullest_first):
        year, family = survey_year(download.path), _family(download)
        same = (family, year) if year and family is not Family.PREPARED else download.path
        if same in chosen:
            draft.leave([download.path], f"it is the same survey as {chosen[same][0].path.name}")
        else:
            chosen[same] = download, year
    surveys = sorted(chosen.values(), key=lambda pair: pair[1] or 0)
    paired = {d.path: _clusters_of(d, year, free, len(surveys)) for d, year in surveys}
    for download, year in surveys:
        _add(download, year, paired[download.path], draft)
    draft.leave(
        (path for path in free if path not in paired.values()),
        "its clusters are not known to be of any survey here",
    )
    return list(filter(None, [*years, *(year for _, year in surveys)]))


def _add(download: Download, year: int | None, clusters: Path | None, draft: Draft) -> None:
    name, remark = _FAMILIES[_family(download)]
    entry = draft.add("survey", download.path, remark)
    if year and name:
        entry.settings["id"] = f"{name}{year}"
    if clusters:
        entry.settings["clusters"] = clusters
    elif _family(download) is Family.DHS:
        entry.remark += " With its GPS data set as `clusters`, men are placed in their districts."
    if year is None:
        entry.questions.append("In which year was this survey? Add it here, as `year: 2020`.")
    if download.layout == Family.PHIA:
        entry.questions.append(
            "Is it of the first or second round? Add `layout: phia1` or `phia2`."
        )


def _family(download: Download) -> Family:
    return Family(download.layout.rstrip("12"))


def _fullest_first(download: Download) -> tuple[bool, bool, str]:
    """A couples' recode has only some of the men, and a CSV has lost the labels."""
    named = _DHS_NAME.match(download.path.name)
    return (
        named is not None and named[2].lower() == "cr",
        download.path.suffix.lower() == ".csv",
        str(download.path),
    )


def _clusters_of(
    survey: Download, year: int | None, files: list[Path], surveys: int
) -> Path | None:
    with suppress(Unreadable):
        parts = part_names(TableFile(file=survey.path.name), Findings(survey.path.parent))
        if any("centroid" in part.lower() for part in parts):
            return survey.path
    fitting = []
    for path in files:
        rounds, theirs = (_dhs_round(survey.path), _dhs_round(path)), _year_of_clusters(path)
        if ("centroid" in path.name.lower()) != (_family(survey) is Family.PHIA) and len(files) > 1:
            continue
        if all(rounds) and rounds[0] == rounds[1]:
            return path
        if (
            year
            and theirs
            and _family(survey) is not Family.PREPARED
            and abs(year - theirs) <= FIELDWORK_YEARS
        ):
            fitting.append(path)
        elif len(files) == surveys == 1 and not (year and theirs) and not all(rounds):
            return path
    return fitting[0] if fitting and (surveys == 1 or _family(survey) is not Family.MICS) else None


def _dhs_round(path: Path) -> tuple[str, str, int] | None:
    if not (named := _DHS_NAME.match(path.name)):
        return None
    country, _, phase, release = map(str.lower, named.groups())
    return country, phase, next(i for i, each in enumerate(_RELEASES) if release in each)


def _year_of_clusters(path: Path) -> int | None:
    with suppress(Unreadable):
        spec = TableFile(file=path.name)
        table, _ = read_table_or_map(spec, "clusters", CLUSTER_COLUMNS, Findings(path.parent))
        return year_within(" ".join([*table.text("year")[:1], path.name]))
    return None
