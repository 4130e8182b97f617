"""Fitting a project and writing its results folder."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates import changes, conflicts, second, store, survey_only
from vmmc_atlas.estimates.ages import BROAD_GROUPS, GROUPS, HEADLINE_GROUP, membership
from vmmc_atlas.estimates.cohorts import Cohorts, Yearly, published_types
from vmmc_atlas.estimates.direct import every_direct_estimate
from vmmc_atlas.estimates.predictive import PredictiveCheck
from vmmc_atlas.estimates.published import published_estimates
from vmmc_atlas.estimates.records import FitInfo, now
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.estimates.samples import as_classified
from vmmc_atlas.estimates.streaming import summarise_areas
from vmmc_atlas.estimates.survey_errors import SurveyErrors
from vmmc_atlas.estimates.table import write_table
from vmmc_atlas.fitting.counts import separate_counts
from vmmc_atlas.inputs.tables.overlap import men_in_tables
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.posterior import Posterior
from vmmc_atlas.progress import Progress, silent
from vmmc_atlas.settings import Settings

if TYPE_CHECKING:
    from vmmc_atlas.fitting.run import Fit

_UNSEEN_REVISION = 0.001  # of coverage: pages show no finer figure


def write_results(
    target: Path,
    inputs: Inputs,
    settings: Settings,
    *,
    input_hashes: dict[str, str],
    previous: Results | None = None,
    progress: Progress = silent,
    cold: bool = False,
) -> Results:
    """Fit, summarise and check, into the fresh folder `target`.

    The fit starts where the `previous` one ended, unless it is `cold`, and is compared with it.
    """
    if settings.baseline_year not in settings.model.years:
        raise AtlasError(
            f"atlas.yml: report.baseline_year ({settings.baseline_year}) is outside the model's "
            f"years. Choose one from {settings.model.first_year} to {settings.model.last_year}."
        )
    target.mkdir(parents=True, exist_ok=True)
    start_from = None if cold else previous
    info = _fit_and_write(target, inputs, settings, input_hashes, start_from, progress)
    if previous:
        _write_changes(previous, Results(target, info))
    info.write(target / store.INFO)
    return Results.open(target)


def _restart(previous: Results | None, name: str) -> dict[str, np.ndarray] | None:
    """Where the previous fit ended, unless it failed or the file is lost."""
    if previous and previous.info.converged:
        with suppress(AtlasError):
            return store.read_arrays(previous.path / name) or None
    return None


def _fit_and_write(
    target: Path,
    inputs: Inputs,
    settings: Settings,
    input_hashes: dict[str, str],
    previous: Results | None,
    progress: Progress,
) -> FitInfo:
    from vmmc_atlas.fitting.run import fit_model  # slow to import

    model = settings.model
    timings: dict[str, float] = {}
    with _timed(timings, "fit"):
        fit = fit_model(inputs, model, _restart(previous, store.RESTART), progress)
    store.write_arrays(target / store.RESTART, fit.restart)
    with _timed(timings, "summaries"):
        told = _write_estimates(target, fit.posterior, fit.typed, inputs, settings, progress)
    info = _describe(fit, inputs, settings, input_hashes)

    notes = _population_notes(inputs, model.years)
    if model.compare_survey_only and model.use_programme and len(inputs.counts) and fit.converged:
        progress("Fitting again, to the surveys alone")
        without = model.model_copy(update={"use_programme": False})
        with _timed(timings, "survey_only"):
            start = _restart(previous, store.SURVEY_ONLY_RESTART)
            alone = fit_model(inputs, without, start, progress)
            if alone.converged:
                _write_survey_only(Results(target, info), alone, inputs)
            else:
                notes.append(f"The survey-only fit is left out. It stopped early: {alone.reason}")
    return info.model_copy(update={"timings": timings, "notes": tuple(notes), "conflicts": told})


def _write_estimates(
    target: Path,
    posterior: Posterior,
    typed: bool,
    inputs: Inputs,
    settings: Settings,
    progress: Progress,
) -> tuple[str, ...]:
    """Returns the sentences about conflicts between sources."""
    model, types, areas = settings.model, published_types(typed), inputs.areas
    years, cohorts = model.years, Cohorts(posterior, areas, inputs.population)
    errors, published = (
        SurveyErrors.of(posterior, inputs, model),
        published_estimates(inputs, model),
    )
    men = as_classified(inputs.respondents, model)
    with threadpool_limits(1):
        direct = every_direct_estimate(men, published, areas)
    check = PredictiveCheck(men, published, errors, model, typed)
    counts = inputs.counts if model.use_programme else inputs.counts.iloc[:0]
    conflicting = conflicts.Conflicts(direct[direct["type"].isin(types)], counts, errors)
    seconds: list[tuple] = []

    def checked_areas() -> Iterator[tuple[str, Yearly]]:
        for done, (area_id, yearly) in enumerate(cohorts.each_area({*years, *check.years}), 1):
            progress(f"Summarising area {done} of {len(areas.table)}")
            yield area_id, yearly
            check.add(area_id, yearly)
            conflicting.add(area_id, yearly)
            if posterior.second_uptake is not None:
                seconds.extend(second.second_circumcisions(area_id, yearly, years))

    with threadpool_limits(1):
        summaries = summarise_areas(checked_areas(), years, settings.baseline_year, types)
        write_table(target / store.ESTIMATES, summaries, years, types)
    store.write_frame(target / store.DIRECT, direct)
    store.write_frame(target / store.PREDICTIVE, check.table())
    store.write_frame(target / store.CONFLICTS, found := conflicting.table())
    if seconds:
        store.write_frame(target / store.SECOND, pd.DataFrame(seconds, columns=second.COLUMNS))
    columns = ["area_name", "area_level", "area_level_label", "parent_area_id"]
    store.write_frame(target / store.AREAS, areas.table[columns].rename_axis("area_id"))
    store.write_arrays(target / store.POPULATION, {"men": inputs.population.men[:, : len(years)]})
    store.write_arrays(target / store.POSTERIOR, posterior.arrays())
    return conflicts.sentences(found, areas)


def _write_survey_only(results: Results, fit: "Fit", inputs: Inputs) -> None:
    cohorts = Cohorts(fit.posterior, inputs.areas, inputs.population)
    with threadpool_limits(1):
        alone = survey_only.coverage_summaries(cohorts, results.years, results.types)
    together = results.estimates(indicator="coverage", age_group=BROAD_GROUPS)
    store.write_frame(results.path / store.SURVEY_ONLY, survey_only.side_by_side(alone, together))
    store.write_arrays(results.path / store.SURVEY_ONLY_RESTART, fit.restart)


def _write_changes(previous: Results, results: Results) -> None:
    def headline(fit: Results) -> pd.DataFrame:
        types = [type for type in changes.REVISED_TYPES if type in fit.types]
        return fit.estimates(indicator="coverage", age_group=HEADLINE_GROUP, type=types)

    try:
        before, earlier_changes = headline(previous), previous.changes
    except AtlasError:  # damaged results are a reason to refit, not to stop
        return
    found = changes.compare(previous.info, results.info, before, headline(results))
    # A refit for a corrected name must not erase the news of the last export.
    if kept := earlier_changes if _repeats(found) else found:
        kept.differences.write(results.path / store.DIFFERENCES)
        store.write_frame(results.path / store.REVISIONS, kept.revisions)


def _repeats(found: changes.Changes) -> bool:
    """Whether a fit had the data and settings of the one before it, and gave the same figures."""
    same_model = not (found.differences.tables or found.differences.settings)
    return same_model and bool((found.revisions["change"].abs() < _UNSEEN_REVISION).all())


def _describe(
    fit: "Fit", inputs: Inputs, settings: Settings, input_hashes: dict[str, str]
) -> FitInfo:
    model = settings.model
    in_tables = men_in_tables(inputs)
    reported = separate_counts(inputs.counts).groupby("year")["vmmc"].sum().astype(float)
    return FitInfo(
        package_version=version("vmmc-atlas"),
        fitted_at=now(),
        converged=fit.converged,
        reason=fit.reason,
        cautions=fit.cautions,
        objective=fit.objective,
        max_gradient=fit.max_gradient,
        iterations=fit.iterations,
        hyperparameters=dict(fit.hyperparameters),
        typed=fit.typed,
        seed=model.seed,
        draws=fit.posterior.n_draws,
        first_year=model.first_year,
        last_year=model.last_year,
        baseline_year=settings.baseline_year,
        model=model.model_dump(mode="json"),
        input_hashes=input_hashes,
        fingerprints=changes.fingerprints(inputs),
        surveys=dict(Counter(inputs.respondents["survey_id"].tolist())) | in_tables,
        table_surveys=tuple(in_tables),
        programme=dict(zip(reported.index, reported.round(3), strict=True)),
        timings={},
    )


def _population_notes(inputs: Inputs, years: range) -> list[str]:
    empty = (inputs.population.men[:, : len(years)] @ membership(GROUPS).T == 0).any(axis=(1, 2))
    if not empty.any():
        return []
    names = inputs.areas.table.loc[list(inputs.areas.modelled), "area_name"][empty]
    return [
        f"Some age groups have no men in {', '.join(names)}. Their numbers are zero, and their "
        "coverage is the plain mean over their ages."
    ]


@contextmanager
def _timed(timings: dict[str, float], step: str) -> Iterator[None]:
    start = perf_counter()
    yield
    timings[step] = round(perf_counter() - start, 2)
