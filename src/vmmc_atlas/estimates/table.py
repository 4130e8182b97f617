"""estimates.parquet: one row group for each area, so that a page reads only its own."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.ages import AGE_GROUPS
from vmmc_atlas.estimates.summaries import INDICATORS, STATISTICS
from vmmc_atlas.model.arrays import Floats

KEYS = ("area_id", "year", "age_group", "type", "indicator")
_LABELS = [key for key in KEYS if key != "year"]
_SCHEMA = pa.schema(
    [(key, pa.dictionary(pa.int8(), pa.string()) if key in _LABELS else pa.int64()) for key in KEYS]
    + [(statistic, pa.float64()) for statistic in STATISTICS]
)


def write_table(
    path: Path, summaries: Iterable[tuple[str, Floats]], years: range, types: tuple[str, ...]
) -> None:
    """Write each area's summaries, given by [statistic, year, type, indicator, age group]."""
    shape = (len(years), len(types), len(INDICATORS), len(AGE_GROUPS))
    codes = np.indices(shape, dtype=np.int16).reshape(len(shape), -1)
    may_be_undefined = codes[2] == INDICATORS.index("mean_age")
    # Without the Arrow schema, other programs read the labels as plain text.
    with pq.ParquetWriter(
        path,
        _SCHEMA,
        compression="zstd",
        use_dictionary=list(KEYS),
        write_statistics=list(KEYS),
        store_schema=False,
        write_page_checksum=True,
    ) as writer:
        for area_id, summary in summaries:
            values = summary.reshape(len(STATISTICS), -1)
            defined = np.isfinite(values).all(axis=0)
            if not (defined | may_be_undefined).all():
                raise AtlasError(
                    f"The fit gave estimates for {area_id} that are not numbers, so none were "
                    "saved. Run `vmmc-atlas check` and look at that area's population and counts."
                )
            year, type, indicator, age_group = codes.compress(defined, axis=1)
            columns = [
                _labels(np.zeros_like(year), (area_id,)),
                year.astype(np.int64) + years.start,
                _labels(age_group, AGE_GROUPS),
                _labels(type, types),
                _labels(indicator, INDICATORS),
                *values.compress(defined, axis=1),
            ]
            writer.write_table(pa.table(columns, schema=_SCHEMA), row_group_size=len(year))


def _labels(codes: np.ndarray, labels: tuple[str, ...]) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int8), pa.array(labels, pa.string()))


class TableReader:
    """Holds no file open between reads, so that `results/` can be replaced on Windows too."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._metadata = pq.read_metadata(path)

    @cached_property
    def _row_groups(self) -> dict[str, int]:
        groups = range(self._metadata.num_row_groups)
        return {self._metadata.row_group(i).column(0).statistics.min: i for i in groups}

    def read(self, area_ids: Iterable[str], filters: Mapping[str, list[Any]]) -> pa.Table:
        """The rows of these areas whose keys are among the values given."""
        with pq.ParquetFile(
            self._path,
            metadata=self._metadata,
            read_dictionary=_LABELS,
            page_checksum_verification=True,
        ) as file:
            tables = [
                _matching(file.read_row_group(self._row_groups[area_id]), filters)
                for area_id in area_ids
            ]
            return pa.concat_tables(tables or [file.schema_arrow.empty_table()])


def _matching(table: pa.Table, filters: Mapping[str, list[Any]]) -> pa.Table:
    if not filters:
        return table
    keep = np.ones(len(table), dtype=bool)
    for key, wanted in filters.items():
        column = table[key].combine_chunks()
        if key in _LABELS:  # compare the few labels, not every row's
            is_wanted = np.isin(column.dictionary.to_pylist(), wanted)
            keep &= is_wanted[column.indices.to_numpy()]
        else:
            keep &= np.isin(column.to_numpy(), wanted)
    return pc.take(table, np.flatnonzero(keep))
