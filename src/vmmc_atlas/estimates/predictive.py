"""The posterior predictive check: run each survey again inside the model, once for every draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vmmc_atlas.estimates import samples
from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS, HEADLINE_GROUP, membership
from vmmc_atlas.estimates.cohorts import Cohorts, Totals, Yearly, of_type
from vmmc_atlas.estimates.predictive_tables import score_published
from vmmc_atlas.estimates.published import AS_PUBLISHED
from vmmc_atlas.estimates.scores import CELL_SCORES, score_cells
from vmmc_atlas.estimates.survey_errors import SurveyErrors, as_surveyed
from vmmc_atlas.model.arrays import Floats, Ints
from vmmc_atlas.settings.model import ModelSettings

CHECKED_GROUPS = (*FIVE_YEAR_GROUPS, HEADLINE_GROUP)
COLUMNS = [*samples.CELL, "respondents", *CELL_SCORES]

_IN_GROUP = membership(CHECKED_GROUPS)
_MEN_AT_ONCE = 256


class _Respondents(NamedTuple):
    age: Ints
    weight: Floats
    exposure: Floats
    outcomes: Floats  # [outcome, man]


class _Sums(NamedTuple):
    """Over the respondents of one survey in one area and all below it."""

    respondents: Floats  # [age group]
    weight: Floats  # [age group]
    observed: Floats  # [outcome, age group]
    simulated: Floats  # [outcome, age group, draw]


@dataclass(frozen=True)
class _Replication:
    key: tuple[str, int]
    typed_share: float
    medical_share: float
    men: dict[str, _Respondents]  # by the area that they are located to
    sums: dict[str, _Sums]  # of areas whose parent is still to come


class PredictiveCheck:
    """Takes areas as `Cohorts.each_area` yields them, so that it can share that walk."""

    def __init__(
        self,
        respondents: pd.DataFrame,
        published: pd.DataFrame,
        errors: SurveyErrors,
        settings: ModelSettings,
        typed: bool,
    ) -> None:
        men = samples.comparable(respondents[respondents["year"] <= settings.last_year])
        if settings.is_paper:
            men = men.assign(exposure=1.0)
        self._surveys = [_survey(group) for _, group in men.groupby(["survey_id", "year"])]
        checked = published["age_group"].isin(CHECKED_GROUPS) | (
            published["method"] == AS_PUBLISHED
        )
        published = published[checked & (typed | (published["type"] == "MC"))]
        self._published = dict(iter(published.groupby("area_id")))
        self.years = {*men["year"].unique().tolist(), *published["year"].unique().tolist()}
        self._areas, self._errors, self._typed = errors.areas, errors, typed
        self._random = np.random.default_rng([settings.seed, 1])
        names = sorted({*men["survey_id"].unique(), *published["survey_id"].unique()})
        self._national = {name: errors.national(name, self._random) for name in names}
        self._blocks: list[dict[str, np.ndarray]] = []

    def add(self, area_id: str, yearly: Yearly) -> None:
        for survey in self._surveys:
            children = self._areas.children(area_id)
            parts = [survey.sums.pop(child) for child in children if child in survey.sums]
            if area_id in survey.men:
                parts.append(self._simulate(survey, area_id, yearly[survey.key[1]]))
            if parts:
                survey.sums[area_id] = _Sums._make(map(sum, zip(*parts, strict=True)))
                self._blocks.append(self._score(survey, area_id))
        if area_id in self._published:
            for name, cells in self._published[area_id].groupby("survey_id"):
                totals, errors = (
                    yearly[cells["year"].iloc[0]],
                    self._errors_of(str(name), area_id),
                )
                self._blocks.append(score_published(cells, totals, errors, self._random))

    def _errors_of(self, survey_id: str, area_id: str) -> Floats:
        return self._national[survey_id] + self._errors.local(area_id, self._random)

    def table(self) -> pd.DataFrame:
        """One row for each survey, area, age group and recorded type that has respondents."""
        return samples.stacked(self._blocks, COLUMNS)

    def _simulate(self, survey: _Replication, area_id: str, totals: Totals) -> _Sums:
        men = survey.men[area_id]
        coverage, incidence = (
            np.array([of_type(counts, "MC"), of_type(counts, "MMC-nT")])
            / totals.weight.astype(np.float32)[:, None]
            for counts in (totals.circumcised, totals.performed)
        )
        errors = self._errors_of(survey.key[0], area_id)
        weights = _IN_GROUP[:, men.age] * men.weight
        n_draws = coverage.shape[-1]
        # Men of the same exact age have the same chances.
        _, first, alike = np.unique(
            [men.age, men.exposure], axis=1, return_index=True, return_inverse=True
        )
        age, unlived = men.age[first], 1 - men.exposure[first, None].astype(np.float32)
        total, medical = coverage[:, age] - unlived * incidence[:, age]
        total, medical = as_surveyed(total, medical, errors)
        # Type goes unrecorded at random, as often as it did in the real survey.
        limits = np.array([medical * survey.typed_share, total * survey.typed_share, total])
        pooled = np.array([np.bincount(alike, row) for row in weights], np.float32)
        drawn, expected = np.zeros((3, len(CHECKED_GROUPS), n_draws)), pooled @ limits
        for start in range(0, len(men.age), _MEN_AT_ONCE):
            some = slice(start, start + _MEN_AT_ONCE)
            chance = self._random.random((len(alike[some]), n_draws), dtype=np.float32)
            for sums, limit in zip(drawn, limits, strict=True):
                sums += weights[:, some].astype(np.float32) @ (chance < limit[alike[some]])
        # Men of one village are alike, which multiplies the variance by the design effect.
        clustered = drawn + (np.sqrt(self._errors.design_effect) - 1) * (drawn - expected)
        medical, typed, circumcised = np.maximum(clustered, 0)
        return _Sums(
            respondents=_IN_GROUP[:, men.age].sum(axis=1),
            weight=weights.sum(axis=1),
            observed=men.outcomes @ weights.T,
            simulated=np.array([circumcised, medical, np.maximum(typed - medical, 0)]),
        )

    def _score(self, survey: _Replication, area_id: str) -> dict[str, np.ndarray]:
        sums = survey.sums[area_id]
        n_types = len(samples.types_recorded(survey.typed_share)) if self._typed else 1
        observed = samples.proportions(sums.observed, sums.weight)[:n_types]
        simulated = samples.proportions(sums.simulated, sums.weight[:, None])
        # A simulated group whose circumcised men all lack a type takes the survey's split.
        split = np.array([1, survey.medical_share, 1 - survey.medical_share])[:, None, None]
        simulated = np.where(np.isnan(simulated), split * simulated[0], simulated)[:n_types]
        kept = np.isfinite(observed)
        return (
            samples.cell_columns(survey.key, area_id, CHECKED_GROUPS, kept)
            | {"respondents": np.broadcast_to(sums.respondents, kept.shape)[kept].astype(int)}
            | score_cells(observed[kept], simulated[kept])
        )


def predictive_check(check: PredictiveCheck, cohorts: Cohorts) -> pd.DataFrame:
    """The check on its own, for any surveys: those fitted, or others held out."""
    if check.years:
        for area_id, yearly in cohorts.each_area(check.years):
            check.add(area_id, yearly)
    return check.table()


def _survey(men: pd.DataFrame) -> _Replication:
    age, weight, exposure = (men[name].to_numpy() for name in ("age", "weight", "exposure"))
    outcomes = samples.outcomes(men)
    _, medical, traditional = outcomes @ weight
    return _Replication(
        key=(men["survey_id"].iloc[0], int(men["year"].iloc[0])),
        typed_share=samples.typed_share(men),
        medical_share=medical / (medical + traditional) if medical else 0.0,
        men={
            str(area_id): _Respondents(age[rows], weight[rows], exposure[rows], outcomes[:, rows])
            for area_id, rows in men.groupby("area_id").indices.items()
        },
        sums={},
    )
