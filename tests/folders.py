"""Looking at and changing project folders in tests."""

import subprocess
import sys


def contents(folder):
    """Each file's bytes by its name, without the manifest."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in files
        if path.name != ".vmmc-atlas.json"
    }


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def run(*arguments, **options):
    """The command, in a process of its own."""
    command = [sys.executable, "-m", "vmmc_atlas", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)
