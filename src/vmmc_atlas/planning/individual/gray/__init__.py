"""The design of Gray et al. 2007 (AIDS 21: 845): each act in couples where one partner has HIV."""

import pandas as pd

from vmmc_atlas.planning.individual.gray import scenarios
from vmmc_atlas.planning.individual.gray.calibration import Stream, batches, calibrate
from vmmc_atlas.planning.individual.gray.counting import count_runs
from vmmc_atlas.planning.individual.gray.setting import COUNTRY_YEARS, PAPER_YEARS
from vmmc_atlas.planning.individual.interface import (
    Calibration,
    IndividualScenario,
    RunStage,
    Simulated,
    Study,
)
from vmmc_atlas.settings.planning import CostSettings

__all__ = ["calibrate", "simulate"]

PAPERS_COSTS = CostSettings(operation=69)


def simulate(study: Study, calibration: Calibration, run: RunStage) -> Simulated:
    grid = [*scenarios.grid(study), *(() if study.country else scenarios.readings())]
    stages = [("the grid", grid, PAPER_YEARS, Stream.GRID)]
    if study.country:
        pulses = list(scenarios.pulses(study))
        stages.append(("pulses by age", pulses, COUNTRY_YEARS, Stream.PULSES))
    tables, described = [], []
    for stage, variants, years, stream in stages:
        jobs = batches(study, calibration.tuned, scenarios.runs_of(variants), years, stream)
        tables += run(f"{stage}, in batches of replicates", count_runs, jobs)
        described += [each.scenario for each in variants]
    counts = pd.concat(tables, ignore_index=True).astype({"scenario": "category"})
    return Simulated(
        described,
        counts.drop(columns="reproduction_number"),
        (PAPER_YEARS, COUNTRY_YEARS),
        study.costs if study.country else PAPERS_COSTS,
        _reproduction_numbers(counts, described),
    )


def _reproduction_numbers(
    counts: pd.DataFrame, described: list[IndividualScenario]
) -> pd.DataFrame:
    """The mean over the years, with each scenario of the grid and without it."""
    numbers = counts.pivot_table("reproduction_number", "replicate", "scenario", observed=True)
    by_scenario = {
        each.name: pd.DataFrame(
            {
                "reproduction_number": numbers[each.name],
                "baseline_reproduction_number": numbers[each.baseline],
            }
        )
        for each in described
        if each.kind not in ("pulse", "reading")
    }
    return pd.concat(by_scenario, names=["scenario"]).reset_index()
