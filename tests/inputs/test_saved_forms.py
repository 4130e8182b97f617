"""Every kind of table, saved as people save it, reads as the clean file does."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from vmmc_atlas.inputs import limits

pytestmark = pytest.mark.slow

EXTRA = {
    "programme": "area_id,year,age_group,vmmc\nA,2018,10-14,1200\nA,2018,15+,30\nB,2019,10+,7\n",
    "hiv": "area_id,year,prevalence,condom_use\nN,2018,0.152,0.7\nS,2018,0.09,\n",
    "mmct_priors": "area_id,year,share,logit_sd\nA,2018,0.99,0.2\nB,2019,0.5,1.125\n",
    "prevalence_series": "year,prevalence\n1990,0.0076\n1991,0.0149\n",
}


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def binary(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if pd.isna(value) else value for value in row])
    return binary(book.save)


def rows_of(frame):
    return [list(frame.columns), *frame.to_numpy(object).tolist()]


def zipped(text):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/table.csv", text)

    return binary(write)


FORMS = {
    "tabs in UTF-16": lambda f: csv(f, sep="\t").encode("utf-16"),
    "French Windows": lambda f: csv(f, sep=";", decimal=",", lineterminator="\r\n").encode(
        "cp1252"
    ),
    "old Mac": lambda f: csv(f, lineterminator="\r").encode("mac_roman"),
    "Excel's sep line": lambda f: ("sep=|\n" + csv(f, sep="|")).encode("utf-8-sig"),
    "from R": lambda f: csv(f, index=True, na_rep="NA", quoting=2),
    "titled and spaced": lambda f: (
        "Ministry of Health, 2020\n\n" + csv(f).replace("\n", "\n,,\n") + "Source: our records\n"
    ),
    "capitals, padded, reversed": lambda f: csv(
        f.iloc[:, ::-1].rename(columns=lambda c: c.upper().replace("_", " "))
    ).replace(",", " , "),
    "gzip": lambda f: gzip.compress(csv(f).encode()),
    "zip": lambda f: zipped(csv(f)),
    "parquet": lambda f: binary(f.to_parquet),
    "workbook": lambda f: workbook(Notes=[["Read me"]], Data=[["A title"], [], *rows_of(f)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_table_in_this_form_equals_the_clean_one(project, form):
    for kind, text in EXTRA.items():
        project.give(kind, text)
    clean = project.load()
    for kind in list(project.data):
        project.give(kind, FORMS[form](project.table(kind)), f"{kind}.saved")
    saved = project.load()
    assert len(project.data) == 8
    for name in ("respondents", "counts", "hiv", "mmct_priors", "prevalence_series"):
        pd.testing.assert_frame_equal(getattr(saved, name), getattr(clean, name))
    pd.testing.assert_frame_equal(saved.areas.table, clean.areas.table)
    np.testing.assert_array_equal(saved.areas.neighbours, clean.areas.neighbours)
    np.testing.assert_array_equal(saved.population.men, clean.population.men)


@pytest.mark.parametrize(
    "text",
    [
        "Sum of vmmc,Column Labels\nRow Labels,2018,2019,Grand Total\n"
        'Alder,"1,200",5,"1,205"\nBélair,,7,7\nGrand Total,"1,200",12,"1,212"\n',
        "district,year,vmmc\nAlder,2018,1200\n,2019,5\nAlder Total,,1205\nBélair,2019,7\n,2020,\n",
        "year,Alder,Bélair,Total\n2018,1200,,1200\n2019,5,7,12\n",
        "area_id,year,10+\nA,2018,1200\nA,2019,5\narea_id,year,10+\nB,2019,7\n",
    ],
)
def test_pivot_tables(project, text):
    project.give("programme", text, age_group="10+")
    expected = {("A", 2018, 10, 59): 1200, ("A", 2019, 10, 59): 5, ("B", 2019, 10, 59): 7}
    assert project.counts() == expected


def test_merged_cells_hold_for_each_row(project):
    book = openpyxl.Workbook()
    for row in [
        ["area_id", "year", "age_group", "vmmc"],
        ["A", 2018, "10+", 1.125],
        [None, 2019, "10+", 2],
    ]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    project.give("programme", binary(book.save), "counts.xlsx")
    assert project.counts() == {("A", 2018, 10, 59): 1.125, ("A", 2019, 10, 59): 2}


def test_a_mark_that_could_be_either_is_refused_until_it_is_settled(project):
    text = "area_id;year;age_group;vmmc\nA;2018;10+;1.200\nB;2018;10+;30\n"
    assert (
        'row 2: vmmc "1.200" could have a decimal mark' in project.give("programme", text).problem()
    )
    assert project.give("programme", text, decimal=",").counts()["A", 2018, 10, 59] == 1200


def test_two_likely_sheets_are_refused_until_one_is_named(project):
    rows = rows_of(project.table("survey"))
    content = workbook(Old=rows[:2], New=rows)
    assert '"Old" and "New"' in project.give("survey", content, "s.xlsx").problem()
    assert len(project.give("survey", content, "s.xlsx", sheet="New").men("age")) == 3


def test_another_alphabet_needs_its_encoding(project):
    content = csv(project.table("areas")).replace("Bélair", "Белый").encode("cp1251")
    assert "set `encoding`" in project.give("areas", content).problem()
    areas = project.give("areas", content, encoding="cp1251").load().areas
    assert areas.table.at["B", "area_name"] == "Белый"


HEADER = "area_id,year,age_group,vmmc\n"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "it is empty"),
        (b"\x89PNG\0\0\xff" * 9, "neither text nor"),
        (gzip.compress(HEADER.encode() * 99, mtime=0)[:-12], "cannot be read"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (b"PAR1 cut short", "cannot be read"),
        (b"$FL2 cut short", "cannot be read"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read"),
        (HEADER + "A,2018,10+,1,200\n", "row 2: more cells than the header"),
        (HEADER + 'A,2018,10+,1\nB,2018,"10+,1\n', "row 3: a quotation mark"),
        ("area_id,year,age_group,vmmc,VMMC\nA,2018,10+,1,2\n", "more than one column"),
        ("area_id,age_group,2018,2O19\nA,10+,1,2\n", '"2O19" holds numbers'),
        (HEADER + "A,2018,2014-10-01,1\n", "if a spreadsheet made dates"),
        (HEADER + "A,2018,10+,#REF!\n", "a formula that gives no number"),
        (HEADER + "A,2018,10+,1e999\n", "is not a number"),
    ],
)
def test_damage_is_named(project, content, said):
    assert said in project.give("programme", content).problem()


@pytest.mark.parametrize(
    ("limit", "pack"),
    [
        ("UNPACKED_BYTES", lambda text: gzip.compress(text.encode())),
        ("UNPACKED_BYTES", zipped),
        ("ROWS", str),
        ("ROWS", lambda text: binary(pd.read_csv(io.StringIO(text)).to_parquet)),
    ],
)
def test_limits(project, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 2000)
    project.give("programme", pack(HEADER + "A,2018,10+,1\n" * 3000))
    assert "programme.csv: it is past the limit of 2,000" in project.problem()


def test_a_stray_cell_in_a_far_corner_is_refused_before_it_fills_memory(project):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "area_id", 1
    assert "cells in a sheet" in project.give("programme", binary(book.save)).problem()


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "=B2*2"])
def test_a_formula_without_a_number_is_never_a_blank(project, cell):
    rows = [HEADER.strip().split(","), ["A", 2018, "10+", 1], ["B", 2018, "10+", cell]]
    said = project.give("programme", workbook(Data=rows), "counts.xlsx").problem()
    assert "row 3: vmmc" in said and "a formula that gives no number" in said


@pytest.mark.parametrize(("value", "shown"), [(0.152, "0%"), (0.152, "0.0%"), (15.2, '0.0"%"')])
def test_a_cell_shown_as_a_percentage_is_divided_once(project, value, shown):
    book = openpyxl.Workbook()
    for row in (["area_id", "year", "Prevalence (%)"], ["X", 2018, value]):
        book.active.append(row)
    book.active["C2"].number_format = shown
    book.create_chartsheet("Chart").add_chart(openpyxl.chart.BarChart())
    hiv = project.give("hiv", binary(book.save), "hiv.xlsx").load().hiv
    assert hiv["prevalence"].tolist() == [pytest.approx(0.152)]


def test_a_download_is_read_from_among_its_notes(project, squares):
    with zipfile.ZipFile(project.folder / "all.zip", "w") as archive:
        archive.write(project.folder / "survey.csv", "XXMR71FL.CSV")
        archive.writestr("XXMR71FL.DO", "label define")
        archive.writestr("boundaries.geojson", squares.to_json())
    project.data["survey"] = "all.zip"
    project.data["boundaries"] = {"file": "all.zip", "sheet": "boundaries.geojson"}
    inputs = project.load()
    assert len(inputs.respondents) == 3 and inputs.areas.shapes["B"].bounds[0] == 31
