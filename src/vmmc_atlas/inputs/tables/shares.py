"""A table's estimates and their precision, as proportions."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.coverage import ADULTS
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.tables.columns import says_percent

SHARES = ["estimate", "lower", "upper", "standard_error"]
Z_95 = 1.96
_NUMBER = r"\d*[.,]?\d+(?: ?%)?"
_INTERVAL = (
    rf"({_NUMBER})(?: ?(?:[-\u2010-\u2015\u2212;]|to|à|a) ?|, |(?<=\.\d),|,(?=\d+\.))({_NUMBER})"
)
_WITHHELD = r"\*+|[†‡]|(?i:suppressed)"
_ROUNDING = 1e-9
_LONE_MAN_RATIO = 5  # the upper bound is about 7 times an estimate that rests on one man
_OVERSHOOT = 0.5
_MORE_THAN_ANY_CELL = 20_000  # men
_MORE_THAN_ANY_SURVEY = 1_000_000
_SAME_UNIT = "Correct it; an estimate, its bounds and its standard error must be in one unit"
_LEAST_TO_JUDGE_PRECISION = 0.2
_UNROUNDED_DECIMALS = 10
_LARGEST_ERROR = 0.5  # of a proportion that rests on one man
_NEITHER_NONE_NOR_ALL = (0.02, 0.98)


def read_shares(table: InputTable, unit: str | None, labels: pd.DataFrame) -> pd.DataFrame:
    """`SHARES` and sample_size. `labels` has each row's survey_id, type and age_high."""
    table.leave_out(table.text("estimate").str.fullmatch(_WITHHELD), "withheld by its publisher")
    table.leave_out(table.blank("estimate"), "no value")
    _split_intervals(table)
    written = pd.DataFrame({name: table.numbers(name) for name in SHARES})
    marked = pd.DataFrame({name: table.text(name).str.endswith("%") for name in SHARES})
    bare = written.mask(marked)
    headed = any(says_percent(table.headings.get(name, "")) for name in SHARES[:3])
    percent = unit == "percent" if unit else _are_percentages(table, bare, labels, headed)
    # In "45.3% (40.1-50.2)" the one sign serves all three numbers.
    signed = marked["estimate"] & (bare > 1).any(axis=1)
    shares = written.where(marked, bare.div(np.where(percent | signed, 100, 1), axis=0))
    if not percent and says_percent(table.headings.get("standard_error", "")):
        shares["standard_error"] = (bare["standard_error"] / 100).fillna(shares["standard_error"])
    shares["sample_size"] = table.numbers("sample_size", counting=True)
    table.leave_out((shares["sample_size"] == 0) & table.usable, "no men were asked")
    _refuse_impossible(table, shares)
    shares[SHARES] = shares[SHARES].round(12).clip(0, 1)
    # Software writes an interval of no width, and an error of zero, when all men answer alike.
    shares.loc[shares["lower"] == shares["upper"], ["lower", "upper"]] = np.nan
    shares.loc[shares["standard_error"] == 0, "standard_error"] = np.nan
    return shares


def standard_errors(shares: pd.DataFrame) -> pd.Series:
    """As given, or else roughly, from the interval's width."""
    return shares["standard_error"].fillna((shares["upper"] - shares["lower"]) / (2 * Z_95))


def implied_sizes(shares: pd.DataFrame) -> pd.Series:
    """Roughly how many men a simple random sample would need to be as precise."""
    errors = standard_errors(shares)
    return shares["estimate"] * (1 - shares["estimate"]) / errors.where(errors > 0) ** 2


