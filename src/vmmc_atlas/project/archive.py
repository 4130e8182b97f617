"""The site as one file to send."""

import zipfile
from pathlib import Path

from vmmc_atlas.project.filesystem import flush
from vmmc_atlas.project.fingerprints import visible_files
from vmmc_atlas.project.output import SCRATCH, set_aside
from vmmc_atlas.project.workspace import Workspace

_OUR_MARK = b"Written by vmmc-atlas"


def zip_site(workspace: Workspace) -> Path:
    """Write site.zip, with index.html at its top and without hidden files such as .git."""
    site, target = workspace.site.path, workspace.folder / "site.zip"
    staged = workspace.folder / SCRATCH / target.name
    try:
        with zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.comment = _OUR_MARK
            for path in visible_files(site):
                archive.write(path, path.relative_to(site))
        flush(staged)
        if target.exists() and not _is_ours(target):
            set_aside(workspace.folder, {target.name: target}, workspace.note)
        staged.replace(target)
    finally:
        staged.unlink(missing_ok=True)
    return target


def _is_ours(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return archive.comment == _OUR_MARK
