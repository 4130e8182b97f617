"""Opening a survey's file, or the right one in its download, under our column names."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import PurePosixPath

from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.reading import files
from vmmc_atlas.inputs.reading.grids import CellGrid, read_grid
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.surveys.layouts import (
    SurveyLayout,
    find_columns,
    find_layout,
    is_known,
    unread_questions,
)
from vmmc_atlas.settings.data import TableFile

# PHIA and MICS put households, women and children in the same zip. Stata and SPSS have labels.
MENS_FILES = (r".*adultind.*\.dta", r"m[nm]\.sav", r".*adultind.*\.csv")
CENTROIDS = (r".*centroid.*\.csv", r".*centroid.*\.dta")


@dataclass(frozen=True)
class Opened:
    """`unread` are variables about circumcision that no column took."""

    table: InputTable
    layout: SurveyLayout
    unread: list[str]


def open_survey(spec: TableFile, chosen: str | None, findings: Findings) -> Opened:
    spec = with_member(spec, MENS_FILES, findings)
    grid = survey_grid(spec, findings)
    layout = find_layout(grid, spec, chosen)
    table = InputTable(grid, spec, "survey", find_columns(grid, layout, spec), findings)
    return Opened(table, layout, unread_questions(grid, table.headings))


def survey_grid(spec: TableFile, findings: Findings) -> CellGrid:
    own = set(map(key, spec.columns.values()))
    return read_grid(spec, lambda text: key(text) in own or is_known(text), findings)


def with_member(spec: TableFile, patterns: tuple[str, ...], findings: Findings) -> TableFile:
    """`spec`, naming the one file of a zip that fits the first pattern that any file fits."""
    path = files.locate(spec, findings)
    if spec.sheet or not zipfile.is_zipfile(path):
        return spec
    with files.readable(spec.file), zipfile.ZipFile(path) as archive:
        names = files.zip_members(spec.file, archive)
    for pattern in patterns:
        fitting = [n for n in names if re.fullmatch(pattern, PurePosixPath(n.lower()).name)]
        if len(fitting) == 1:
            return spec.model_copy(update={"sheet": fitting[0]})
    return spec
