"""Where a survey, or the programme's counts, and the fit cannot both be right."""

from collections.abc import Iterator
from enum import StrEnum

import numpy as np
import pandas as pd
from scipy.special import ndtri

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS, HEADLINE_GROUP, ages_in, membership
from vmmc_atlas.estimates.cohorts import Yearly, of_type
from vmmc_atlas.estimates.published import AS_PUBLISHED
from vmmc_atlas.estimates.survey_errors import SurveyErrors
from vmmc_atlas.fitting.counts import separate_counts
from vmmc_atlas.inputs.types import Areas

COLUMNS = {
    "area_id": "str", "source": "str", "survey_id": "str", "first_year": "int64", "year": "int64",
    "age_group": "str", "type": "str", "reported": "float64", "estimate": "float64",
    "lower": "float64", "upper": "float64",
}  # fmt: skip
FALSE_ALARM = 0.01  # the chance of any conflict of one source at one level, if the model is right
LEAST_GAP = 0.04  # in coverage
LEAST_RATIO = 1.5  # between reported and estimated circumcisions
MOST_TOLD = 3
_TYPE_NAMES = {"MC": "total", "MMC-nT": "medical", "TMIC": "traditional"}


class ConflictSource(StrEnum):
    """What the fit conflicts with. The values are those of the column `source`."""

    SURVEY = "survey"
    COUNTS = "counts"


class Conflicts:
    """Takes areas as `Cohorts.each_area` yields them, so that it can share that walk."""

    def __init__(self, direct: pd.DataFrame, counts: pd.DataFrame, errors: SurveyErrors) -> None:
        self._areas, self._errors = errors.areas, errors
        self._direct = dict(iter(_broadest(direct).groupby("area_id")))
        self._counts = dict(iter(separate_counts(counts).groupby("area_id")))
        # Reported and estimated circumcisions, and their years, where the parent is still to come.
        self._sums: dict[str, tuple[float, np.ndarray, set[int]]] = {}
        self._rows: list[dict] = []

    def add(self, area_id: str, yearly: Yearly) -> None:
        rows = *self._of_surveys(area_id, yearly), *self._of_counts(area_id, yearly)
        self._rows += [row | {"area_id": area_id} for row in rows]

    def table(self) -> pd.DataFrame:
        """Larger areas first, and then the surer conflicts."""
        rows = pd.DataFrame(self._rows, columns=[*COLUMNS, "draws", "z", "matters"])
        rows["level"] = rows["area_id"].map(self._areas.table["area_level"])
        compared = rows.groupby(["source", "level"])["z"].transform("size").to_numpy(float)
        beyond_chance = rows["z"] > -ndtri(FALSE_ALARM / 2 / compared)
        found = rows[beyond_chance & rows["matters"].astype(bool)]
        found = found.sort_values(["level", "z"], ascending=[True, False])
        # An error of type shows in both types. One row says it.
        found = found.drop_duplicates(["area_id", "source", "survey_id"])
        found["estimate"] = [draws.mean() for draws in found["draws"]]
        for name, level in {"lower": 0.025, "upper": 0.975}.items():
            found[name] = [np.quantile(draws, level) for draws in found["draws"]]
        return found[list(COLUMNS)].astype(COLUMNS).reset_index(drop=True)

    def _of_surveys(self, area_id: str, yearly: Yearly) -> Iterator[dict]:
        # A modelled area is sampled in few villages, and its own interval misses their likeness.
        local = self._errors.local_sds(area_id).max() * (not self._areas.children(area_id))
        for cell in self._direct[area_id].to_dict("records") if area_id in self._direct else []:
            if cell["year"] not in yearly:
                continue
            draws = of_type(
                yearly[cell["year"]].at_interview(membership([cell["age_group"]])), cell["type"]
            )[0]
            fitted, said = float(np.clip(draws.mean(), 0, 1)), cell["estimate"]
            clustered = "clusters" in cell["method"] or cell["method"].startswith(AS_PUBLISHED)
            size = cell["effective_size"] / (1 if clustered else self._errors.design_effect)
            # On this scale a share's variance is 1 / size, whatever the share.
            gap = np.arcsin(2 * (said * size + 3 / 8) / (size + 3 / 4) - 1) - np.arcsin(
                2 * fitted - 1
            )
            yield {key: cell[key] for key in ("survey_id", "year", "age_group", "type")} | {
                "source": ConflictSource.SURVEY,
                "first_year": cell["year"],
                "reported": said,
                "draws": draws,
                "z": abs(gap) / np.sqrt(1 / size + local**2 * fitted * (1 - fitted)),
                "matters": abs(said - fitted) >= LEAST_GAP,
            }

    def _of_counts(self, area_id: str, yearly: Yearly) -> Iterator[dict]:
        parts = [self._sums.pop(c) for c in self._areas.children(area_id) if c in self._sums]
        for row in self._counts[area_id].to_dict("records") if area_id in self._counts else []:
            operations = yearly[row["year"]].operations(
                row["type"], row["age_low"], row["age_high"]
            )
            parts.append((row["vmmc"], operations, {row["year"]}))
        if not parts:
            return
        reported, draws = sum(part[0] for part in parts), sum(part[1] for part in parts)
        years = set().union(*(part[2] for part in parts))
        self._sums[area_id] = reported, np.asarray(draws), years
        logs = np.log1p(draws)
        gap = abs(np.log1p(reported) - logs.mean())
        yield {
            "source": ConflictSource.COUNTS,
            "survey_id": "",
            "first_year": min(years),
            "year": max(years),
            "age_group": "",
            "type": "MMC",
            "reported": reported,
            "draws": draws,
            "z": gap / np.sqrt(logs.var() + np.exp(-logs.mean())),
            "matters": gap >= np.log(LEAST_RATIO),
        }


