"""A generated folder (results/ or site/), replaced in one step and never at the cost of a file.

A new version is written in the scratch folder, gets the user's own files from the live one, and
is exchanged with it. A manifest inside tells our files from theirs. The outgoing version is
searched for the user's files once more before it is removed, which is also how the next run
recovers from a kill.
"""

import shutil
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from pydantic import BaseModel

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Progress
from vmmc_atlas.project.filesystem import duplicate, exchange, flush, leaves, same
from vmmc_atlas.project.fingerprints import NO_FILE, hash_files

SCRATCH = ".vmmc-atlas"
MANIFEST = ".vmmc-atlas.json"
SET_ASIDE = "set-aside"


class Manifest(BaseModel, frozen=True):
    """A key for what a folder came from, and the checksum of each file that we wrote in it.

    A name whose checksum is `NO_FILE` must stay free. Earlier releases gave sizes for checksums.
    """

    key: str = ""
    files: dict[str, str | int] = {}

    @classmethod
    def read(cls, path: Path) -> "Manifest | None":
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValueError):
            return None

    def altered(self, folder: Path) -> set[str]:
        """The names whose files were edited, damaged, lost or added since."""
        found = hash_files(folder, self.files)
        return {
            name
            for name, recorded in self.files.items()
            if recorded != (_size(folder / name) if isinstance(recorded, int) else found[name])
        }

    @property
    def kept_free(self) -> set[str]:
        return {name for name, checksum in self.files.items() if checksum == NO_FILE}


