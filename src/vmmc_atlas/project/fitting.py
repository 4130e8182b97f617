"""Checking a project's inputs, and keeping its results/ up to date."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.project.filesystem import duplicate, leaves
from vmmc_atlas.project.output import set_aside
from vmmc_atlas.project.staleness import fit_key, fitted_files
from vmmc_atlas.project.workspace import FIT_INFO, VALIDATION, Folder, Workspace, open_workspace
from vmmc_atlas.settings import load_settings

if TYPE_CHECKING:
    from vmmc_atlas.estimates import Results
    from vmmc_atlas.inputs import Check


def check(folder: Folder = ".") -> "Check":
    """Find every problem in the inputs and account for every row, without fitting or writing."""
    root = Path(folder).resolve()
    settings = load_settings(root)
    from vmmc_atlas.inputs import check_inputs
    from vmmc_atlas.report.commentary.files import with_problems_of_notes

    return with_problems_of_notes(check_inputs(root, settings), root, settings)


def fit(
    folder: Folder = ".",
    *,
    cold: bool = False,
    allow_unconverged: bool = False,
    progress: Progress = silent,
) -> "Results":
    """Bring results/ up to date and open it. `cold` fits afresh even if nothing has changed."""
    with open_workspace(folder, progress) as workspace:
        update_results(workspace, cold=cold, allow_unconverged=allow_unconverged)
        return open_results(workspace.folder)


def open_results(folder: Folder = ".") -> "Results":
    """The project's last results, as they are. Works during a build, as in a page's code cell."""
    from vmmc_atlas.estimates import Results

    return Results.open(Path(folder).resolve() / "results")


def update_results(
    workspace: Workspace, *, cold: bool = False, allow_unconverged: bool = False
) -> bool:
    """Fit, unless results/ is current. Says whether it fitted."""
    key = fit_key(workspace)
    if not cold and workspace.results.is_current(key):
        workspace.progress("The fit is up to date")
        _tell_of_fit(workspace, workspace.results.path, allow_unconverged)
        return False

    inputs = workspace.inputs
    from vmmc_atlas.estimates import RESULT_FILES, write_results

    previous = None
    if not workspace.results.is_damaged():
        with suppress(AtlasError):
            previous = open_results(workspace.folder)
    staged = workspace.results.stage()
    info = write_results(
        staged,
        inputs,
        workspace.settings,
        input_hashes=fitted_files(workspace),
        previous=previous,
        cold=cold,
        progress=workspace.progress,
    ).info
    for note in info.notes:
        workspace.note(note)
    _tell_of_fit(workspace, staged, allow_unconverged)
    _keep_what_is_worth_keeping(workspace, staged, previous, info.converged)
    workspace.results.publish(staged, key, reserved=set(RESULT_FILES) - {VALIDATION})
    return True


def _tell_of_fit(workspace: Workspace, folder: Path, allow_unconverged: bool) -> None:
    """Gives the cautions, and refuses a fit that did not converge. `Results` is slow to import."""
    info = json.loads((folder / FIT_INFO).read_bytes())
    for caution in (*info["cautions"], *info["conflicts"]):
        workspace.note(caution)
    if info["converged"]:
        return
    why = f"The fit did not converge: {info['reason'].rstrip('.')}."
    if not allow_unconverged:
        raise AtlasError(
            f"{why} Its figures may be wrong, so nothing was replaced. To use them all the same, "
            "add --allow-unconverged."
        )
    workspace.note(f"{why} Its figures may be wrong.")


def _keep_what_is_worth_keeping(
    workspace: Workspace, staged: Path, previous: "Results | None", converged: bool
) -> None:
    """The scores of `validate`, and results that are better than these or unreadable."""
    live = workspace.results.path
    if (live / VALIDATION).is_file():
        duplicate(live / VALIDATION, staged / VALIDATION)
    unreadable = previous is None and (live / FIT_INFO).exists()
    if unreadable or (previous and previous.info.converged and not converged):
        files = {f"results/{leaf.relative_to(live).as_posix()}": leaf for leaf in leaves(live)}
        set_aside(workspace.folder, files, workspace.note)
