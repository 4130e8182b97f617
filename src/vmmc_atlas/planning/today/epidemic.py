"""The HIV input as a baseline: every year, sex and age, with its gaps filled by stated rules."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.hiv import HIGHEST_INCIDENCE
from vmmc_atlas.inputs.reading.ages import parse_band
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.planning.people import men_by_age
from vmmc_atlas.planning.today.grid import AGES, MEN, TINY, WIDTH, WOMEN, sum_in_groups
from vmmc_atlas.settings import Settings

SEXES = {"male": [MEN], "female": [WOMEN], "both": [MEN, WOMEN]}
ADULTS = slice(15, 50)
HIGHEST_PREVALENCE = 0.95
WIDEST_OWN_PATTERN = 15  # years: a wider band of ages owes its shape to PATTERNS

# South Africa in 2024, from a run of Thembisa 5.0 (Johnson and Dorrington), by [sex, five-year age
# group from 0-4]. Only the shapes are used: to divide a figure for a wide band among its ages.
PATTERNS = {
    "incidence": (
        (0, 0, 0.02, 1.35, 2.56, 2.81, 3.12, 2.8, 2.21, 1.72, 1.38, 1.12, 0.9, 0.69, 0.51, 0.35),
        (0, 0, 0.51, 8.26, 6.31, 4.2, 4.21, 3.91, 3.36, 2.67, 2.1, 1.6, 1.16, 0.77, 0.46, 0.23),
    ),
    "prevalence": (
        (0.4, 0.8, 1.5, 2.9, 4.3, 5.8, 9.6, 15.6, 21.4, 23.4, 21.5, 17.6, 13.5, 9.7, 6.3, 3.7),
        (0.4, 0.8, 1.5, 4.6, 10.5, 16.2, 23.6, 31.8, 37.6, 35.9, 28.8, 22.3, 16.7, 11.5, 6.9, 3.5),
    ),
    "art_coverage": (
        (47, 63, 70, 65, 54, 51, 59, 69, 76, 79, 80, 80, 80, 80, 80, 79),
        (47, 63, 73, 56, 61, 75, 82, 86, 88, 88, 88, 88, 88, 87, 87, 87),
    ),
    "population": (
        (29, 29, 28, 27, 25, 27, 27, 27, 22, 17, 14, 10, 8, 6, 4, 2),
        (29, 28, 27, 27, 26, 28, 28, 27, 23, 18, 16, 14, 11, 9, 6, 4),
    ),
}

ByYear = dict[int, Floats]  # each by [sex, single age]


class Assumed(StrEnum):
    """What the HIV input lacks."""

    AGE_PATTERN = "age_pattern"
    TREATMENT = "art_coverage"
    POPULATION = "population"


@dataclass(frozen=True)
class IncidenceSource:
    """Whose incidence an area uses, the years for which it is given, and what had to be assumed."""

    source: str
    given: range
    assumed: frozenset[Assumed] = frozenset()


@dataclass(frozen=True)
class Epidemic:
    """The arrays are by [year, sex, age group]. Incidence is among those without HIV.

    `known` holds the years whose incidence is an estimate, rather than a projection or our trend.
    """

    years: range
    population: Floats
    prevalence: Floats
    incidence: Floats
    treated: Floats
    known: range
    last_prevalence: int

    @property
    def infections(self) -> Floats:
        """N·(1 − prevalence)·incidence."""
        return self.population * (1 - self.prevalence) * self.incidence


class Baselines:
    """Each area takes incidence from the nearest area, itself or above it, that has any."""

    def __init__(self, inputs: Inputs, settings: Settings) -> None:
        self._inputs, self._settings = inputs, settings
        table = inputs.hiv.reindex(columns=["area_id", "year", "sex", "age_group", *PATTERNS])
        self._given = {measure: _profiles(table, measure) for measure in PATTERNS}
        self._by_age = _with_own_pattern(table)
        self._parent = inputs.areas.table["parent_area_id"].dropna().to_dict()

    def basis(self, area_id: str) -> IncidenceSource | None:
        """None without both incidence and prevalence."""
        source = self._nearest("incidence", area_id)
        if source is None or not self._series("prevalence", source):
            return None
        lacks = {
            Assumed.AGE_PATTERN: source not in self._by_age,
            Assumed.TREATMENT: not self._series("art_coverage", source),
            Assumed.POPULATION: source not in self._given["population"],
        }
        years = self._given["incidence"][source]
        assumed = frozenset(what for what, lacking in lacks.items() if lacking)
        return IncidenceSource(source, range(min(years), max(years) + 1), assumed)

    def epidemic(self, basis: IncidenceSource, years: range) -> Epidemic:
        """Outside the years given, incidence is the nearest × (1 + trend)^(years later)."""
        planning, source, given = self._settings.planning, basis.source, basis.given
        beyond = np.array(years) - np.clip(years, given[0], given[-1])
        trend = (1 + planning.incidence_trend) ** beyond[:, None, None]
        incidence = _each_year(self._given["incidence"][source], years) * trend
        prevalence = self._series("prevalence", source)
        treated = self._series("art_coverage", source) or {
            years[0]: np.full((2, AGES), planning.art_coverage)
        }
        by_age = _each_year(self._population(source, years), years) + TINY
        population = sum_in_groups(by_age, axis=2)

        def in_groups(values: Floats, highest: float) -> Floats:
            return np.minimum(sum_in_groups(values * by_age, axis=2) / population, highest)

        return Epidemic(
            years,
            population,
            in_groups(_each_year(prevalence, years), HIGHEST_PREVALENCE),
            in_groups(incidence, HIGHEST_INCIDENCE),
            in_groups(_each_year(treated, years), 1),
            range(given[0], max(min(given[-1], self._settings.report_year), given[0]) + 1),
            max(prevalence),
        )

    def _nearest(self, measure: str, area_id: str | None) -> str | None:
        while area_id is not None and area_id not in self._given[measure]:
            area_id = self._parent.get(area_id)
        return area_id

    def _series(self, measure: str, area_id: str) -> ByYear:
        """The area's own or the nearest above; failing those, the mean of the areas within it."""
        if nearest := self._nearest(measure, area_id):
            return self._given[measure][nearest]
        parts = [self._series(measure, part) for part in self._inputs.areas.children(area_id)]
        if not (known := [part for part in parts if part]):
            return {}
        years = range(min(map(min, known)), max(map(max, known)) + 1)
        mean = np.mean([_each_year(part, years) for part in known], axis=0)
        return dict(zip(years, mean, strict=True))

    def _population(self, source: str, years: range) -> ByYear:
        """Without its own, an area has the atlas's men and as many women."""
        if source in self._given["population"]:
            return self._given["population"][source]
        men, shape = men_by_age(self._inputs, source, years), _pattern("population")[MEN]
        older = men[:, -WIDTH:].mean(1, keepdims=True) * shape[N_AGES:] / shape[N_AGES - 1]
        return {
            year: np.array([row, row])
            for year, row in zip(years, np.hstack([men, older]), strict=True)
        }


