"""Time everything that follows the fit: summaries, direct estimates and the predictive check.

python benchmarks/summaries_speed.py FOLDER    (a fitted project, which is left as it is)
"""

import sys
import tempfile
import time
from pathlib import Path

import vmmc_atlas
from vmmc_atlas.estimates import write_results
from vmmc_atlas.estimates.changes import fingerprints
from vmmc_atlas.estimates.reuse import same_fit
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings


def main(folder: Path) -> None:
    settings, previous = load_settings(folder), vmmc_atlas.open_results(folder)
    inputs = load_inputs(folder, settings)
    if not same_fit(previous, fingerprints(inputs), settings.model):
        sys.exit("The fit is out of date: run `vmmc-atlas fit --cold` on the folder first.")
    with tempfile.TemporaryDirectory() as target:
        wall, cpu = time.perf_counter(), time.process_time()
        write_results(Path(target), inputs, settings, input_hashes={}, previous=previous)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{len(inputs.areas.table)} areas: {wall:.1f} s, using {cpu:.1f} s of processor time")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
