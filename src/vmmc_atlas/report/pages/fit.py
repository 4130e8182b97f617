"""How well the model reproduces the surveys, and how well it predicts men whom it never saw."""

from enum import StrEnum
from typing import Any

import pandas as pd
from scipy.special import bdtr

from vmmc_atlas.estimates.samples import CELL, SURVEY_TYPES
from vmmc_atlas.estimates.scores import BY_FIVE_YEARS, INSIDE, LEVELS, average_scores, with_levels
from vmmc_atlas.estimates.validation.baseline import BASELINE
from vmmc_atlas.estimates.validation.held_out import Validation
from vmmc_atlas.estimates.validation.variants import same_model
from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import from_tables
from vmmc_atlas.report.components import Cell, Page, PageTable
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.locale.recorded import recorded
from vmmc_atlas.report.pages import fit_charts
from vmmc_atlas.report.pages.fit_charts import TYPE_WORDS, by_age, by_area, expected, surveyed
from vmmc_atlas.report.sections.cautions import areas_in_conflict

GOOD_SHARE, FAIR_SHARE = 0.9, 0.8  # of results inside their 95% ranges
BY_CHANCE = 0.025  # a shortfall that is less likely than this is not put down to chance
LARGEST_MISSES = 10
_AGES = {HEADLINE_AGES: N_("ages 15–49"), BY_FIVE_YEARS: N_("five-year groups")}


def fit_page(atlas: Atlas) -> Page:
    cells = _publishable(atlas)
    headline = cells[cells["age_group"] == HEADLINE_AGES]
    context = {
        "check": _check(atlas, headline) if len(headline) else None,
        "cautions": [recorded(caution) for caution in atlas.results.info.cautions],
        "conflicts": areas_in_conflict(atlas),
        "by_age": by_age(atlas, cells),
        "scores": _all_scores(atlas, cells),
        "methods": _interval_methods(atlas),
        "test": _held_out(atlas, validation) if (validation := atlas.results.validation) else None,
    }
    description = _(
        "How closely the estimates match the surveys, and how far to trust the intervals."
    )
    return Page("fit", _("How well does it fit?"), _("Fit"), description, "pages/fit.qmd", context)


class Agreement(StrEnum):
    """How well the surveys' results keep to their 95% ranges. Templates test for these values."""

    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"


def agreement(inside: int, results: int) -> Agreement:
    """Judge a count inside 95% ranges. A shortfall counts only if chance cannot explain it."""
    if inside / results >= GOOD_SHARE or bdtr(inside, results, 0.95) >= BY_CHANCE:
        return Agreement.GOOD
    return Agreement.FAIR if inside / results >= FAIR_SHARE else Agreement.POOR


def _publishable(atlas: Atlas) -> pd.DataFrame:
    cells = atlas.results.predictive
    names = {"lower": "survey_lower", "upper": "survey_upper"}
    direct = atlas.observed.direct[[*CELL, "method", *names]].rename(columns=names)
    cells = cells.drop(columns="method", errors="ignore").merge(direct, on=CELL)
    enough = cells["respondents"] >= atlas.settings.report.min_respondents
    cells = cells[enough | from_tables(cells)]
    return with_levels(cells, atlas.results.areas).sort_values(["year", "survey_id"], kind="stable")


def _check(atlas: Atlas, headline: pd.DataFrame) -> dict[str, Any]:
    """The finest areas that have enough respondents, and the country."""
    finest = headline[headline["area_level"] == headline["area_level"].max()]
    total = finest[finest["type"] == "MC"]
    national = headline[headline["area_id"] == atlas.country.id]
    example = atlas.areas[total["area_id"].iloc[0]]
    inside, gap = int(total["inside_95"].sum()), (total["predicted"] - total["observed"]).abs()
    misses = total.loc[gap[~total["inside_95"]].nlargest(LARGEST_MISSES).index]
    missed = national[~national["inside_95"]]
    return {
        "area": example,
        "results": len(total),
        "inside": inside,
        "share": _whole(inside / len(total)),
        "gap": _points(gap.mean(), 1),
        "verdict": agreement(inside, len(total)),
        "missed_nationally": len(missed),
        "national_gap": _points((national["predicted"] - national["observed"]).abs().max(), 1),
        "national": _comparison(
            _("Coverage at ages 15–49"),
            _("Survey"),
            [
                Cell(row["survey_id"], _(TYPE_WORDS[row["type"]]))
                for row in national.to_dict("records")
            ],
            national,
        ),
        "chart": by_area(atlas, finest, example),
        "misses": _comparison(
            _("The largest misses in total coverage"),
            example.kind,
            [
                Cell(atlas.areas[area].name, survey, href=atlas.areas[area].href)
                for area, survey in zip(misses["area_id"], misses["survey_id"], strict=True)
            ],
            misses,
        ),
    }


