"""Keys that change exactly when a step must be redone."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

NO_FILE = ""


def digest(*parts: object) -> str:
    """One key for plain values. The order of a mapping counts, as it can in the settings."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def hash_files(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """SHA-256 by name. A file that cannot be opened has `NO_FILE`: its reader will say why."""
    hashes = {}
    for name in names:
        try:
            with (folder / name).open("rb") as file:
                hashes[name] = hashlib.file_digest(file, "sha256").hexdigest()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError):
            hashes[name] = NO_FILE
    return hashes


def visible_files(folder: Path, pattern: str = "*") -> list[Path]:
    """The files under `folder`, without hidden ones and Python's caches."""
    return sorted(
        path
        for path in folder.rglob(pattern)
        if path.is_file()
        and not any(p.startswith((".", "__pycache__")) for p in path.relative_to(folder).parts)
    )


def hash_tree(folder: Path, pattern: str = "*") -> dict[str, str]:
    names = (path.relative_to(folder).as_posix() for path in visible_files(folder, pattern))
    return hash_files(folder, names)
