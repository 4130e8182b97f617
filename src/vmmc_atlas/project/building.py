"""From a project's files to its published site, for one folder or many."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.project.archive import zip_site
from vmmc_atlas.project.fitting import open_results, update_results
from vmmc_atlas.project.output import SCRATCH
from vmmc_atlas.project.parallel import Failure, spread
from vmmc_atlas.project.staleness import given_key, site_key
from vmmc_atlas.project.workspace import Folder, Workspace, open_workspace
from vmmc_atlas.report.charts import vega
from vmmc_atlas.report.rendering import quarto
from vmmc_atlas.report.rendering.renderer import Renderer


@dataclass(frozen=True)
class Built:
    """What a build did. `fitted` and `rendered` are false for steps that were up to date."""

    site: Path
    renderer: Renderer
    fitted: bool
    rendered: bool
    zip: Path | None
    notes: tuple[str, ...]


def build(
    folder: Folder = ".",
    *,
    renderer: str = "auto",
    zip: bool = False,
    cold: bool = False,
    force: bool = False,
    allow_unconverged: bool = False,
    progress: Progress = silent,
) -> Built:
    """Fit and render what is out of date. `cold` always fits afresh; `force` always renders."""
    if renderer not in list(Renderer):
        raise AtlasError(f"There is no renderer {renderer!r}. Choose auto, quarto or bundled.")
    with open_workspace(folder, progress) as workspace:
        program = quarto.program_for(renderer)
        given = given_key(workspace, program)
        fitted = update_results(workspace, cold=cold, allow_unconverged=allow_unconverged)
        rendered = force or not workspace.site.is_current(site_key(workspace, given))
        if rendered:
            staged = _render(workspace, renderer)
            workspace.site.publish(staged, site_key(workspace, given))
        archive = zip_site(workspace) if zip else None
        site, used = workspace.folder / "site", Renderer.QUARTO if program else Renderer.BUNDLED
        return Built(site, used, fitted, rendered, archive, tuple(workspace.notes))


def build_many(
    folders: Iterable[Folder],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    renderer: str = "auto",
    zip: bool = False,
    cold: bool = False,
    force: bool = False,
    allow_unconverged: bool = False,
    progress: Progress = silent,
) -> dict[Path, Built | Failure]:
    """Build each folder, on `jobs` processes or a Dask cluster. One failure stops no other."""
    roots = list(dict.fromkeys(Path(folder).resolve() for folder in folders))
    one = partial(
        build,
        renderer=renderer,
        zip=zip,
        cold=cold,
        force=force,
        allow_unconverged=allow_unconverged,
    )
    outcomes: dict[Path, Built | Failure] = {}
    progress(f"Building {len(roots)} projects")
    for position, outcome in spread(one, roots, jobs, scheduler):
        outcomes[roots[position]] = outcome
        ending = "failed" if isinstance(outcome, Failure) else "is built"
        progress(f"{roots[position]} {ending} ({len(outcomes)} of {len(roots)})")
    return {root: outcomes[root] for root in roots}


def _render(workspace: Workspace, renderer: str) -> Path:
    """The next version of site/."""
    vega.start_bundling()
    shutil.rmtree(workspace.folder / SCRATCH / "cache", ignore_errors=True)  # of earlier releases
    inputs = workspace.inputs
    from vmmc_atlas.planning import Plan, make_plan
    from vmmc_atlas.project.individual import current_results
    from vmmc_atlas.report.site import write_site

    folder, settings = workspace.folder, workspace.settings
    results, individual = open_results(folder), current_results(workspace)

    def plan() -> Plan:
        workspace.progress("Working out targets and impact")
        return replace(make_plan(inputs, settings, results), individual=individual)

    staged = workspace.site.stage()
    messages = write_site(
        folder,
        staged,
        settings,
        inputs,
        results,
        plan,
        renderer=renderer,
        progress=workspace.progress,
    )
    for message in messages:
        workspace.note(message)
    return staged
