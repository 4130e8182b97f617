"""A new project, copied from the demo."""

import shutil
from pathlib import Path

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.project.filesystem import leaves, same
from vmmc_atlas.project.output import SCRATCH
from vmmc_atlas.project.workspace import Folder, explaining_disk_faults
from vmmc_atlas.resources import packaged

_IGNORED = f"/{SCRATCH}/\n/.quarto/\n/index.qmd\n/results/\n/site/\n/site.zip\n/set-aside/\n"


def init(folder: Folder = ".") -> Path:
    """Start a project from the South Africa demo, and return its folder. Nothing is overwritten."""
    root, demo = Path(folder).resolve(), packaged("atlas.yml").parent
    data = [path.relative_to(demo).as_posix() for path in leaves(packaged("data"))]
    # atlas.yml comes last and equal files may stay, so that an interrupted init can be repeated.
    names = [*data, "reports/example.qmd", "atlas.yml"]
    taken = [
        name
        for name in reversed(names)
        if (root / name).is_symlink()
        or ((root / name).exists() and (name == "atlas.yml" or not same(demo / name, root / name)))
    ]
    if taken:
        raise AtlasError(
            f"{root} already has {', '.join(taken)}, and init never overwrites. Name a new or "
            "empty folder."
        )
    with explaining_disk_faults(root):
        (root / SCRATCH).mkdir(parents=True, exist_ok=True)
        if not (root / ".gitignore").exists():
            (root / ".gitignore").write_text(_IGNORED, "utf-8")
        for name in names:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(demo / name, root / SCRATCH / "copy").replace(root / name)
    return root