def _comparison(caption: str, heading: str, labels: list[Cell], cells: pd.DataFrame) -> PageTable:
    in_range = fit_charts.in_range(cells)
    return PageTable(
        caption,
        [heading, *fit_charts.columns().values()],
        list(zip(labels, surveyed(cells), expected(cells), in_range, strict=True)),
        note=_("Beneath each figure is the survey’s 95% interval, or the model’s 95% range."),
    )


def _all_scores(atlas: Atlas, cells: pd.DataFrame) -> PageTable:
    cells = cells[cells["area_level"].isin([atlas.country.level, cells["area_level"].max()])]
    scores = average_scores(cells, ["area_level", "ages", "type"])
    scores["order"] = scores["type"].map(SURVEY_TYPES.index)
    scores = scores.sort_values(["area_level", "ages", "order"], ascending=[False, True, True])
    rows: list[list[Any]] = [
        [
            Cell(_example(atlas, row["area_level"]).kind, _(_AGES[row["ages"]])),
            _(TYPE_WORDS[row["type"]]),
            row["cells"],
            *_score_cells(row),
        ]
        for row in scores.to_dict("records")
    ]
    columns = [_("Level and ages"), _("Type"), _("Results"), *_score_headings()]
    return PageTable(_("The fitted surveys against the model"), columns, rows, text_columns=2)


def _interval_methods(atlas: Atlas) -> dict[str, list[str]]:
    """The surveys under each way of working out their national intervals."""
    rows = atlas.observed.direct[(atlas.observed.direct["area_id"] == atlas.country.id)]
    rows = rows[(rows["type"] == "MC") & (rows["age_group"] == "0+") & ~from_tables(rows)]
    return {
        recorded(str(method)): list(group["survey_id"]) for method, group in rows.groupby("method")
    }


def _held_out(atlas: Atlas, validation: Validation) -> dict[str, Any] | None:
    scores = validation.scores
    scores = scores[scores["type"] == "MC"] if len(scores) else scores
    if scores.empty:
        return None
    level = scores["area_level"].max()
    scores = scores[scores["area_level"] == level]
    ages = HEADLINE_AGES if HEADLINE_AGES in set(scores["ages"]) else BY_FIVE_YEARS
    rows = scores[scores["ages"] == ages].sort_values("crps").to_dict("records")
    models = [row for row in rows if row["variant"] != BASELINE]
    if not models:
        return None
    baseline = next((row for row in rows if row["variant"] == BASELINE), None)
    fitted = atlas.results.info.model
    ours = next((r for r in models if same_model(validation.variants[r["variant"]], fitted)), None)
    shown = ours or models[0]
    table: list[list[Any]] = [
        [
            Cell(
                _("last survey carried forward") if row is baseline else row["variant"],
                _("used on this site") if row is ours else "",
            ),
            *_score_cells(row),
        ]
        for row in rows
    ]
    return _summary(shown) | {
        "validation": validation,
        "area": _example(atlas, level),
        "is_ours": ours is not None,
        "variant": shown["variant"],
        "baseline": baseline and _summary(baseline) | {"closer": baseline["mae"] < shown["mae"]},
        "models": len(models),
        "best": models[0]["variant"],
        "level_with": [r["variant"] for r in models[1:] if not _clearly_behind(r)],
        "table": PageTable(
            _("Total coverage, {ages}, best first", ages=_(_AGES[ages])),
            [_("Model"), *_score_headings()],
            table,
            note=_("CRPS, the mean gap and RMSE are in percentage points, and lower is better."),
        ),
    }


def _summary(row: dict[Any, Any]) -> dict[str, Any]:
    inside = round(row["inside_95"] * row["cells"])
    return {
        "results": row["cells"],
        "inside": inside,
        "share": _whole(row["inside_95"]),
        "gap": _points(row["mae"], 1),
        "verdict": agreement(inside, row["cells"]),
    }


def _clearly_behind(row: dict[Any, Any]) -> bool:
    return pd.notna(row["behind_se"]) and row["behind"] > 2 * row["behind_se"]


def _example(atlas: Atlas, level: int) -> Area:
    """An area that gives its level's name. Old scores may be for a level that has since gone."""
    return min(atlas.areas.values(), key=lambda area: abs(area.level - level))


def _score_headings() -> list[str]:
    inside = [_("Inside {share}", share=rounding.share(level / 100)) for level in LEVELS]
    return ["CRPS", _("Mean gap"), "RMSE", *inside]


def _score_cells(row: dict[Any, Any]) -> list[str]:
    errors = [_points(row[name], 2) for name in ("crps", "mae", "rmse")]
    return errors + [_whole(row[name]) for name in INSIDE]


def _points(difference: float, decimals: int) -> str:
    return (
        rounding.decimal(100 * difference, decimals) if pd.notna(difference) else rounding.MISSING
    )


def _whole(share: float) -> str:
    return rounding.whole_percent(share) if pd.notna(share) else rounding.MISSING
