"""Tracing a survey table's estimates back to their files, to account for every row.

Each estimate has `origins`: pairs of a table and a position in it. It has several if it was
combined from smaller areas.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.reading.table import InputTable, Mask


def leave_out(rows: pd.DataFrame, which: Mask, reason: str) -> pd.DataFrame:
    """The other rows. Those in `which` are tallied under `reason`."""
    for table, positions in _by_table(rows[which]).items():
        table.leave_out(np.array(positions), reason)
    return rows[~which]


def refuse(rows: pd.DataFrame, which: Mask, cause: str, mend: str) -> pd.DataFrame:
    """The other rows. Those in `which` become a problem of each file that they are in."""
    for table, positions in _by_table(rows[which]).items():
        table.refuse(np.array(positions), cause, mend)
    return rows[~which]


def _by_table(rows: pd.DataFrame) -> dict[InputTable, list[int]]:
    positions = defaultdict(list)
    for origins in rows["origins"]:
        for table, position in origins:
            positions[table].append(position)
    return positions
