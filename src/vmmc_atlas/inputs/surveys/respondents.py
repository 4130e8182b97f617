"""Who enters the fit, and what is known of each man."""

from collections.abc import Sequence

import pandas as pd

from vmmc_atlas.inputs.findings import Findings, InputProblem
from vmmc_atlas.inputs.geography.names import Gazetteer
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.surveys.records import SurveyRows, read_records
from vmmc_atlas.inputs.types import Areas, no_respondents
from vmmc_atlas.settings.data import SurveyFile
from vmmc_atlas.settings.model import ModelSettings

_BOTH = {"earlier": "the earlier one", "medical": "medical", "traditional": "traditional"}
_PARTIAL = {"traditional": "traditional", "as_reported": "reported", "uncircumcised": "none"}
_USUALLY_KEPT = 0.75  # of a survey's men; a note says so when fewer are


def read_respondents(
    specs: Sequence[SurveyFile],
    model: ModelSettings,
    areas: Areas | None,
    places: Gazetteer,
    findings: Findings,
) -> pd.DataFrame | None:
    if not specs:
        return no_respondents()
    read = [findings.attempt(read_records, spec, areas, places, findings) for spec in specs]
    files = [records for records in read if records]
    if not files or not places.modelled:
        return None
    sizes = [records.rows["survey_id"][records.table.usable].value_counts() for records in files]
    for records in files:
        _leave_out_incomplete(records, model, findings)
        if model.is_paper:
            _leave_out_as_the_paper_does(records, places)
    latest = pd.concat([_kept(records)["year"] for records in files]).max()
    censor_year = model.censor_year or (latest if model.is_paper else None)
    for records, size in zip(files, sizes, strict=True):
        born = records.rows["year"] - records.rows["age"]
        if censor_year is not None:
            records.leave_out(born >= censor_year, "born in or after the censoring year")
        records.leave_out(born > model.last_year, "born after the model's last year")
        _name_late_surveys(records, model, findings)
        _describe(records, size, findings)
    _refuse_repeated_surveys(files, findings)
    men = pd.concat([_kept(records) for records in files], ignore_index=True)
    if men.empty and not findings.problems:
        mend = "The account that `vmmc-atlas check` prints says why each row was left out"
        mend += "; `preset: paper` needs the type and the district" * model.is_paper
        findings.problems.append(
            InputProblem(files[0].table.file, "no respondent can be used", mend)
        )
    return None if findings.problems else _respondents(men, model, places)


def _kept(records: SurveyRows) -> pd.DataFrame:
    return records.rows[records.table.usable]


def _leave_out_incomplete(records: SurveyRows, model: ModelSettings, findings: Findings) -> None:
    rows = records.rows
    records.leave_out(rows["status"] == "unknown", "no circumcision status")
    records.leave_out(rows["age"].isna() & records.table.usable, "no age")
    unplaced = (rows["area"] == "") & records.table.usable
    records.leave_out(unplaced & ~rows["listed"], "his cluster is not in the table of clusters")
    records.leave_out(unplaced, "no area")
    weighted = (_kept(records)["weight"] > 0).groupby(rows["survey_id"]).any()
    for survey in weighted.index[~weighted]:
        if model.is_paper:
            findings.note(f"{survey} has no weights, which `preset: paper` needs.")
        else:
            rows.loc[rows["survey_id"] == survey, "weight"] = 1.0
            findings.note(f"{survey} has no weights, so its respondents count equally.")
    records.leave_out(~(rows["weight"] > 0) & records.table.usable, "no positive weight")


def _leave_out_as_the_paper_does(records: SurveyRows, places: Gazetteer) -> None:
    rows = records.rows
    coarse = mapped(rows["area"], places.level) < places.area_level
    records.leave_out(coarse, "located only above the modelled level (preset: paper)")
    circumcised = _kept(records).query("status == 'yes'")
    typed = (circumcised["type"] != "unknown").groupby(circumcised["survey_id"]).any()
    untyped = rows["survey_id"].isin(typed.index[~typed])
    records.leave_out(untyped, "the survey records no type (preset: paper)")
    unknown = (rows["status"] == "yes") & (rows["type"] == "unknown")
    records.leave_out(unknown, "circumcised, type unknown (preset: paper)")