def _split_intervals(table: InputTable) -> None:
    """Take the bounds out of `45.3 (40.1-50.2)`, or out of a column of intervals."""
    whole = table.text("estimate").str.extract(rf"^(.+?)\s*[(\[] ?{_INTERVAL} ?[)\]]$")
    apart = table.text("interval").str.extract(rf"^[(\[]? ?{_INTERVAL} ?[)\]]?$")
    unread = apart[0].isna() & ~table.blank("interval")
    table.refuse_values(unread, "interval", "is not an interval", "Write it as 40.1-50.2")
    # Reports put an estimate from few men in brackets, or mark it with a star.
    estimate = whole[0].fillna(table.text("estimate")).astype("str")
    table.cells["estimate"] = estimate.str.replace(r"^\((.*)\)$|[*†‡]+$", r"\1", regex=True)
    for name, position in (("lower", 0), ("upper", 1)):
        bound = whole[position + 1].fillna(apart[position])
        if bound.notna().any():
            table.cells[name] = (
                table.text(name).mask(table.blank(name), bound.fillna("")).astype("str")
            )


def _are_percentages(
    table: InputTable, bare: pd.DataFrame, labels: pd.DataFrame, headed: bool
) -> bool:
    """Whether numbers without a % sign are percentages. A table that has both kinds is refused."""
    estimate = bare["estimate"].where(table.usable)
    large = estimate > 1 + _ROUNDING
    small = (estimate > 0) & (estimate < 1) & ~(bare["upper"] > 1 + _ROUNDING)
    if not (large.any() or headed):
        return False
    mend = "Write every row in one unit, or put % after each percentage"
    if not headed and small.sum() > large.sum() and (bare["upper"] > 1).sum() < small.sum():
        cause = "is a percentage, but most rows hold proportions"
        table.refuse_values(
            large, "estimate", cause, f"{mend}. If all are percentages, set `unit: percent`"
        )
        return False
    decimals = table.text("estimate").str.extract(r"[.,](\d*?)0*$")[0].str.len().fillna(0)
    lone_man = bare["upper"] > _LONE_MAN_RATIO * estimate
    too_rare = (labels["type"] == "total") & (labels["age_high"] >= ADULTS[0]) & ~lone_man
    too_precise = (estimate >= _LEAST_TO_JUDGE_PRECISION) & (
        implied_sizes(bare / 100) > _MORE_THAN_ANY_CELL
    )
    too_fine = (
        (decimals > max([1, *decimals[large]]))
        & (decimals < _UNROUNDED_DECIMALS)
        & bool(large.any())
    )
    alone = ~labels["survey_id"].isin(labels["survey_id"][large]) & (not headed)
    unlikely = small & (too_rare | too_precise | too_fine | alone)
    cause = "looks like a proportion, in a table of percentages"
    table.refuse_values(
        unlikely, "estimate", cause, f"{mend}. If it is truly below 1%, set `unit: percent`"
    )
    return True


def _refuse_impossible(table: InputTable, shares: pd.DataFrame) -> None:
    estimate, lower, upper, error = (shares[name] for name in SHARES)

    def refuse(wrong: pd.Series, column: str, complaint: str, mend: str = _SAME_UNIT) -> None:
        table.refuse_values(wrong & table.usable, column, complaint, mend)

    outside = (estimate < 0) | (estimate > 1 + _ROUNDING)
    refuse(outside, "estimate", "is not from 0 to 100%", "Correct it, or the file's `unit`")
    refuse(lower > estimate + _ROUNDING, "lower", "is above its estimate")
    refuse(upper < estimate - _ROUNDING, "upper", "is below its estimate")
    # The estimate plus or minus two errors may pass 0 or 100%, but not by much.
    refuse(lower < -_OVERSHOOT, "lower", "is far below zero")
    refuse(upper > 1 + _OVERSHOOT, "upper", "is far above 100%")
    refuse(lower.notna() & upper.isna(), "lower", "has no upper bound", "Give both or neither")
    refuse(upper.notna() & lower.isna(), "upper", "has no lower bound", "Give both or neither")
    refuse(
        (error < 0) | (error > _LARGEST_ERROR + _ROUNDING),
        "standard_error",
        "is not from 0 to 50 points",
    )
    exact = error.notna() & (implied_sizes(shares) > _MORE_THAN_ANY_SURVEY)
    refuse(
        exact & estimate.between(*_NEITHER_NONE_NOR_ALL),
        "standard_error",
        "is too small for any survey",
    )
    refuse(shares["sample_size"] < 0, "sample_size", "is below zero", "Correct it")
