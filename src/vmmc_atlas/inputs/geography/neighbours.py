"""Which modelled areas border each other."""

import numpy as np
import pandas as pd

from vmmc_atlas.inputs.findings import Findings, listed
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.geography.shapes import in_kilometres
from vmmc_atlas.inputs.reading.table import read_table
from vmmc_atlas.settings.data import TableFile

Pairs = set[tuple[int, int]]
SLIVER_KM = 0.1
_COLUMNS = {
    **AREA_COLUMNS,
    "neighbour_id": "neighbor_id neighbour neighbor neighbour_name neighbor_name",
}


def neighbours_from_table(spec: TableFile, places: Gazetteer, findings: Findings) -> Pairs:
    table = read_table(spec, "neighbours", _COLUMNS, findings)
    table.require(AREA, "neighbour_id")
    ends = [places.locate(table), places.locate(table, "neighbour_id", needed=False)]
    places.require_hierarchy()
    table.leave_out((ends[1] == "") & table.usable, "no neighbour")
    modelled = pd.Index(places.modelled)
    one, other = (modelled.get_indexer(pd.Index(end.map(places.rolled_up))) for end in ends)
    table.leave_out(((one < 0) | (other < 0)) & table.usable, "above the modelled level")
    table.leave_out((one == other) & table.usable, "within one modelled area")
    return _pairs(one[table.usable], other[table.usable])


def neighbours_from_shapes(shapes: pd.Series, places: Gazetteer, findings: Findings) -> Pairs:
    """Shapes that touch, or that only a sliver keeps apart."""
    import shapely

    exact = shapes[places.modelled].to_numpy()
    touching = _pairs(*shapely.STRtree(exact).query(exact, predicate="intersects"))
    flat = in_kilometres(exact, shapes)
    reach = shapely.buffer(shapely.envelope(flat), SLIVER_KM)
    shapely.prepare(flat)
    close = sorted(_pairs(*shapely.STRtree(flat).query(reach)) - touching)
    slivers = [(i, j) for i, j in close if shapely.dwithin(flat[i], flat[j], SLIVER_KM)]
    if slivers:
        names = [places.name[area] for area in places.modelled]
        findings.note(
            f"Boundaries less than {1000 * SLIVER_KM:.0f} m apart were taken to touch: "
            f"{listed(f'{names[i]} with {names[j]}' for i, j in slivers)}."
        )
    return touching | set(slivers)


def link_islands(
    pairs: Pairs,
    hierarchy: pd.DataFrame,
    shapes: pd.Series | None,
    places: Gazetteer,
    findings: Findings,
) -> np.ndarray:
    """The pairs as an array, with every area given at least one neighbour."""
    modelled = places.modelled
    if len(modelled) == 1:
        findings.note("There is one modelled area, so nothing is borrowed from neighbours.")
        return np.empty((0, 2), dtype=np.int64)
    linked = set(pairs)
    for island in sorted(set(range(len(modelled))) - {end for pair in pairs for end in pair}):
        distance, how = _distances(modelled[island], hierarchy, shapes, places)
        distance[island] = np.inf
        nearest = int(np.argmin(distance))
        linked.add((min(island, nearest), max(island, nearest)))
        findings.note(
            f"{places.describe([modelled[island]])} borders no other area, so it was linked to "
            f"{places.describe([modelled[nearest]])}, the nearest {how}."
        )
    return np.array(sorted(linked), dtype=np.int64)


def _distances(
    area: str, hierarchy: pd.DataFrame, shapes: pd.Series | None, places: Gazetteer
) -> tuple[np.ndarray, str]:
    position = places.modelled.index(area)
    if shapes is not None:
        import shapely

        flat = in_kilometres(shapes[places.modelled].to_numpy(), shapes)
        return shapely.distance(flat[position], flat), "on the map"
    tiles = hierarchy.loc[places.modelled, ["grid_row", "grid_col"]].to_numpy(float)
    if not np.isnan(tiles).any():
        return np.hypot(*(tiles - tiles[position]).T), "on the tile grid"
    lineage = set(places.lineage[area])
    kinship = np.array([len(lineage & set(places.lineage[other])) for other in places.modelled])
    apart = np.abs(np.arange(len(kinship)) - position) / len(kinship)
    return apart - kinship, "in the table of areas"


def _pairs(one: np.ndarray, other: np.ndarray) -> Pairs:
    ends = zip(one.tolist(), other.tolist(), strict=True)
    return {(min(i, j), max(i, j)) for i, j in ends if i != j}
