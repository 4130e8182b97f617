"""The prepared, DHS and PHIA layouts: what each calls its columns and means by its codes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import Problem, Unreadable
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS
from vmmc_atlas.inputs.reading.table import Table
from vmmc_atlas.inputs.reading.words import key
from vmmc_atlas.inputs.surveys.answers import UNDER_FIVE, Answers

# The layouts' own names never clash, so one list serves them all.
COLUMNS = {
    **AREA_COLUMNS,
    "area_name": "area district district_name province region",
    "province": "region",
    "survey_id": "survey",
    "year": "survey_year",
    "interview_year": "mv007",
    "individual_id": "",
    "cluster_id": "cluster mv001 centroidid psu",
    "stratum": "stratum_id strata mv022 varstrat",
    "sex": "gender",
    "indstatus": "",
    "age": "mv012",
    "indweight": "mv005 intwt0 weight",
    "dob_cmc": "mv011",
    "interview_cmc": "mv008",
    "circ_status": "mv483 mcstatus circumcised",
    "circ_age": "mv483a mcage",
    "circ_who": "mv483b mcdetail",
    "circ_where": "mv483c",
    "circ_type": "mcmeth",
    "traditional": "mv483d",
    "medical": "mv483e",
    "medical_age": "mv483f",
    "traditional_age": "mcagetrd",
}


@dataclass(frozen=True)
class Layout:
    name: str
    fixes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    usually: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    weight_scale: float = 1


_LAYOUTS = {
    "prepared": Layout("prepared"),
    "dhs": Layout(
        "dhs",
        usually={"circ_who": {"1": "traditional", "2": "medical", "3": "other", "6": "other"}},
        weight_scale=1e-6,
    ),
    "phia1": Layout(
        "phia1",
        fixes={
            "circ_status": {"1": "yes", "2": "no"},
            "circ_type": {"1": "medical", "2": "traditional", "3": "both"},
        },
    ),
    "phia2": Layout(
        "phia2",
        fixes={
            "circ_status": {"1": "yes", "2": "partial", "3": "no"},
            "circ_who": {"1": "medical", "2": "traditional"},
        },
    ),
}


def detect_layout(table: Table, chosen: str | None) -> Layout:
    headings = set(map(key, table.header))
    if chosen:
        return _LAYOUTS[chosen]
    if headings & {"mv001", "mv005", "mv012"}:
        return _LAYOUTS["dhs"]
    if "mcstatus" not in headings:
        return _LAYOUTS["prepared"]
    first, second = bool(headings & {"mcmeth", "mcagetrd"}), "mcdetail" in headings
    if first == second:
        cause = 'its PHIA round is unclear: mcstatus 2 is "no" in the first, "partly" in the second'
        raise Unreadable(Problem(table.file, cause, "Set `layout: phia1` or `layout: phia2`"))
    return _LAYOUTS["phia1" if first else "phia2"]


def read_circumcision(answers: Answers) -> pd.DataFrame:
    """Columns status (yes, no or unknown), type, at (the age), and the flags both and partial."""
    table, spec = answers.table, answers.spec
    table.require("circ_status|medical")
    status, age = answers.status("circ_status"), answers.age_at("circ_age")
    said = pd.concat([answers.type(c) for c in ("circ_who", "circ_where", "circ_type")], axis=1)
    both = (said == "both").any(axis=1)
    medical = (said == "medical").any(axis=1) | both
    traditional = ((said == "traditional").any(axis=1) & ~medical) | both

    if "medical" in table or "traditional" in table:  # DHS-8 asks about each type in turn
        was_medical, was_traditional = answers.status("medical"), answers.status("traditional")
        asked = (was_medical == "yes") | (was_traditional == "yes")
        medical = medical.mask(asked, was_medical == "yes")
        traditional = traditional.mask(asked, was_traditional == "yes")
        neither = (was_medical == "no") & (was_traditional == "no") & (status == "unknown")
        status = status.mask(asked, "yes").mask(neither, "no")
        medical_age, traditional_age = answers.age_at("medical_age").where(asked, age), age
    else:
        medical_age, traditional_age = age, answers.age_at("traditional_age")
        traditional_age = traditional_age.fillna(age.mask(both))

    partial = status == "partial"
    status = status.mask(partial, "no" if spec.partial == "uncircumcised" else "yes")
    both = medical & traditional & (status == "yes")
    if spec.both_types == "earlier":
        latest = traditional_age.replace(UNDER_FIVE, 4)
        medical &= ~(both & (latest < medical_age.replace(UNDER_FIVE, 0)))
    elif spec.both_types == "traditional":
        medical &= ~both
    at = medical_age.where(medical, traditional_age)
    kind = pd.Series(np.select([medical, traditional], ["medical", "traditional"], "unknown"))
    if spec.partial == "traditional":
        kind = kind.mask(partial, "traditional")
    return pd.DataFrame(
        {
            "status": status,
            "type": kind.where(status == "yes", "unknown"),
            "at": at.where(status == "yes"),
            "both": both,
            "partial": partial,
        }
    )
