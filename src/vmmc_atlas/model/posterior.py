"""Posterior draws, and the yearly probabilities of circumcision that they imply."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from vmmc_atlas.model import process
from vmmc_atlas.model.arrays import Floats, Ints
from vmmc_atlas.model.observations.paths import Grid
from vmmc_atlas.model.process import Cohort, Incidence, Probabilities

if TYPE_CHECKING:  # it would load JAX, which reading results does not need
    from vmmc_atlas.model.design import Design


@dataclass(frozen=True)
class Posterior:
    """Draws of the latent effects with the maps to logits, so that stored fits need no model code.

    `years` may begin before the model's first year. Before `years[0]` every probability equals
    its value then. The optional parts are absent from a model without them.
    """

    years: Ints
    local: Floats  # [area, local effect, draw]
    national: Floats  # [national effect, draw]
    from_local: Floats  # [coefficient, local effect]
    from_national: Floats  # [coefficient, national effect]
    columns: Ints  # [year, slot]: the coefficients that act in each year
    basis: Floats  # [year, predictor (traditional, medical, share), age, slot]
    has_share: np.ndarray  # [area, year]

    second_uptake: Floats | None = None  # [area, draw], over the uptake of a first circumcision
    second_cells: np.ndarray | None = None  # [year, age]: where that applies
    population_factor: Floats | None = None  # [area, draw]: true over stated men, with mean 1
    surveys: np.ndarray | None = None  # their names
    survey_errors: Floats | None = None  # [level or type, survey, draw], in log odds
    survey_error_sds: Floats | None = None  # [level or type, national or by area]

    @classmethod
    def of(cls, design: "Design", grid: Grid, draws: Floats) -> "Posterior":
        """The process alone, from draws by [latent, draw]."""
        local, national = design.split(draws)
        posterior = cls(
            years=design.years,
            local=local,
            national=national,
            from_local=design.from_local,
            from_national=design.from_national,
            columns=design.columns,
            basis=np.ascontiguousarray(design.basis[:, :3]),
            has_share=grid.has_share,
        )
        if "second" not in design.offsets:
            return posterior
        (column,) = design.offsets["second"]
        uptake = expit(design.from_local[column] @ local + design.from_national[column] @ national)
        return replace(posterior, second_uptake=uptake, second_cells=design.second_cells)

    @property
    def n_draws(self) -> int:
        return self.national.shape[1]

    def first(self, count: int | None) -> "Posterior":
        """With only the first so many draws."""
        drawn = ("local", "national", "second_uptake", "population_factor", "survey_errors")
        present = {name: each for name in drawn if (each := getattr(self, name)) is not None}
        return replace(self, **{name: each[..., :count] for name, each in present.items()})

    @cached_property
    def _national_part(self) -> Floats:
        return self.from_national @ self.national

    def coefficients(self, area: int) -> Floats:
        """By [coefficient, draw]."""
        return self.from_local @ self.local[area] + self._national_part

    @cached_property
    def _acting(self) -> list[list[tuple[Ints, Floats]]]:
        """By [year][predictor]: the coefficients that act, and their columns of the basis."""
        return [
            [(columns[basis.any(0)], basis[:, basis.any(0)]) for basis in bases]
            for columns, bases in zip(self.columns, self.basis, strict=True)
        ]

    def probabilities(self, area: int, dtype: type = np.float64) -> Iterator[Probabilities]:
        """The process of one modelled area, for each of `years`, by [age 0-59, draw]."""
        negated: np.ndarray = -self.coefficients(area).astype(dtype)

        def chance(acting: Ints, basis: Floats) -> Floats:
            """1 / (1 + exp(−Bβ)), which is several times faster than expit in float32."""
            odds_against = basis.astype(dtype) @ negated[acting]
            with np.errstate(over="ignore"):
                np.exp(odds_against, out=odds_against)
            odds_against += 1
            return np.divide(1, odds_against, out=odds_against)

        no_share: np.ndarray = np.zeros(self.n_draws, dtype)
        for year, (traditional, medical, (acting, basis)) in enumerate(self._acting):
            share = chance(acting, basis[0]) if self.has_share[area, year] else no_share
            found = Probabilities(chance(*traditional), chance(*medical), share)
            cells, uptake = self.second_cells, self.second_uptake
            if cells is not None and uptake is not None and cells[year].any():
                second = np.outer(cells[year].astype(dtype), uptake[area].astype(dtype))
                found = found._replace(second=second)
            yield found

    def follow(
        self, area: int, dtype: type = np.float64
    ) -> Iterator[tuple[Cohort, Probabilities, Incidence, Cohort]]:
        """Each year's men as they enter it, its probabilities and incidence, and as they leave."""
        left = None
        for year in self.probabilities(area, dtype):
            entering = process.first_cohorts(year) if left is None else process.a_year_older(left)
            done = process.incidence(entering, year)
            left = process.leaving(entering, year, done)
            yield entering, year, done, left

    def follow_uncircumcised(
        self, area: int, dtype: type = np.float64
    ) -> Iterator[tuple[Floats, Probabilities, Floats]]:
        """`follow` for S alone: as it enters each year, the probabilities, and as it leaves."""
        left = None
        for year in self.probabilities(area, dtype):
            if left is None:
                entering = process.first_cohorts(year).uncircumcised
            else:
                entering = np.concatenate([np.ones_like(left[:1]), left[:-1]])
            left = entering * process.survival(year)
            yield entering, year, left

    def arrays(self) -> dict[str, np.ndarray]:
        """For `np.savez`; `Posterior(**arrays)` is the way back."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}
