"""Figures as readers see them, rounded to what their uncertainty allows.

The rules are stated on the methods page. Python formats every figure, also those that scripts
show later, so that sentences, tables and tooltips cannot disagree.
"""

import math
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from babel import dates

from vmmc_atlas.report.locale.language import _, current

MINUS = "\u2212"
MISSING = "\u2013"

# A percentage gets a decimal if its interval is this narrow, or lies this near to an end.
NARROW_PROPORTION, NEAR_ZERO, NEAR_ONE = 0.01, 0.05, 0.95
WIDE_COUNT = 0.2  # the width of an interval, over its estimate
WIDE_AGE = 4  # years
LEAST_CHANCE, GREATEST_CHANCE = 0.01, 0.99


class Shown(NamedTuple):
    """A rounded estimate and its 95% interval."""

    value: str
    interval: str
    mean: float

    def __str__(self) -> str:
        return f"{self.value} ({self.interval})" if self.interval else self.value


ABSENT = Shown(MISSING, "", math.nan)


def percent(mean: float, lower: float, upper: float) -> Shown:
    """A proportion: whole percent, or one decimal near an end or for a very narrow interval."""
    if math.isnan(mean + lower + upper):
        return ABSENT
    n = 1 if mean < NEAR_ZERO or mean > NEAR_ONE else _decimals(lower, upper)
    figures = current().figures
    return Shown(figures(f"{mean:z.{n}%}"), figures(f"{100 * lower:z.{n}f}–{upper:z.{n}%}"), mean)


def points(mean: float, lower: float, upper: float) -> Shown:
    """A difference of proportions, in signed percentage points, rounded like `percent`."""
    if math.isnan(mean + lower + upper):
        return ABSENT
    decimals = _decimals(lower, upper)
    value, low, high = (_fixed(100 * x, decimals, plus="+") for x in (mean, lower, upper))
    return Shown(value, _("{low} to {high}", low=low, high=high), mean)


def count(mean: float, lower: float, upper: float) -> Shown:
    """A number of men: three significant figures, or two when the interval is wide."""
    if math.isnan(mean + lower + upper):
        return ABSENT
    figures = 2 if upper - lower > WIDE_COUNT * abs(mean) else 3
    value, low, high = (number(x, figures) for x in (mean, lower, upper))
    interval = _("{low} to {high}", low=low, high=high) if lower < 0 else f"{low}–{high}"
    return Shown(value, interval, mean)


def age(mean: float, lower: float, upper: float) -> Shown:
    """An age in years: one decimal, or none when the interval is 4 years wide or more."""
    if math.isnan(mean + lower + upper):
        return ABSENT
    value, low, high = (_fixed(x, int(upper - lower < WIDE_AGE)) for x in (mean, lower, upper))
    return Shown(value, f"{low}–{high}", mean)


def number(value: float, figures: int | None = None) -> str:
    """A whole number with thousands separators, to so many significant figures if given."""
    if not math.isfinite(value):
        return MISSING
    if figures and abs(value) >= 10**figures:
        value = round(value, figures - 1 - math.floor(math.log10(abs(value))))
    return current().figures(f"{round(value):,}").replace("-", MINUS)


def decimal(value: float, decimals: int = 1) -> str:
    """Any other number, to so many decimals."""
    return current().figures(f"{value:z,.{decimals}f}").replace("-", MINUS)


def whole_percent(proportion: float) -> str:
    return current().figures(f"{proportion:z.0%}")


def chance(probability: float) -> str:
    """A share of draws, which never claims certainty."""
    if probability < LEAST_CHANCE:
        return _("under 1%")
    return _("over 99%") if probability > GREATEST_CHANCE else whole_percent(probability)


def share(proportion: float) -> str:
    """A proportion that is set rather than estimated, such as a target."""
    return current().figures(f"{round(100 * proportion, 2):g}%")


def ages(age_group: str) -> str:
    return age_group.replace("-", "–")


def spans(years: Iterable[int]) -> str:
    """Such as "2010–2014, 2017"."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def day(when: date) -> str:
    return dates.format_date(when, "long", locale=current().conventions)


def _decimals(lower: float, upper: float) -> int:
    near_an_end = max(abs(lower), abs(upper)) < NEAR_ZERO or lower > NEAR_ONE
    return int(upper - lower < NARROW_PROPORTION or near_an_end)


def _fixed(value: float, decimals: int, plus: str = "") -> str:
    digits = f"{abs(value):.{decimals}f}"
    sign = "" if float(digits) == 0 else MINUS if value < 0 else plus
    return sign + current().figures(digits)
