"""Weighted sums over a survey's respondents, and the coverage that they give.

Surveys call every circumcision at initiation traditional, so their two types are the model's
MMC-nT and TMIC. Men of unknown type are shared out as the others in their group are.
"""

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.settings.model import ModelSettings

SURVEY_TYPES = ("MC", "MMC-nT", "TMIC")
CELL = ["survey_id", "year", "area_id", "age_group", "type"]
LEAST_TYPED_SHARE = 0.5


def comparable(respondents: pd.DataFrame) -> pd.DataFrame:
    """The men whose ages the estimates cover."""
    return respondents[respondents["age"] < N_AGES]


def as_classified(respondents: pd.DataFrame, settings: ModelSettings) -> pd.DataFrame:
    """With a man who had both types counted as medical, if the model counts him so."""
    both = respondents["medical_after"] & respondents["both_asked"] & settings.second_circumcisions
    return respondents.assign(type=respondents["type"].mask(both, "medical"))


def outcomes(men: pd.DataFrame) -> Floats:
    """Ones for circumcised, medical and traditional, by [outcome, man]."""
    kind = men["type"]
    return np.array([men["circumcised"], kind == "medical", kind == "traditional"], dtype=float)


def typed_share(men: pd.DataFrame) -> float:
    """The weighted share of the circumcised whose type is recorded."""
    circumcised, medical, traditional = outcomes(men) @ men["weight"].to_numpy()
    return float((medical + traditional) / circumcised) if circumcised else 0.0


def types_recorded(typed_share: float) -> tuple[str, ...]:
    """A survey speaks to type when it records it for most circumcised men."""
    return SURVEY_TYPES if typed_share >= LEAST_TYPED_SHARE else SURVEY_TYPES[:1]


def proportions(sums: Floats, weight: Floats) -> Floats:
    """Weighted sums of `outcomes` to coverage by `SURVEY_TYPES`; NaN where nothing tells.

    The total is p = Σw·circumcised / Σw, and the medical share s = Σw·medical / Σw·typed.
    The types are p·s and p·(1 − s).
    """
    circumcised, medical, traditional = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        total = np.minimum(circumcised / weight, 1)
        share = np.where(circumcised > 0, medical / (medical + traditional), 0)
    return np.array([total, total * share, total * (1 - share)])


def cell_columns(
    survey: tuple[str, int], area_id: str, age_groups: tuple[str, ...], kept: np.ndarray
) -> dict[str, np.ndarray]:
    """The `CELL` columns for the true entries of `kept`, which is by [type, age group]."""
    type, group = np.nonzero(kept)
    constant = (np.full(len(type), value) for value in (*survey, area_id))
    labels = (np.array(age_groups)[group], np.array(SURVEY_TYPES)[type])
    return dict(zip(CELL, (*constant, *labels), strict=True))


def stacked(blocks: list[dict[str, np.ndarray]], columns: list[str]) -> pd.DataFrame:
    if not blocks:
        return pd.DataFrame(columns=columns)
    return pd.DataFrame({name: np.concatenate([b[name] for b in blocks]) for name in columns})
