"""Warnings of figures that were read without a problem, but that are hard to believe."""

from itertools import pairwise
from operator import itemgetter

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.counts.count import grouped
from vmmc_atlas.inputs.coverage import ADULTS, published_coverage, weighted_coverage
from vmmc_atlas.inputs.findings import Findings, listed, spans
from vmmc_atlas.inputs.reading.ages import OLDEST
from vmmc_atlas.inputs.types import Areas, Population

JUMP = 0.2  # in coverage, from one survey to the next
_FEWEST_MEN = 20  # in a place, for a survey to say how many there are uncircumcised
_STANDARD_ERRORS = 2  # allowed for chance, before counts are called too many
_EXACT = 1e-9
_NEARLY_ALL = 0.9


def warn_of_surveys(
    respondents: pd.DataFrame,
    tables: pd.DataFrame,
    areas: Areas,
    population: Population,
    findings: Findings,
) -> None:
    """Coverage of none or all, and jumps between surveys of the same ages and provinces."""
    surveys = sorted(
        [*respondents.groupby(["year", "survey_id"]), *tables.groupby(["year", "survey_id"])],
        key=itemgetter(0),
    )
    provinces = areas.children(areas.country) or (areas.country,)
    province_of = {i: name for name in provinces for i in areas.members(name)}
    within = {area: {province_of[i] for i in areas.members(area)} for area in areas.table.index}

    def reach(rows: pd.DataFrame) -> set[str]:
        return set().union(*(within[area] for area in rows["area_id"].unique()))

    def coverage(rows: pd.DataFrame, ages: tuple[int, int], where: set[str]) -> dict[str, float]:
        rows = rows[rows["area_id"].isin([area for area in within if within[area] <= where])]
        if "age" in rows:
            rows = rows[rows["age"].between(*ages)]
            return weighted_coverage(rows) if len(rows) else {}
        rows = rows[((rows["age_low"] + rows["age_high"]) / 2).between(*ages)]
        return published_coverage(rows, areas, population) if len(rows) else {}

    for (_, survey), rows in surveys:
        total = coverage(rows, (0, 999), set(provinces)).get("total", 0.5)
        if not _EXACT < total < 1 - _EXACT:
            findings.warn(
                f"{survey}: coverage is {total:.0%}. Check what its answers were taken to mean."
            )
    for ((year, first), before), ((later, second), after) in pairwise(surveys):
        low, high = zip(ADULTS, _ages(before), _ages(after), strict=True)
        ages, where = (max(low), min(high)), reach(before) & reach(after)
        old, new = coverage(before, ages, where), coverage(after, ages, where)
        typed = _is_typed(old) and _is_typed(new)
        for kind in ("total", "medical", "traditional") if typed else ("total",):
            if kind in old and kind in new and abs(new[kind] - old[kind]) >= JUMP - _EXACT:
                findings.warn(
                    f"{kind.title()} coverage at ages {ages[0]}-{ages[1]} jumps from "
                    f"{old[kind]:.0%} in {first} ({year}) to {new[kind]:.0%} in {second} "
                    f"({later}). Compare both with their reports."
                )
                break


def _ages(rows: pd.DataFrame) -> tuple[int, int]:
    low, high = ("age", "age") if "age" in rows else ("age_low", "age_high")
    return int(rows[low].min()), int(rows[high].max())


def _is_typed(coverage: dict[str, float]) -> bool:
    """Whether nearly all of its circumcisions have a type."""
    typed = coverage.get("medical", 0) + coverage.get("traditional", 0)
    return typed >= _NEARLY_ALL * coverage.get("total", typed)


