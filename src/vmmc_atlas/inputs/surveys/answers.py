"""Reading a survey's coded columns, whether they are saved as codes, labels or words."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import SETTINGS_FILE, InputProblem, Unreadable, listed, quoted
from vmmc_atlas.inputs.reading.ages import OPEN, Band, band_text
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import MISSING, key, plain
from vmmc_atlas.inputs.surveys import labels
from vmmc_atlas.inputs.surveys.labels import Meaning
from vmmc_atlas.inputs.surveys.layouts import SurveyLayout
from vmmc_atlas.settings.data import SurveyFile

CODED = (
    "sex", "age", "circ_status", "circ_extent", "circ_age", "circ_who", "circ_where", "circ_type",
    "traditional", "medical", "medical_age", "traditional_age", "indstatus", "province",
    "survey_district",
)  # fmt: skip
MEANINGS = pd.CategoricalDtype([meaning.value for meaning in Meaning])
_CODE_FOR_UNDER_FIVE = 95  # and above it, codes for "don't know"
_CODES_FOR_NO_AGE = (97, 98, 99, 998, 999, -1, -7, -8, -9)
_FEWEST_IN_A_HEAP = 10
_YEARS_BELOW_A_HEAP = 5
_YOUNGEST_TOP_CODE = 20
_OLDEST_RESPONDENT = 120


class MeaningSource(Enum):
    """Where a value's meaning came from, best first."""

    SETTINGS = auto()
    LABEL = auto()
    CODEBOOK = auto()
    CELL = auto()


@dataclass(frozen=True)
class Value:
    """One distinct value of a column. `usual` is its `text` had the settings said nothing."""

    code: str
    label: str
    text: str
    source: MeaningSource
    usual: str


