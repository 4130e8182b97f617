"""The design of White et al. 2008 on STIsim. docs/explanation/white.md describes it."""

import os

# Otherwise Starsim's first import rebuilds Matplotlib's cache of fonts, and prints about it.
os.environ.setdefault("STARSIM_INSTALL_FONTS", "0")

from vmmc_atlas.planning.individual.white.calibration import calibrate  # noqa: E402
from vmmc_atlas.planning.individual.white.impact import simulate  # noqa: E402

__all__ = ["calibrate", "simulate"]
