"""Estimates that others have published, which a page sets beside ours. They never enter the fit."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs.findings import Findings
from vmmc_atlas.inputs.proportions import proportions
from vmmc_atlas.inputs.reading.table import read_table
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.settings.data import TableFile

TYPE_CODES = {"total": "MC", "medical": "MMC", "traditional": "TMC"}
KEYS = ["area_id", "year", "type"]
_COLUMNS = {
    "area_id": "",
    "year": "",
    "measure": "type",
    "mean": "estimate mean_pct estimate_pct",
    "lower": "lower_pct",
    "upper": "upper_pct",
}


def read_comparison(folder: Path, files: Sequence[str], areas: Areas, years: range) -> pd.DataFrame:
    """Coverage at ages 15-49: area_id, year, type, mean, and lower and upper where given."""
    findings = Findings(folder)
    parts = [findings.attempt(_read, file, areas, years, findings) for file in files]
    if findings.problems:
        raise AtlasError("\n".join(map(str, findings.problems)))
    rows = pd.concat([part for part in parts if part is not None], ignore_index=True)
    if rows.empty or rows.duplicated(KEYS).any():
        cause = "give no figure" if rows.empty else "give the same area, year and measure twice"
        raise AtlasError(
            f"The files of `report.published` ({', '.join(files)}) {cause}. Give each figure "
            f"once, with a measure of {', '.join(TYPE_CODES)}."
        )
    return rows


def _read(file: str, areas: Areas, years: range, findings: Findings) -> pd.DataFrame:
    table = read_table(TableFile(file=file), "published", _COLUMNS, findings)
    table.require("area_id", "year", "measure", "mean")
    codes = table.text("measure").str.lower().map(TYPE_CODES)
    table.leave_out(codes.isna(), "another measure")
    rows = pd.DataFrame(
        {
            "area_id": table.text("area_id"),
            "year": table.years(),
            "type": codes,
            "mean": proportions(table, "mean", needed=True),
            "lower": proportions(table, "lower"),
            "upper": proportions(table, "upper"),
        }
    )
    unknown = ~rows["area_id"].isin(areas.table.index)
    table.refuse_values(unknown, "area_id", "is not an area here", "Use the ids of the areas file")
    outside = ~rows["year"].isin(years) & table.usable
    table.refuse_values(outside, "year", "is outside the model's years", "Remove the row")
    disordered = (rows["lower"] > rows["mean"]) | (rows["mean"] > rows["upper"])
    table.refuse(disordered, "the estimate is outside its interval", "Check the three columns")
    table.refuse_repeats(rows[KEYS], "area, year and measure")
    return rows[table.usable].astype({"year": int})
