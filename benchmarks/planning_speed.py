"""Time the planning step of a build, and one large allocation.

python benchmarks/planning_speed.py FOLDER    # a copy of the demo, after `vmmc-atlas fit`
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vmmc_atlas.estimates import Results
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning import make_plan
from vmmc_atlas.planning.methods.verguet import AllocationProblem
from vmmc_atlas.settings import load_settings


def measure(job: str, limit: float, work: Callable[[], object], repeats: int = 3) -> bool:
    """Print the median of a few runs, and say whether it is within the limit."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = np.median(times, axis=0)
    print(f"{job}: {wall:.3f} s ({cpu:.3f} s of CPU); the limit is {limit:g} s")
    return bool(wall <= limit)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    settings = load_settings(folder)
    inputs = load_inputs(folder, settings)

    rng = np.random.default_rng(1)
    averted, men = rng.uniform(0.002, 0.03, 260), rng.uniform(2e4, 6e5, 260)
    unlimited = np.full(260, 1000)  # the slowest case: any district could take them all
    within = [
        measure(
            "Planning in a build",
            10,
            lambda: make_plan(inputs, settings, Results.open(folder / "results")),
        ),
        measure(
            "Allocating 1,000 circumcisers to 260 districts",
            2,
            lambda: AllocationProblem(averted, men, unlimited, 1000, 2350).solve(1),
        ),
    ]
    return int(not all(within))


if __name__ == "__main__":
    sys.exit(main())