def warn_of_counts(
    counts: pd.DataFrame,
    respondents: pd.DataFrame,
    tables: pd.DataFrame,
    areas: Areas,
    population: Population,
    findings: Findings,
) -> None:
    """More operations than there were men, or than there were men still uncircumcised."""
    named = _beyond_the_population(counts, areas, population, findings)
    parent = areas.table["parent_area_id"].dropna().to_dict()
    lineage: dict[str, list[str]] = {}
    for area in areas.table.index:
        lineage[area] = [area, *lineage.get(parent.get(area, ""), [])]
    # Counts of the two kinds of MMC are parts of all MMC.
    whole = counts.assign(whole=counts["type"] == "MMC")
    whole = whole[whole["whole"] == whole.groupby(["area_id", "year"])["whole"].transform("max")]
    done = _by_place(whole, lineage, ["year"], {"vmmc": "sum", "age_low": "min", "age_high": "max"})
    evidence = _by_place(
        _histories(respondents),
        lineage,
        ["survey_id", "born", "by"],
        {"weight": "sum", "men": "sum"},
    )
    published = dict(list(tables[tables["type"] != "medical"].groupby("area_id")))
    excess = []
    for area in reversed(areas.table.index):  # a place is not named if one within it is
        if area not in done or any(area in lineage[other] for other in named):
            continue
        men = population.men[areas.members(area)].sum(axis=0)
        surveys = _cohorts(evidence[area]) if area in evidence else []
        surveys += [_published(rows) for _, rows in _groups(published.get(area), "survey_id")]
        if surveys and (found := _too_many(done[area], men, population.years.start, surveys)):
            named.add(area)
            excess.append(f"{areas.table['area_name'][area]} ({area}) in {found}")
    if excess:
        findings.warn(
            f"There are more operations than uncircumcised men: {listed(excess[::-1], 20)}. They "
            "are fitted as given; check the counts, and whether men travel there to be circumcised."
        )


SurveyedCohorts = dict[str, np.ndarray]
"""Groups of one survey's men: when they were `born`, the year `by` whose end they had surely been
circumcised, their `weight` and their number of `men`."""


def _histories(respondents: pd.DataFrame) -> pd.DataFrame:
    born = respondents["year"] - respondents["age"]
    by = (born + respondents["age_high"]).where(respondents["circumcised"], np.inf)
    men = respondents[["area_id", "survey_id", "weight"]].assign(born=born, by=by, men=1)
    return men.groupby(["area_id", "survey_id", "born", "by"], as_index=False).sum()


def _by_place(
    rows: pd.DataFrame, lineage: dict[str, list[str]], keys: list[str], how: dict[str, str]
) -> dict[str, pd.DataFrame]:
    """Each row counts in its own area, and in every place that holds it."""
    spread = rows.assign(area_id=rows["area_id"].astype(object).map(lineage)).explode("area_id")
    summed = spread.groupby(["area_id", *keys], as_index=False).agg(how)
    return dict(_groups(summed, "area_id"))


def _groups(rows: pd.DataFrame | None, column: str) -> list[tuple[str, pd.DataFrame]]:
    return [] if rows is None else [(str(name), same) for name, same in rows.groupby(column)]


def _cohorts(rows: pd.DataFrame) -> list[SurveyedCohorts]:
    """One for each survey."""
    columns = {name: rows[name].to_numpy(float) for name in ("born", "by", "weight", "men")}
    survey, names = pd.factorize(rows["survey_id"])
    return [{name: each[survey == i] for name, each in columns.items()} for i in range(len(names))]


def _published(rows: pd.DataFrame) -> SurveyedCohorts:
    """Each age as two groups, the circumcised and the rest, under its highest estimate."""
    year, share = int(rows["year"].iloc[0]), np.full(OLDEST + 1, np.nan)
    for low, high, estimate in zip(
        rows["age_low"], rows["age_high"], rows["estimate"], strict=True
    ):
        share[low : high + 1] = np.fmax(share[low : high + 1], estimate)
    ages = np.flatnonzero(np.isfinite(share))
    weight = np.concatenate([share[ages], 1 - share[ages]])
    size = rows["sample_size"].max() if rows["sample_size"].notna().any() else 5 * _FEWEST_MEN
    return {
        "born": np.tile(year - ages, 2),
        "by": np.repeat([year, np.inf], len(ages)),
        "weight": weight,
        "men": weight * size / len(ages),
    }