def _name_late_surveys(records: SurveyRows, model: ModelSettings, findings: Findings) -> None:
    kept = _kept(records)
    late = kept[kept["year"] > model.last_year]
    for survey, year in late.groupby("survey_id")["year"].max().items():
        findings.note(
            f"{survey} is after model.last_year ({model.last_year}). Its men's histories are used "
            f"up to then, and undated circumcisions count as done by then, which overstates "
            f"coverage. Raise last_year to {year:.0f} to use it whole."
        )


def _describe(records: SurveyRows, sizes: pd.Series, findings: Findings) -> None:
    """Say what was assumed of each survey, and name any that is largely lost."""
    kept, spec = _kept(records), records.spec
    for survey, size in sorted(sizes.items()):
        men = kept[kept["survey_id"] == survey]
        if len(men) < _USUALLY_KEPT * size:
            share = (
                f"only {len(men):,} of its {size:,} men are" if len(men) else "none of its men is"
            )
            findings.note(f"{survey}: {share} used; the account of rows says why.")
        for flag, what in (
            (men["both"], f"men with both types count as {_BOTH[spec.both_types]}"),
            (men["medical_after"], "some men were circumcised traditionally, then medically"),
            (men["partial"], f"partial circumcisions count as {_PARTIAL[spec.partial]}"),
            (men["low"] > men["age"], "ages at circumcision above the man's own count as unknown"),
        ):
            if flag.any():
                findings.note(f"{survey}: {what} ({flag.sum():,} in all).")
        circumcised = men[men["status"] == "yes"]
        if len(circumcised) and (circumcised["type"] == "unknown").all():
            findings.note(f"{survey} records no type of circumcision.")
        if len(circumcised) and circumcised["low"].isna().all():
            findings.note(f"{survey} records no age at circumcision.")


def _refuse_repeated_surveys(files: list[SurveyRows], findings: Findings) -> None:
    """A survey may be split between files, but the same men must not come twice."""
    seen: dict[str, list[tuple[str, pd.DataFrame]]] = {}
    for records in files if len(files) > 1 else []:
        for survey, men in _kept(records).groupby("survey_id"):
            answers = men[["area", "age", "weight", "status"]].value_counts().reset_index()
            for file, earlier in seen.setdefault(str(survey), []):
                if len(answers.merge(earlier)) >= min(len(answers), len(earlier)):
                    cause = f"the respondents of {survey} are also in {file}"
                    findings.problems.append(
                        InputProblem(records.table.file, cause, "List them once")
                    )
                findings.note(f"{survey} comes from several files, which are taken as one survey.")
            seen[str(survey)].append((records.table.file, answers))


def _respondents(men: pd.DataFrame, model: ModelSettings, places: Gazetteer) -> pd.DataFrame:
    dated = (men["low"] == men["high"]) & (men["low"] <= men["age"])
    # The paper knows only exact ages.
    low, high = _interval(men["low"].where(dated | (not model.is_paper)), men["high"], men["age"])
    later_low, later_high = _interval(men["later_low"], men["later_high"], men["age"])
    return pd.DataFrame(
        {
            "survey_id": men["survey_id"].astype("str"),
            "year": men["year"].astype(int),
            "area_id": mapped(men["area"], places.rolled_up).astype("str"),
            "age": men["age"].astype(int),
            "weight": men["weight"],
            "circumcised": men["status"] == "yes",
            "type": men["type"].astype("str"),
            "age_low": low,
            "age_high": high,
            "dated": dated,
            "exposure": 0.5 if model.is_paper else men["exposure"],
            "cluster": men["cluster"].astype("str"),
            "stratum": men["stratum"].astype("str"),
            "medical_after": men["medical_after"],
            "medical_age_low": later_low,
            "medical_age_high": later_high,
            "both_asked": men["both_asked"],
        }
    )


def _interval(low: pd.Series, high: pd.Series, age: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Within his life; all of it, if unknown or impossible."""
    known = low <= age
    return low.where(known, 0).astype(int), high.where(known & (high < age), age).astype(int)
