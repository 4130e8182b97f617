"""From all of a man's answers to his first circumcision, and a medical one after it."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable
from vmmc_atlas.inputs.surveys.answers import Answers
from vmmc_atlas.inputs.surveys.labels import TYPE_MEANINGS, Meaning

FLAGS = ("both", "partial", "medical_after", "both_asked")
_DETAILS = ("circ_who", "circ_where", "circ_type")
_CIRCUMCISED = (Meaning.YES, Meaning.PARTIAL, *TYPE_MEANINGS)
_MOST = 0.5


def read_circumcision(answers: Answers) -> pd.DataFrame:
    """Columns status (yes, no or unknown), type, FLAGS, and two intervals of age.

    `low` and `high` are of his first circumcision, and `later_low` and `later_high` of a medical
    one after it. They are NaN where unknown.
    """
    table, spec = answers.table, answers.spec
    table.require("circ_status|medical")
    status = answers.status()
    details = pd.concat([answers.type(column) for column in _DETAILS], axis=1)
    denied = (details == Meaning.NO).any(axis=1)
    status = _settle_partly(answers, status, denied)
    was_medical, was_traditional = answers.yes_or_no("medical"), answers.yes_or_no("traditional")
    age, medical_age, traditional_age = map(
        answers.ages_at, ("circ_age", "medical_age", "traditional_age")
    )
    has_medical_age, has_traditional_age = (
        a["low"].notna() for a in (medical_age, traditional_age)
    )

    said = details.assign(status=status)
    both = (said == Meaning.BOTH).any(axis=1)
    medical = (said == Meaning.MEDICAL).any(axis=1) | both
    traditional = ((said == Meaning.TRADITIONAL).any(axis=1) & ~medical) | both
    asked = was_medical.isin(_CIRCUMCISED) | was_traditional.isin(_CIRCUMCISED)
    other_type = asked & (medical != traditional)
    other_type &= (was_medical == Meaning.NO).where(medical, was_traditional == Meaning.NO)
    if size := int((other_type & table.usable).sum()):
        table.warn(
            f"some men deny the type that their provider or place implies ({size:,} in all). "
            "Their answers about each type were used."
        )
    medical = medical.mask(asked, was_medical.isin(_CIRCUMCISED))
    traditional = traditional.mask(asked, was_traditional.isin(_CIRCUMCISED))
    typed = details.isin(_CIRCUMCISED).any(axis=1) | asked
    aged = (age["high"] > 0) | has_medical_age | has_traditional_age
    _compare(answers, status, typed, aged, denied)
    medical |= has_medical_age & (was_medical != Meaning.NO)
    traditional |= has_traditional_age & (was_traditional != Meaning.NO)

    circumcised = status.isin(_CIRCUMCISED) | asked
    neither = (was_medical == Meaning.NO) & (was_traditional == Meaning.NO)
    known = circumcised | neither | (status == Meaning.NO)
    extent = answers.yes_or_no("circ_extent")
    partial = circumcised & ((status == Meaning.PARTIAL) | (extent == Meaning.PARTIAL))
    if spec.partial == "uncircumcised":
        circumcised &= ~partial
    both = medical & traditional & circumcised

    # Beside an age for one type, the plain age is the other's. Alone, it is the medical one's.
    is_traditional_age = "medical_age" in table or answers.layout.name in ("dhs", "ais")
    if "medical_age" not in table and ("traditional_age" in table or not is_traditional_age):
        medical_age = age
    medical_age = medical_age.fillna(age.mask(both, axis=0))
    if "traditional_age" not in table and is_traditional_age:
        traditional_age = age
    traditional_age = traditional_age.fillna(age.mask(both, axis=0))

    if spec.both_types == "earlier":
        medical &= ~(both & (traditional_age["high"] < medical_age["low"]))
    elif spec.both_types == "traditional":
        medical &= ~both
    medical_after = both & ~medical & ~(medical_age["high"] < traditional_age["low"])
    first = medical_age.where(medical, traditional_age, axis=0).where(circumcised, axis=0)
    if spec.partial == "traditional":
        medical, traditional = medical & ~partial, traditional | partial
    types = pd.array(["medical", "traditional", "unknown"], dtype="str")
    statuses = pd.array(["yes", "no", "unknown"], dtype="str")

    # Without an age for each type, men with both count as medical, and no second one is seen.
    separately = (was_medical != Meaning.UNKNOWN) | both | has_medical_age | has_traditional_age
    ordered = "medical_age" in table or "traditional_age" in table
    seen = spec.both_types == "traditional" or (spec.both_types == "earlier" and ordered)
    unanswered = traditional & ~both & (was_medical == Meaning.UNKNOWN) & ("medical" in table)
    unanswered |= both & medical & ~(medical_age["high"] < traditional_age["low"])  # in which order
    return pd.DataFrame(
        {
            "status": statuses.take(np.select([circumcised, known], [0, 1], 2)),
            "type": types.take(np.select([~circumcised, medical, traditional], [2, 0, 1], 2)),
            "low": first["low"],
            "high": first["high"],
            "later_low": medical_age["low"].where(medical_after),
            "later_high": medical_age["high"].where(medical_after),
            "both": both,
            "partial": partial,
            "medical_after": medical_after,
            "both_asked": separately.groupby(answers.survey_ids).transform("any")
            & ~unanswered
            & seen,
        }
    )


def _settle_partly(answers: Answers, status: pd.Series, denied: pd.Series) -> pd.Series:
    """In PHIA's second round 2 is "partly", except where a country made it "no"."""
    partly = answers.assumed("circ_status", "2") & (status == Meaning.PARTIAL) & answers.table.live
    if not partly.any() or not denied[partly].all():
        return status
    heading = answers.table.headings["circ_status"]
    answers.table.note(
        f'{heading} 2 was read as "no", since all such men are listed as uncircumcised.'
    )
    return answers.status(instead={"2": "no"})


def _compare(
    answers: Answers, status: pd.Series, typed: pd.Series, aged: pd.Series, denied: pd.Series
) -> None:
    """A few men whose details contradict their status are slips. Most are a misread code."""
    table = answers.table
    groups = pd.DataFrame(
        {"survey": answers.survey_ids, "status": status, "typed": typed, "aged": aged}
    ).assign(denied=denied, either=typed | aged)[table.usable]
    shares = groups.groupby(["survey", "status"], observed=True).mean()
    for survey in shares.index.unique("survey"):
        share = shares.xs(survey).reindex([Meaning.YES, Meaning.PARTIAL, Meaning.NO])
        yes, partly, no = (row for _, row in share.iterrows())
        if no["typed"] > _MOST or no["aged"] > _MOST > yes["aged"]:
            wrong = '"no", but most of those men say how or when they were circumcised'
        elif max(yes["denied"], 0) > _MOST or partly["denied"] > _MOST:
            wrong = "circumcised, but another column lists most of those men as uncircumcised"
        elif no.isna().all() and partly["either"] == 0 and yes["either"] > 0:
            wrong = '"partial", but none of those men says how or when, and nobody answers "no"'
        else:
            continue
        cause = f"in {survey}, an answer to {table.headings['circ_status']} was read as {wrong}"
        mend = "Look it up in the codebook, and give its meaning as `codes: {circ_status: {...}}`"
        raise Unreadable(InputProblem(table.file, cause, mend))
    slips = ((status == Meaning.NO) & typed) | (status.isin(_CIRCUMCISED) & denied)
    if size := int((slips & table.usable).sum()):
        table.warn(
            f"some men's status contradicts their other answers ({size:,} in all). The status "
            "was used, unless he said yes to a question about one type."
        )
