"""What differs between one fit and the one before it."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from vmmc_atlas.estimates.records import FitInfo, Record
from vmmc_atlas.inputs.types import Inputs

REVISED_TYPES = ("MC", "MMC", "TMC")
_OF_BOTH_TYPES = ["medical_after", "medical_age_low", "medical_age_high", "both_asked"]
_CELL = ["area_id", "year", "age_group", "type"]
STANDARD_ERRORS_OF_NOISE = 4


class Differences(Record):
    """changes.json. Pairs are (before, after), with None for what was not there."""

    previous_fitted_at: datetime
    files: dict[str, str]  # "added", "removed" or "changed"
    tables: tuple[str, ...]  # the model's inputs that differ once read
    settings: dict[str, tuple[Any, Any]]
    surveys: dict[str, tuple[int | None, int | None]]
    programme: dict[int, tuple[float | None, float | None]]
    areas_added: tuple[str, ...]
    areas_removed: tuple[str, ...]


@dataclass(frozen=True)
class Changes:
    """What changed, and what that did to coverage at 15-49.

    `revisions` has area_id, year, age_group, type, before, after, change, before_lower,
    before_upper, after_lower, after_upper and `beyond_noise`, largest change first.
    """

    differences: Differences
    revisions: pd.DataFrame


def fingerprints(inputs: Inputs) -> dict[str, str]:
    """A digest of each input that the model sees."""
    hierarchy = inputs.areas.table[["area_level", "parent_area_id"]].reset_index()
    men = inputs.respondents
    if not men["both_asked"].any():  # as in results from before these columns existed
        men = men.drop(columns=_OF_BOTH_TYPES)
    tables = {
        "areas": hierarchy,
        "neighbours": pd.DataFrame(inputs.areas.neighbours),
        "population": pd.DataFrame({"men": inputs.population.men.ravel()}),
        "survey": men,
        "programme": inputs.counts,
        "mmct_priors": inputs.mmct_priors,
    }
    if len(inputs.survey_tables):
        tables["survey_tables"] = inputs.survey_tables.drop(columns=["file", "row"])
    return {name: _digest(table) for name, table in tables.items()}


def _digest(table: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(table, index=False).to_numpy() if len(table) else np.empty(0)
    return hashlib.sha256(rows.tobytes()).hexdigest()


def compare(
    before: FitInfo, after: FitInfo, old_coverage: pd.DataFrame, new_coverage: pd.DataFrame
) -> Changes:
    """Compare two fits, given the same selection of each one's estimates.

    A change is beyond noise when it exceeds `STANDARD_ERRORS_OF_NOISE` × √(sd₀²/n₀ + sd₁²/n₁).
    """
    files = _unequal(before.input_hashes, after.input_hashes)
    old_areas, new_areas = set(old_coverage["area_id"]), set(new_coverage["area_id"])
    differences = Differences(
        previous_fitted_at=before.fitted_at,
        files={
            name: "added" if old is None else "removed" if new is None else "changed"
            for name, (old, new) in files.items()
        },
        tables=tuple(_unequal(before.fingerprints, after.fingerprints)),
        settings=_unequal(before.model, after.model),
        surveys=_unequal(before.surveys, after.surveys),
        programme=_unequal(before.programme, after.programme),
        areas_added=tuple(sorted(new_areas - old_areas)),
        areas_removed=tuple(sorted(old_areas - new_areas)),
    )
    both = _named(old_coverage, "before").join(_named(new_coverage, "after"), how="inner")
    both["change"] = both["after"] - both["before"]
    # Two sets of draws from one posterior differ by about this much.
    noise = np.sqrt(
        both.pop("before_sd") ** 2 / before.draws + both.pop("after_sd") ** 2 / after.draws
    )
    both["beyond_noise"] = both["change"].abs() > STANDARD_ERRORS_OF_NOISE * noise
    revisions = both.sort_values("change", key=lambda change: -change.abs(), kind="stable")
    return Changes(differences, revisions.reset_index())


def _unequal(before: dict[Any, Any], after: dict[Any, Any]) -> dict[Any, tuple[Any, Any]]:
    pairs = {key: (before.get(key), after.get(key)) for key in sorted(before | after)}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def _named(coverage: pd.DataFrame, name: str) -> pd.DataFrame:
    names = {"mean": name} | {column: f"{name}_{column}" for column in ("sd", "lower", "upper")}
    return coverage.set_index(_CELL)[list(names)].rename(columns=names)
