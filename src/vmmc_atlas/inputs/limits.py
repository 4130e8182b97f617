"""Sizes past which an input is refused. All are far above any real country's."""

ROWS = 10_000_000
COLUMNS = 20_000
TEXT_CELLS = 500_000_000
WORKBOOK_CELLS = 50_000_000
UNPACKED_BYTES = 1_000_000_000
ZIP_MEMBERS = 20_000
AREAS = 100_000
MODELLED_AREAS = 3_000
YEARS = 80
MEN = 1_000_000_000  # in one row of a population, or of counts
