"""Williams's static estimate for one area, and the ages at which men's own gain is largest."""

from typing import Any

import pandas as pd

from vmmc_atlas.planning import Impact
from vmmc_atlas.planning.hiv import Sourced
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts.comparing import distinct_names
from vmmc_atlas.report.components import FIGURES, Cell, Figure, PageTable
from vmmc_atlas.report.locale import _, rounding
from vmmc_atlas.report.planning import words
from vmmc_atlas.report.planning.ages import bars_by_age
from vmmc_atlas.report.planning.sentences import NOBODY

AVERTED = "yearly_infections_averted"


def by_efficacy(atlas: Atlas, area: Area, impact: Impact) -> PageTable:
    rows, usual = words.within(impact.areas, area), atlas.settings.planning.efficacy
    found = words.by(rows, "coverage", "efficacy", "indicator")
    levels, efficacies = (sorted(set(rows[key])) for key in ("coverage", "efficacy"))
    return PageTable(
        _("Fewer HIV infections each year, among men and women"),
        [_("Protection"), *map(_at_coverage, levels)],
        [
            [
                Cell(rounding.share(efficacy), _("best estimate") * (efficacy == usual)),
                *(words.count(found[level, efficacy, AVERTED]) for level in levels),
            ]
            for efficacy in efficacies
        ],
        note=_("The 95% intervals hold only the uncertainty in coverage."),
    )


def by_area(atlas: Atlas, impact: Impact) -> PageTable:
    rows = impact.areas[impact.areas["efficacy"] == atlas.settings.planning.efficacy]
    found, levels = (
        words.by(rows, "area_id", "coverage", "indicator"),
        sorted(set(rows["coverage"])),
    )
    areas = [area for area in atlas.areas.family(atlas.country) if area.id in impact.hiv.prevalence]
    names = distinct_names(areas)

    def prevalence(area: Area) -> Cell:
        hiv = impact.hiv.prevalence[area.id]
        whose = f", {atlas.areas[hiv.source].name}" * (hiv.source != area.id)
        return Cell(share_with_hiv(hiv), f"{hiv.year}{whose}", sort=hiv.value[0])

    return PageTable(
        _("Fewer HIV infections each year, by area"),
        [_("Area"), _("HIV prevalence"), *map(_at_coverage, levels)],
        [
            [
                Cell(names[area.id], area.kind, area.href),
                prevalence(area),
                *(words.count(found[area.id, level, AVERTED]) for level in levels),
            ]
            for area in areas
        ],
        sortable=True,
        note=_("A name beneath a prevalence is that of the larger area whose figure is used."),
    )


def share_with_hiv(hiv: Sourced) -> str:
    return rounding.share(round(hiv.value[0], 3))


def released_context(atlas: Atlas, area: Area, impact: Impact) -> dict[str, Any]:
    """What a project's copy of averts.qmd from version 0.1.0 shows. Ours shows none of it."""
    hiv, rows = impact.hiv.prevalence[area.id], words.within(impact.areas, area)
    usual = rows[rows["efficacy"] == atlas.settings.planning.efficacy]
    found = words.by(usual, "coverage", "indicator")
    return {
        "goals": [
            {
                "coverage": level,
                "met": found[level, "more_men_circumcised"]["upper"] < NOBODY,
                "men": words.count(found[level, "more_men_circumcised"]),
                "averted": words.count(found[level, AVERTED]),
            }
            for level in sorted(set(rows["coverage"]))
        ],
        "table": by_efficacy(atlas, area, impact),
        "hiv_year": hiv.year,
        "dated": hiv.is_dated(atlas.year),
        "prevalence": share_with_hiv(hiv),
        "origin": f" ({atlas.areas[hiv.source].name})" * (hiv.source != area.id),
        "ages": own_gain_by_age(atlas, area, impact),
    }


def own_gain_by_age(atlas: Atlas, area: Area, impact: Impact) -> dict[str, Any] | None:
    if area.id not in impact.hiv.incidence:
        return None
    found = words.within(impact.ages, area).to_dict("records")
    best = max(found, key=lambda row: row["mean"])
    rows = pd.DataFrame(
        {"ages": rounding.ages(row["age_group"]), "best": row is best, "text": str(words.rate(row))}
        | {name: row[name] for name in FIGURES}
        for row in found
    )
    figure = Figure(
        "chart-averted-by-age",
        _("Infections averted by age at circumcision"),
        _(
            "For every 1,000 circumcisions, in the {years} years after",
            years=atlas.settings.planning.age_horizon,
        ),
        bars_by_age(),
        {"rows": rows},
        columns={"ages": _("Age at circumcision"), "text": _("Infections averted")},
        note=_(
            "Men’s HIV incidence by age stays as it was in {year}, and only their own infections "
            "count. Lines are 95% intervals for coverage alone.",
            year=impact.hiv.incidence[area.id].year,
        ),
    )
    return {"chart": figure, "group": best["age_group"], "averted": words.rate(best)}


def _at_coverage(level: float) -> str:
    return _("At {share} coverage", share=rounding.share(level))
