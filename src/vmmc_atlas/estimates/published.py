"""What published tables say by themselves, for every area and age group that they can give."""

import numpy as np
import pandas as pd

from vmmc_atlas.estimates import samples
from vmmc_atlas.estimates.ages import GROUPS, membership
from vmmc_atlas.inputs.coverage import REPORTED_TYPES
from vmmc_atlas.inputs.tables.sizes import sized_cells
from vmmc_atlas.inputs.types import Areas, Inputs
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.settings.model import ModelSettings

COLUMNS = [*samples.CELL, "estimate", "respondents", "effective_size", "method"]
AS_PUBLISHED, COMBINED = "published table", "published table, combined"
LEAST_COVERED = 0.85  # of a group's men, for its parts to stand for it


def published_estimates(inputs: Inputs, settings: ModelSettings) -> pd.DataFrame:
    """The published cells, and the groups and larger areas that they add up to by population."""
    cells = sized_cells(inputs.survey_tables, inputs.areas, inputs.population)
    cells["size"] /= settings.design_effect or 1.0
    typed = cells["medical"] + cells["traditional"]
    # Men of unknown type are shared out like the others in their cell.
    scale = (cells["total"] / typed.where(typed > 0)).mask(cells["total"].fillna(0) == 0, 1.0)
    cells[REPORTED_TYPES[1:]] = cells[REPORTED_TYPES[1:]].mul(scale, axis=0)
    cells["group"] = cells["age_low"].astype(str) + "-" + cells["age_high"].astype(str)
    blocks = []
    for _, survey in cells.groupby(["survey_id", "year"]):
        blocks += _survey(survey, inputs.areas, inputs.population.in_year(survey["year"].iloc[0]))
    return samples.stacked(blocks, COLUMNS)


def _survey(cells: pd.DataFrame, areas: Areas, men: Floats) -> list[dict[str, np.ndarray]]:
    groups = tuple(dict.fromkeys([*GROUPS, *cells["group"]]))
    in_group, by_area = membership(groups), dict(iter(cells.groupby("area_id")))
    found: dict[str, tuple[Floats, Floats, Floats]] = {}  # estimates, sizes and men
    blocks = []
    for area_id in reversed(areas.table.index):
        by_age, own = men[areas.members(area_id)].sum(0), by_area.get(area_id, cells.iloc[:0])
        stated, sizes = np.full((2, len(REPORTED_TYPES), len(groups)), np.nan)
        position = [groups.index(group) for group in own["group"]]
        stated[:, position], sizes[:, position] = own[REPORTED_TYPES].T, own["size"]
        sources = [(stated, sizes), _from_bands(own, by_age, in_group)]
        if children := [found.pop(child) for child in areas.children(area_id)]:
            parts, part_sizes, weights = (
                np.array(column) for column in zip(*children, strict=True)
            )
            sources.append(_combined(parts, part_sizes, weights, in_group @ by_age))
        estimate, size = np.full_like(stated, np.nan), np.full_like(stated, np.nan)
        for source in reversed(sources):
            estimate, size = np.where(np.isfinite(source[0]), source, (estimate, size))
        found[area_id] = estimate, size, (in_group @ by_age)[None]
        kept, key = np.isfinite(estimate), (cells["survey_id"].iloc[0], cells["year"].iloc[0])
        blocks.append(
            samples.cell_columns(key, area_id, groups, kept)
            | {
                "estimate": np.minimum(estimate[kept], 1),
                "respondents": np.maximum(np.rint(size[kept]), 1).astype(int),
                "effective_size": size[kept],
                "method": np.where(np.isfinite(stated), AS_PUBLISHED, COMBINED)[kept],
            }
        )
    return blocks


def _from_bands(cells: pd.DataFrame, men: Floats, in_group: Floats) -> tuple[Floats, Floats]:
    """Each group from the narrowest bands within it that do not overlap."""
    bands = membership(list(cells["group"])).reshape(len(cells), len(men))
    taken = np.zeros_like(in_group)
    weights = np.zeros((len(cells), 1, len(in_group)))
    for k in np.argsort(bands.sum(1), kind="stable"):
        fits = (in_group - taken) @ bands[k] == bands[k].sum()
        taken += np.outer(fits, bands[k])
        weights[k, 0] = fits * (bands[k] @ men)
    estimates, sizes = cells[REPORTED_TYPES].to_numpy(float), cells["size"].to_numpy(float)
    return _combined(estimates[..., None], sizes[:, None, None], weights, in_group @ men)


def _combined(
    estimates: Floats, sizes: Floats, men: Floats, whole: Floats
) -> tuple[Floats, Floats]:
    """From [part, type, group] to [type, group], or NaN where the parts hold too few of the men."""
    men = men * np.isfinite(estimates)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = men / men.sum(0)
        estimate, size = np.nansum(shares * estimates, 0), 1 / np.nansum(shares**2 / sizes, 0)
    enough = (men.sum(0) >= LEAST_COVERED * whole) & (whole > 0)
    return np.where(enough, estimate, np.nan), size
