"""The workbook that Naomi takes in place of DMPPT2's, and passes on to PEPFAR's targets.

Naomi (`datapack_read_vmmc`, `transform_dmppt2`) reads the sheet from its second row, and wants
area_id in the first column and the four age bands in each of columns 4-7 and 8-11.
"""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from pathlib import Path

import numpy as np

from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.planning.tables import replacing
from vmmc_atlas.planning.today.efforts import StartYear
from vmmc_atlas.settings import Settings

SHEET = "Datapack inputs"
BANDS = {"15-24": np.s_[15:25], "25-34": np.s_[25:35], "35-49": np.s_[35:50], "50+": np.s_[50:]}

Line = tuple[list[str], list[int]]  # an area's id, name and parent, and its eight numbers


class WorkbookKind(StrEnum):
    """Which operations the workbook holds."""

    RECENT_PACE = "recent_pace"
    ALLOCATION = "allocation"

    @property
    def file(self) -> str:
        return f"datapack_{self}.xlsx"


def lines(areas: Areas, starts: Mapping[str, StartYear]) -> list[Line]:
    """One for every area whose modelled areas are all in `starts`. The whole numbers add up."""
    counts = {
        area_id: [
            round(men[ages].sum())
            for men in (start.medical, start.circumcised)
            for ages in BANDS.values()
        ]
        for area_id, start in starts.items()
    }
    names, found = areas.table["area_name"].to_dict(), []
    for area_id, parent in areas.table["parent_area_id"].fillna(areas.country).items():
        members = [areas.modelled[i] for i in areas.members(str(area_id))]
        if all(member in counts for member in members):
            total = np.sum([counts[member] for member in members], axis=0)
            found.append(([str(area_id), names[area_id], names[parent]], total.tolist()))
    return found


def workbook(rows: Sequence[Line], kind: WorkbookKind, year: int, notice: str) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    plan = "as allocated" if kind is WorkbookKind.ALLOCATION else "at the recent pace"
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same figures, the same bytes
        sheet = book.add_worksheet(SHEET)
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        whole = book.add_format({"num_format": "#,##0"})
        sheet.merge_range("A1:C1", f"Modelled by vmmc-atlas. {notice}".strip(), heading)
        sheet.merge_range("D1:G1", f"Medical circumcisions in {year}, {plan}", heading)
        sheet.merge_range("H1:K1", f"All circumcised men at the end of {year}, to age 79", heading)
        sheet.write_row(1, 0, ["area_id", "SNU", "Region", *BANDS, *BANDS], heading)
        for row, (labels, numbers) in enumerate(rows, start=2):
            for column, text in enumerate(labels):
                sheet.write_string(row, column, text)  # never as a formula
            sheet.write_row(row, len(labels), numbers, whole)
        sheet.set_column("A:C", 24)
        sheet.set_column("D:K", 12)
        sheet.set_row(0, 48)
        sheet.freeze_panes(2, 0)
    return content.getvalue()


def write_datapack(
    folder: Path,
    kind: WorkbookKind,
    areas: Areas,
    starts: Mapping[str, StartYear],
    settings: Settings,
) -> Path:
    notice = str(settings.in_language("en").notice)
    with replacing(folder / kind.file) as draft:
        draft.write_bytes(workbook(lines(areas, starts), kind, settings.start_year, notice))
    return folder / kind.file
