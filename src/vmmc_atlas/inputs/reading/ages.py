"""Age bands, from `Y015_019` to `15 years and older`."""

import re

from vmmc_atlas.inputs.reading.periods import month_number
from vmmc_atlas.inputs.reading.words import plain

OPEN = 999
OLDEST = 59
Band = tuple[int, int]
BAND_MEND = "Write ages as 21, 15-19 or 50+; if a spreadsheet made dates of them, retype as text"

_AGE = r"(?<![\d.])(\d{1,3})(?![\d.])"
_UNITS = r"(?<![a-z])(years?|yrs?|y|ans|anos|old|ages?|aged)(?![a-z])"
_FORMS = (
    (rf"{_AGE} ?(?:-+|_|to|a) ?{_AGE}", lambda low, high: (low, high)),
    (rf"{_AGE} ?(?:\+|plus|(?:and|or|&) (?:older|over|above|more)|et plus|e mais)", None),
    (rf"(?:>=|≥) ?{_AGE}", None),
    (rf"(?:>|over|above) ?{_AGE}", lambda age: (age + 1, OPEN)),
    (rf"(?:<=|≤) ?{_AGE}", lambda age: (0, age)),
    (rf"(?:<|under|below|less than) ?{_AGE}", lambda age: (0, age - 1)),
)


def parse_band(text: str) -> Band | None:
    """The first and last age of a band; the last is OPEN if it has no end."""
    words = _without_units(text)
    if words in ("all", "total", "grand total"):
        return 0, OPEN
    if found := re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", words):
        return _checked(int(found[1]), int(found[1]))
    if found := re.fullmatch(r"(\d\d?)-([a-z]{3})|([a-z]{3})-(\d\d?)", words):
        # Excel saves 10-14 as Oct-14, and 5-9 as 05-Sep or 09-May.
        month, number = month_number(found[2] or found[3]), int(found[1] or found[4])
        return (min(month, number), max(month, number)) if month else None
    bands = _bands(words, whole=True)
    return bands[0] if bands else None


def find_band(name: str) -> Band | None:
    """The one band within a longer name, such as a DHIS2 data element's."""
    bands = [] if re.search("month|day|week", plain(name)) else _bands(_without_units(name), False)
    return bands[0] if len(bands) == 1 else None


def is_unknown_age(text: str) -> bool:
    return re.search("unknown|unspecified|not (stated|known)", plain(text)) is not None


def parse_infant_band(text: str) -> Band | None:
    """Bands in days or months. `2 months - 9 years` leaves age 0 to the band before it."""
    words = plain(text)
    if found := re.fullmatch(r"\d+ (?:days|months) ?- ?(\d+) (?:years|yrs)", words):
        return _checked(1, int(found[1]))
    if found := re.fullmatch(r"(?:<=? ?|(\d+) ?- ?)(\d+) (days|months)", words):
        per_year = 12 if found[3] == "months" else 365
        return _checked(int(found[1] or 0) // per_year, (int(found[2]) - 1) // per_year)
    return None


def band_text(band: Band) -> str:
    low, high = band
    return f"{low}+" if high == OPEN else str(low) if low == high else f"{low}-{high}"


def _without_units(text: str) -> str:
    return " ".join(re.sub(_UNITS, " ", plain(text)).split())


def _bands(words: str, whole: bool) -> list[Band]:
    found = []
    for pattern, make in _FORMS:
        for match in re.finditer(f"^{pattern}$" if whole else pattern, words):
            ages = [int(age) for age in match.groups()]
            found.append(_checked(*(make(*ages) if make else (ages[0], OPEN))))
    return [band for band in found if band]


def _checked(low: int, high: int) -> Band | None:
    return (low, high) if low <= high and low <= 130 and (high <= 130 or high == OPEN) else None
