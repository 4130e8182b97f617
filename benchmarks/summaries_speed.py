"""Time everything that follows the fit: summaries, direct estimates and the predictive check.

python benchmarks/summaries_speed.py FOLDER    (a fitted project, which is left as it is)
"""

import sys
import tempfile
import time
from pathlib import Path

import vmmc_atlas
from vmmc_atlas.estimates.changes import fingerprints
from vmmc_atlas.estimates.results import read_posterior
from vmmc_atlas.estimates.writing import _write_estimates
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.progress import silent
from vmmc_atlas.settings import load_settings


def main(folder: Path) -> None:
    settings, previous = load_settings(folder), vmmc_atlas.open_results(folder)
    inputs = load_inputs(folder, settings)
    if previous.info.fingerprints != fingerprints(inputs):
        sys.exit("The fit is out of date: run `vmmc-atlas fit --cold` on the folder first.")
    with tempfile.TemporaryDirectory() as target:
        wall, cpu = time.perf_counter(), time.process_time()
        posterior = read_posterior(previous.path)
        _write_estimates(Path(target), posterior, previous.info.typed, inputs, settings, silent)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{len(inputs.areas.table)} areas: {wall:.1f} s, using {cpu:.1f} s of processor time")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
