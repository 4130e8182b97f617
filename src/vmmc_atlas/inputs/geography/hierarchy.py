"""The table of areas: who is whose parent."""

import unicodedata

import numpy as np
import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import SETTINGS_FILE, InputProblem, Unreadable, quoted, spans
from vmmc_atlas.inputs.geography.level_columns import is_level_heading
from vmmc_atlas.inputs.geography.lineages import lineage_headings, names_a_level, read_lineages
from vmmc_atlas.inputs.reading.files import within
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.settings.data import AreasFile

# The clipped names are those that a shapefile's ten characters leave.
HIERARCHY_COLUMNS = {
    "area_id": "id",
    "area_name": "name",
    "area_level": "level",
    "area_level_label": "level_label area_lev_1",
    "parent_area_id": "parent_id parent parent_are",
    "area_sort_order": "sort_order area_sort_",
    "grid_row": "",
    "grid_col": "grid_column",
}
_COLUMNS = [name for name in HIERARCHY_COLUMNS if name != "area_sort_order"]
_DEEPEST = 20
_LARGEST_PLACE = 1000  # of a level, or of a tile's row or column


def read_hierarchy(
    table: InputTable, spec: AreasFile, area_level: int
) -> tuple[pd.DataFrame, pd.Series]:
    """All levels, parents first, with the columns of `Areas.table`; and each row's area."""
    headings = lineage_headings(table)
    _ignore_areas(table, spec)
    if headings and table.live.any():
        frame, ids = read_lineages(table, headings, area_level)
    else:
        frame, ids = _read_parents(table), table.text("area_id")
    _check_modelled_level(table, frame, ids, area_level)
    if len(spec.level_labels) > frame["area_level"].max():
        cause = f"`level_labels` has more names than {table.file} has levels below the country"
        raise Unreadable(InputProblem(SETTINGS_FILE, cause, "Start it at level 1"))
    given = frame["area_level"].map(dict(enumerate(spec.level_labels, start=1)))
    usual = frame["area_level"].map(lambda level: "Area" if level else "Country")
    frame["area_level_label"] = frame["area_level_label"].mask(given.notna(), given).fillna(usual)
    frame = frame.sort_values(["area_level", "order"], kind="stable")
    return frame[_COLUMNS].set_index("area_id"), ids


def _ignore_areas(table: InputTable, spec: AreasFile) -> None:
    naming = [
        heading
        for heading in table.extra.columns
        if is_level_heading(heading) or names_a_level(heading)
    ]
    cells = [
        *map(table.text, ("area_id", "area_name", "parent_area_id")),
        *(c for _, c in table.extra[naming].items()),
    ]
    for name in spec.ignore_areas:
        named = np.logical_or.reduce([column.str.casefold() == name.casefold() for column in cells])
        if not named.any():
            cause = f"`ignore_areas` has {quoted([name])}, which is not in {table.file}"
            raise Unreadable(
                InputProblem(SETTINGS_FILE, cause, "Give the area's id or its exact name")
            )
        table.leave_out(named, "in `ignore_areas`")


def _read_parents(table: InputTable) -> pd.DataFrame:
    """From a table with a row for each area, at all levels."""
    within(table.file, int(table.live.sum()), limits.AREAS, "areas")
    table.require("area_id", "area_name")
    if not table.live.any():
        raise Unreadable(InputProblem(table.file, "it has no areas", "Add a row for each"))
    if table.live.sum() > 1:
        table.require("parent_area_id")
    ids = table.text("area_id")
    table.refuse(ids == "", "no area_id is given", "Fill it in, or remove the row")
    folded = ids.map(lambda area: unicodedata.normalize("NFC", area).casefold())
    table.refuse_repeats(folded.to_frame(), "area_id, ignoring case (ids name the pages' files)")

    parents = table.text("parent_area_id")
    known = parents.isin(ids[table.live]) & (parents != "") & (parents != ids)
    orphans = ~known & ~table.blank("parent_area_id") & (parents != ids)
    mend = "Correct it, or add a row for that area"
    table.refuse_values(orphans, "parent_area_id", "is not in the column area_id", mend)
    roots = ~known & ~orphans & table.live
    if roots.sum() > 1:
        mend = "Give each a parent_area_id; only the country has none, so add it if it is missing"
        table.refuse(roots, "more than one area has no parent", mend)

    frame = pd.DataFrame(
        {
            "area_id": ids,
            "area_name": table.text("area_name").where(table.text("area_name") != "", ids),
            "area_level": table.numbers("area_level", needed="area_level" in table),
            "area_level_label": table.text("area_level_label").mask(
                table.blank("area_level_label")
            ),
            "parent_area_id": parents.where(known),
            "grid_row": table.numbers("grid_row"),
            "grid_col": table.numbers("grid_col"),
            "order": table.numbers("area_sort_order"),
        }
    )
    for column in ("area_level", "grid_row", "grid_col"):
        odd = (frame[column] % 1 > 0) | (frame[column] < 0) | (frame[column] > _LARGEST_PLACE)
        table.refuse_values(
            odd, column, f"is not a whole number from 0 to {_LARGEST_PLACE}", "Correct it"
        )
    for column in ("area_name", "area_level_label"):
        frame[column] = frame[column].str.normalize("NFC").str.replace(r"\s+", " ", regex=True)
    if table.sound:
        frame["area_level"] = _levels(table, frame)
    if not table.sound:
        raise Unreadable
    return frame[table.live].astype({"area_level": int})


def _levels(table: InputTable, frame: pd.DataFrame) -> pd.Series:
    """As given, or else counted from the country. Either way a loop of parents shows."""
    live = frame[table.live].set_index("area_id")
    if "area_level" in table:
        above = frame["parent_area_id"].map(live["area_level"])
        skips = above.notna() & (frame["area_level"] != above + 1)
        cause = "is not one more than its parent's"
        table.refuse_values(skips, "area_level", cause, "Correct the level or the parent")
        return frame["area_level"]
    depth, ancestor = pd.Series(0.0, frame.index), frame["parent_area_id"]
    for _ in range(_DEEPEST):
        depth += ancestor.notna()
        ancestor = ancestor.map(live["parent_area_id"])
    table.refuse(ancestor.notna(), "the parents go round in a loop", "Correct parent_area_id")
    return depth


def _check_modelled_level(
    table: InputTable, frame: pd.DataFrame, ids: pd.Series, area_level: int
) -> None:
    levels = frame["area_level"]
    if not (levels == area_level).any():
        cause = f"model.area_level is {area_level}, but {table.file} has only levels "
        mend = "Choose one of those"
        raise Unreadable(InputProblem(SETTINGS_FILE, cause + spans(levels), mend))
    modelled = int(np.sum(levels == area_level))
    if modelled > limits.MODELLED_AREAS:
        cause = f"level {area_level} has {modelled:,} areas, past the limit of "
        mend = "Choose a coarser model.area_level"
        raise Unreadable(InputProblem(table.file, f"{cause}{limits.MODELLED_AREAS:,}", mend))
    barren = (levels < area_level) & ~frame["area_id"].isin(frame["parent_area_id"])
    mend = "Add the areas within it (one will do), or choose a coarser model.area_level"
    names = frame["area_id"][barren]
    cause = f"area_id {quoted(names)} has no area of level {area_level} below it"
    table.refuse(ids.isin(names), cause, mend)
    if not table.sound:
        raise Unreadable
