"""What a programme achieves against a comparison run, as White (2008) and Gray (2007) report it."""

from typing import NamedTuple

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.methods.compartments import Trajectory, prevalence

HORIZONS = (2, 5, 10, 20, 30, 40, 50)
SEXES = {"adults": slice(None), "women": slice(0, 1), "men": slice(1, None)}

# Gray et al. 2007: the risk per act (Gray et al. 2001), and acts and partners while infected.
GRAY_RISK, GRAY_ACTS, GRAY_PARTNERS = 0.0011, 1068, 1.25


class RunOutcome(NamedTuple):
    """By run, for one adult at the model's start. The `discounted` pair are present values."""

    operations: Floats
    averted: Floats
    discounted_operations: Floats
    discounted_averted: Floats


def compare(
    run: Trajectory, comparison: Trajectory, horizon: int, discount_rate: float
) -> RunOutcome:
    """Totals over the first `horizon` years. Year t, from 0, is discounted by (1 + r)^−(t + ½)."""
    weights = (1 + discount_rate) ** -(np.arange(horizon) + 0.5)
    operations = (run.operations - comparison.operations)[:horizon]
    averted = (comparison.infections - run.infections)[:horizon].sum(1)
    return RunOutcome(operations.sum(0), averted.sum(0), weights @ operations, weights @ averted)


def incidence(run: Trajectory, sex: str = "adults") -> Floats:
    """Infections per year at risk, by [year, run]."""
    return run.infections[:, SEXES[sex]].sum(1) / run.years_at_risk[:, SEXES[sex]].sum(1)


def mean_incidence_fall(
    run: Trajectory, comparison: Trajectory, horizon: int, sex: str = "adults"
) -> Floats:
    """One less the mean of the yearly incidence ratios."""
    return 1 - (incidence(run, sex) / incidence(comparison, sex))[:horizon].mean(0)


def prevalence_fall(
    run: Trajectory, comparison: Trajectory, horizon: int, sex: str = "adults"
) -> Floats:
    """1 − prevalence with the programme / prevalence without it, after `horizon` years."""
    with_it, without = (prevalence(each.states[horizon], SEXES[sex]) for each in (run, comparison))
    return 1 - with_it / without


def reproduction_number(
    coverage: float | Floats = 0.0,
    efficacy: float = 0.0,
    effect_on_women: float = 0.0,
    extra_partners: float = 0.0,
) -> Floats:
    """Gray's R₀ = risk × acts × partners, scaled for circumcision as in the one-group model."""
    protection = (1 - efficacy * coverage) * (1 - effect_on_women * coverage)
    partners = GRAY_PARTNERS * (1 + extra_partners * coverage)
    return GRAY_RISK * GRAY_ACTS * partners * np.sqrt(protection)
