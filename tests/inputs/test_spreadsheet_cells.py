"""Cells that do not hold what they show: errors, percentages and exponents."""

import io
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

# Written with xlwt. Errors has #REF!, a formula that gave #DIV/0!, and #N/A in rows 3-5.
XLS = (Path(__file__).parent / "cells.xls").read_bytes()
COUNTS = ["area_id", "year", "age_group", "vmmc"]


def cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods(*rows):
    cells = ("".join(c if c.startswith("<") else cell(c) for c in row) for row in rows)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
            f"{table}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def test_errors_in_xls_are_never_blanks(project):
    said = project.give("programme", XLS, "counts.xls", sheet="Errors").problem()
    assert 'rows 3 and 4: vmmc "#REF!" and "#DIV/0!" is a formula that gives no number' in said


def test_percentages_in_xls_are_divided_once(project):
    hiv = project.give("hiv", XLS, "hiv.xls", sheet="Shares").load().hiv
    assert hiv["prevalence"].tolist() == pytest.approx([0.15, 0.152341, 0.152])


@pytest.mark.parametrize(
    ("shown", "stored", "named"),
    [
        ("#REF!", '"string" office:string-value="" calcext:value-type="error"', "#REF!"),
        ("Fehler:502", '"string" office:string-value="" calcext:value-type="error"', "#ERROR"),
        ("#DIV/0!", '"float" office:value="0"', "#DIV/0!"),
        ("Err:502", '"float" office:value="0"', "#Err:502"),
    ],
)
def test_errors_in_ods_are_never_blanks_or_zeros(project, shown, stored, named):
    sound = cell("2", 'table:formula="of:=1+1" office:value-type="float" office:value="2"')
    broken = cell(shown, f'table:formula="of:=1/0" office:value-type={stored}')
    content = ods(COUNTS, ["A", "2018", "10+", sound], ["B", "2018", "10+", broken])
    said = project.give("programme", content, "counts.ods").problem()
    assert f'row 3: vmmc "{named}" is a formula that gives no number' in said


def test_percentages_in_ods_are_divided_once(project):
    stored = 'office:value-type="percentage" office:value="0.152" table:number-columns-repeated="2"'
    header = ["area_id", "Prevalence (%)", "condom_use", "year"]
    hiv = project.give("hiv", ods(header, ["X", cell("15%", stored), "2018"])).load().hiv
    assert hiv[header[2:] + ["prevalence"]].to_numpy().tolist() == [[0.152, 2018, 0.152]]


@pytest.mark.parametrize("form", ["%.3E", "%.18e"])
def test_whole_numbers_and_codes_with_exponents(project, form):
    clean = project.load()
    for kind in ("survey", "population", "areas"):
        table = project.table(kind)
        table = table.astype(dict.fromkeys(table.select_dtypes("number"), float))
        project.give(kind, table.to_csv(index=False, float_format=form))
    saved = project.load()
    assert saved.respondents.equals(clean.respondents)
    assert (saved.population.men == clean.population.men).all()


def test_ids_periods_and_headings_with_exponents(project):
    project.give("aliases", "alias,area_id\n100000,A\n101,B\n")
    project.give("programme", "area_id;2,018E+03\n1e+05;5\n1,01E+02;7\n", age_group="10+")
    assert project.counts() == {("A", 2018, 10, 59): 5, ("B", 2018, 10, 59): 7}
    months = "".join(f"A,{201800 + month:.5E},1\n" for month in range(1, 13))
    project.give("programme", "area_id,period,vmmc\n" + months, age_group="10+")
    assert project.counts() == {("A", 2018, 10, 59): 12}


def test_a_year_or_cluster_that_has_lost_digits_is_refused(project):
    project.give("programme", ",".join(COUNTS) + "\nA,2.02E+03,10+,1\n")
    assert 'year "2.02E+03" is not a year' in project.problem()
    del project.data["programme"]
    project.give("survey", project.table("survey").assign(cluster_id="1.23457E+11"))
    assert 'cluster_id "1.23457E+11" has lost its last digits' in project.problem()
