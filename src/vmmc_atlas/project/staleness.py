"""The two rules that say when work is done again.

1. The fit is current while the data, the settings of the model, the code that fits and the files
   in results/ are as they were when it was made.
2. The site is current while the fit, every setting, every file that the pages come from, all the
   code and the files in site/ are as they were when it was made.

Each folder's manifest holds a key for what it came from, and a checksum for each of its files.
`Output.is_current` compares both. Whatever is not current is made again as a whole.
"""

import sys
from pathlib import Path

from vmmc_atlas.project.fingerprints import digest, hash_files, hash_tree, visible_files
from vmmc_atlas.project.workspace import FIT_INFO, VALIDATION, Workspace
from vmmc_atlas.report.rendering import quarto, sources
from vmmc_atlas.report.rendering.brand import read_brand
from vmmc_atlas.report.rendering.own_pages import own_pages
from vmmc_atlas.resources import packaged
from vmmc_atlas.settings.data import DataSettings
from vmmc_atlas.settings.individual import INDIVIDUAL_FILES

PACKAGE = Path(__file__).parents[1]
CODE_THAT_FITS = (
    *("inputs", "model", "inference", "fitting", "estimates"),
    *("settings/data.py", "settings/model.py"),
)
_ONLY_FOR_PLANNING = ("hiv", "prevalence_series")
_RESULTS_ON_PAGES = (FIT_INFO, VALIDATION, *INDIVIDUAL_FILES)  # every new fit changes fit.json


def fit_key(workspace: Workspace) -> str:
    settings = workspace.settings
    return digest(
        fitted_files(workspace),
        [section.model_dump(mode="json") for section in (_fitted_data(workspace), settings.model)],
        settings.baseline_year,
        [_hash_code(name) for name in CODE_THAT_FITS],
    )


def fitted_files(workspace: Workspace) -> dict[str, str]:
    """The checksums of the input files that the fit reads."""
    return {name: workspace.input_hashes[name] for name in _fitted_data(workspace).files()}


def site_key(workspace: Workspace, given: str) -> str:
    """`given` is from `given_key`. The rest is what a build itself writes outside site/.

    `quarto render` needs the generated sources, so a lost one must be written again.
    """
    return digest(
        given,
        hash_files(workspace.results.path, _RESULTS_ON_PAGES),
        hash_files(workspace.folder, _page_sources(workspace.folder, generated=True)),
    )


def given_key(workspace: Workspace, quarto_program: str | None) -> str:
    """For what a build only reads. Take it first, so that a file saved meanwhile counts as new."""
    folder, published = workspace.folder, workspace.settings.report.published
    logo = read_brand(folder).logo
    return digest(
        workspace.settings.model_dump(mode="json"),
        workspace.input_hashes,
        hash_files(folder, published.files if published else ()),
        [hash_tree(folder / name) for name in ("templates", "notes", "locale")],
        hash_files(folder, _page_sources(folder, generated=False)),
        [page.text for page in own_pages(folder)],  # with what they include, from anywhere
        list(hash_files(folder, [str(logo)] if logo else []).values()),
        hash_tree(PACKAGE),
        hash_tree(packaged("templates")),
        sys.executable,  # which draws the charts when Quarto makes a Word file
        quarto_program,
        quarto_program and quarto.is_previewing(folder),
    )


def _fitted_data(workspace: Workspace) -> DataSettings:
    return workspace.settings.data.model_copy(update=dict.fromkeys(_ONLY_FOR_PLANNING))


def _hash_code(name: str) -> dict[str, str]:
    return hash_tree(PACKAGE / name) if (PACKAGE / name).is_dir() else hash_files(PACKAGE, [name])


def _page_sources(folder: Path, generated: bool) -> list[str]:
    at_top = (path for pattern in ("index.qmd", "_*.y*ml") for path in sorted(folder.glob(pattern)))
    ours = folder / sources.OURS
    return [
        path.relative_to(folder).as_posix()
        for path in (*at_top, *visible_files(folder / "reports"))
        if (path.is_relative_to(ours) or sources.is_generated(folder, path)) == generated
    ]
