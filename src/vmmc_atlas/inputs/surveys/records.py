"""One survey entry of atlas.yml to a record for each row, before anyone is left out."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, listed, quoted
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.surveys.answers import Answers
from vmmc_atlas.inputs.surveys.circumcision import FLAGS, read_circumcision
from vmmc_atlas.inputs.surveys.clusters import cluster_key
from vmmc_atlas.inputs.surveys.labels import Meaning
from vmmc_atlas.inputs.surveys.opening import open_survey
from vmmc_atlas.inputs.surveys.placing import PLACES, place
from vmmc_atlas.inputs.surveys.showing import name_idle_settings, show_columns
from vmmc_atlas.inputs.surveys.years import survey_years
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.settings.data import SurveyFile

_YEARS_MISREMEMBERED = 2
_MOST = 0.5


@dataclass(frozen=True)
class SurveyRows:
    """`rows` lines up with `table`. `joined` is the circumcision table and their rows in it."""

    spec: SurveyFile
    table: InputTable
    rows: pd.DataFrame
    joined: tuple[InputTable, np.ndarray] | None = None

    def leave_out(self, which: pd.Series, reason: str) -> None:
        if self.joined:
            table, positions = self.joined
            table.leave_out(positions[which & self.table.live & (positions >= 0)], reason)
        self.table.leave_out(which, reason)


def read_records(
    spec: SurveyFile, areas: Areas | None, places: Gazetteer, findings: Findings
) -> SurveyRows:
    opened = open_survey(spec.respondents, spec.layout, findings)
    table, layout = opened.table, opened.layout
    table.require(
        "age",
        "indweight",
        "individual_id" if spec.circumcision else "circ_status|medical",
        "cluster_id" if spec.clusters else "|".join([*PLACES, "cluster_id"]),
    )
    ids = survey_ids(table, spec)
    if strange := set(spec.codes_by_survey) - set(ids.unique()):
        cause = f"it has no survey {quoted(sorted(strange))}"
        raise Unreadable(InputProblem(table.file, cause, "Correct `codes_by_survey` in atlas.yml"))
    everyone = table.live
    answers = Answers(table, spec, ids, layout)
    female = answers.sex() == Meaning.FEMALE
    table.leave_out(female, "women")
    absent = answers.absent() if "indstatus" in table else pd.Series(False, ids.index)
    table.leave_out(absent, "not interviewed")

    age, weight = answers.age(), table.numbers("indweight") * layout.weight_scale
    months = table.numbers("interview_cmc", counting=True) - table.numbers("dob_cmc", counting=True)
    if ((months / 12 - age).dropna().abs() > _YEARS_MISREMEMBERED).mean() > _MOST:
        table.warn(f"most ages in {table.headings['age']} differ from those that the dates give.")
    rows = pd.DataFrame(
        {
            "survey_id": ids,
            "year": survey_years(table, spec, ids),
            "age": age,
            "weight": weight,
            "exposure": _exposure(months - 12 * age),
            "cluster": cluster_key(table).mask(table.blank("cluster_id")),
            "stratum": mapped(table.text("stratum"), _code).mask(table.blank("stratum")),
            "listed": True,
        }
    )
    joined, read = None, [answers]
    if spec.circumcision:
        opened = open_survey(spec.circumcision, layout.name, findings)
        other = opened.table
        positions, other_ids = _join(table, everyone, other, ids, spec)
        other.leave_out(positions[female & (positions >= 0)], "women")
        other.leave_out(positions[absent & (positions >= 0)], "not interviewed")
        read.append(Answers(other, spec, other_ids, layout))
        said = read_circumcision(read[-1]).reindex(positions).reset_index(drop=True)
        said = said.fillna({"status": "unknown", "type": "unknown"} | dict.fromkeys(FLAGS, False))
        joined = (other, positions)
    else:
        said = read_circumcision(answers)
    rows = place(answers, rows.join(said.astype(dict.fromkeys(FLAGS, bool))), areas, places)
    show_columns(read)
    name_idle_settings(read, rows[table.usable])
    circumcised = rows[(rows["status"] == "yes") & table.usable]
    dated = circumcised["low"].notna().groupby(circumcised["type"]).any()
    undated = not dated.any() or not dated.drop("unknown", errors="ignore").all()
    silent = (circumcised["type"] == "unknown").all() or undated
    if opened.unread and len(circumcised) and silent:
        opened.table.warn(
            f"no type or no age of circumcision was found, and {listed(opened.unread)} "
            "was not read. If it gives them, name it under `columns`."
        )
    return SurveyRows(spec, table, rows, joined)


def survey_ids(table: InputTable, spec: SurveyFile) -> pd.Series:
    if "survey_id" not in table:
        name = spec.id or PurePath(table.file).name.split(".")[0]
        if not spec.id and name.lower() in ("mn", "mm"):  # every MICS calls its men's file so
            name = f"MICS{spec.year or _usual_year(table)}"
        return pd.Series(name, table.cells.index, dtype="str")
    table.refuse(table.blank("survey_id"), "no survey_id is given", "Fill it in")
    ids = table.text("survey_id")
    surveys = ids[table.usable].unique()
    if (spec.id or spec.year) and len(surveys) > 1:
        cause = f"it holds {quoted(surveys)}, but the settings `id` and `year` suit one survey"
        raise Unreadable(InputProblem(table.file, cause, "Remove them, and use columns instead"))
    # A survey typed in two cases would otherwise be weighted as two.
    spelling = {name.casefold(): name for name in reversed(surveys)}
    return mapped(
        ids, {name: spec.id or spelling.get(name.casefold(), name) for name in ids.unique()}
    )


def _code(text: str) -> str:
    """7, 7.0 and a full-width 7 are one stratum."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", unicodedata.normalize("NFKC", text))


