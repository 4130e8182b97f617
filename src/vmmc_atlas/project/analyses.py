"""The steps that add their own files to results/: validation, impact and allocation."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, overload

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.project.fitting import open_results, update_results
from vmmc_atlas.project.parallel import Failure, spread
from vmmc_atlas.project.workspace import Folder, open_workspace
from vmmc_atlas.settings import Settings
from vmmc_atlas.settings.planning import IMPACT_FILES

if TYPE_CHECKING:
    from vmmc_atlas.estimates.validation.held_out import Validation
    from vmmc_atlas.planning import AgeAllocation, Allocation, Impact
    from vmmc_atlas.planning.individual.findings import IndividualImpact


def validate(
    folder: Folder = ".",
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> "Validation":
    """Score the variants of the `validation` section on held-out data, and store the scores."""

    def map_jobs(function: Callable[[Any], Any], work: Iterable[Any]) -> list[Any]:
        folds, outcomes = list(work), {}
        for position, outcome in spread(function, folds, jobs, scheduler):
            if isinstance(outcome, Failure):
                raise AtlasError(f"Fit {position + 1} of {len(folds)} failed. {outcome.reason}")
            outcomes[position] = outcome
            progress(f"Finished fit {len(outcomes)} of {len(folds)}")
        return [outcomes[position] for position in range(len(folds))]

    with open_workspace(folder, progress) as workspace:
        from vmmc_atlas.estimates.validation import comparing as validation

        scores = validation.validate(
            workspace.folder, workspace.settings, map_jobs=map_jobs, progress=progress
        )
        with workspace.results.amending() as staged:
            scores.save(staged)
        return scores


@overload
def impact(
    folder: Folder = ...,
    *,
    individual: None = None,
    jobs: int = ...,
    scheduler: str | None = ...,
    allow_unconverged: bool = ...,
    progress: Progress = ...,
) -> "Impact": ...


@overload
def impact(
    folder: Folder = ...,
    *,
    individual: str,
    jobs: int = ...,
    scheduler: str | None = ...,
    allow_unconverged: bool = ...,
    progress: Progress = ...,
) -> "IndividualImpact": ...


def impact(
    folder: Folder = ".",
    *,
    individual: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    allow_unconverged: bool = False,
    progress: Progress = silent,
) -> "Impact | IndividualImpact":
    """Estimate the infections averted and their cost, fitting first if need be.

    `individual` runs White's or Gray's model of individual people in place of the usual models.
    """
    if individual is None and (jobs != 1 or scheduler):
        raise AtlasError("`impact` takes --jobs and --scheduler only with --individual.")
    with open_workspace(folder, progress) as workspace:
        if individual is not None:
            from vmmc_atlas.project.individual import run_model

            return run_model(workspace, individual, jobs, scheduler, allow_unconverged)
        _require_hiv(workspace.settings, "impact")
        update_results(workspace, allow_unconverged=allow_unconverged)
        from vmmc_atlas import planning

        given = workspace.inputs, workspace.settings, open_results(workspace.folder)
        progress("Running the HIV models")
        found, targets = planning.impact_and_targets(*given)
        with workspace.results.amending(outdated=IMPACT_FILES) as staged:
            found.write(staged)
            targets.write(staged)
        return found


def allocate(
    folder: Folder = ".",
    *,
    level: int | None = None,
    budget: float | None = None,
    circumcisers: int | None = None,
    equity_weight: float | None = None,
    by_age: bool = False,
    allow_unconverged: bool = False,
    progress: Progress = silent,
) -> "Allocation | AgeAllocation":
    """Share circumcisers among areas or, with `by_age`, a budget among modelled areas and ages.

    What is not given comes from `planning.allocation`.
    """
    with open_workspace(folder, progress) as workspace:
        _require_hiv(workspace.settings, "allocate")
        if by_age:
            _check_by_age(workspace.settings, level, circumcisers)
        update_results(workspace, allow_unconverged=allow_unconverged)
        from vmmc_atlas import planning

        given = workspace.inputs, workspace.settings, open_results(workspace.folder)
        found = (
            planning.allocate_by_age(*given, budget, equity_weight)
            if by_age
            else planning.allocate(*given, level, budget, circumcisers, equity_weight)
        )
        with workspace.results.amending() as staged:
            found.write(staged)
        return found


def _check_by_age(settings: Settings, level: int | None, circumcisers: int | None) -> None:
    if circumcisers is not None:
        raise AtlasError("`--by-age` shares money. Give `--budget` in place of `--circumcisers`.")
    if level not in (None, settings.model.area_level):
        raise AtlasError(
            f"`--by-age` shares among the modelled areas, at level {settings.model.area_level}. "
            "Leave out `--level`."
        )


def _require_hiv(settings: Settings, command: str) -> None:
    """Said before a fit, not after it."""
    if not settings.data.hiv:
        raise AtlasError(
            f"`{command}` needs HIV data. In atlas.yml, set `hiv:` under `data:` to a table of "
            "area_id, year, prevalence and incidence."
        )
