"""Every scenario, branched from its replicate's baseline as the programme begins."""

from dataclasses import dataclass

import pandas as pd

from vmmc_atlas.planning.individual.interface import (
    BASELINE,
    Calibration,
    RunStage,
    Simulated,
    Study,
)
from vmmc_atlas.planning.individual.white.calibration import baselines, replicates
from vmmc_atlas.planning.individual.white.scenarios import PlannedScenario, plans
from vmmc_atlas.planning.individual.white.simulation import (
    Purpose,
    Replicate,
    Simulation,
    YearlyControls,
    course_in,
)


@dataclass(frozen=True)
class Branches:
    """`course` is how the replicate's baseline was steered."""

    replicate: Replicate
    course: dict[int, YearlyControls]
    plans: tuple[PlannedScenario, ...]


def simulate(study: Study, calibration: Calibration, run: RunStage) -> Simulated:
    final = replicates(study, calibration.tuned, Purpose.RESULTS)
    wanted = tuple(plans(study, calibration.tuned, final[0].protection))
    tables = baselines(final, run)
    jobs = [
        Branches(replicate, course_in(table), wanted)
        for replicate, table in zip(final, tables, strict=True)
    ]
    counts = run("scenarios", run_branches, jobs)
    counts += [_counts(BASELINE, *each) for each in zip(final, tables, strict=True)]
    scenarios, horizons = [plan.scenario for plan in wanted], final[0].setting.horizons
    return Simulated(scenarios, pd.concat(counts), horizons, study.costs)


def run_branches(job: Branches) -> pd.DataFrame:
    setting = job.replicate.setting
    start = Simulation(job.replicate, job.course).run_until(setting.start_year)
    counts = []
    for plan in job.plans:
        table = start.branch(plan.programme).run_until(setting.end_year).table()
        counts.append(_counts(plan.scenario.name, job.replicate, table))
    return pd.concat(counts)


def _counts(scenario: str, replicate: Replicate, table: pd.DataFrame) -> pd.DataFrame:
    rows = table.assign(year=table["year"] - replicate.setting.start_year + 1).query("year > 0")
    by_sex = rows.pivot_table(["infections", "at_risk"], "year", "sex", aggfunc="sum")
    counts = by_sex.set_axis(["_".join(names) for names in by_sex.columns], axis=1)
    operations = rows.groupby("year")["operations"].sum()
    named = counts.assign(operations=operations, scenario=scenario, replicate=replicate.seed[-1])
    return named.reset_index()
