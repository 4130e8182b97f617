"""Time and memory of `vmmc-atlas check` as the demo's survey grows."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import measure
from tables import print_table

from vmmc_atlas import init


def with_respondents(folder: Path, size: int) -> Path:
    """The demo with its respondents resampled, each with a weight of his own."""
    init(folder)
    path = folder / "data" / "survey.csv.gz"
    men = pd.read_csv(path, dtype=str).sample(size, replace=True, random_state=1)
    men["indweight"] = np.random.default_rng(1).lognormal(0, 0.5, size).round(8)
    men.to_csv(path, index=False, compression={"method": "gzip", "compresslevel": 1})
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[50_000, 500_000])
    rows = []
    for size in parser.parse_args().sizes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = with_respondents(Path(scratch), size)
            cost = measure(sys.executable, "-m", "vmmc_atlas", "check", folder)
        rows.append(
            {
                "Respondents": f"{size:,}",
                "Seconds": f"{cost.seconds:.1f}",
                "CPU seconds": f"{cost.cpu_seconds:.1f}",
                "GB": f"{cost.gigabytes:.2f}",
            }
        )
    print_table("`check`", rows)


if __name__ == "__main__":
    main()
