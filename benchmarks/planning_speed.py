"""Time the planning in a build: targets, impact and allocation. Reading the inputs is not timed.

python benchmarks/planning_speed.py FOLDER                  # any project, after `vmmc-atlas fit`
python benchmarks/planning_speed.py FOLDER --districts 260  # a made-up country, with no fit

The made-up country repeats the project's districts and their draws. It is given made-up HIV figures
for every area, as Naomi would have them, which is the slowest case.
"""

import argparse
import shutil
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from vmmc_atlas.estimates import Results, store
from vmmc_atlas.inputs import Inputs, load_inputs
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.planning import make_plan
from vmmc_atlas.planning.today.epidemic import PATTERNS
from vmmc_atlas.settings import load_settings

UNITS = {"incidence": 0.001, "prevalence": 0.01, "art_coverage": 0.01, "population": 1000}
BY_AREA = {
    store.POSTERIOR: ("local", "has_share", "second_uptake", "population_factor"),
    store.POPULATION: ("men",),
}


def with_incidence(inputs: Inputs, year: int) -> Inputs:
    rows = [
        {"area_id": area_id, "year": year, "sex": sex, "age_group": f"{5 * i}-{5 * i + 4}"}
        | {name: unit * PATTERNS[name][row][i] for name, unit in UNITS.items()}
        for area_id in inputs.areas.table.index
        for row, sex in enumerate(("male", "female"))
        for i in range(16)
    ]
    return replace(inputs, hiv=pd.DataFrame(rows).reindex(columns=inputs.hiv.columns))


def with_districts(inputs: Inputs, results: Path, count: int) -> Inputs:
    """Repeats the modelled areas under their parents, here and in the `results` folder."""
    table, modelled = inputs.areas.table, list(inputs.areas.modelled)
    copied = np.arange(max(count, len(modelled))) % len(modelled)
    districts = table.loc[modelled].iloc[copied]
    districts.index = pd.Index([f"made_up_{i}" for i in range(len(copied))], name=table.index.name)
    areas = Areas(pd.concat([table.drop(modelled), districts]), inputs.areas.neighbours)
    areas.table.to_parquet(results / store.AREAS)
    for file, names in BY_AREA.items():
        arrays = store.read_arrays(results / file)
        repeated = {name: arrays[name][copied] for name in names if name in arrays}
        store.write_arrays(results / file, arrays | repeated)
    population = replace(inputs.population, men=inputs.population.men[copied])
    return replace(inputs, areas=areas, population=population)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--districts", type=int)
    given = parser.parse_args()
    settings = load_settings(given.folder)
    inputs = load_inputs(given.folder, settings)
    with TemporaryDirectory() as scratch:
        results = shutil.copytree(given.folder / "results", Path(scratch) / "results")
        if given.districts:
            inputs = with_districts(inputs, results, given.districts)
            inputs = with_incidence(inputs, settings.report_year)
        wall, cpu = time.perf_counter(), time.process_time()
        make_plan(inputs, settings, Results.open(results))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(
        f"{len(inputs.areas.modelled)} districts: {wall:.1f} s, and {cpu:.1f} s of processor time"
    )


if __name__ == "__main__":
    main()