def set_aside(project: Path, files: dict[str, Path], note: Progress) -> None:
    """Keep files that are about to be replaced, under these names, and say where."""
    if not files:
        return
    day = time.strftime("%Y-%m-%d")
    folders = (project / SET_ASIDE / f"{day}-{number}" for number in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    for name, source in files.items():
        duplicate(source, folder / name)
    first, *others = files
    what = f"{first} and {len(others)} more files are" if others else f"{first} is"
    note(f"The earlier {what} kept in {SET_ASIDE}/{folder.name}/.")


class Output:
    """Only the holder of the project's lock may use one.

    The `optional` files may be changed or deleted, and the folder stays current.
    `is_leftover(folder, name)` tells the files that another program made, and are no one's to keep.
    """

    def __init__(
        self,
        project: Path,
        name: str,
        note: Progress,
        *,
        optional: Collection[str] = (),
        is_leftover: Callable[[Path, str], bool] = lambda folder, name: False,
    ) -> None:
        self._optional, self._is_leftover = set(optional), is_leftover
        self._project, self._name, self._note = project, name, note
        # A link to another disk is followed, because a rename cannot cross disks.
        self.path = (project / name).resolve()
        self._scratch = self.path.parent / SCRATCH / self.path.name
        self._outgoing = self._scratch / "outgoing"
        self._spare_manifest = self._scratch / "manifest.json"

    def is_current(self, key: str) -> bool:
        """Whether the folder was made from what `key` stands for, and is still as we wrote it."""
        manifest = Manifest.read(self.path / MANIFEST)
        return manifest is not None and manifest.key == key and not self.is_damaged()

    def is_damaged(self) -> bool:
        """Whether the manifest, if there is one, shows that a file is not as we left it."""
        manifest = Manifest.read(self.path / MANIFEST) or Manifest()
        return bool(manifest.altered(self.path) - self._optional)

    def stage(self) -> Path:
        """An empty folder for the next version. `recover` removes it unless it is published."""
        if self.path.exists() and not self.path.is_dir():
            raise AtlasError(f"{self.path} is a file, but is needed as a folder. Rename it.")
        staged = self._temporary()
        staged.mkdir(parents=True)
        return staged

    def publish(self, staged: Path, key: str, reserved: Collection[str] = ()) -> None:
        """Make `staged` the live version. No file of the user's may take a `reserved` name."""
        names = sorted({*_file_names(staged), *reserved})
        self._replace_with(staged, Manifest(key=key, files={**hash_files(staged, names)}))

    @contextmanager
    def amending(self, outdated: Collection[str] = ()) -> Iterator[Path]:
        """A folder for files that join the live version, which keeps the rest and its key.

        The `outdated` files are dropped, unless they are written again.
        """
        staged = self.stage()
        yield staged
        live = Manifest.read(self.path / MANIFEST) or Manifest()
        added = hash_files(staged, _file_names(staged))
        for name in self._ours(self.path) - set(outdated):
            if _is_free(staged, name):
                duplicate(self.path / name, staged / name)
        # Earlier checksums are kept, so that a damaged file is still known to be damaged.
        kept = {name: live.files[name] for name in live.files if name not in outdated}
        self._replace_with(staged, Manifest(key=live.key, files=kept | added))

    def recover(self) -> None:
        """Finish or undo a replacement, wherever it stopped, and clear the scratch folder."""
        if self._outgoing.is_dir() and not self.path.exists():
            self._outgoing.rename(self.path)
        if self._outgoing.is_dir():
            self._rescue()
            self._outgoing.rename(self._temporary())
        for leftover in self._scratch.glob("temporary-*"):
            shutil.rmtree(leftover, ignore_errors=True)

    def _replace_with(self, staged: Path, manifest: Manifest) -> None:
        (staged / MANIFEST).unlink(missing_ok=True)
        (staged / MANIFEST).write_text(manifest.model_dump_json(indent=0), "utf-8")
        for name in [*_file_names(staged), MANIFEST]:
            flush(staged / name)
        for name in self._foreign(self.path):
            if _is_free(staged, name) and name not in manifest.kept_free:
                duplicate(self.path / name, staged / name)
        self._swap_in(staged)
        self.recover()
        # `quarto render` empties site/ and writes our pages again, without the manifest.
        shutil.copyfile(self.path / MANIFEST, self._spare_manifest)

    def _swap_in(self, staged: Path) -> None:
        if self.path.exists():
            # Named "outgoing" beforehand, so that the old version is never taken for rubbish.
            staged.rename(self._outgoing)
            if exchange(self._outgoing, self.path):
                return
            self._outgoing.rename(staged)
            self.path.rename(self._outgoing)
        staged.rename(self.path)

    def _rescue(self) -> None:
        """Save the user's files that came late, or whose names we now need."""
        displaced = {}
        kept_free = (Manifest.read(self.path / MANIFEST) or Manifest()).kept_free
        for name in self._foreign(self._outgoing):
            theirs = self._outgoing / name
            if _is_free(self.path, name) and name not in kept_free:
                duplicate(theirs, self.path / name)
            elif not same(theirs, self.path / name):
                displaced[f"{self._name}/{name}"] = theirs
        set_aside(self._project, displaced, self._note)

    def _ours(self, version: Path) -> set[str]:
        """A file of ours that the user has edited becomes theirs."""
        if manifest := Manifest.read(version / MANIFEST):
            return manifest.files.keys() - manifest.altered(version) - manifest.kept_free
        spare = Manifest.read(self._spare_manifest) or Manifest()
        return {name for name in spare.files.keys() - spare.kept_free if (version / name).is_file()}

    def _foreign(self, version: Path) -> list[str]:
        ours = {MANIFEST, *self._ours(version)}
        names = (leaf.relative_to(version).as_posix() for leaf in leaves(version))
        return [name for name in names if name not in ours and not self._is_leftover(version, name)]

    def _temporary(self) -> Path:
        # A fresh name, because a killed build's renderer may still be writing to the last one.
        return self._scratch / f"temporary-{uuid.uuid4().hex[:8]}"


def _file_names(folder: Path) -> list[str]:
    files = (leaf for leaf in leaves(folder) if leaf.is_file() and leaf.name != MANIFEST)
    return [file.relative_to(folder).as_posix() for file in files]


def _size(path: Path) -> int | None:
    return path.stat().st_size if path.is_file() else None


def _is_free(folder: Path, name: str) -> bool:
    path = folder / name
    blocked = any((folder / parent).is_file() for parent in Path(name).parents)
    return not (blocked or path.exists() or path.is_symlink())
