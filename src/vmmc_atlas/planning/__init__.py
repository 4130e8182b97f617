"""Estimates to targets, impact and allocation. Knows nothing of HTML."""

from vmmc_atlas.planning.allocation import Allocation, allocate
from vmmc_atlas.planning.impact import Impact, estimate_impact
from vmmc_atlas.planning.plan import Plan, make_plan
from vmmc_atlas.planning.targets import Targets, project_targets
from vmmc_atlas.settings.planning import RESULT_FILES

__all__ = [
    "RESULT_FILES",
    "Allocation",
    "Impact",
    "Plan",
    "Targets",
    "allocate",
    "estimate_impact",
    "make_plan",
    "project_targets",
]
