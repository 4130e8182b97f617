"""Running an individual-based model for a project, and knowing whether its results still hold."""

import shutil
from dataclasses import replace
from importlib import import_module, metadata
from pathlib import Path
from typing import cast

import pandas as pd

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.planning import individual
from vmmc_atlas.planning.individual.country import Country, describe_country
from vmmc_atlas.planning.individual.findings import IndividualImpact, investigate
from vmmc_atlas.planning.individual.interface import Model, Study
from vmmc_atlas.planning.nation import Unsuited
from vmmc_atlas.planning.tables import as_csv, write_tables
from vmmc_atlas.project.fingerprints import digest, hash_files, hash_tree
from vmmc_atlas.project.fitting import open_results, update_results
from vmmc_atlas.project.output import SCRATCH
from vmmc_atlas.project.parallel import check_options
from vmmc_atlas.project.stages import StoredStages
from vmmc_atlas.project.workspace import FIT_INFO, Workspace
from vmmc_atlas.settings.individual import MODELS, TABLES, result_file

# The libraries whose versions decide what a replicate gives.
LIBRARIES = {"white": ("numpy", "stisim", "starsim"), "gray": ("numpy",)}
_SOURCE = Path(individual.__file__).parent
_PAPER_ALONE = "To run the paper's setting alone, set `planning.individual.settings: [paper]`."
# What `Study` and `Country` take from the planning section.
_ASSUMED = {
    *("efficacy", "efficacy_limits", "effect_on_women", "costs"),
    *("pace_years", "incidence_trend", "art_coverage"),
}


def run_model(
    workspace: Workspace, name: str, jobs: int, scheduler: str | None, allow_unconverged: bool
) -> IndividualImpact:
    """Whatever can be refused is refused before the fit."""
    if name not in MODELS:
        raise AtlasError(f"There is no individual-based model {name!r}. Choose white or gray.")
    check_options(jobs, scheduler)
    versions, planning = _versions(name), workspace.settings.planning
    asked = planning.individual.settings
    if "country" in asked and not workspace.settings.data.hiv:
        raise AtlasError(
            "The country's setting needs HIV data. In atlas.yml, set `hiv:` under `data:` to a "
            f"table of area_id, year, prevalence and incidence. {_PAPER_ALONE}"
        )
    update_results(workspace, allow_unconverged=allow_unconverged)
    countries: dict[str, Country | None] = {
        setting: _country(workspace, setting) for setting in asked
    }
    store = _store(workspace.folder, name, digest(hash_tree(_SOURCE / name, "*.py"), versions))
    studies = {
        setting: (
            Study.of(name, planning, country),
            StoredStages(
                store, f"{name.title()}, {setting}: ", jobs, scheduler, workspace.progress
            ),
        )
        for setting, country in countries.items()
    }
    model = cast(Model, import_module(f"{individual.__name__}.{name}"))
    return _save(workspace, investigate(name, model, studies))


def current_results(workspace: Workspace) -> tuple[IndividualImpact, ...]:
    """The stored results that follow from today's fit, inputs and settings, without running any."""
    current = []
    for name in MODELS:
        if not (workspace.results.path / result_file(name, "basis")).exists():
            continue
        if found := _read(workspace, name):
            current.append(found)
        else:
            workspace.note(
                f"The results of {name.title()}'s model are out of date, so the site leaves them "
                f"out. To show them, run `vmmc-atlas impact --individual {name}` and build again."
            )
    return tuple(current)


def _versions(name: str) -> list[str]:
    try:
        return [metadata.version(library) for library in LIBRARIES[name]]
    except metadata.PackageNotFoundError:
        raise AtlasError(
            f"{name.title()}'s model needs STIsim. In vmmc-atlas's source folder, run "
            'pip install ".[individual]".'
        ) from None


def _country(workspace: Workspace, setting: str) -> Country | None:
    if setting == "paper":
        return None
    given = workspace.inputs, workspace.settings, open_results(workspace.folder)
    try:
        return describe_country(*given)
    except Unsuited as reason:
        raise AtlasError(f"The country's setting cannot be run. {reason} {_PAPER_ALONE}") from None


def _store(project: Path, name: str, code: str) -> Path:
    """The folder for finished replicates. Those of other code are of no further use."""
    store = project / SCRATCH / "replicates" / name / code[:16]
    for other in store.parent.glob("*"):
        if other != store:
            shutil.rmtree(other, ignore_errors=True)
    return store


def _save(workspace: Workspace, found: IndividualImpact) -> IndividualImpact:
    """A table that is empty this time takes the earlier one away."""
    tables = {result_file(found.model, table): getattr(found, table) for table in TABLES}
    with workspace.results.amending(outdated=tables) as staged:
        write_tables(staged, tables)
        basis = found.basis.assign(key=_key(workspace, found.model, staged, found.basis))
        write_tables(staged, {result_file(found.model, "basis"): basis})
    return replace(found, basis=basis)


def _read(workspace: Workspace, name: str) -> IndividualImpact | None:
    paths = [workspace.results.path / result_file(name, table) for table in TABLES]
    try:
        found = IndividualImpact(name, *map(_read_table, paths))
        keys, basis = set(found.basis["key"]), found.basis.drop(columns="key")
    except (ValueError, KeyError):
        return None
    return found if keys == {_key(workspace, name, workspace.results.path, basis)} else None


def _read_table(path: Path) -> pd.DataFrame:
    if not path.exists():
        return pd.DataFrame()
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def _key(workspace: Workspace, name: str, folder: Path, basis: pd.DataFrame) -> str:
    """For all that the tables in `folder` come from, and for the tables, which may be edited."""
    settings = workspace.settings
    wanted = settings.planning.individual.model_dump(include={"seed", "settings", name})
    assumed = settings.planning.model_dump(include=_ASSUMED, exclude={"costs": {"source"}})
    return digest(
        hash_files(_SOURCE, sorted(path.name for path in _SOURCE.glob("*.py"))),
        hash_tree(_SOURCE / name, "*.py"),
        hash_tree(_SOURCE.parent / "today", "*.py"),  # which fills the gaps in the HIV input
        [wanted, assumed, settings.start_year, settings.report_year],
        workspace.input_hashes,
        hash_files(workspace.results.path, [FIT_INFO]),
        hash_files(folder, [result_file(name, table) for table in TABLES if table != "basis"]),
        as_csv(basis).decode(),
    )
