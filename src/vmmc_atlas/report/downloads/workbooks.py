"""The workbooks for Naomi that the planning page offers."""

import json

from vmmc_atlas.planning.today import datapack
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.planning.budget import usual_allocation
from vmmc_atlas.report.rendering.sources import OURS
from vmmc_atlas.report.rendering.text_cache import TextCache


def address(kind: datapack.WorkbookKind) -> str:
    return f"{OURS}/downloads/{kind.file}"


def planning_workbooks(atlas: Atlas, cache: TextCache) -> dict[str, bytes]:
    """Their rows are kept, so that a new notice does not call for the whole plan again."""
    kept = cache.get("datapack", lambda: [json.dumps(_rows(atlas))])
    return {
        address(kind): datapack.workbook(rows, kind, atlas.settings.start_year, atlas.notice)
        for name, rows in json.loads(kept[0]).items()
        for kind in [datapack.WorkbookKind(name)]
    }


def _rows(atlas: Atlas) -> dict[str, list[datapack.Line]]:
    today = atlas.plan.impact and atlas.plan.impact.today
    starts = {datapack.WorkbookKind.RECENT_PACE: today.starts()} if today else {}
    if allocation := usual_allocation(atlas):
        starts[datapack.WorkbookKind.ALLOCATION] = allocation.starts()
    return {kind: datapack.lines(atlas.inputs.areas, each) for kind, each in starts.items()}
