"""The model by age and sex beside paired runs of Thembisa 5.0.

python benchmarks/thembisa.py              under Thembisa's own circumcision, as the tests do
python benchmarks/thembisa.py DIR          through a fitted copy of the real atlas
python benchmarks/thembisa.py DIR --fit    fits the four fitted parameters to the pulses again
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import vmmc_atlas
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning.today.assumptions import (
    CENTRAL,
    FITTED,
    JOINT_DRAWS,
    Behaviour,
    draw_sample,
)
from vmmc_atlas.planning.today.efforts import Calendar
from vmmc_atlas.planning.today.estimate import estimate_today
from vmmc_atlas.planning.today.uptake import Estimated, Uptake
from vmmc_atlas.settings import load_settings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import thembisa_runs as thembisa

MEASURE = "averted_per_1000_operations"
START = (12, 2, 0.5, 0.15)
PULL = 0.1  # towards the start, for each unit of log distance: the parameters trade off
TYPICAL_MISFIT = 0.3


def fit(folder: Path) -> Behaviour:
    """To the pulses at 15-49, under Thembisa's circumcision and under the atlas's.

    It minimises the fourth powers of the log ratios, since the worst of them is what matters.
    The past programme plays no part.
    """
    runs, settings = thembisa.Runs(), load_settings(folder)
    results, sample = vmmc_atlas.open_results(folder), draw_sample(settings.planning)
    calendar = Calendar.of(settings, results)
    uptakes = {
        area_id: Uptake.of(
            Estimated.of(history, sample), calendar.years, settings.planning.pace_years
        )
        for area_id, history in results.first_circumcisions.each_area(
            calendar.estimated, JOINT_DRAWS
        )
        if area_id in set(thembisa.PULSES["area_id"])
    }

    def behaviour(logs: np.ndarray) -> Behaviour:
        return CENTRAL._replace(**dict(zip(FITTED, np.exp(logs).tolist(), strict=True)))

    def misfit(logs: np.ndarray) -> np.ndarray:
        ours = [runs.pulses(behaviour(logs), each) for each in (None, uptakes)]
        errors = np.log(pd.concat(each / thembisa.SCORED[MEASURE] for each in ours).dropna())
        return np.r_[errors * errors.abs() / TYPICAL_MISFIT, PULL * (logs - np.log(START))]

    return behaviour(least_squares(misfit, np.log(START), diff_step=0.02, ftol=0.003).x)


def through_atlas(folder: Path) -> tuple[pd.Series, list[float]]:
    settings, results = load_settings(folder), vmmc_atlas.open_results(folder)
    inputs, found = load_inputs(folder, settings), {}
    for effect in (0, thembisa.EFFECT_ON_WOMEN):
        changes = {"effect_on_women": effect, "start_year": thembisa.PULSE_YEAR}
        varied = settings.model_copy(
            update={"planning": settings.planning.model_copy(update=changes)}
        )
        found[effect] = estimate_today(inputs, varied, results)
    ours = pd.concat(
        today.per_operation.query("indicator == @MEASURE").assign(effect_on_women=effect)
        for effect, today in found.items()
    )
    past = found[thembisa.EFFECT_ON_WOMEN].programme.query("period == 'so_far'")
    return (
        thembisa.PULSES.merge(ours, how="left")["mean"],
        thembisa.HISTORY.merge(past, how="left")["mean"].tolist(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--fit", action="store_true")
    given = parser.parse_args()
    if given.fit:
        print(fit(given.folder or parser.error("--fit needs a fitted copy of the real atlas")))
        return
    if given.folder:
        pulses, history = through_atlas(given.folder)
    else:
        runs = thembisa.Runs()
        pulses, history = runs.pulses(), runs.history()
    table = thembisa.PULSES.assign(ratio=pulses / thembisa.PULSES[MEASURE])
    keys = ["area_id", "effect_on_women", "horizon"]
    print("Infections averted per operation: ours over Thembisa's")
    print(table.pivot(index=keys, columns="age_group", values="ratio").round(2).to_string())
    past = thembisa.HISTORY.assign(
        ours=np.round(history), ratio=history / thembisa.HISTORY["value"]
    )
    print(past.round(2).to_string(index=False))


if __name__ == "__main__":
    main()
