"""A project folder, locked for one command."""

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Note, Progress
from vmmc_atlas.project.fingerprints import hash_files
from vmmc_atlas.project.output import SCRATCH, Output
from vmmc_atlas.report.rendering import quarto
from vmmc_atlas.settings import Settings, load_settings
from vmmc_atlas.settings.planning import RESULT_FILES as PLANNING_FILES

if TYPE_CHECKING:
    from vmmc_atlas.inputs import Inputs

Folder = str | PathLike[str]

FIT_INFO = "fit.json"
VALIDATION = "validation.json"
# Other commands add these to results/. Without them, the fit is as good as it was.
ANALYSIS_FILES = (VALIDATION, *PLANNING_FILES)

_NEARLY_FULL = 1_000_000  # bytes
_NOTHING_LOST = "Earlier results and pages are whole."


@dataclass(frozen=True)
class Workspace:
    """`note` tells the user something at once, and keeps it in `notes`."""

    folder: Path
    settings: Settings
    input_hashes: dict[str, str]
    results: Output
    site: Output
    progress: Progress
    note: Progress
    notes: list[str]

    @cached_property
    def inputs(self) -> "Inputs":
        self.progress("Checking the inputs")
        from vmmc_atlas.inputs import load_inputs

        inputs = load_inputs(self.folder, self.settings)
        for note in inputs.notes:
            self.note(note)
        return inputs


@contextmanager
def open_workspace(folder: Folder, progress: Progress) -> Iterator[Workspace]:
    """Lock the project, mend what a killed run left, and leave no half-written folder behind."""
    root = Path(folder).resolve()
    settings = load_settings(root)
    notes: list[str] = []

    def note(message: str) -> None:
        notes.append(message)
        progress(Note(message))

    results = Output(root, "results", note, optional=ANALYSIS_FILES)
    site = Output(root, "site", note, is_leftover=quarto.is_leftover)
    with explaining_disk_faults(root), _locked(root):
        try:
            results.recover()
            site.recover()
            # Hashed before they are read: a file saved meanwhile then counts as changed next time.
            hashes = hash_files(root, settings.data.files())
            with explaining_disk_faults(root):  # while our scratch files still fill the disk
                yield Workspace(root, settings, hashes, results, site, progress, note, notes)
        finally:
            for output in (results, site):
                with suppress(OSError):
                    output.recover()


@contextmanager
def explaining_disk_faults(folder: Path) -> Iterator[None]:
    """Turn what the system refuses into words. Libraries wrap a full disk in their own errors."""
    try:
        yield
    except Exception as error:
        code = getattr(error, "errno", None)
        if code in (errno.ENOSPC, errno.EDQUOT) or _is_full(folder, error):
            raise AtlasError(
                f"The disk that holds {folder} is full. Free some space and run the command "
                f"again. {_NOTHING_LOST}"
            ) from error
        if isinstance(error, OSError):
            raise AtlasError(
                f"Could not use {error.filename or folder}: {error.strerror or error}. Check that "
                f"you may write there and that no other program has it open. {_NOTHING_LOST}"
            ) from error
        raise


def _is_full(folder: Path, error: Exception) -> bool:
    if isinstance(error, AtlasError) or not folder.is_dir():
        return False
    return shutil.disk_usage(folder).free < _NEARLY_FULL


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when its process dies, so none is ever stale."""
    scratch = folder / SCRATCH
    scratch.mkdir(exist_ok=True)
    lock = FileLock(scratch / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise AtlasError(
            f"Another vmmc-atlas command is already working in {folder}. Wait for it to end, or "
            "stop it, and try again."
        ) from None
    try:
        yield
    finally:
        lock.release()
