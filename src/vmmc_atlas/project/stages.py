"""Stages of jobs whose tables are stored as they end, so that a stopped run loses none."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pandas as pd
from pydantic_core import to_json

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Count, Progress, silent
from vmmc_atlas.project.filesystem import flush
from vmmc_atlas.project.parallel import Failure, spread

Job = TypeVar("Job")


@dataclass(frozen=True)
class StoredStages:
    """`folder` belongs to one version of the jobs' code. `title` begins each line of progress."""

    folder: Path
    title: str = ""
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = silent

    def __call__(
        self, stage: str, function: Callable[[Job], pd.DataFrame], jobs: Sequence[Job]
    ) -> list[pd.DataFrame]:
        self.folder.mkdir(parents=True, exist_ok=True)
        paths = [self._path(function, job) for job in jobs]
        tables = [_read_if_whole(path) for path in paths]
        waiting = [position for position, table in enumerate(tables) if table is None]
        failures, done = [], len(jobs) - len(waiting)
        self.progress(Count(f"{self.title}{stage}", done, len(jobs)))
        work = [jobs[position] for position in waiting]
        for i, outcome in spread(function, work, self.jobs, self.scheduler) if work else ():
            if isinstance(outcome, Failure):
                failures.append(outcome.reason)
                continue
            _write(outcome, paths[waiting[i]])
            # Read back, so that a table is the same whether it was run now or before.
            tables[waiting[i]], done = _read(paths[waiting[i]]), done + 1
            self.progress(Count(f"{self.title}{stage}", done, len(jobs)))
        if failures:
            raise AtlasError(
                f"{self.title}{stage}: {len(failures)} of {len(jobs)} jobs failed. Those that "
                f"finished are kept for the next run. {failures[0]}"
            )
        return [table for table in tables if table is not None]

    def _path(self, function: Callable[[Job], pd.DataFrame], job: Job) -> Path:
        named = function.__module__, function.__qualname__, job
        text = to_json(named, fallback=lambda array: array.tolist())
        return self.folder / f"{hashlib.sha256(text).hexdigest()[:32]}.parquet.gz"


def _read(path: Path) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(gzip.decompress(path.read_bytes())))


def _read_if_whole(path: Path) -> pd.DataFrame | None:
    try:
        return _read(path)
    except (OSError, EOFError, ValueError, zlib.error):
        return None


def _write(table: pd.DataFrame, path: Path) -> None:
    """Parquet alone would read a changed byte as another number. Gzip adds a checksum."""
    draft = path.with_suffix(".draft")
    draft.write_bytes(gzip.compress(table.to_parquet(), compresslevel=1))
    flush(draft)
    draft.replace(path)
