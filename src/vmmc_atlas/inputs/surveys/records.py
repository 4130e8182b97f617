"""One survey entry of atlas.yml to a record for each row, before anyone is left out."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import Findings, Problem, Unreadable, quoted, spans
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import Table, read_table
from vmmc_atlas.inputs.surveys.answers import Answers
from vmmc_atlas.inputs.surveys.clusters import cluster_key, place_by_cluster
from vmmc_atlas.inputs.surveys.layouts import COLUMNS, detect_layout, read_circumcision
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.settings.data import SurveyFile


@dataclass(frozen=True)
class Records:
    """`rows` lines up with `table`. `joined` is the circumcision table and their rows in it."""

    spec: SurveyFile
    table: Table
    rows: pd.DataFrame
    joined: tuple[Table, np.ndarray] | None = None

    def leave_out(self, which: pd.Series, reason: str) -> None:
        if self.joined:
            table, positions = self.joined
            table.leave_out(positions[which & self.table.live & (positions >= 0)], reason)
        self.table.leave_out(which, reason)


def read_records(
    spec: SurveyFile, areas: Areas | None, places: Gazetteer, findings: Findings
) -> Records:
    table = read_table(spec.respondents, "survey", COLUMNS, findings)
    layout = detect_layout(table, spec.layout)
    table.require(
        "age",
        "indweight",
        "individual_id" if spec.circumcision else "circ_status|medical",
        "cluster_id" if spec.clusters else "|".join([*AREA_COLUMNS, "cluster_id"]),
    )
    ids = _survey_ids(table, spec)
    if strange := set(spec.codes_by_survey) - set(ids.unique()):
        cause = f"it has no survey {quoted(sorted(strange))}"
        raise Unreadable(Problem(table.file, cause, "Correct `codes_by_survey` in atlas.yml"))
    everyone = table.live
    answers = Answers(table, spec, ids, layout.fixes, layout.usually)
    female = answers.sex() == "female"
    table.leave_out(female, "women")
    absent = pd.Series(False, table.cells.index)
    if "indstatus" in table:
        absent = table.numbers("indstatus") != 1
        table.leave_out(absent, "not interviewed")

    age, weight = answers.age(), table.numbers("indweight") * layout.weight_scale
    months = table.numbers("interview_cmc", counting=True) - table.numbers("dob_cmc", counting=True)
    rows = pd.DataFrame(
        {
            "survey_id": ids,
            "year": _survey_years(table, spec, ids),
            "age": age,
            "weight": weight,
            "exposure": _exposure(months - 12 * age),
            "cluster": cluster_key(table).mask(table.blank("cluster_id")),
            "stratum": table.text("stratum").mask(table.blank("stratum")),
            "listed": True,
        }
    )
    joined = None
    if spec.circumcision:
        other = read_table(spec.circumcision, "survey", COLUMNS, findings)
        positions, other_ids = _join(table, everyone, other, ids, spec)
        other.leave_out(positions[female & (positions >= 0)], "women")
        other.leave_out(positions[absent & (positions >= 0)], "not interviewed")
        said = read_circumcision(Answers(other, spec, other_ids, layout.fixes, layout.usually))
        said = said.reindex(positions).reset_index(drop=True)
        said = said.fillna(
            {"status": "unknown", "type": "unknown", "both": False, "partial": False}
        )
        joined = (other, positions)
    else:
        said = read_circumcision(answers)
    rows = rows.join(said.astype({"both": bool, "partial": bool}))
    _place(rows, table, spec, areas, places)
    return Records(spec, table, rows, joined)


def _place(
    rows: pd.DataFrame, table: Table, spec: SurveyFile, areas: Areas | None, places: Gazetteer
) -> None:
    if spec.clusters:
        found = place_by_cluster(spec.clusters, table, rows["survey_id"], areas, places)
        rows["area"], rows["listed"] = found["area"], found["listed"]
        rows["stratum"] = rows["stratum"].fillna(found["stratum"].replace("", np.nan))
        if "area_id" in table:  # for those whose cluster has no place
            own = places.locate(table, "area_id", needed=False)
            rows["area"] = rows["area"].mask(rows["area"] == "", own)
    elif any(column in table for column in AREA_COLUMNS):
        rows["area"] = places.locate(table, needed=False)
        province = table.text("province").where(table.blank(places.best_column(table)), "")
        rows["area"] = rows["area"].mask(province != "", mapped(province, _wider(province, places)))
    else:
        mend = "Add that column, or give `clusters` in atlas.yml: a table of areas, or GPS points"
        raise Unreadable(Problem(table.file, "no column area_id places the respondents", mend))


def _wider(names: pd.Series, places: Gazetteer) -> dict[str, str]:
    """The area above the modelled level that each name stands for; empty if not just one."""
    found = {
        name: [a for a in places.candidates(name) if places.level[a] < places.area_level]
        for name in names.unique()
    }
    return {name: areas[0] if len(areas) == 1 else "" for name, areas in found.items()}


def _survey_ids(table: Table, spec: SurveyFile) -> pd.Series:
    if "survey_id" not in table:
        name = spec.id or PurePath(table.file).name.split(".")[0]
        return pd.Series(name, table.cells.index, dtype="str")
    table.refuse(table.blank("survey_id"), "no survey_id is given", "Fill it in")
    ids = table.text("survey_id")
    surveys = ids[table.usable].unique()
    if (spec.id or spec.year) and len(surveys) > 1:
        cause = f"it holds {quoted(surveys)}, but the settings `id` and `year` suit one survey"
        raise Unreadable(Problem(table.file, cause, "Remove them, and use columns instead"))
    # A survey typed in two cases would otherwise be weighted as two.
    spelling = {name.casefold(): name for name in reversed(surveys)}
    return mapped(
        ids, {name: spec.id or spelling.get(name.casefold(), name) for name in ids.unique()}
    )


def _survey_years(table: Table, spec: SurveyFile, ids: pd.Series) -> pd.Series:
    """The setting, else a year column, else the digits in the id, else most interviews' year."""
    if spec.year:
        return pd.Series(float(spec.year), ids.index)
    if "year" in table:
        return table.years()
    digits = {name: re.search(r"(?<!\d)(19[5-9]\d|20\d\d)", name) for name in ids.unique()}
    years = mapped(ids, {name: int(found[1]) for name, found in digits.items() if found}).astype(
        float
    )
    if years[table.live].isna().any() and "interview_year" in table:
        interviews = table.years("interview_year").where(table.live)
        usual = np.floor(interviews.groupby(ids).transform("median"))
        if len(taken := usual[years.isna() & table.usable].dropna()):
            table.note(
                f"the survey's year was taken as {spans(map(int, taken.unique()))}, from its "
                "interviews. If they are dated by another calendar, as in Ethiopia, set `year`."
            )
        years = years.fillna(usual)
    undated = years.isna() & table.usable
    cause = f"the year of the survey {quoted(ids[undated].unique())} is not given"
    table.refuse(
        undated, cause, "Put it in survey_id or a column `year`, or set `year` in atlas.yml"
    )
    return years


def _exposure(months: pd.Series) -> pd.Series:
    """The part of a year since his birthday, from the months between two dates without days.

    In his birthday's month his age shows whether it has passed; two days of one month are on
    average a third of it apart.
    """
    return (months.where(months.between(0, 12)).clip(1 / 3, 12 - 1 / 3) / 12).fillna(0.5)


def _join(
    people: Table, everyone: np.ndarray, other: Table, ids: pd.Series, spec: SurveyFile
) -> tuple[np.ndarray, pd.Series]:
    """Each person's row in the circumcision table (-1 for none), and that table's survey ids."""
    other.require("individual_id", "circ_status|medical", *["survey_id"] * ("survey_id" in people))
    other_ids = _survey_ids(other, spec)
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
        raise Unreadable(Problem(other.file, cause, f"Spell {' and '.join(by)} alike in both"))
    if unmatched.any():
        other.note(f"rows with no match among the individuals ({unmatched.sum():,}) are unused.")
    other.leave_out(unmatched, "not in the table of individuals")
    return found, other_ids if "survey_id" in people else other_ids.map(lambda _: ids.iloc[0])