def _broadest(direct: pd.DataFrame) -> pd.DataFrame:
    """For each survey, area and type: ages 15-49 or, failing that, the group with the most men."""
    narrow = direct[direct["age_group"].isin(FIVE_YEAR_GROUPS)]
    asked = {
        survey: {age for group in set(groups) for age in ages_in(group)}
        for survey, groups in narrow.groupby("survey_id")["age_group"]
    }
    # A survey of young men alone also has a row for 15-49, which the fit's cannot be set beside.
    spanned = [
        method.startswith(AS_PUBLISHED) or asked[survey].issuperset(ages_in(group))
        for survey, group, method in direct[["survey_id", "age_group", "method"]].to_numpy()
    ]
    direct = direct[np.array(spanned, bool)]
    ranked = direct.assign(headline=direct["age_group"] == HEADLINE_GROUP)
    ranked = ranked.sort_values(["headline", "effective_size"], ascending=False, kind="stable")
    return ranked.drop_duplicates(["survey_id", "area_id", "type"])


def sentences(conflicts: pd.DataFrame, areas: Areas) -> tuple[str, ...]:
    """For the command: the first few of each source, and how many more there are."""
    told = conflicts.groupby("source").head(MOST_TOLD)
    lines = [
        _sentence(row, areas.table["area_name"][row["area_id"]]) for row in told.to_dict("records")
    ]
    if len(conflicts) > len(told):
        lines.append(
            f"There are {len(conflicts)} conflicts in all. The page on the fit lists them."
        )
    return tuple(lines)


def _sentence(row: dict, name: str) -> str:
    if row["source"] == ConflictSource.COUNTS:
        return (
            f"Sources conflict in {name}: the programme reports {row['reported']:,.0f}"
            f" circumcisions in {row['first_year']}-{row['year']}, but the surveys allow about"
            f" {row['estimate']:,.0f} ({row['lower']:,.0f} to {row['upper']:,.0f})."
        )
    return (
        f"Sources conflict in {name}: {row['survey_id']} found {row['reported']:.1%}"
        f" {_TYPE_NAMES[row['type']]} coverage at ages {row['age_group']}, but all sources together"
        f" give {row['estimate']:.1%} ({row['lower']:.1%} to {row['upper']:.1%})."
    )