def _usual_year(table: InputTable) -> str:
    years = table.text("interview_year")
    return next(iter(years[years != ""].mode()), "")


def _exposure(months: pd.Series) -> pd.Series:
    """The part of a year since his birthday, from the months between two dates without days.

    In his birthday's month his age shows whether it has passed; two days of one month are on
    average a third of it apart.
    """
    return (months.where(months.between(0, 12)).clip(1 / 3, 12 - 1 / 3) / 12).fillna(0.5)


def _join(
    people: InputTable, everyone: np.ndarray, other: InputTable, ids: pd.Series, spec: SurveyFile
) -> tuple[np.ndarray, pd.Series]:
    """Each person's row in the circumcision table (-1 for none), and that table's survey ids."""
    other.require("individual_id", "circ_status|medical", *["survey_id"] * ("survey_id" in people))
    other_ids = survey_ids(other, spec)
    by = ["individual_id", *["survey_id"] * ("survey_id" in people)]
    by += ["cluster_id"] * ("cluster_id" in people and "cluster_id" in other)
    for table in (people, other):
        table.refuse(table.text("individual_id") == "", "no individual_id is given", "Fill it in")
        table.refuse_repeats(table.cells[by], " and ".join(by))
    theirs = other.cells[by][other.usable].reset_index(names="position")
    positions = people.cells[by].merge(theirs, how="left", on=by)["position"]
    found = positions.where(everyone).fillna(-1).to_numpy(int)
    unmatched = other.usable & ~np.isin(np.arange(len(other.cells)), found)
    if unmatched.any() and (found < 0).all():
        cause = f"none of its people is in {people.file}"
        raise Unreadable(InputProblem(other.file, cause, f"Spell {' and '.join(by)} alike in both"))
    if unmatched.any():
        other.note(f"rows with no match among the individuals ({unmatched.sum():,}) are unused.")
    other.leave_out(unmatched, "not in the table of individuals")
    return found, other_ids if "survey_id" in people else other_ids.map(lambda _: ids.iloc[0])
