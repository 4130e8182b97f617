"""Each area's CSV and workbook, and the whole set with its dictionary."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS
from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import Basis
from vmmc_atlas.report.charts.theme import TEAL, type_label
from vmmc_atlas.report.components import FIGURES
from vmmc_atlas.report.locale import N_, _
from vmmc_atlas.report.rendering.escaping import spreadsheet_text
from vmmc_atlas.report.rendering.sources import OURS
from vmmc_atlas.report.sections import grounds

WHOLE_SET = f"{OURS}/downloads/all-areas.zip"
DICTIONARY_FILE = f"{OURS}/downloads/dictionary.csv"

INDICATORS = {
    "coverage": N_("Proportion of males who are circumcised, from 0 to 1."),
    "coverage_change": N_("Coverage less coverage in the baseline year, as a proportion."),
    "circumcised": N_("Number of males who are circumcised."),
    "uncircumcised": N_("Number of males with no circumcision of any type."),
    "population": N_("Number of males. An input, so it has no interval."),
    "performed": N_("Number of circumcisions in the year."),
    "probability": N_("Chance that an uncircumcised male is circumcised during the year."),
    "mean_age": N_("Mean age in years of those circumcised in the year."),
}
_BASES = {
    Basis.MODELLED: N_("The model’s estimate for a year up to the last survey."),
    Basis.CARRIED_FORWARD: N_("After the last survey: carried forward by programme counts alone."),
    Basis.PROJECTED: N_("After the last survey and the last counts: a projection."),
}
# Columns and codes are the same in every language, so that a program reads any language's file.
DICTIONARY = (
    ("area_id", "", N_("The area’s identifier.")),
    ("area_name", "", N_("The area’s name.")),
    ("year", "", N_("The year. Its figures are estimates, never measurements.")),
    ("age_group", "", N_("Completed years. An open group such as 10+ ends at 59.")),
    ("type", "MC", N_("Total: circumcision of any type.")),
    ("type", "MMC", N_("Medical, including medical methods used during traditional initiation.")),
    ("type", "TMC", N_("Traditional, by non-medical methods.")),
    *(("indicator", name, meaning) for name, meaning in INDICATORS.items()),
    ("mean", "", N_("The estimate. Proportions have four decimals, ages two, and numbers none.")),
    ("lower", "", N_("Lower end of the 95% interval.")),
    ("upper", "", N_("Upper end of the 95% interval.")),
    *(("basis", basis.value, meaning) for basis, meaning in _BASES.items()),
    ("about", "", N_("In CSV files, an area’s first row says what all of the figures rest on.")),
)

_DECIMALS = {"coverage": 4, "coverage_change": 4, "probability": 4, "mean_age": 2}
_NUMBER_FORMATS = {4: "0.0%", 2: "0.0", 0: "#,##0"}
_UNTYPED = ("uncircumcised", "population")


def dictionary() -> tuple[list[str], list[tuple[str, str, str]]]:
    """Its headings and its rows."""
    rows = [(column, value, _(meaning)) for column, value, meaning in DICTIONARY]
    return [_("Column"), _("Value"), _("Meaning")], rows


def area_csv(atlas: Atlas, area: Area) -> bytes:
    """Every year and indicator, for the five-year groups and the groups that pages use."""
    groups = [*atlas.age_groups, "0+", "10+", "15+", *FIVE_YEAR_GROUPS]
    rows = _rows(atlas, area, INDICATORS, age_group=groups)
    for position, (name, value) in enumerate({"area_id": area.id, "area_name": area.name}.items()):
        rows = rows.add_column(position, name, pa.repeat(spreadsheet_text(value), len(rows)))
    about = pa.array([spreadsheet_text(" · ".join(_provenance(atlas, area)))])
    rows = rows.append_column("about", [about, pa.nulls(len(rows) - 1, about.type)])
    file = io.BytesIO()
    # The byte-order mark tells Excel that names are in UTF-8.
    file.write((",".join(rows.column_names) + "\n").encode("utf-8-sig"))
    pyarrow.csv.write_csv(rows, file, pyarrow.csv.WriteOptions(include_header=False))
    return file.getvalue()


def area_workbook(atlas: Atlas, area: Area) -> bytes:
    """What the area's page shows, a sheet for each question."""
    main = [HEADLINE_AGES, *atlas.targets]
    sheets = {
        _("Summary"): _rows(atlas, area, INDICATORS, year=atlas.year, age_group=main),
        _("Coverage over time"): _rows(atlas, area, ["coverage"], age_group=main),
        _("By age"): _rows(
            atlas,
            area,
            ["coverage", "circumcised", "uncircumcised"],
            year=atlas.year,
            age_group=FIVE_YEAR_GROUPS,
        ),
        _("Per year"): _rows(atlas, area, ["performed"], age_group="0+"),
    }
    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        book.set_properties({"created": atlas.results.info.fitted_at.replace(tzinfo=None)})
        heading = book.add_format({"bold": True, "font_color": "white", "bg_color": TEAL})
        formats = {n: book.add_format({"num_format": code}) for n, code in _NUMBER_FORMATS.items()}

        about = _add_sheet(book, _("About"))
        about.set_column(0, 1, 18)
        about.set_column(2, 2, 80)
        lines = [f"{area.name} ({area.id})", *_provenance(atlas, area)]
        headings, entries = dictionary()
        for row, line in enumerate(lines):
            about.write_string(row, 0, line, book.add_format({"bold": row == 0}))
        about.write_row(len(lines) + 1, 0, headings, heading)
        for row, entry in enumerate(entries[2:-1], len(lines) + 2):
            about.write_row(row, 0, entry)

        for name, rows in sheets.items():
            sheet = _add_sheet(book, name)
            sheet.write_row(0, 0, [*rows.column_names[:-1], "type_name", "basis"], heading)
            sheet.set_column(0, rows.num_columns, 16)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), rows.num_columns)
            for row, values in enumerate(zip(*rows.to_pydict().values(), strict=True), 1):
                year, *labels = values[:4]
                sheet.write_number(row, 0, year)
                for column, label in enumerate(labels, 1):
                    sheet.write_string(row, column, label)
                for column, figure in enumerate(values[4:7], 4):
                    sheet.write_number(row, column, figure, formats[_DECIMALS.get(labels[2], 0)])
                sheet.write_string(row, 7, type_label(labels[1]))
                sheet.write_string(row, 8, values[7])
    return file.getvalue()


