"""Reporting periods, as runs of whole months."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from vmmc_atlas.inputs.reading.words import plain
from vmmc_atlas.settings.data import MONTHS

_FRENCH = "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre"
_PORTUGUESE = (
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro"
)
_YEAR = r"((?:19|20)\d\d|2100)"
_NAME = r"([a-z]{3,9})\.?"
_DAY = r"(\d{4}-\d\d-\d\d)"
_FISCAL = r"fy[ _'’-]?(?:20)?(\d\d)"
_JULY = 7
_SHORTEST_MONTH_NAME = 3
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
ETHIOPIAN_LAG = 92
"""Months to add to an Ethiopian date. Most of Meskerem 2012 fell in September 2019."""
PAGUME = "pagu?m[ei]e?n?|ጳጉሜን?"
# Spellings vary. The five or six days of Pagume are taken with Nehase, the twelfth month.
_ETHIOPIAN = (
    "meske?r[ae]m|መስከረም",
    "t[ie]?[kq][ie]?m[ie]?t|ጥቅምት",
    "h[ie]dar|[ህኅሕ]ዳር",
    "tah[ie]?s+as|ታ[ህኅሕ][ሳሣ][ስሥ]",
    "t[ie]rr?|ጥር",
    "yek+atit|የካቲት",
    "megabit|መጋቢት",
    "mi[ay]+z[iy]+a|ሚያ[ዝዚ]ያ",
    "g[ie]nbot|ግንቦት",
    "sen[ei]e?|ሰኔ",
    "haml[ei]e?|[ሐሀ]ምሌ",
    f"nehas+[ei]e?|ነ[ሐሀ]ሴ|{PAGUME}",
)


class Period(NamedTuple):
    """The first and last month, counted from January of year 0."""

    first: int
    last: int


def months_from(year: int, month: int, length: int) -> Period:
    first = 12 * year + month - 1
    return Period(first, first + length - 1)


def programme_year(month: int, year_starts: int) -> int:
    """A year that starts by July is named after its start, and a later one after its end."""
    return (month - year_starts + 1) // 12 + (year_starts > _JULY)


def whole_year(year: int, year_starts: int) -> Period:
    return months_from(year - (year_starts > _JULY), year_starts, 12)


def month_number(name: str) -> int | None:
    for language in (MONTHS, _FRENCH.split(), _PORTUGUESE.split()):
        found = [n for n, month in enumerate(language, start=1) if month.startswith(name)]
        if len(name) >= _SHORTEST_MONTH_NAME and len(found) == 1:
            return found[0]
    return None


def parse_year(text: str) -> int | None:
    """`2008`, as any spreadsheet formats it, `FY08`, or the year of Naomi's `CY2008Q2`."""
    words = re.sub(r"^([12])[ ,.'’](\d{3})", r"\1\2", plain(text))
    words = re.sub(rf"^{_FISCAL}$", r"20\1", words)
    found = re.fullmatch(rf"(?:cy|x)?{_YEAR}(?:[.,]0+| ?q[1-4])?", words)
    return int(found[1]) if found else None


def parse_programme_year(text: str, year_starts: int) -> Period | None:
    """A cell of a `year` column: `2019`, `FY19` and `2019/20` are the programme's own year."""
    words = re.sub(rf"^{_FISCAL}(?= ?[-/] ?\d)", r"20\1", plain(text))
    if within := _within_fiscal_year(words, year_starts):
        return within
    if "q" not in words and (year := parse_year(words)):
        return whole_year(year, year_starts)
    found = re.fullmatch(rf"{_YEAR} ?[-/] ?(\d\d|\d{{4}})", words)
    if found and str(int(found[1]) + 1).endswith(found[2]):
        return months_from(int(found[1]), year_starts, 12) if year_starts > 1 else None
    return parse_period(text)


def parse_period(text: str) -> Period | None:
    """A DHIS2 period's code or name. A bare year is the calendar's."""
    words = re.sub(r"^(\d+)[.,]0+$", r"\1", plain(text))
    if is_ethiopian(words):
        return _ethiopian(words)
    if middle := parse_week(words):
        return months_from(middle.year, middle.month, 1)
    return _code(words) or _month(words) or _range(words)


def is_ethiopian(text: str) -> bool:
    """Whether it names an Ethiopian month or fiscal year."""
    return re.search(rf"\b({'|'.join(_ETHIOPIAN)}|efy\d*)\b", plain(text)) is not None


def from_ethiopian(period: Period) -> Period:
    """The months that an Ethiopian period mostly falls in, given its numbers in that calendar."""
    return Period(period.first + ETHIOPIAN_LAG, period.last + ETHIOPIAN_LAG)


