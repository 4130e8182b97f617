"""The closed-form models of Williams et al. 2006 (doi:10.1371/journal.pmed.0030262).

π is the protection of circumcised men, and χ the share of men who are circumcised.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vmmc_atlas.model.arrays import Floats

YEARS_INFECTED = 10
BISECTIONS = 60


def transmission_ratio(efficacy: ArrayLike, before: ArrayLike, after: ArrayLike) -> Floats:
    """√((1 − πχ₁)/(1 − πχ₀)). The root arises as only one of the two directions is protected."""
    return np.sqrt((1 - np.multiply(efficacy, after)) / (1 - np.multiply(efficacy, before)))


def incidence_reduction(
    prevalence: ArrayLike, coverage: ArrayLike, efficacy: float, target: float = 1.0
) -> Floats:
    """The static estimate: infections averted per adult a year, were coverage at the target.

    It is (1 − `transmission_ratio`) × prevalence / `YEARS_INFECTED`.
    """
    ratio = transmission_ratio(efficacy, coverage, np.maximum(coverage, target))
    return (1 - ratio) * np.asarray(prevalence) / YEARS_INFECTED


class Endemic(NamedTuple):
    """Steady prevalence among those at risk."""

    uncircumcised: Floats
    circumcised: Floats
    men: Floats
    women: Floats

    @property
    def adults(self) -> Floats:
        return (self.men + self.women) / 2


@dataclass(frozen=True)
class ThreeGroups:
    """Prevalence u, c and f in uncircumcised men, circumcised men and women:

        u' = b_m·f(1 − u) − δu
        c' = b_m(1 − π)·f(1 − c) − δc
        f' = b_f(1 − f)·[(1 − χ)u + χ(1 − π_f)c] − δf

    With χ = 0 or 1 it is the two-sex model. The default rates are the paper's, for South Africa.
    """

    efficacy: float = 0.6
    effect_on_women: float = 0.0
    to_men: float = 0.52
    to_women: float = 1.04
    mortality: float = 0.102

    def endemic(self, coverage: ArrayLike) -> Endemic:
        """The steady state, by bisection on f: the other two follow from it."""
        share = np.asarray(coverage, dtype=float)
        low, high = np.zeros_like(share), np.ones_like(share)
        for _ in range(BISECTIONS):
            women = (low + high) / 2
            uncircumcised, circumcised = self._men_given(women)
            source = (1 - share) * uncircumcised + share * (1 - self.effect_on_women) * circumcised
            rising = self.to_women * (1 - women) * source > self.mortality * women
            low, high = np.where(rising, women, low), np.where(rising, high, women)
        uncircumcised, circumcised = self._men_given(low)
        men = (1 - share) * uncircumcised + share * circumcised
        return Endemic(uncircumcised, circumcised, men, low)

    def growth_rate(self, coverage: ArrayLike) -> Floats:
        """The largest eigenvalue of the system while prevalence is near zero.

        r = √(b_m·b_f·[1 − χ + χ(1 − π)(1 − π_f)]) − δ.
        """
        passed_on = (1 - self.efficacy) * (1 - self.effect_on_women)
        through_men = 1 - np.asarray(coverage) * (1 - passed_on)
        return np.sqrt(self.to_men * self.to_women * through_men) - self.mortality

    def one_group_rate(self, coverage: ArrayLike) -> Floats:
        """λ = √(b_m·b_f·(1 − πχ)(1 − π_f·χ)), in the one-group version i' = λi(1 − i) − δi."""
        share = np.asarray(coverage)
        protection = (1 - self.efficacy * share) * (1 - self.effect_on_women * share)
        return np.sqrt(self.to_men * self.to_women * protection)

    def one_group_endemic(self, coverage: ArrayLike) -> Floats:
        """Its steady prevalence, 1 − δ/λ, or none if λ < δ."""
        return 1 - self.mortality / np.maximum(self.one_group_rate(coverage), self.mortality)

    def reproduction_number(self, growth_rate: ArrayLike) -> Floats:
        """R₀ = 1 + r/δ."""
        return 1 + np.asarray(growth_rate) / self.mortality

    def _men_given(self, women: Floats) -> tuple[Floats, Floats]:
        force = self.to_men * women
        protected = (1 - self.efficacy) * force
        return force / (force + self.mortality), protected / (protected + self.mortality)


def relative_contact_rate(partners: Floats, men: Floats, prevalence: ArrayLike) -> Floats:
    """Mean partners of the uninfected, over that mean before the epidemic.

    A man with c partners is infected with odds c·x, so the most active are taken first. This is
    the paper's reason, from a survey in Carletonville, for the aggregate model's factor e^(−aP).
    """
    wanted = np.asarray(prevalence, dtype=float)[..., None]
    low, high = np.full_like(wanted, -30.0), np.full_like(wanted, 30.0)
    for _ in range(BISECTIONS):
        log_odds = (low + high) / 2
        uninfected = men / (1 + partners * np.exp(log_odds))
        too_few = 1 - uninfected.sum(-1, keepdims=True) / men.sum() < wanted
        low, high = np.where(too_few, log_odds, low), np.where(too_few, high, log_odds)
    return (uninfected @ partners / uninfected.sum(-1)) / np.average(partners, weights=men)
