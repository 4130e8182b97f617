from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def published():
    """Reads one of the papers' tables by name."""
    return lambda name: pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")