def _pattern(measure: str) -> Floats:
    return np.repeat(PATTERNS[measure], WIDTH, axis=1) + TINY


def _cells(sex: str, age_group: str) -> np.ndarray:
    """Where a row applies, by [sex, age]."""
    low, high = parse_band(age_group) or (0, -1)
    cells = np.zeros((2, AGES), dtype=bool)
    cells[SEXES[sex], low : high + 1] = True
    return cells


def _profiles(table: pd.DataFrame, measure: str) -> dict[str, ByYear]:
    """By area and year. Each sex and age follows the narrowest row that holds it.

    Ages that no row holds keep to the pattern, at the level of the adults who have a figure. A year
    with no figure for any adult is left out.
    """
    rows = table.dropna(subset=measure)
    if rows.empty:
        return {}
    wide = rows.pivot(index=["area_id", "year"], columns=["sex", "age_group"], values=measure)
    pattern, people = _pattern(measure), _pattern("population")
    columns = zip(wide.columns.to_numpy(), wide.to_numpy(dtype=float).T, strict=True)
    bands = [(_cells(sex, ages), values) for (sex, ages), values in columns]
    level = np.full((len(wide), 2, AGES), np.nan)
    for cells, values in sorted(bands, key=lambda band: -band[0].sum()):
        if not cells.any():
            continue
        usual = (
            pattern[cells].sum()
            if measure == "population"
            else np.average(pattern[cells], weights=people[cells])
        )
        level[:, cells] = np.where(
            np.isnan(values)[:, None], level[:, cells], values[:, None] / usual
        )
    adults = level[:, :, ADULTS]
    weights = ~np.isnan(adults) * (pattern * people)[:, ADULTS]
    found: dict[str, ByYear] = {}
    for (area_id, year), each, known, weight in zip(
        wide.index, level, adults, weights, strict=True
    ):
        if weight.any():
            overall = np.average(np.nan_to_num(known), weights=weight)
            found.setdefault(area_id, {})[int(year)] = np.nan_to_num(each, nan=overall) * pattern
    return found


def _with_own_pattern(table: pd.DataFrame) -> set[str]:
    """Areas whose rows give incidence for each sex at every adult age, in narrow bands."""
    rows = table.dropna(subset="incidence")
    rows = rows.loc[rows["sex"] != "both", ["area_id", "sex", "age_group"]].drop_duplicates()
    cells = {band: _cells(*band) for band in set(zip(rows["sex"], rows["age_group"], strict=True))}
    covered: dict[str, np.ndarray] = {}
    for area_id, sex, age_group in rows.itertuples(index=False):
        if cells[sex, age_group].sum() <= WIDEST_OWN_PATTERN:
            covered[area_id] = cells[sex, age_group] | covered.get(area_id, False)
    return {area_id for area_id, held in covered.items() if held[:, ADULTS].all()}


def _each_year(given: ByYear, years: range) -> Floats:
    """In straight lines between the years given, and level outside them."""
    known = sorted(given)
    weights = np.array([np.interp(years, known, one) for one in np.eye(len(known))])
    return np.tensordot(weights.T, np.array([given[year] for year in known]), 1)
