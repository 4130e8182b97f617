"""Settings of the compartmental model that approximate three published ones.

The UNAIDS/WHO/SACEMA Expert Group (2009, doi:10.1371/journal.pmed.1000109) only outlines those
models, so most values here are assumed and a few were tuned.
docs/explanation/older-models.md marks each.
"""

from dataclasses import dataclass, field

import numpy as np

from vmmc_atlas.model.arrays import Floats

LATENT_RISK = 0.00084  # per act (Pinkerton 2008)


@dataclass(frozen=True)
class Preset:
    """Matrices run over [men's group, women's group]; stages over acute, latent, late, treated.

    Partnerships come from a fixed matrix of `partners` a year, or from a vector of them by group
    with the share `assortative` kept within the group. A `settled` preset describes an epidemic
    at equilibrium, and not how it got there.
    """

    label: str
    men: Floats
    women: Floats
    partners: Floats
    acts: Floats
    condom_use: Floats
    assortative: float = 0.0
    protects_per_act: bool = False
    include_infected: bool = False
    turnover: float = 0.0
    rebalancing: float = 0.0
    treatment: dict[int, float] = field(default_factory=dict)
    stage_years: tuple[float, ...] = (0.25, 9, 0.75, 8)
    stage_risk: tuple[float, ...] = (26, 1, 7, 0.1)
    pair_risk: float | Floats = 1.0
    risk_to_women: float = 1.0
    settled: bool = False

    def treated_share(self, time: float) -> float:
        """Of those leaving the late stage, the share who start treatment."""
        if not self.treatment:
            return 0.0
        years, shares = zip(*sorted(self.treatment.items()), strict=True)
        return float(np.interp(time, years, shares, left=0.0))


def _of_higher_group(*by_group: float) -> Floats:
    groups = np.arange(len(by_group))
    return np.array(by_group, dtype=float)[np.maximum.outer(groups, groups)]


PRESETS = {
    "alsallaq": Preset(
        label="Alsallaq (approximation)",
        men=np.array([0.65, 0.25, 0.08, 0.02]),
        women=np.array([0.65, 0.25, 0.08, 0.02]),
        partners=np.array([0.2, 2, 6, 20]),
        assortative=0.6,
        acts=_of_higher_group(200, 150, 80, 30),
        condom_use=np.zeros((4, 4)),
    ),
    "hallett": Preset(
        label="Hallett (approximation)",
        men=np.array([0.6, 0.3, 0.1]),
        women=np.array([0.6, 0.3, 0.1]),
        partners=np.array([0.3, 1.5, 10]),
        assortative=0.3,
        acts=_of_higher_group(200, 60, 15),
        condom_use=_of_higher_group(0.05, 0.2, 0.4),
        protects_per_act=True,
        include_infected=True,
        rebalancing=10,
        treatment={2005: 0, 2007: 0.28, 2020: 0.9},
    ),
    # The second groups are clients and sex workers.
    "nagelkerke": Preset(
        label="Nagelkerke (approximation)",
        men=np.array([0.8, 0.2]),
        women=np.array([0.98, 0.02]),
        partners=np.array([[0.3, 0], [0.3, 25]]),
        acts=np.array([[200.0, 1], [200, 1]]),
        condom_use=np.array([[0, 0.2], [0, 0.2]]),
        turnover=0.1,
        stage_years=(0.25, 4.75, 5, 8),
        stage_risk=(1, 1, 1, 0.1),
        pair_risk=np.array([[1.0, 2], [1, 2]]),
        risk_to_women=2,
        settled=True,
    ),
}
