"""The areas of a simulated country."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from vmmc_atlas.model.arrays import Floats

COUNTRY = "SIM"


@dataclass(frozen=True)
class Geography:
    """`table` has every level. `places` [district, 2] follows the order of `districts`."""

    table: pd.DataFrame
    places: Floats

    @property
    def districts(self) -> pd.DataFrame:
        return self.table[self.table["area_level"] == self.table["area_level"].max()]

    def membership(self) -> pd.DataFrame:
        """By [area of any level, district]: 1 where the district lies in the area."""
        parent = dict(zip(self.table["area_id"], self.table["parent_area_id"], strict=True))
        row = {area_id: i for i, area_id in enumerate(parent)}
        within = np.zeros((len(parent), len(self.places)))
        for column, area_id in enumerate(self.districts["area_id"]):
            while area_id in parent:
                within[row[area_id], column] = 1
                area_id = parent[area_id]
        return pd.DataFrame(within, index=list(parent), columns=self.districts["area_id"])


def on_grid(districts: int, provinces: int, islands: int) -> Geography:
    """Districts fill a grid row by row; the last ones are islands, in a row to the south."""
    width = math.ceil(math.sqrt(districts - islands))
    tiles = [divmod(i, width) for i in range(districts - islands)]
    tiles += [(tiles[-1][0] + 2, 2 * i) for i in range(islands)]
    rows: list[tuple] = [(COUNTRY, "Simulated country", 0, "Country", None, None, None)]
    for p in range(1, provinces + 1):
        rows.append((f"{COUNTRY}_1_{p}", f"Province {p}", 1, "Province", COUNTRY, p, 1))
    for i, (row, column) in enumerate(tiles):
        parent = f"{COUNTRY}_1_{i * provinces // districts + 1}"
        area_id, name = f"{COUNTRY}_2_{i + 1}", f"District {i + 1}"
        rows.append((area_id, name, 2, "District", parent, row + 1, column + 1))
    columns = ["area_id", "area_name", "area_level", "area_level_label", "parent_area_id"]
    table = pd.DataFrame(rows, columns=[*columns, "grid_row", "grid_col"])
    table = table.astype({"grid_row": "Int64", "grid_col": "Int64"})
    return Geography(table, np.array(tiles, dtype=float))


def grid_neighbours(geography: Geography) -> pd.DataFrame:
    """Districts whose tiles share a side."""
    pairs = KDTree(geography.places).query_pairs(1.1, output_type="ndarray")
    ids = geography.districts["area_id"].to_numpy()
    return pd.DataFrame(ids[np.unique(pairs, axis=0)], columns=["area_id", "neighbour_id"])


def from_boundaries(path: Path) -> Geography:
    import geopandas  # slow to import, and most simulations do without

    shapes = geopandas.read_file(path).astype({"area_level": int})
    finest = shapes[shapes["area_level"] == shapes["area_level"].max()]
    places = finest.representative_point().get_coordinates().to_numpy()
    return Geography(pd.DataFrame(shapes[["area_id", "area_level", "parent_area_id"]]), places)
