"""Numbers, whichever decimal mark and grouping they were saved with."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

# 1,234 and 1.234 are the only shapes that both conventions accept with different values.
EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPACES = "[ '\u00a0\u202f\u2009\u2019]"
_WRITTEN_IN_FULL = 1e16  # Python writes larger numbers with an exponent


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN where the text is no number, or is `ambiguous`."""

    values: pd.Series
    ambiguous: pd.Series


def parse_numbers(
    text: pd.Series, decimal: str | None = None, guess: dict[str, str] | None = None
) -> Numbers:
    """Read a column under one convention: `decimal`, else the one that its own values show.

    If none shows it, `guess` gives the decimal mark to assume from the mark that is seen.
    """
    if _is_plain(text, decimal):  # most columns, and much quicker
        values = text.mask(text == "").astype("float64[pyarrow]").astype(float)
        return Numbers(values, pd.Series(False, text.index))
    codes, distinct = pd.factorize(text)
    read = _by_convention(pd.Series(distinct, dtype="str"), decimal, guess)
    return Numbers(
        *(part.take(codes).set_axis(text.index) for part in (read.values, read.ambiguous))
    )


def _by_convention(text: pd.Series, decimal: str | None, guess: dict[str, str] | None) -> Numbers:
    text = text.str.replace("\u2212", "-")
    percent = text.str.endswith("%")
    text = text.str.removesuffix("%").str.strip()
    fits = {mark: text.str.fullmatch(_pattern(mark)) for mark in ".,"}
    doubtful = text.str.fullmatch(EITHER_WAY)
    if decimal is None:
        dots, commas = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
        seen = "".join(
            mark for mark in ".," if text[doubtful].str.contains(mark, regex=False).any()
        )
        decimal = "," if commas > dots else "." if dots else (guess or {}).get(seen)
    ambiguous = doubtful & (decimal is None)
    mark = decimal or "."
    digits = text.where(fits[mark] & ~ambiguous).str.replace(_SPACES, "", regex=True)
    digits = digits.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
    values: pd.Series = digits.astype(float) / np.where(percent, 100, 1)
    return Numbers(values.where(np.isfinite(values)), ambiguous)


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def number_text(value: float) -> str:
    """A stored number as text that can be read in only one way."""
    if value != value:
        return ""
    if abs(value) < _WRITTEN_IN_FULL and value == int(value):
        return str(int(value))
    text = repr(float(value))
    return text + "0" if text[-4:-3] == "." else text


def percent_text(share: float) -> str:
    return number_text(round(100 * share, 12)) + "%"


def shows_percent(number_format: str) -> bool:
    """In a spreadsheet's format, a quoted or escaped % is only text."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def without_exponent(text: str) -> str:
    """A year or a code saved as 2.018E+03, or by R as 1e+05.

    2.02E+03 stays as it is, since its last digit is lost.
    """
    found = re.fullmatch(r"(-?[0-9])(?:[.,]([0-9]+))?([eE])\+([0-9]{1,2})", text)
    if not found:
        return text
    first, rest, letter, power = found[1], found[2] or "", found[3], int(found[4])
    if not rest and letter == "e":
        rest = "0" * power
    whole = len(rest) >= power and not rest[power:].strip("0")
    return first + rest[:power] if whole else text


def _is_plain(text: pd.Series, decimal: str | None) -> bool:
    """Only digits, and points that are surely decimal."""
    if not text.str.fullmatch(r"(-?[0-9]{1,15}(\.[0-9]+)?)?").all():
        return False
    pointed = text[text.str.contains(".", regex=False)]
    return pointed.empty or (decimal != "," and not pointed.str.fullmatch(EITHER_WAY).all())


def _pattern(mark: str) -> str:
    group = "," if mark == "." else r"\."
    grouped = rf"[1-9][0-9]{{0,2}}(({group}|{_SPACES})[0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?({group}[0-9]{{2}})+{group}[0-9]{{3}}"
    return rf"[+-]?(([0-9]+|{grouped}|{lakhs})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?"
