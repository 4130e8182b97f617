"""Time everything that follows the fit: summaries, direct estimates and the predictive check.

python benchmarks/summaries_speed.py FOLDER    (a fitted project, which is left as it is)
"""

import sys
import tempfile
import time
from pathlib import Path

import vmmc_atlas
from vmmc_atlas.estimates import write_results
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings


def main(folder: Path) -> None:
    settings, previous = load_settings(folder), vmmc_atlas.open_results(folder)
    inputs = load_inputs(folder, settings)
    with tempfile.TemporaryDirectory() as target:
        wall, cpu = time.perf_counter(), time.process_time()
        results = write_results(Path(target), inputs, settings, input_hashes={}, previous=previous)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if results.info.fitted_at != previous.info.fitted_at:
        sys.exit("That time would include a fit: run `vmmc-atlas fit` on the folder first.")
    print(f"{len(inputs.areas.table)} areas: {wall:.1f} s, using {cpu:.1f} s of processor time")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
