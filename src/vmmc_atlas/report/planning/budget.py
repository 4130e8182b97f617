"""Where a year's budget does most, with a map that follows the weight on equity."""

from typing import Any

import pandas as pd

from vmmc_atlas.planning import AgeAllocation
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.charts.comparing import distinct_names
from vmmc_atlas.report.components import Control, Figure, PageTable
from vmmc_atlas.report.locale import _, rounding
from vmmc_atlas.report.planning import shares, words

NOTABLE_GAP = 0.1
AGE_COLUMN = "ages_{}"


def usual_allocation(atlas: Atlas) -> AgeAllocation | None:
    weight = atlas.settings.planning.allocation.equity_weight
    return next((each for each in atlas.plan.by_age if each.equity_weight == weight), None)


def budget(atlas: Atlas) -> dict[str, Any] | None:
    if (usual := usual_allocation(atlas)) is None:
        return None
    areas, allocations = atlas.areas.districts(atlas.country), atlas.plan.by_age
    ratio = usual.today.parts_over_whole
    control = shares.weight_control(atlas, [each.equity_weight for each in allocations])
    found, efficient = (words.by(each.gain, "indicator") for each in (usual, allocations[0]))
    return {
        "money": words.money(atlas, rounding.number(usual.budget)),
        "is_recent": not atlas.settings.planning.allocation.budget,
        "unspent": usual.unspent and words.money(atlas, rounding.number(usual.unspent, 3)),
        "operations": rounding.number(usual.table["operations"].sum(), 3),
        "weight": control.options[control.default],
        "averted": words.count(found["infections_averted"]),
        "by_population": words.count(found["infections_averted_by_population"]),
        "gain": words.gain(found["relative_gain"]),
        "most_gain": words.gain(efficient["relative_gain"]),
        "ratio": abs(ratio - 1) > NOTABLE_GAP and rounding.decimal(ratio),
        "map": _map(atlas, areas, control),
        "table": _by_age(usual),
    }


def _by_age(allocation: AgeAllocation) -> PageTable:
    columns = ["operations", "operations_by_population"]
    totals = allocation.table.groupby("age_group")[columns].sum()
    return PageTable(
        _("Circumcisions by age"),
        [_("Ages"), _("As allocated"), _("By population"), _("Limit on uptake")],
        [
            [
                rounding.ages(group),
                *(rounding.number(totals[column][group], 3) for column in columns),
                rounding.whole_percent(share),
            ]
            for group, share in allocation.uptake.items()
        ],
        note=_(
            "The limit is the share of an area’s uncircumcised men who may be served in a year."
        ),
    )


def _map(atlas: Atlas, areas: list[Area], control: Control) -> Figure:
    names, rows = distinct_names(areas), []
    for allocation in atlas.plan.by_age:
        gain = words.by(allocation.gain, "indicator")
        whole = {
            "weight": f"{allocation.equity_weight:g}",
            "total": words.count(gain["infections_averted"]).value,
            "gain": words.gain(gain["relative_gain"]).value,
        }
        by_age = allocation.table.pivot(index="area_id", columns="age_group", values="operations")
        planned = by_age.to_dict("index")
        for area in areas:
            operations = sum(planned[area.id].values())
            density = 1000 * operations / max(allocation.men[area.id], 1)
            served = [group for group, count in planned[area.id].items() if count]
            rows.append(
                whole
                | {"area_id": area.id, "name": names[area.id], "href": area.href, "mean": density}
                | {
                    "operations": rounding.number(operations, 3),
                    "ages": ", ".join(map(rounding.ages, map(str, served))) or rounding.MISSING,
                    "text": _(
                        "{rate} per 1,000. Circumcisions: {count}",
                        rate=rounding.decimal(density),
                        count=rounding.number(operations, 3),
                    ),
                }
                | {AGE_COLUMN.format(group): count for group, count in planned[area.id].items()}
            )
    values = pd.DataFrame(rows)
    spec, data, credit = shares.map_or_bars(atlas, areas, values)
    return Figure(
        "map-budget",
        shares.density_title(atlas),
        _(
            "Weight on equity: {weight}. Infections averted: {total}. Gain over sharing by "
            "population: {gain}"
        ),
        spec,
        data,
        columns={"name": areas[0].kind, "operations": _("Circumcisions"), "ages": _("Ages served")},
        controls=[control],
        note=credit,
    )
