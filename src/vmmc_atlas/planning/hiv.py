"""Each area's HIV values: its own, else those of all its parts together, else its parent's."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.ages import HEADLINE_GROUP
from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.people import ADULT_AGES, adult_men, men_by_age
from vmmc_atlas.settings import Settings

LIFETIME = 110
CHILDREN = range(10)  # a group that holds some of these ages and adults too is one of all ages
MOST_NAMED = 3
DATED_AFTER = 5  # years between the HIV data and the report

BySex = dict[str, dict[str, float]]  # sex, then age group


class Sourced(NamedTuple):
    """`source` is the area whose value this is. A `pooled` one is the mean of that area's parts."""

    value: Floats
    year: int
    source: str
    pooled: bool = False

    def is_dated(self, year: int) -> bool:
        """Whether results for this year can be no more than illustrative."""
        return abs(year - self.year) > DATED_AFTER


@dataclass(frozen=True)
class Hiv:
    """By area, leaving out those with no value of their own, above or below.

    `prevalence` is at 15-49, among [adults, women, men]. `incidence` and `age_prevalence` are men's
    by single age, NaN where the input is silent.
    """

    prevalence: dict[str, Sourced]
    condom_use: dict[str, Sourced]
    incidence: dict[str, Sourced]
    age_prevalence: dict[str, Sourced]
    notes: tuple[str, ...]

    @property
    def span(self) -> str:
        """The year of the data, or their first and last."""
        years = [found.year for found in self.prevalence.values()]
        return "-".join(map(str, sorted({min(years), max(years)})))

    def is_dated(self, year: int) -> bool:
        return any(found.is_dated(year) for found in self.prevalence.values())

    def vintage(self, year: int) -> str:
        caution = ", so these results are illustrative" if self.is_dated(year) else ""
        return f"The HIV data are from {self.span}{caution}."


def hiv_by_area(inputs: Inputs, settings: Settings) -> Hiv:
    if inputs.hiv.empty:
        raise AtlasError(
            "This needs HIV data, and the project has none. Name a table with the columns "
            "area_id, year and prevalence under `data.hiv` in atlas.yml."
        )
    now, one_sex = settings.report_year, set()

    def adult(area_id: str, by_sex: BySex) -> Floats | None:
        men = men_by_age(inputs, area_id, range(now, now + 1))[0]
        found = {sex: _among_adults(groups, men) for sex, groups in by_sex.items()}
        known = {sex: value for sex, value in found.items() if not np.isnan(value)}
        if not known:
            return None
        both = known.get("both", np.mean(list(known.values())))
        return np.array([both, known.get("female", both), known.get("male", both)])

    def prevalence(area_id: str, by_sex: BySex) -> Floats | None:
        found = adult(area_id, by_sex)
        if found is not None and len(by_sex) == 1 and "both" not in by_sex:
            one_sex.add(area_id)
        return found

    resolve = partial(_resolve, inputs, now)
    found = resolve("prevalence", prevalence)
    if not found:
        raise AtlasError(
            "The HIV input (`data.hiv`) gives no prevalence that covers ages 15-49. Add rows for "
            "that age group, or for bands that make it up."
        )
    names, notes = inputs.areas.table["area_name"], []
    if lacking := [name for area_id, name in names.items() if area_id not in found]:
        notes.append(
            f"The HIV input has no prevalence for {some_of(lacking)}, so no impact is given there. "
            "A row for the whole country would serve every area that lacks its own."
        )
    if one_sex:
        notes.append(
            f"HIV prevalence in {some_of(list(names[sorted(one_sex)]))} is given for one sex only, "
            "and is used for both."
        )
    incidence, by_age = (resolve(column, _men_by_age) for column in ("incidence", "prevalence"))
    return Hiv(found, resolve("condom_use", adult), incidence, by_age, tuple(notes))


def some_of(names: list[str]) -> str:
    others = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {others} more" if others > 0 else "")


def _resolve(
    inputs: Inputs, now: int, column: str, reduce: Callable[[str, BySex], Floats | None]
) -> dict[str, Sourced]:
    """`reduce` turns an area's rows for one year into its value. The nearest year with one wins."""
    given: dict[str, dict[int, BySex]] = defaultdict(lambda: defaultdict(dict))
    table = inputs.hiv[["area_id", "year", "sex", "age_group", column]].dropna()
    for area_id, year, sex, ages, value in table.to_numpy(object).tolist():
        given[area_id][int(year)].setdefault(sex, {})[ages] = float(value)

    def own(area_id: str) -> Sourced | None:
        for year in sorted(given[area_id], key=lambda year: (abs(year - now), -year)):
            if (value := reduce(area_id, given[area_id][year])) is not None:
                return Sourced(value, year, area_id)
        return None

    areas, found = inputs.areas, {}
    for area_id in reversed(areas.table.index):
        parts = areas.children(area_id)
        if sourced := own(area_id):
            found[area_id] = sourced
        elif parts and all(part in found for part in parts):
            weights = [adult_men(inputs, part, now) + LEAST_WEIGHT for part in parts]
            mean = np.average([found[part].value for part in parts], axis=0, weights=weights)
            found[area_id] = Sourced(mean, min(found[p].year for p in parts), area_id, True)
    for area_id, parent in areas.table["parent_area_id"].items():
        if area_id not in found and parent in found:
            found[area_id] = found[parent]
    return {area_id: found[area_id] for area_id in areas.table.index if area_id in found}


def _among_adults(groups: dict[str, float], men: Floats) -> float:
    if HEADLINE_GROUP in groups:
        return groups[HEADLINE_GROUP]
    return float(
        np.average(_by_single_age(groups)[ADULT_AGES], weights=men[ADULT_AGES] + LEAST_WEIGHT)
    )


def _men_by_age(area_id: str, by_sex: BySex) -> Floats | None:
    for sex in ("male", "both"):
        profile = _by_single_age(by_sex.get(sex, {}))
        adults = profile[ADULT_AGES]
        if len(np.unique(adults[~np.isnan(adults)])) > 1:
            return profile
    return None


def _by_single_age(groups: dict[str, float]) -> Floats:
    """Each age takes the narrowest group that holds it. All-age values say little of any age."""
    profile = np.full(LIFETIME, np.nan)
    for group in sorted(groups, key=lambda group: -len(_span(group))):
        ages = _span(group)
        if ages.start not in CHILDREN or ages.stop <= ADULT_AGES.start:
            profile[ages.start : ages.stop] = groups[group]
    return profile


@cache
def _span(age_group: str) -> range:
    limits = [int(digits) for digits in re.findall(r"\d+", age_group)] or [0, LIFETIME]
    return range(limits[0], LIFETIME if age_group.endswith("+") else limits[-1] + 1)
