"""The prior of the whole latent vector, and of its hyperparameters θ."""

from dataclasses import dataclass

import numpy as np

from vmmc_atlas.model import axes
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.model.data import Data
from vmmc_atlas.model.design import Design, Placement
from vmmc_atlas.model.fields import Field
from vmmc_atlas.settings.model import ModelSettings

LOGIT_RHO_MEAN = 3.0
LIMIT_POWER = 6
PAPER_START = 0.0, 2.0  # log σ and logit_rho
SMALL_EFFECTS = ("tmic.year", "tmic.area_year", "count.area")  # their search starts at a small σ
SMALL_LOG_SD, USUAL_LOG_SD = -2.0, -0.3
NOISE, USUAL_LOG_NOISE = "count.noise.log_sd", -1.2


@dataclass(frozen=True)
class Gaussian:
    """The prior at one θ: `fixed` is the diagonal precision of effects with a `fixed_sd`.

    `fields` follow θ, and `settled` ones do not.
    """

    design: Design
    mean: Floats
    fixed: Floats
    fields: tuple[Field, ...]
    settled: tuple[Field, ...]

    def gradient(self, latent: Floats) -> Floats:
        """P (x - mean)."""
        centred = latent - self.mean
        result = self.fixed * centred
        for field in self.fields + self.settled:
            values = self.design.values(centred, field.placement)
            self.design.values(result, field.placement)[...] = field.precision.times(values)
        return result


