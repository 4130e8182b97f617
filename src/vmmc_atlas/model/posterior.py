"""Posterior draws, and the yearly probabilities of circumcision that they imply."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vmmc_atlas.model.arrays import Floats, Ints


class Probabilities(NamedTuple):
    """One area's process in one year, by [age 0-59, draw].

    Initiation (`traditional`, λT) comes first within a year; `medical` (m) applies to those still
    uncircumcised after it. `share` (p, by draw) is the part of initiation that is medical.
    """

    traditional: Floats
    medical: Floats
    share: Floats


@dataclass(frozen=True)
class Posterior:
    """Draws of the latent effects with the maps to logits, so that stored fits need no model code.

    `years` may begin before the model's first year. Before `years[0]` every probability equals
    its value then.
    """

    years: Ints
    local: Floats  # [area, local effect, draw]
    national: Floats  # [national effect, draw]
    from_local: Floats  # [coefficient, local effect]
    from_national: Floats  # [coefficient, national effect]
    columns: Ints  # [year, slot]: the coefficients that act in each year
    basis: Floats  # [year, predictor (traditional, medical, share), age, slot]
    has_share: np.ndarray  # [area, year]

    @property
    def n_draws(self) -> int:
        return self.national.shape[1]

    @cached_property
    def _national_part(self) -> Floats:
        return self.from_national @ self.national

    def probabilities(self, area: int, dtype: type = np.float64) -> list[Probabilities]:
        """The process of one modelled area, for each of `years`."""
        coefficients = (self.from_local @ self.local[area] + self._national_part).astype(dtype)
        yearly = []
        for columns, basis, shared in zip(
            self.columns, self.basis, self.has_share[area], strict=True
        ):
            acting = coefficients[columns]
            odds_against = -basis[:2].astype(dtype) @ acting
            with np.errstate(over="ignore"):  # several times faster than expit in float32
                np.exp(odds_against, out=odds_against)
            odds_against += 1
            traditional, medical = np.divide(1, odds_against, out=odds_against)
            yearly.append(Probabilities(traditional, medical, shared * expit(basis[2, 0] @ acting)))
        return yearly

    def arrays(self) -> dict[str, np.ndarray]:
        """For `np.savez`; `Posterior(**arrays)` is the way back."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
