"""Draws to tidy summaries and checks."""

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.estimates.store import RESULT_FILES
from vmmc_atlas.estimates.writing import write_results

__all__ = ["RESULT_FILES", "Results", "write_results"]
