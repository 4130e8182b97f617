"""The files of a results folder, and reading them with errors that say what to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.records import damaged
from vmmc_atlas.estimates.validation.held_out import VALIDATION_FILE

INFO = "fit.json"
ESTIMATES = "estimates.parquet"
AREAS = "areas.parquet"
POPULATION = "population.npz"
POSTERIOR = "posterior.npz"
RESTART = "restart.npz"
DIRECT = "direct.parquet"
PREDICTIVE = "predictive.parquet"
CONFLICTS = "conflicts.parquet"
SECOND = "second_circumcisions.parquet"
SURVEY_ONLY = "survey_only.parquet"
SURVEY_ONLY_RESTART = "survey_only_restart.npz"
DIFFERENCES = "changes.json"
REVISIONS = "revisions.parquet"

REQUIRED = (INFO, ESTIMATES, AREAS, POPULATION, POSTERIOR, RESTART, DIRECT, PREDICTIVE)
RESULT_FILES = (
    *REQUIRED,
    CONFLICTS,
    SECOND,
    SURVEY_ONLY,
    SURVEY_ONLY_RESTART,
    DIFFERENCES,
    REVISIONS,
    VALIDATION_FILE,
)


@contextmanager
def reading(path: Path) -> Iterator[Path]:
    try:
        yield path
    except (AtlasError, MemoryError):
        raise
    except Exception as error:  # damaged headers raise errors of a dozen kinds
        raise damaged(path, "it cannot be read") from error


def read_frame(path: Path) -> pd.DataFrame:
    with reading(path):
        return pd.read_parquet(path, page_checksum_verification=True)


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    """Without checksums, Parquet would read a changed byte as another number."""
    frame.to_parquet(path, write_page_checksum=True)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with reading(path), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return dict(arrays)


def write_arrays(path: Path, arrays: dict[str, Any]) -> None:
    np.savez(path, **arrays)
