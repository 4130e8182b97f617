"""Age bands, from `Y015_019` to `15 years and older`."""

import re
from collections.abc import Callable

from vmmc_atlas.inputs.reading.periods import month_number
from vmmc_atlas.inputs.reading.words import plain

OPEN = 999
OLDEST = 59
_LONGEST_LIFE = 130
Band = tuple[int, int]
BAND_MEND = "Write ages as 21, 15-19 or 50+; if a spreadsheet made dates of them, retype as text"

_AGE = r"(?<!\d)(?<!\d\.)(?<!^\.)(\d{1,3})(?!\.?\d)"
_UNITS = r"(?<![a-z])(years?|yrs?|y|ans?|anos?|old|ages?|aged|idade)(?![a-z])"
_TO = r" ?(?:-+|_|to|a) ?"
_UNDER = r"(?:<|under|below|less than|younger than|moins de|menos de|menor(?:es)? de)"
_OVER = r"(?:>|over|above|more than|older than|plus de|mais de|maior(?:es)? de)"
_AND_OVER = r"(?:\+|plus|(?:and|or|&) (?:older|over|above|more)|(?:et?|ou) ?(?:plus|mais|\+))"
# A form is tried before those that match a part of it: "2<5" before "<5".
_FORMS = (
    (rf"(?:>= ?|≥ ?)?{_AGE}(?:{_TO}| ?){_UNDER} ?{_AGE}", lambda low, end: (low, end - 1)),
    (rf"(?:de )?{_AGE}{_TO}{_AGE}", lambda low, high: (low, high)),
    (rf"{_AGE} ?{_AND_OVER}", None),
    (rf"(?:>=|=>|≥) ?{_AGE}", None),
    (rf"{_OVER} ?{_AGE}", lambda age: (age + 1, OPEN)),
    (rf"(?:<=|≤) ?{_AGE}", lambda age: (0, age)),
    (rf"{_AGE} (?:and|or|&) (?:under|below|younger)", lambda age: (0, age)),
    (rf"{_UNDER} ?{_AGE}", lambda age: (0, age - 1)),
)
_SHORT = r"(days?|months?|jours|mois|dias|meses)"
_YEARS = r"(?:years?|yrs?|ans|anos)"
_INFANT_FORMS = (
    rf"(\d+) ?{_SHORT}(?:{_TO}| ?(?=<))(<)? ?(\d+) ?{_YEARS}",
    rf"(?:(?:<=|{_UNDER}) ?|(\d+){_TO})(\d+) ?{_SHORT}",
)
_DURATION = rf"[<>]?=? ?(\d+{_TO})?\d+ ?({_SHORT}|weeks?|hours?|hrs?|[dh])(?![a-z])"
_NO_UNIT = rf"(?!\d| ?({_YEARS}|y)(?![a-z]))"
_CODES = (
    rf"(?<![a-z])(?!v?mmc|smc|circ|age|(fe)?males?\d|[ymf]\d)[a-z]+\d+[-_]\d+{_NO_UNIT}",  # HV04-07
    r"\d+([-./]\d+){2,}",  # 105-2.1
    r"\d+-\d+(?!y|an|\d)[a-z]+",  # 10-12b
    rf"\b(form|section|table|code|no|row|line|version|item|q|fy)\.? ?\d+[-_]\d+{_NO_UNIT}",
    rf"(?<![\dy])0\d[-_]\d+{_NO_UNIT}",  # 04-07
    rf"^\d+-\d+{_NO_UNIT}(?=[.:]? [a-z])",  # a numbered line of a form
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
    for pattern, make in _FORMS:
        if found := re.fullmatch(pattern, words):
            return _band(found, make)
    return None


def find_band(name: str) -> Band | None:
    """The one band within a longer name. A form's code, or a number of days, is no band."""
    words = plain(name)
    for pattern in _INFANT_FORMS:
        found = re.search(pattern, words)
        rest = words.replace(found[0], ";") if found else ""
        if found and not re.search(r"follow|within|after|last|past", words) and not find_band(rest):
            return parse_infant_band(found[0])
    words, bands = _without_units(re.sub("|".join((_DURATION, *_CODES)), ";", words)), []
    for pattern, make in _FORMS:
        bands += [_band(found, make) for found in re.finditer(pattern, words)]
        words = re.sub(pattern, ";", words)
    sound = set(filter(None, bands))
    return sound.pop() if len(sound) == 1 else None


def close_gaps(bands: dict[str, Band | None]) -> dict[str, Band | None]:
    """Beside `20-24`, `>24` starts at 25. Beside `10-14`, `>15` was meant to start at 15."""
    ends = {band[1] for band in bands.values() if band}
    return {
        text: (band[0] - 1, OPEN)
        if band and band[1] == OPEN and band[0] - 2 in ends and band[0] - 1 not in ends
        and re.search(rf"(?<!=){_OVER} ?\d", plain(text))
        else band
        for text, band in bands.items()
    }  # fmt: skip


def is_unknown_age(text: str) -> bool:
    return (
        re.search("unknown|unspecified|not (stated|known)|inconnu|desconhecid", plain(text))
        is not None
    )


def parse_infant_band(text: str) -> Band | None:
    """Bands in days or months. `2 months - 9 years` leaves age 0 to the band before it."""
    words = plain(text)
    if found := re.fullmatch(_INFANT_FORMS[0], words):
        low = int(found[1]) // (12 if found[2].startswith("m") else 365)
        return _checked(max(low, 1), int(found[4]) - bool(found[3]))
    if found := re.fullmatch(_INFANT_FORMS[1], words):
        per_year = 12 if found[3].startswith("m") else 365
        return _checked(int(found[1] or 0) // per_year, (int(found[2]) - 1) // per_year)
    return None


def band_text(band: Band) -> str:
    low, high = band
    return f"{low}+" if high == OPEN else str(low) if low == high else f"{low}-{high}"


def _without_units(text: str) -> str:
    return " ".join(re.sub(_UNITS, " ", plain(text)).split())


def _band(found: re.Match[str], make: Callable[..., Band] | None) -> Band | None:
    ages = [int(age) for age in found.groups()]
    return _checked(*(make(*ages) if make else (ages[0], OPEN)))


def _checked(low: int, high: int) -> Band | None:
    possible = low <= _LONGEST_LIFE and (high <= _LONGEST_LIFE or high == OPEN)
    return (low, high) if low <= high and possible else None