def is_fiscal(text: str) -> bool:
    return re.search(rf"\b{_FISCAL}", plain(text)) is not None


def parse_week(text: str) -> date | None:
    """The middle day of a DHIS2 week, which decides its month and, as in ISO 8601, its year."""
    words = plain(text)
    if found := re.fullmatch(rf"(?:w|week|semaine|semana) ?\d\d?[ -]+{_DAY}[ -]+{_DAY}", words):
        with suppress(ValueError, OverflowError):
            return date.fromisoformat(found[1]) + timedelta(3)
    words = re.sub(rf"^((?:w|week) ?\d\d?)[ ,-]+{_YEAR}$", r"\2\1", words)
    found = re.fullmatch(rf"{_YEAR}[ -]?({'|'.join(_WEEKDAYS)})?(?:w|week) ?(\d\d?)", words)
    if not found:
        return None
    new_year, weekday = date(int(found[1]), 1, 1), _WEEKDAYS.index(found[2] or "mon") + 3
    middle = new_year + timedelta((weekday - new_year.weekday()) % 7, weeks=int(found[3]) - 1)
    return middle if middle.year == new_year.year else None


def _ethiopian(words: str) -> Period | None:
    if found := re.fullmatch(rf"efy ?{_YEAR}|{_YEAR} ?efy", words):  # from Hamle of the year before
        return from_ethiopian(months_from(int(found[1] or found[2]) - 1, 11, 12))
    for spelling, month in zip(_ETHIOPIAN, MONTHS, strict=True):
        words = re.sub(rf"\b({spelling})\b", month, words)
    words = re.sub(r" ?\be\.?c\b\.?", "", words)
    period = _month(words) or _range(words)
    return period and from_ethiopian(period)


def _within_fiscal_year(words: str, year_starts: int) -> Period | None:
    """`FY19 Q1` is the first quarter of the programme's year, and `FY19 Jan` its January."""
    words = re.sub(r"^(q[1-4])[ _-]?(fy.+)", r"\2\1", words)
    if not (found := re.fullmatch(rf"{_FISCAL}[ _-]?(?:q([1-4])|{_NAME})", words)):
        return None
    start = whole_year(2000 + int(found[1]), year_starts).first
    if found[2]:
        return Period(start + 3 * int(found[2]) - 3, start + 3 * int(found[2]) - 1)
    month = month_number(found[3])
    return Period(*[start + (month - year_starts) % 12] * 2) if month else None


def _code(words: str) -> Period | None:
    words = re.sub(rf"^([qs]\d)[ -]{_YEAR}$", r"\2\1", words)
    if found := re.fullmatch(rf"{_YEAR}(0[1-6])b", words):
        return months_from(int(found[1]), 2 * int(found[2]) - 1, 2)
    pattern = rf"(?:cy)?{_YEAR}(feb|april|july|aug|sep|oct|nov)?(?:[ -]?(q[1-4]|s[12]))?"
    if not (found := re.fullmatch(pattern, words)):
        return None
    start, part = month_number(found[2] or "jan") or 1, found[3] or "y1"
    length = {"q": 3, "s": 6, "y": 12}[part[0]]
    year = int(found[1]) - (start == 11)  # DHIS2 names its November years after their end
    return months_from(year, start + length * (int(part[1]) - 1), length)


def _month(words: str) -> Period | None:
    year = month = None
    if found := re.fullmatch(rf"{_YEAR}(?:(\d\d)|[-/m](\d\d?)(?:[-/]01(?:[ t]00:00:00)?)?)", words):
        year, month = int(found[1]), int(found[2] or found[3])
    elif found := re.fullmatch(rf"(\d\d?)[-/.]{_YEAR}", words):
        year, month = int(found[2]), int(found[1])
    elif found := re.fullmatch(rf"(?:0?1[ -])?{_NAME}[ -](?:de )?(?:{_YEAR}|(\d\d))", words):
        year, month = int(found[2] or f"20{found[3]}"), month_number(found[1])
    elif found := re.fullmatch(rf"{_YEAR}[ -]{_NAME}", words):
        year, month = int(found[1]), month_number(found[2])
    return months_from(year, month, 1) if year and month and month <= 12 else None


def _range(words: str) -> Period | None:
    found = re.fullmatch(rf"{_NAME}(?: {_YEAR})?(?: ?- ?| to | a ){_NAME} {_YEAR}", words)
    if not found or not (start := month_number(found[1])) or not (end := month_number(found[3])):
        return None
    first = 12 * int(found[2] or int(found[4]) - (start > end)) + start - 1
    last = 12 * int(found[4]) + end - 1
    return Period(first, last) if 0 <= last - first < 12 else None