@dataclass(frozen=True)
class Answers:
    """For each column that is read, `met` gathers its values, and `shown` what they meant."""

    table: InputTable
    spec: SurveyFile
    survey_ids: pd.Series
    layout: SurveyLayout
    met: dict[str, set[str]] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = [self.spec.codes, *self.spec.codes_by_survey.values()]
        if strange := [column for codes in given for column in codes if column not in CODED]:
            cause = f"`codes` of {self.table.file} has {quoted(strange)}, which takes no codes"
            raise Unreadable(InputProblem(SETTINGS_FILE, cause, f"Use {listed(CODED, 20)}"))

    def status(self, instead: Mapping[str, str] | None = None) -> pd.Series:
        """`instead` replaces some of the codebook's meanings."""
        return self._read("circ_status", labels.status_of, "yes, no, partial or unknown", instead)

    def yes_or_no(self, column: str) -> pd.Series:
        return self._read(column, labels.yes_or_no, "yes, no, partial or unknown")

    def type(self, column: str) -> pd.Series:
        return self._read(column, labels.type_of, "medical, traditional, both or unknown")

    def sex(self) -> pd.Series:
        return self._read("sex", labels.sex_of, "male, female or unknown")

    def absent(self) -> pd.Series:
        return self._read("indstatus", labels.interviewed, "yes or no") == Meaning.NO

    def assumed(self, column: str, code: str) -> np.ndarray:
        """The rows with this code, if only the layout says what it means."""
        which, values = self._values(column)
        return np.array(
            [v.code == code and v.source is MeaningSource.CODEBOOK for v in values], bool
        )[which]

    def names(self, column: str) -> pd.Series:
        """A column of places, with the names that `codes` gives."""
        which, values = self._values(column)
        return self._spread(["" if labels.is_no_answer(v.text) else v.text for v in values], which)

    def age(self) -> pd.Series:
        """His own age in completed years; NaN for blanks and the codes for "don't know"."""
        numbers, low, high = self._ages("age")
        ages = numbers.mask(numbers.isin(_CODES_FOR_NO_AGE))
        mend = "Correct it, or if it is a code, add `codes: {age: {the value: unknown}}`"
        self.table.refuse_values(
            (ages < 0) | (ages > _OLDEST_RESPONDENT), "age", "is not an age", mend
        )
        banded = (low < high) & (high < OPEN)
        mend = "Give each man's age in years; a table of coverage by age goes in data.survey_tables"
        self.table.refuse_values(banded, "age", "is a band, not an age", mend)
        return np.floor(ages).fillna(low)

    def ages_at(self, column: str) -> pd.DataFrame:
        """The closed interval, `low` to `high`, of an age at circumcision; NaN if unknown."""
        if column not in self.table:
            return pd.DataFrame({"low": np.nan, "high": np.nan}, self.table.cells.index)
        numbers, low, high = self._ages(column)
        exact = np.floor(numbers.where((numbers >= 0) & (numbers < _CODE_FOR_UNDER_FIVE)))
        young = numbers == _CODE_FOR_UNDER_FIVE
        ages = pd.DataFrame({"low": exact.fillna(low), "high": exact.fillna(high)})
        ages.loc[young] = labels.UNDER_FIVE
        told = [self.shown[column]] if self.shown[column] else []
        if exact.notna().any():
            told.insert(0, f"ages {exact.min():.0f}-{exact.max():.0f} ({exact.count():,})")
        if young.any():
            told.append(f"{_CODE_FOR_UNDER_FIVE} = 0-4 ({young.sum():,})")
        if len(unknown := numbers[numbers.notna() & ages["low"].isna()]):
            codes = listed(f"{code:g}" for code in sorted(unknown.unique()))
            told.append(f"{codes} = unknown ({len(unknown):,})")
        if not (high == OPEN).any() and (top := self._top_code(column, exact)):
            ages.loc[exact == top, "high"] = OPEN
            told.append(f"{top} = {top}+ ({(exact == top).sum():,})")
        self.shown[column] = "; ".join(told)
        return ages

    def _top_code(self, column: str, exact: pd.Series) -> int | None:
        if exact.isna().all():
            return None
        top, heading = int(exact.max()), self.table.headings[column]
        if str(top) in self.spec.codes.get(column, {}):
            return None
        if top in self.layout.top_codes.get(column, ()):
            self.table.note(f"{heading} stops at {top}, which was read as {top} or older.")
            return top
        below = exact.between(top - _YEARS_BELOW_A_HEAP, top - 1).sum()
        if (
            below >= _FEWEST_IN_A_HEAP
            and (exact == top).sum() > below
            and top >= _YOUNGEST_TOP_CODE
        ):
            self.table.warn(
                f"{heading} stops at {top}, where many men are heaped. If it means {top} or "
                f"older, add `codes: {{{column}: {{{top}: {top}+}}}}`."
            )
        return None

    def _read(
        self,
        column: str,
        understand: Callable[[str], Meaning | None],
        choices: str,
        instead: Mapping[str, str] | None = None,
    ) -> pd.Series:
        if column not in self.table:
            unknown = pd.Categorical([Meaning.UNKNOWN.value], dtype=MEANINGS)
            return pd.Series(unknown.take(np.zeros(len(self.table.cells), int)))
        which, values = self._values(column, understand, instead)
        meanings = [understand(value.text) for value in values]
        for i, value in enumerate(values):
            # A type that the settings call unknown may be so because he is uncircumcised.
            typeless = understand is labels.type_of and meanings[i] is Meaning.UNKNOWN
            if typeless and understand(value.usual) is Meaning.NO:
                meanings[i] = Meaning.NO
        self._ask(column, which, values, meanings, choices)
        self._show(column, which, values, meanings)
        found = pd.Categorical([(m or Meaning.UNKNOWN).value for m in meanings], dtype=MEANINGS)
        return pd.Series(found.take(which))

    def _ages(self, column: str) -> tuple[pd.Series, pd.Series, pd.Series]:
        """The plain numbers, and the low and high ends of the values that are put in words."""
        which, values = self._values(column)
        meanings: list[Band | Meaning | None] = []
        numbers = []
        for value in values:
            bare = re.sub(r"(?i) ?(years?|yrs?|ans?|anos?)( old)?$", "", value.text)
            meaning = labels.ages_of(value.text)
            numeric = re.fullmatch(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?", bare)
            worded = value.source is not MeaningSource.CELL or meaning is not None
            if value.code == "0" and meaning == labels.UNDER_FIVE:  # MICS's "during infancy"
                meaning = (0, 0)
            numbers.append(
                bare if (numeric and bare not in ("-7", "-8", "-9")) or not worded else ""
            )
            meanings.append(Meaning.UNKNOWN if numbers[-1] else meaning)
        self._ask(column, which, values, meanings, "an age, a band such as 35+, or unknown")
        words = [None if number else m for number, m in zip(numbers, meanings, strict=True)]
        self._show(column, which, values, words)
        written = self.table.cells[column]
        self.table.cells[column] = self._spread(numbers, which)
        read = self.table.numbers(column)
        self.table.cells[column] = written
        bands = np.array([m if isinstance(m, tuple) else (np.nan,) * 2 for m in meanings], float)
        low, high = bands.reshape(-1, 2)[which].T
        return read, pd.Series(low).where(self.table.live), pd.Series(high).where(self.table.live)

    def _values(
        self,
        column: str,
        understand: Callable[[str], Meaning | None] | None = None,
        instead: Mapping[str, str] | None = None,
    ) -> tuple[np.ndarray, list[Value]]:
        """The distinct values, and each row's position among them."""
        which, cells = pd.factorize(self.table.text(column))
        codes = [re.sub(r"^\+?(-?\d+)[.,]0+$", r"\1", cell) for cell in cells.tolist()]
        named = self.table.labels.get(column, {})
        self.met[column] = {plain(text) for code in codes for text in (code, named.get(code, code))}
        book = {**self._codebook(column, named, understand), **(instead or {})}

        def value(code: str, own: Mapping[str, str]) -> Value:
            label, given = named.get(code, ""), {plain(c): meaning for c, meaning in own.items()}
            usual = label or book.get(code, code)
            if text := given.get(plain(code)) or given.get(plain(label or code)):
                return Value(code, label, text, MeaningSource.SETTINGS, usual)
            unlabelled = MeaningSource.CODEBOOK if code in book else MeaningSource.CELL
            source = MeaningSource.LABEL if label else unlabelled
            return Value(code, label, usual, source, usual)

        general = self.spec.codes.get(column, {})
        values, positions = [value(code, general) for code in codes], which
        for survey, special in self.spec.codes_by_survey.items():
            positions = np.where(self.survey_ids == survey, which + len(values), positions)
            values += [value(code, general | special.get(column, {})) for code in codes]
        return positions, values

    def _codebook(
        self,
        column: str,
        named: Mapping[str, str],
        understand: Callable[[str], Meaning | None] | None,
    ) -> Mapping[str, str]:
        """The layout's codes, unless the file's labels show that it has others."""
        heading = key(self.table.headings.get(column, ""))
        book = self.layout.codes.get(heading, self.layout.codes.get(column, {}))
        if (
            column == "circ_who"
            and heading.startswith("mcwho")
            and heading not in self.layout.codes
        ):
            return {}  # a country's own list of providers
        shared = book.keys() & named.keys()
        if understand and any(understand(book[code]) != understand(named[code]) for code in shared):
            return {}
        return book

    def _ask(
        self,
        column: str,
        which: np.ndarray,
        values: Sequence[Value],
        meanings: Sequence[object],
        choices: str,
    ) -> None:
        rows = np.array([meaning is None for meaning in meanings], bool)[which] & self.table.live
        if strange := [values[i] for i in pd.unique(which[rows])]:
            shown = quoted(value.text for value in strange)
            codes = ", ".join(f"{code}: ..." for code in list({v.code: 0 for v in strange})[:8])
            mend = f"Say which in atlas.yml, as `codes: {{{column}: {{{codes[:200]}}}}}`"
            self.table.refuse(rows, f"{self.table.headings[column]} {shown} is not {choices}", mend)

    def _show(
        self, column: str, which: np.ndarray, values: Sequence[Value], meanings: Sequence[Any]
    ) -> None:
        sizes: dict[str, int] = {}
        counted = np.bincount(which[self.table.live], minlength=len(values))
        for value, meaning, size in zip(values, meanings, counted, strict=True):
            if size and meaning and value.code.lower() not in MISSING:
                code = value.code if re.fullmatch(r"-?\d+", value.code) else quoted([value.code])
                label = f" {quoted([value.label])}" * bool(value.label)
                said = band_text(meaning) if isinstance(meaning, tuple) else meaning
                if column in ("circ_who", "circ_where", "circ_type"):
                    said = {Meaning.NO: "uncircumcised", Meaning.YES: "unknown"}.get(meaning, said)
                entry = f"{code}{label} = {said}"
                sizes[entry] = sizes.get(entry, 0) + int(size)
        self.shown[column] = "; ".join(f"{text} ({n:,})" for text, n in sorted(sizes.items()))

    def _spread(self, texts: Sequence[str], which: np.ndarray) -> pd.Series:
        return pd.Series(pd.array(texts, dtype="str").take(which), self.table.cells.index)
