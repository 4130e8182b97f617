"""All the planning that the site shows."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning.allocation import Frontier, frontier, frontier_levels
from vmmc_atlas.planning.hiv import hiv_by_area
from vmmc_atlas.planning.impact import Impact, older_models
from vmmc_atlas.planning.individual.findings import IndividualImpact
from vmmc_atlas.planning.targets import Targets, project_targets
from vmmc_atlas.planning.today.budget import AgeAllocation, share_budget, usual_budget
from vmmc_atlas.planning.today.estimate import estimate_today
from vmmc_atlas.settings import Settings
from vmmc_atlas.threads import workers

WEIGHTS_BY_AGE = (0, 0.05, 0.2, 0.5, 1, 5, math.inf)


@dataclass(frozen=True)
class Plan:
    """Without HIV data there are only `targets`. `notes` say what was left out, and why.

    `by_age` shares the usual budget at several equity weights, from the lowest. `individual` holds
    stored results, which no build works out.
    """

    targets: Targets
    impact: Impact | None = None
    frontiers: tuple[Frontier, ...] = ()
    notes: tuple[str, ...] = ()
    by_age: tuple[AgeAllocation, ...] = ()
    individual: tuple[IndividualImpact, ...] = ()


def make_plan(inputs: Inputs, settings: Settings, results: Results) -> Plan:
    """A part that the HIV data cannot support is left out with a note, so the site still builds."""
    if inputs.hiv.empty:
        return Plan(project_targets(inputs, settings, results))
    try:
        impact, targets = impact_and_targets(inputs, settings, results)
    except AtlasError as problem:
        note = f"Impact and allocation are left out. {problem}"
        return Plan(project_targets(inputs, settings, results), notes=(note,))
    frontiers, notes = [], list(impact.notes)
    for level in frontier_levels(inputs.areas, settings):
        try:
            frontiers.append(frontier(inputs, settings, results, impact.hiv, level))
        except AtlasError as problem:
            notes.append(f"The allocation at level {level} is left out. {problem}")
    by_age: tuple[AgeAllocation, ...] = ()
    if today := impact.today:
        weights = sorted({*WEIGHTS_BY_AGE, settings.planning.allocation.equity_weight})
        try:
            by_age = tuple(share_budget(today, usual_budget(today), weight) for weight in weights)
        except AtlasError as problem:
            notes.append(f"The allocation by age is left out. {problem}")
    return Plan(targets, impact, tuple(frontiers), tuple(notes), by_age)


def impact_and_targets(
    inputs: Inputs, settings: Settings, results: Results
) -> tuple[Impact, Targets]:
    """On two threads. The older models follow the targets, and use the draws made there."""
    given, hiv = (inputs, settings, results), hiv_by_area(inputs, settings)
    with threadpool_limits(1), ThreadPoolExecutor(min(workers(), 2)) as pool:
        today = pool.submit(estimate_today, *given)
        targets = pool.submit(project_targets, *given).result()
        older = pool.submit(older_models, *given, hiv)
        return replace(older.result(), today=today.result()), targets
