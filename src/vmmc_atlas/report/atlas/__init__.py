"""Everything that pages draw on, with a file for each job."""

from vmmc_atlas.report.atlas.atlas import Atlas
from vmmc_atlas.report.atlas.hierarchy import Area
from vmmc_atlas.report.atlas.numbers import HEADLINE_AGES

__all__ = ["HEADLINE_AGES", "Area", "Atlas"]
