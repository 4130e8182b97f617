"""What pages are made of. Code fills these; the macros in templates/macros.html draw them."""

from vmmc_atlas.report.components.datasets import FIGURES, Columns, Row, only, records, without
from vmmc_atlas.report.components.figures import Control, Figure, Spec
from vmmc_atlas.report.components.outline import Page, Section
from vmmc_atlas.report.components.tables import Cell, PageTable

__all__ = [
    "FIGURES",
    "Cell",
    "Columns",
    "Control",
    "Figure",
    "Page",
    "PageTable",
    "Row",
    "Section",
    "Spec",
    "only",
    "records",
    "without",
]
