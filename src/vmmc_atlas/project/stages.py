"""Stages of jobs whose tables are stored as they end, so that a stopped run loses none."""

import hashlib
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
    """`code` is a key for the program that does the jobs. `title` begins each line of progress."""

    folder: Path
    code: str = ""
    title: str = ""
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = silent

    def __call__(
        self, stage: str, function: Callable[[Job], pd.DataFrame], jobs: Sequence[Job]
    ) -> list[pd.DataFrame]:
        self.folder.mkdir(parents=True, exist_ok=True)
        paths = [self._path(function, job) for job in jobs]
        tables = [_read(path) for path in paths]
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
            tables[waiting[i]], done = pd.read_parquet(paths[waiting[i]]), done + 1
            self.progress(Count(f"{self.title}{stage}", done, len(jobs)))
        if failures:
            raise AtlasError(
                f"{self.title}{stage}: {len(failures)} of {len(jobs)} jobs failed. Those that "
                f"finished are kept for the next run. {failures[0]}"
            )
        return [table for table in tables if table is not None]

    def _path(self, function: Callable[[Job], pd.DataFrame], job: Job) -> Path:
        named = self.code, function.__module__, function.__qualname__, job
        text = to_json(named, fallback=lambda array: array.tolist())
        return self.folder / f"{hashlib.sha256(text).hexdigest()[:32]}.parquet"


def _read(path: Path) -> pd.DataFrame | None:
    """A damaged table is worked out again."""
    try:
        return pd.read_parquet(path)
    except (OSError, ValueError):
        return None


def _write(table: pd.DataFrame, path: Path) -> None:
    draft = path.with_suffix(".draft")
    table.to_parquet(draft)
    flush(draft)
    draft.replace(path)
