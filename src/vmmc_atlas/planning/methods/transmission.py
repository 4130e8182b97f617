"""Who infects whom in the compartmental model.

A state is an array of people by [kind, risk group, stage, run]. Its kinds are women and
uncircumcised, healing and circumcised men; its stages susceptible, acute, latent, late, treated.
"""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.methods.presets import LATENT_RISK, Preset

WOMEN, UNCIRCUMCISED, HEALING, CIRCUMCISED = range(4)
MEN = slice(UNCIRCUMCISED, None)
SUSCEPTIBLE, ACUTE, LATENT, LATE, TREATED = range(5)
INFECTED = slice(ACUTE, None)

CONDOM_EFFICACY = 0.9
HEALING_ACTIVITY = 0.15
HEALING_RISK = 9.8
LEAST_DIVISOR = 1e-300  # so that a share of nobody is zero

PerRun = float | Floats


@dataclass(frozen=True)
class Protection:
    """What being circumcised changes."""

    efficacy: PerRun = 0.6
    effect_on_women: PerRun = 0.0
    extra_partners: PerRun = 0.0
    condom_drop: PerRun = 0.0


class Transmission:
    """The hazard of infection, with all that does not depend on the state worked out once."""

    def __init__(self, preset: Preset, effects: Protection, contact: PerRun, runs: int) -> None:
        def by_kind(healing: PerRun, circumcised: PerRun) -> Floats:
            """A factor that is 1 for uncircumcised men, as [kind of man, 1, 1, 1, run]."""
            factors = [np.broadcast_to(factor, runs) for factor in (1.0, healing, circumcised)]
            return np.array(factors)[:, None, None, None]

        # Axes: kind of man, his group, her group, the infected partner's stage, run.
        acts = preset.acts[:, :, None, None]
        pair_risk = np.broadcast_to(preset.pair_risk, preset.acts.shape)
        risk = LATENT_RISK * np.multiply.outer(pair_risk, preset.stage_risk)[..., None]
        condoms_kept = by_kind(1, 1 - effects.condom_drop) * np.ones_like(acts)
        condoms_kept[:, 0, 0] = 1
        with_condom = acts * preset.condom_use[:, :, None, None] * condoms_kept

        def per_partnership(per_act: Floats) -> Floats:
            bare = np.minimum(per_act, 1)
            covered = (1 - CONDOM_EFFICACY) * bare
            return 1 - (1 - bare) ** (acts - with_condom) * (1 - covered) ** with_condom

        protection, wound = by_kind(1, 1 - effects.efficacy), by_kind(HEALING_RISK, 1)
        if preset.protects_per_act:
            to_men = per_partnership(risk * wound * protection)
        else:
            to_men = per_partnership(risk * wound) * protection
        passed_on = by_kind(HEALING_RISK, 1 - effects.effect_on_women) * preset.risk_to_women
        activity = by_kind(HEALING_ACTIVITY, 1 + effects.extra_partners)

        self._preset = preset
        self._contact = contact
        self._activity = activity[:, 0, 0, 0]
        self._to_men = activity * to_men
        self._to_women = activity * per_partnership(risk * passed_on)

    def hazard(self, state: Floats, sizes: Floats) -> Floats:
        """By [kind, group, run]. `sizes` is the state summed over stages.

        It is Σ partnerships with a group × their share in a stage × the risk of one partnership.
        That risk is 1 − (1 − β)^(acts without a condom) · (1 − 0.1β)^(acts with one).
        """
        per_woman = self._partnerships(sizes) / np.maximum(sizes[WOMEN], LEAST_DIVISOR)
        from_women = np.einsum("zijsr,jsr->zijr", self._to_men, state[WOMEN, :, INFECTED])
        from_men = np.einsum("zijsr,zisr->ijr", self._to_women, state[MEN, :, INFECTED])
        hazard = np.empty_like(sizes)
        np.einsum("ijr,zijr->zir", per_woman, from_women, out=hazard[MEN])
        np.einsum("ijr,ijr->jr", per_woman, from_men, out=hazard[WOMEN])
        return hazard

    def _partnerships(self, sizes: Floats) -> Floats:
        """Formed in a year by one uncircumcised man, by [his group, her group, run]."""
        partners, within = self._preset.partners, self._preset.assortative
        if partners.ndim > 1:
            return self._contact * partners[:, :, None]
        offered = partners[:, None] * np.einsum("zr,zir->ir", self._activity, sizes[MEN])
        mixing = within * np.eye(len(partners))[:, :, None] + (1 - within) * offered / offered.sum(
            0
        )
        return self._contact * partners[:, None, None] * mixing
