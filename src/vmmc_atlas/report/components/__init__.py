"""What pages are made of. Code fills these; the macros in templates/macros.html draw them."""

from vmmc_atlas.report.components.figures import Control, Figure, Spec, records, values_of
from vmmc_atlas.report.components.outline import Page, Section
from vmmc_atlas.report.components.tables import Cell, PageTable

__all__ = [
    "Cell",
    "Control",
    "Figure",
    "Page",
    "PageTable",
    "Section",
    "Spec",
    "records",
    "values_of",
]