def dictionary_csv() -> bytes:
    file = io.StringIO()
    headings, rows = dictionary()
    csv.writer(file).writerows([map(spreadsheet_text, row) for row in (headings, *rows)])
    return file.getvalue().encode("utf-8-sig")


def whole_set(atlas: Atlas, area_files: Iterable[Path]) -> bytes:
    """The areas' CSV files as one table, zipped with the dictionary."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("README.txt", "\r\n".join([*_provenance(atlas, atlas.country), ""]))
        archive.writestr("dictionary.csv", dictionary_csv())
        with archive.open("estimates.csv", "w") as table:
            for position, path in enumerate(area_files):
                content = path.read_bytes()
                table.write(content.partition(b"\n")[2] if position else content)
    return file.getvalue()


def _add_sheet(book: xlsxwriter.Workbook, name: str) -> Worksheet:
    """Excel limits a sheet's name, which a translator cannot be expected to know."""
    name = re.sub(r"[][:*?/\\]", " ", name)[:31].strip("' ")
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    return book.add_worksheet(None if name.lower() in taken else name)


def _provenance(atlas: Atlas, area: Area) -> list[str]:
    """Files are forwarded without their page, so they repeat its warnings."""
    lines = [
        atlas.title,
        atlas.notice,
        "" if atlas.results.info.converged else _("WARNING: the fit did not converge."),
        atlas.wording.rests_on,
        grounds.years_note(atlas, area),
        atlas.wording.vintage,
        _("The baseline year is {year}.", year=atlas.baseline_year),
    ]
    return [line for line in lines if line]


def _rows(atlas: Atlas, area: Area, indicators: Iterable[str], **wanted: object) -> pa.Table:
    estimates = atlas.numbers.estimates(area)
    positions, figures = [], []
    for indicator in indicators:
        types = "MC" if indicator in _UNTYPED else atlas.types
        positions.append(estimates.where(indicator=indicator, type=types, **wanted))
        # Adding zero turns a negative zero into a plain one.
        figures.append(estimates.figures[positions[-1]].round(_DECIMALS.get(indicator, 0)) + 0.0)
    chosen = np.concatenate(positions)
    keys = {
        key: estimates.column(key, chosen) for key in ("year", "age_group", "type", "indicator")
    }
    numbers = dict(zip(FIGURES, np.concatenate(figures).T, strict=True))
    by_year = pa.array([atlas.observed.basis(area, year).value for year in atlas.years])
    return pa.table(
        keys | numbers | {"basis": by_year.take(keys["year"].to_numpy() - atlas.years[0])}
    )
