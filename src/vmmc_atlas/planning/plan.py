"""All the planning that the site shows."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning.allocation import Frontier, frontier, frontier_levels
from vmmc_atlas.planning.impact import Impact, estimate_impact
from vmmc_atlas.planning.targets import Targets, project_targets
from vmmc_atlas.settings import Settings
from vmmc_atlas.threads import workers


@dataclass(frozen=True)
class Plan:
    """Without HIV data there are only `targets`. `notes` say what was left out, and why."""

    targets: Targets
    impact: Impact | None = None
    frontiers: tuple[Frontier, ...] = ()
    notes: tuple[str, ...] = ()


def make_plan(inputs: Inputs, settings: Settings, results: Results) -> Plan:
    """A part that the HIV data cannot support is left out with a note, so the site still builds."""
    # Each part walks through all the draws, mostly outside Python's lock.
    with threadpool_limits(1), ThreadPoolExecutor(min(workers(), 2)) as pool:
        targets = pool.submit(project_targets, inputs, settings, results)
        with_hiv = pool.submit(_with_hiv, inputs, settings, results)
        return Plan(targets.result(), *with_hiv.result())


def _with_hiv(
    inputs: Inputs, settings: Settings, results: Results
) -> tuple[Impact | None, tuple[Frontier, ...], tuple[str, ...]]:
    if inputs.hiv.empty:
        return None, (), ()
    try:
        impact = estimate_impact(inputs, settings, results)
    except AtlasError as problem:
        return None, (), (f"Impact and allocation are left out. {problem}",)
    frontiers, notes = [], list(impact.notes)
    for level in frontier_levels(inputs.areas, settings):
        try:
            frontiers.append(frontier(inputs, settings, results, impact.hiv, level))
        except AtlasError as problem:
            notes.append(f"The allocation at level {level} is left out. {problem}")
    return impact, tuple(frontiers), tuple(notes)
