"""All the planning that the site shows."""

from dataclasses import dataclass

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning.allocation import Frontier, frontier, frontier_levels
from vmmc_atlas.planning.impact import Impact, estimate_impact
from vmmc_atlas.planning.targets import Targets, project_targets
from vmmc_atlas.settings import Settings


@dataclass(frozen=True)
class Plan:
    """Without HIV data there are only `targets`. `notes` say what was left out, and why."""

    targets: Targets
    impact: Impact | None = None
    frontiers: tuple[Frontier, ...] = ()
    notes: tuple[str, ...] = ()


def make_plan(inputs: Inputs, settings: Settings, results: Results) -> Plan:
    """A part that the HIV data cannot support is left out with a note, so the site still builds."""
    targets = project_targets(inputs, settings, results)
    if inputs.hiv.empty:
        return Plan(targets)
    try:
        impact = estimate_impact(inputs, settings, results)
    except AtlasError as problem:
        return Plan(targets, notes=(f"Impact and allocation are left out. {problem}",))
    frontiers, notes = [], list(impact.notes)
    for level in frontier_levels(inputs.areas, settings):
        try:
            frontiers.append(frontier(inputs, settings, results, impact.hiv, level))
        except AtlasError as problem:
            notes.append(f"The allocation at level {level} is left out. {problem}")
    return Plan(targets, impact, tuple(frontiers), tuple(notes))
