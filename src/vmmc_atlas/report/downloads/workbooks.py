"""The workbooks for Naomi that the planning page offers."""

from vmmc_atlas.planning.today import datapack
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.planning.budget import usual_allocation
from vmmc_atlas.report.rendering.sources import OURS


def address(kind: datapack.WorkbookKind) -> str:
    return f"{OURS}/downloads/{kind.file}"


def planning_workbooks(atlas: Atlas) -> dict[str, bytes]:
    today = atlas.plan.impact and atlas.plan.impact.today
    starts = {datapack.WorkbookKind.RECENT_PACE: today.starts()} if today else {}
    if allocation := usual_allocation(atlas):
        starts[datapack.WorkbookKind.ALLOCATION] = allocation.starts()
    year, areas = atlas.settings.start_year, atlas.inputs.areas
    return {
        address(kind): datapack.workbook(datapack.lines(areas, each), kind, year, atlas.notice)
        for kind, each in starts.items()
    }