class Prior:
    """θ runs through each effect's hyperparameters in turn, then the counts' noise if any."""

    def __init__(self, settings: ModelSettings, design: Design, data: Data) -> None:
        self._design, self._time_prior = design, settings.time_prior
        self._normalised = not settings.is_paper
        self._spatial = axes.spatial(design.n_areas, data.neighbours)
        self._mean, self._fixed = _fixed_priors(design, data)
        self._varying = [
            p for p in design.placements if not (p.effect.fixed_sd or p.effect.settled)
        ]
        self._settled = tuple(
            self._field(p, np.array([np.log(known[0]), known[1], known[1]]))
            for p in design.placements
            if (known := p.effect.settled)
        )

        names: list[str] = []
        self.spans: list[slice] = []
        for effect in (placement.effect for placement in self._varying):
            own = ["log_sd"] + [f"logit_rho_{a}" for a in effect.axes if self._is_autoregressive(a)]
            self.spans.append(slice(len(names), len(names) + len(own)))
            names += [f"{effect.name}.{name}" for name in own]
        self._noisy = settings.overdispersion and len(data.counts) > 0
        self.names = tuple(names + [NOISE] * self._noisy)
        self._is_sd = np.array([name.endswith("log_sd") for name in self.names])
        self._log_rates, self._log_limits = (
            np.zeros(len(self.names)),
            np.full(len(self.names), np.inf),
        )
        for placement, span in zip(self._varying, self.spans, strict=True):
            self._log_rates[span.start] = -np.log(placement.effect.typical_sd)
            self._log_limits[span.start] = np.log(placement.effect.largest_sd)

    def start(self) -> Floats:
        if not self._normalised:
            return np.where(self._is_sd, *PAPER_START)
        small = [name.startswith(SMALL_EFFECTS) for name in self.names]
        log_sds = np.minimum(np.where(small, SMALL_LOG_SD, USUAL_LOG_SD), -self._log_rates)
        log_sds[np.equal(self.names, NOISE)] = USUAL_LOG_NOISE
        return np.where(self._is_sd, log_sds, LOGIT_RHO_MEAN)

    def log_noise(self, theta: Floats) -> float | None:
        return float(theta[-1]) if self._noisy else None

    def _is_autoregressive(self, axis: str) -> bool:
        return axis == "age" or (axis == "year" and self._time_prior == "ar1")

    def _field(self, placement: Placement, own: Floats) -> Field:
        logit_rhos = iter(own[1:])
        along = [axes.independent(1)] * 2
        for axis, size in zip(placement.effect.axes, placement.sizes, strict=True):
            if axis == "area" and placement.effect.spatial:
                along.append(self._spatial)
            elif axis in ("area", "survey"):
                along.append(axes.independent(size))
            elif self._is_autoregressive(axis):
                along.append(axes.autoregression(size, next(logit_rhos)))
            else:
                along.append(axes.random_walk(size, {"rw1": 1, "rw2": 2}[self._time_prior]))
        return Field(placement, along[-2], along[-1], own[0])

    def at(self, theta: Floats) -> Gaussian:
        places = zip(self._varying, self.spans, strict=True)
        fields = tuple(self._field(placement, theta[span]) for placement, span in places)
        return Gaussian(self._design, self._mean, self._fixed, fields, self._settled)

    def cost(self, theta: Floats) -> tuple[float, Floats]:
        """-log p(θ) and the latent prior's normalising constant, with their gradient.

        Each σ is exponential, and each logit_rho N(3, 1). Powers of 2π that Laplace's formula
        cancels are left out.
        """
        sd, offset = np.exp(theta + self._log_rates), theta - LOGIT_RHO_MEAN
        value = np.where(self._is_sd, sd - np.log(sd), (offset**2 + np.log(2 * np.pi)) / 2).sum()
        excess = self._excess(theta)
        value += excess.sum()
        gradient = np.where(self._is_sd, sd - 1, offset) + LIMIT_POWER * excess
        value -= np.log(self._fixed[self._fixed > 0]).sum() / 2
        value -= (
            sum(f.log_determinant()[0] + f.penalty_log_determinant()[0] for f in self._settled) / 2
        )
        for field, span in zip(self.at(theta).fields, self.spans, strict=True):
            penalty = (
                field.penalty_log_determinant()
                if self._normalised
                else (field.penalty_constant(), 0.0)
            )
            for log_determinant, slopes in (field.log_determinant(), penalty):
                value -= log_determinant / 2
                gradient[span] -= slopes / 2
        return float(value), gradient

    def _excess(self, theta: Floats) -> Floats:
        """A cost that is nothing well below an effect's `largest_sd`, and rises steeply past it."""
        return np.exp(LIMIT_POWER * (theta - self._log_limits))

    def curvature(self, theta: Floats) -> Floats:
        """The part of the objective's Hessian in θ that the average information leaves out."""
        # Near an optimum the likelihood's slope in log σ is 1 - σ, and its curvature is twice that.
        sd = np.exp(theta + self._log_rates)
        matrix = np.diag(np.where(self._is_sd, np.maximum(sd, 2 - sd), 1.0))
        matrix += np.diag(LIMIT_POWER**2 * self._excess(theta))
        if self._normalised:
            return matrix
        step = 1e-3
        for placement, span in zip(self._varying, self.spans, strict=True):
            for k, nudge in enumerate(step * np.eye(span.stop - span.start)):
                up, down = (self._field(placement, theta[span] + d) for d in (nudge, -nudge))
                change = up.penalty_log_determinant()[1] - down.penalty_log_determinant()[1]
                matrix[span.start + k, span] += change / (4 * step)
        return (matrix + matrix.T) / 2


def _fixed_priors(design: Design, data: Data) -> tuple[Floats, Floats]:
    """The prior mean, and the precision of the effects that have no hyperparameter."""
    mean, precision = np.zeros(design.n_latent), np.zeros(design.n_latent)
    for placement in design.placements:
        effect = placement.effect
        means, precisions = design.values(mean, placement), design.values(precision, placement)
        means[...], precisions[...] = placement.mean, (effect.fixed_sd or np.inf) ** -2
        if effect.predictor == "share":
            # Shares that are not listed touch no data, and integrate to one.
            listed = data.shares.area, np.searchsorted(design.share_years, data.shares.year)
            means[listed], precisions[listed] = data.shares.logit_mean, data.shares.logit_sd**-2
    return mean, precision
