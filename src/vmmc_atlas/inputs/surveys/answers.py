"""What respondents' answers mean, whether they are saved as codes, labels or words."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import SETTINGS_FILE, Problem, Unreadable, listed, quoted
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import Table
from vmmc_atlas.inputs.reading.words import MISSING, parse_sex, plain
from vmmc_atlas.settings.data import SurveyFile

UNDER_FIVE = -1.0
"""Stands in a column of ages at circumcision."""

_NO_ANSWER = (
    r"^(dk|dnk|nsp|\?|-[789]|\.[a-z])$|don.?t (know|remember)|do(es)? not know|unknown|not sure"
    r"|unsure|refus|missing|no (answer|response)|not (stated|applicable|asked)|declined"
    r"|inconsistent|ne sai[ts] pas|nao sabe"
)
# The first pattern that fits gives the meaning, so their order matters.
_STATUS = (
    ("partial", "partial"),
    ("no", r"^(0|n|f|false)$|^(no|non|nao)\b|^(un|not )circumcised"),
    ("yes", r"^(1|y|t|true)$|^(yes|oui|sim)\b|^(fully |completely )?circumcised"),
)
_TYPE = (
    ("both", r"^both|medical.* and traditional|traditional.* and medical"),
    ("traditional", r"tradi[tc]|\bno[nt].?(an? )?(medic|health|clinic)"),
    ("medical", r"medic|health|clinic|hospit|doctor|nurse|dispens|sante|saude|\bv?mmc\b"),
    ("traditional", r"home|house|camp\b|initiat|mountain|bush|ritu[ae]l|relig|church|mosque"),
    ("traditional", r"family|friend|relative|village|domicile|maison|casa|^tmc$"),
    ("unknown", r"other|autre|outro|elsewhere"),
)
_UNDER_FIVE = r"under (5|five)|< ?5|less than (5|five)|before (age )?5|childhood|infan|baby"
CODED = (
    "sex", "age", "circ_status", "circ_age", "circ_who", "circ_where", "circ_type",
    "traditional", "medical", "medical_age", "traditional_age", "indstatus",
)  # fmt: skip


def _meaning(text: str, patterns: Sequence[tuple[str, str]]) -> str | None:
    words = plain(text)
    if words in MISSING or re.search(_NO_ANSWER, words):
        return "unknown"
    return next((name for name, found in patterns if re.search(found, words)), None)


def _status(text: str) -> str | None:
    return "unknown" if text in ("8", "9", "98", "99") else _meaning(text, _STATUS)


def _type(text: str) -> str | None:
    return "unknown" if text in ("8", "9", "96", "98", "99") else _meaning(text, _TYPE)


def _sex(text: str) -> str | None:
    return _meaning(text, ()) or parse_sex(text)


def _age_word(text: str) -> str | None:
    return _meaning(text, [("under five", _UNDER_FIVE)])


@dataclass(frozen=True)
class Answers:
    """Reads a survey table's coded columns.

    A code means what the user's settings say; else what the layout `fixes`; else what its value
    label says; else what it `usually` means in the layout.
    """

    table: Table
    spec: SurveyFile
    survey_ids: pd.Series
    fixes: Mapping[str, Mapping[str, str]]
    usually: Mapping[str, Mapping[str, str]]

    def __post_init__(self) -> None:
        given = [self.spec.codes, *self.spec.codes_by_survey.values()]
        if strange := [column for codes in given for column in codes if column not in CODED]:
            cause = f"`codes` of {self.table.file} has {quoted(strange)}, which takes no codes"
            raise Unreadable(Problem(SETTINGS_FILE, cause, f"Use {listed(CODED, 20)}"))

    def status(self, column: str) -> pd.Series:
        return self.read(column, _status, "yes, no, partial or unknown")

    def type(self, column: str) -> pd.Series:
        return self.read(column, _type, "medical, traditional, both or unknown")

    def sex(self) -> pd.Series:
        return self.read("sex", _sex, "male, female or unknown")

    def read(self, column: str, understand: Callable[[str], str | None], choices: str) -> pd.Series:
        if column not in self.table:
            return pd.Series("unknown", self.table.cells.index, dtype="str")
        self._recode(column, understand)
        mend = f"Say which in atlas.yml, as `codes: {{{column}: {{the value: its meaning}}}}`"
        return self.table.parse(column, understand, choices, mend).astype("str")

    def age(self) -> pd.Series:
        """His own age in completed years; NaN for blanks and the codes for "don't know"."""
        ages, _ = self._ages("age")
        ages = ages.mask(ages.isin([97, 98, 99, 998, 999, -1, -7, -8, -9]))
        mend = "Correct it, or if it is a code, add `codes: {age: {the value: unknown}}`"
        self.table.refuse_values((ages < 0) | (ages > 120), "age", "is not an age", mend)
        return np.floor(ages)

    def age_at(self, column: str) -> pd.Series:
        """An age at circumcision, UNDER_FIVE or NaN."""
        if column not in self.table:
            return self.table.numbers(column)
        ages, words = self._ages(column)
        known = np.floor(ages.where((ages >= 0) & (ages < 95)))
        return known.mask((ages == 95) | (words == "under five"), UNDER_FIVE)

    def _ages(self, column: str) -> tuple[pd.Series, pd.Series]:
        self._recode(column, _age_word)
        text = self.table.text(column)
        words = mapped(text, _age_word)
        bare = mapped(text, lambda age: re.sub(r"(?i) ?(years?|yrs?)( old)?$", "", age))
        self.table.cells[column] = bare.astype("str").mask(words.notna(), "")
        return self.table.numbers(column), words

    def _recode(self, column: str, understand: Callable[[str], str | None]) -> None:
        text = mapped(
            self.table.text(column), lambda code: re.sub(r"^\+?(-?\d+)[.,]0+$", r"\1", code)
        )
        # A label that is not understood stays, so that it is reported rather than guessed at.
        labels = {
            code: re.sub(rf"^{re.escape(code)} ?[-.=:] +", "", label)  # as in "1 - Male"
            for code, label in self.table.labels.get(column, {}).items()
            if understand is not _age_word or understand(label)
        }
        general = {**self.usually.get(column, {}), **labels, **self.fixes.get(column, {})}

        def meanings(own: Mapping[str, str]) -> dict[str, str]:
            given = {plain(code): meaning for code, meaning in own.items()}
            return {
                value: given.get(plain(value))
                or given.get(plain(labels.get(value, value)))
                or general.get(value, value)
                for value in text.unique()
            }

        own = self.spec.codes.get(column, {})
        recoded = mapped(text, meanings(own))
        for survey, codes in self.spec.codes_by_survey.items():
            special = mapped(text, meanings(own | codes.get(column, {})))
            recoded = recoded.mask(self.survey_ids == survey, special)
        self.table.cells[column] = recoded.astype("str")
