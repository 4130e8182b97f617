"""A results folder, opened for reading. Nothing here loads the fitting code or JAX."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates import conflicts, store
from vmmc_atlas.estimates.ages import AGE_GROUPS, membership
from vmmc_atlas.estimates.changes import Changes, Differences
from vmmc_atlas.estimates.cohorts import (
    LEAST_WEIGHT,
    Cohorts,
    Draws,
    Totals,
    Yearly,
    of_type,
    published_types,
)
from vmmc_atlas.estimates.first_circumcisions import FirstCircumcisions
from vmmc_atlas.estimates.records import FitInfo, damaged
from vmmc_atlas.estimates.summaries import INDICATORS
from vmmc_atlas.estimates.table import TableReader
from vmmc_atlas.estimates.validation.held_out import Validation
from vmmc_atlas.inputs.types import Areas, Population
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.posterior import Posterior

_MOST_NAMES_SHOWN = 8


class AgeDraws(NamedTuple):
    """One area in one year. Coverage and incidence are proportions by type, each [age, draw]."""

    population: Floats
    coverage: dict[str, Floats]
    incidence: dict[str, Floats]


class Results:
    """The estimates, the draws behind them, and the checks. Files are read when first needed."""

    def __init__(self, path: Path, info: FitInfo) -> None:
        self.path = path
        self.info = info
        self._coverage: dict[str, dict[str, list[Draws]]] = {}

    @classmethod
    def open(cls, path: Path | str) -> Self:
        """Open a `results/` folder, or say why it cannot be used."""
        path = Path(path)
        if not (path / store.INFO).exists():
            raise AtlasError(f"There is no fit in {path}. Run `vmmc-atlas fit` first.")
        results = cls(path, FitInfo.read(path / store.INFO))
        for name in store.REQUIRED:
            if not (path / name).is_file():
                raise damaged(path / name, "it is not there")
        _ = results._table  # a truncated file shows now, not halfway through a build
        return results

    def __repr__(self) -> str:
        return f"Results.open({str(self.path)!r})"

    @property
    def years(self) -> range:
        return range(self.info.first_year, self.info.last_year + 1)

    @property
    def types(self) -> tuple[str, ...]:
        """All six, or only MC when no survey records type."""
        return published_types(self.info.typed)

    @cached_property
    def areas(self) -> pd.DataFrame:
        """By area_id, parents first: area_name, area_level, area_level_label, parent_area_id."""
        return store.read_frame(self.path / store.AREAS)

    def estimates(self, area_id: str | Iterable[str] | None = None, **filters: Any) -> pd.DataFrame:
        """Rows of estimates.parquet, such as `estimates("ZAF", year=2019, type=["MMC", "TMC"])`.

        The filters are year, age_group, type and indicator; each takes one value or several.
        """
        table = self.estimate_table(area_id, **filters)
        plain = [
            f.with_type(pa.string()) if pa.types.is_dictionary(f.type) else f for f in table.schema
        ]
        return table.cast(pa.schema(plain)).to_pandas()

    def estimate_table(
        self, area_id: str | Iterable[str] | None = None, **filters: Any
    ) -> pa.Table:
        """The `estimates` in Arrow, with a dictionary for each column of labels."""
        known: dict[str, Collection[Any]] = {
            "year": self.years,
            "age_group": AGE_GROUPS,
            "type": self.types,
            "indicator": INDICATORS,
        }
        wanted = {}
        for key, values in filters.items():
            _require("filter", key, known)
            if values is not None:
                wanted[key] = [_require(key, value, known[key]) for value in _several(values)]
        area_ids = self.areas.index if area_id is None else _several(area_id)
        for each in area_ids:
            _require("area", each, self.areas.index)
        with store.reading(self.path / store.ESTIMATES):
            return self._table.read(area_ids, wanted)

    def coverage_draws(self, year: int, age_group: str, type: str = "MC") -> pd.DataFrame:
        """Joint draws of coverage: a row for each draw, a column for each area at every level.

        The first call for an age group works out all its years and types, and keeps them.
        """
        step = self.years.index(_require("year", year, self.years))
        _require("type", type, self.types)
        self.prepare_draws([age_group])
        by_area = self._coverage[age_group]
        columns = [of_type(by_area[area_id][step], type) for area_id in self.areas.index]
        draws = np.minimum(np.column_stack(columns), 1, dtype=float)
        return pd.DataFrame(draws, columns=self.areas.index).rename_axis("draw")

    def prepare_draws(self, age_groups: Iterable[str]) -> None:
        """Make `coverage_draws` ready for several age groups, at the cost of one."""
        if missing := [group for group in age_groups if group not in self._coverage]:
            with threadpool_limits(1):
                deque(self._preparing(missing), maxlen=0)

    def age_draws(self, area_id: str, year: int) -> AgeDraws:
        """Draws by single age, for an area at any level."""
        _require("area", area_id, self.areas.index)
        _require("year", year, self.years)
        ((_, yearly),) = deque(self._cohorts.each_area([year], area_id), maxlen=1)
        return self._age_draws(yearly[year])

    def each_age_draws(
        self, years: Iterable[int], draws: int | None = None, *, prepare: Iterable[str] = ()
    ) -> Iterator[tuple[str, dict[int, AgeDraws]]]:
        """`age_draws` of every area by year, in one pass, children before their parent.

        With `draws`, only the first so many are worked out, which is quicker. With all of them,
        the same pass does the work of `prepare_draws` for the age groups in `prepare`.
        """
        years = [_require("year", year, self.years) for year in years]
        cohorts = replace(self._cohorts, posterior=self._cohorts.posterior.first(draws))
        missing = [group for group in prepare if group not in self._coverage and draws is None]
        for area_id, yearly in self._preparing(missing) if missing else cohorts.each_area(years):
            yield area_id, {year: self._age_draws(yearly[year]) for year in years}

    @cached_property
    def first_circumcisions(self) -> FirstCircumcisions:
        """The draws that planning and the pages use, which are quicker than those by type."""
        return FirstCircumcisions(self._cohorts, self.info.typed)

    @cached_property
    def direct(self) -> pd.DataFrame:
        """Each survey's own estimates, including those too small to publish."""
        return store.read_frame(self.path / store.DIRECT)

    @cached_property
    def predictive(self) -> pd.DataFrame:
        """The posterior predictive check, by survey, area, age group and type."""
        return store.read_frame(self.path / store.PREDICTIVE)

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """Where a survey or the counts differ from the fit by more than chance allows."""
        if not (self.path / store.CONFLICTS).exists():  # earlier releases did not look
            return pd.DataFrame(columns=list(conflicts.COLUMNS)).astype(conflicts.COLUMNS)
        return store.read_frame(self.path / store.CONFLICTS)

    @cached_property
    def second_circumcisions(self) -> pd.DataFrame | None:
        """Medical operations after a traditional one, under `model.second_circumcisions`."""
        path = self.path / store.SECOND
        return store.read_frame(path) if path.exists() else None

    def population_draws(self, year: int) -> pd.DataFrame:
        """True over stated men, joint with `coverage_draws` and laid out like it."""
        cohorts = self._cohorts
        men = cohorts.population.in_year(_require("year", year, self.years)).sum(1) + LEAST_WEIGHT
        factor = cohorts.posterior.population_factor
        if factor is None:
            factor = np.ones((len(men), self.info.draws))
        members = {area_id: cohorts.areas.members(area_id) for area_id in self.areas.index}
        columns = {a: np.average(factor[own], 0, men[own]) for a, own in members.items()}
        return pd.DataFrame(columns).rename_axis(index="draw", columns="area_id")

    @cached_property
    def survey_only(self) -> pd.DataFrame | None:
        """Coverage without programme counts, under `model.compare_survey_only`."""
        path = self.path / store.SURVEY_ONLY
        return store.read_frame(path) if path.exists() else None

    @cached_property
    def changes(self) -> Changes | None:
        """How this fit differs from the one that it replaced."""
        if not (self.path / store.DIFFERENCES).exists():
            return None
        differences = Differences.read(self.path / store.DIFFERENCES)
        return Changes(differences, store.read_frame(self.path / store.REVISIONS))

    @property
    def validation(self) -> Validation | None:
        """The scores from the last `validate`."""
        stored = Validation.stored(self.path)
        if stored is None:
            return None
        return stored.model_copy(update={"stale": stored.fingerprints != self.info.fingerprints})

    @cached_property
    def _table(self) -> TableReader:
        with store.reading(self.path / store.ESTIMATES) as path:
            return TableReader(path)

    @cached_property
    def _cohorts(self) -> Cohorts:
        posterior = read_posterior(self.path)
        men = store.read_arrays(self.path / store.POPULATION)["men"]
        areas = Areas(self.areas, neighbours=np.empty((0, 2), dtype=np.int64))
        return Cohorts(posterior, areas, Population(self.years, men))

    def _preparing(self, age_groups: list[str]) -> Iterator[tuple[str, Yearly]]:
        """Every area in every year. The coverage of these age groups is kept on the way."""
        found: dict[str, dict[str, list[Draws]]] = {group: {} for group in age_groups}
        in_group = membership(list(found))
        for area_id, yearly in self._cohorts.each_area(self.years):
            coverage = [yearly[year].coverage(in_group) for year in self.years]
            for i, by_area in enumerate(found.values()):
                by_area[area_id] = [parts[:, i] for parts in coverage]
            yield area_id, yearly
        self._coverage |= found

    def _age_draws(self, totals: Totals) -> AgeDraws:
        weight = totals.weight[:, None]
        coverage, incidence = (
            {type: np.minimum(of_type(counts, type) / weight, 1) for type in self.types}
            for counts in (totals.circumcised, totals.performed)
        )
        return AgeDraws(totals.men, coverage, incidence)


def read_posterior(folder: Path) -> Posterior:
    try:
        return Posterior(**store.read_arrays(folder / store.POSTERIOR))
    except TypeError as error:
        raise damaged(folder / store.POSTERIOR, "it holds other arrays than a fit's") from error


def _several(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _require(what: str, value: Any, known: Collection[Any]) -> Any:
    if value not in known:
        names = [repr(name) for name in known]
        shown = ", ".join(
            names if len(names) <= _MOST_NAMES_SHOWN else [*names[:3], "...", *names[-3:]]
        )
        raise AtlasError(f"The results have no {what} {value!r}. They have {shown}.")
    return value
