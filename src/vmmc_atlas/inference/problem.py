"""One model and one set of data, ready to be fitted."""

from concurrent.futures import Executor
from copy import copy
from functools import partial

import numpy as np

from vmmc_atlas.inference.derivatives.curvature import Curvature
from vmmc_atlas.inference.derivatives.exact.derivatives import ExactDerivatives
from vmmc_atlas.inference.derivatives.expected.information import Information
from vmmc_atlas.inference.linalg.cholesky import SparseFactor
from vmmc_atlas.inference.linalg.condensed import CondensedFactor
from vmmc_atlas.inference.linalg.elimination import plan_columns
from vmmc_atlas.inference.linalg.solvers import Solver
from vmmc_atlas.model.arrays import Ints
from vmmc_atlas.model.data import Data
from vmmc_atlas.model.design import Design, make_design
from vmmc_atlas.model.effects import choose_effects
from vmmc_atlas.model.likelihood import Evaluation, Likelihood
from vmmc_atlas.model.prior import Prior
from vmmc_atlas.model.terms import make_terms
from vmmc_atlas.settings.model import ModelSettings


def _solver(design: Design, pairs: Ints, all_linked: bool) -> Solver:
    """Without pooled observations in the blocks, only a few effects' priors link areas."""
    linked = np.full(design.n_local, all_linked)
    for placement in (p for p in design.placements if p.effect.is_local):
        effect = placement.effect
        linked[placement.span] |= effect.sums_over == "area" or (
            effect.spatial and not effect.fixed_sd
        )
    columns = plan_columns(pairs, design.n_areas, linked.sum(), design.n_national)
    sparse = partial(SparseFactor, columns)
    return sparse if linked.all() else partial(CondensedFactor, sparse, linked)


class FitProblem:
    """The paper's model has exact derivatives. Every other takes the expected information."""

    def __init__(self, settings: ModelSettings, data: Data, threads: Executor) -> None:
        self.settings, self.data, self.threads = settings, data, threads
        self.held: Curvature | None = None
        self.design = design = make_design(settings, choose_effects(settings, data), data)
        self.grid = data.grid(design.years)
        self.terms = make_terms(data, design, self.grid)
        self.likelihood = Likelihood(design, self.grid, self.terms)
        threads.submit(self.likelihood.compile_gradient)
        self.prior = Prior(settings, design, data)
        self.derivatives = (
            ExactDerivatives(design, data, self.likelihood)
            if settings.is_paper
            else Information(design, self.grid, data, self.terms)
        )
        # In the paper's model nearly every effect is linked to the neighbours'.
        all_linked = not isinstance(self.derivatives, Information) or self.derivatives.has_cliques
        self.factorise = _solver(design, self.derivatives.pairs, all_linked)

    @property
    def is_exact(self) -> bool:
        return isinstance(self.derivatives, ExactDerivatives)

    def holding(self, curvature: Curvature) -> "FitProblem":
        """With this curvature of the likelihood in log det H, wherever the mode moves."""
        other = copy(self)
        other.held = curvature
        return other

    def curvature(self, at: Evaluation, *, final: bool = True) -> Curvature:
        """That of Laplace's approximation if `final`; else one that is sure to be positive."""
        if isinstance(self.derivatives, ExactDerivatives):
            return self.derivatives.curvature(at, self.threads, exact=final)
        return self.derivatives.curvature(at, self.threads)