def _too_many(
    done: pd.DataFrame, men: np.ndarray, first_year: int, surveys: list[SurveyedCohorts]
) -> str:
    """The first year, or run of years to the last, whose counts exceed the uncircumcised."""
    years, vmmc, low, high = (done[c].to_numpy() for c in ("year", "vmmc", "age_low", "age_high"))
    each = np.arange(len(years))
    runs = np.vstack([each == each[:, None], each >= each[:, None]])  # [run, year]
    start, end = np.tile(years, 2), np.where(runs, years, 0).max(axis=1)
    youngest, oldest = np.where(runs, low, OLDEST).min(axis=1), np.where(runs, high, 0).max(axis=1)
    born = np.arange((start - oldest).min(), (end - youngest).max() + 1)
    served = (born >= (start - oldest)[:, None]) & (born <= (end - youngest)[:, None])
    seen = np.maximum(start[:, None], born)
    size = served * men[seen - first_year, np.minimum(seen - born, OLDEST)]
    before = [_circumcised(survey, born, served, size, start) for survey in surveys]
    left, operations = size.sum(axis=1) - np.max(before, axis=0), runs @ vmmc
    if not (operations > left).any():
        return ""
    run = np.argmax(operations > left)
    ages = f"{youngest[run]}-{oldest[run]}"
    return f"{spans(years[runs[run]])}, {operations[run]:,.0f} among {left[run]:,.0f} aged {ages}"


def _circumcised(
    survey: SurveyedCohorts,
    born: np.ndarray,
    served: np.ndarray,
    size: np.ndarray,
    start: np.ndarray,
) -> np.ndarray:
    """The fewest men that the survey shows to have been circumcised before each run's `start`.

    `served` and `size` are by [run, year of birth in `born`].
    """
    first, last = np.where(served, born, np.inf).min(1), np.where(served, born, 0).max(1)
    asked = (survey["born"] >= first[:, None]) & (survey["born"] <= last[:, None])
    men, already = asked @ survey["men"], asked & (survey["by"] < start[:, None])
    with np.errstate(invalid="ignore", divide="ignore"):
        share = already @ survey["weight"] / (asked @ survey["weight"])
        share -= _STANDARD_ERRORS * np.sqrt(np.maximum(share * (1 - share), 0) / men)
    covered = (born >= survey["born"].min()) & (born <= survey["born"].max())
    return np.where(men < _FEWEST_MEN, 0, np.maximum(share, 0) * (size @ covered))


def _beyond_the_population(
    counts: pd.DataFrame, areas: Areas, population: Population, findings: Findings
) -> set[str]:
    """Warn of counts beyond all the men who were ever of those ages in those years."""
    excess, named = [], set()
    for (area, _), same in grouped(
        counts.to_dict("records"), itemgetter("area_id", "type")
    ).items():
        men = population.men[areas.members(area)].sum(axis=0)
        bands = grouped(same, itemgetter("age_low", "age_high")).values()
        for rows in [*([row] for row in same), *bands, same]:
            low, high = min(row["age_low"] for row in rows), max(row["age_high"] for row in rows)
            years, done = [row["year"] for row in rows], sum(row["vmmc"] for row in rows)
            during = men[
                min(years) - population.years.start : max(years) - population.years.start + 1
            ]
            outgrown = during[:-1, high].sum() if high < OLDEST else 0
            ever = during[:, low : high + 1].sum(axis=1).max() + outgrown
            if done > ever:
                place = f"{areas.table['area_name'][area]} ({area}) in {spans(years)}"
                excess.append(f"{place}, {done:,.0f} among {ever:,.0f} men aged {low}-{high}")
                named.add(area)
                break
    if excess:
        findings.warn(
            f"Counts add up to more than the male population: {listed(excess, 60)}. "
            "They are fitted as given; check the counts and the population."
        )
    return named
