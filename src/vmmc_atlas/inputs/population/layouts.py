"""Bringing a population table to one row for each area, year, sex and age."""

import re

import numpy as np

from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable
from vmmc_atlas.inputs.geography.level_columns import is_level_heading, with_sheet_of_level
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.population.places import take_areas_from_levels
from vmmc_atlas.inputs.reading.ages import OPEN, find_band, is_unknown_age, parse_band
from vmmc_atlas.inputs.reading.compounds import split_compounds
from vmmc_atlas.inputs.reading.grids import CellGrid, read_grid
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import fill_labels, unpivot
from vmmc_atlas.inputs.reading.table import InputTable, heading_test, table_from_grid
from vmmc_atlas.inputs.reading.words import key, parse_sex, plain
from vmmc_atlas.settings.data import PopulationFile

COLUMNS = {
    **AREA_COLUMNS,
    "year": "calendar_quarter period reference_year reference_period_start annee ano",
    "sex": "gender sexe sexo",
    "age": "age_group age_band ages age_group_label age_range groupe_d_age idade",
    "population": "pop value count sum_of_population",
    "residence": "urban_rural rural_urban",
}
_MALES = ("male", "males", "men", "malepopulation", "populationmale", "malepop", "popmale")
_CHECKS = r"(?i)\b(control|contr[oô]le|check|checksum|sum|somme|soma|diff\w*|error)\b"
_SAMPLE = 500


def population_year(text: str) -> int | None:
    """Also `y2019`, `2019 [YR2019]`, `mid-2019` and the date `2019-07-01`."""
    around = r"(?:y|yr|year|mid)?[ _-]?(\d{4})(?: \[yr\1\]|-\d\d-\d\d(?:t[\d:]+z?)?)?"
    return parse_year(re.sub(rf"^{around}$", r"\1", plain(text)))


ACROSS: Across = {
    "year": population_year,
    "age": lambda text: parse_band(text) or is_unknown_age(text),
    "sex": parse_sex,
}


def read_long_table(
    spec: PopulationFile, places: Gazetteer, findings: Findings
) -> tuple[InputTable, list[str]]:
    """The table, and the titles that stand above it."""
    spec = spec.model_copy(update={"columns": {_ours(k): v for k, v in spec.columns.items()}})
    usual = heading_test(spec, COLUMNS)

    def known(heading: str) -> bool:
        return usual(heading) or is_level_heading(heading)

    grid = read_grid(with_sheet_of_level(spec, places.area_level, findings), known, findings)
    across = dict(ACROSS)
    if _has_areas_across(grid, spec, places):
        across["area_name"] = lambda text: not text.isdigit() and places.candidates(text)
    table = table_from_grid(grid, spec, "population", COLUMNS, findings, across, known)
    _leave_out_ignored(table, places)
    take_areas_from_levels(table, places)
    _split_sex_from_age(table)
    _set_aside_checks(table, places)
    fill_labels(table, *AREA_COLUMNS, "year", "sex", "age")
    if "age" in table:
        _prefer_the_column_of_males(table)
    elif any(map(find_band, table.extra.columns)):
        table.cells = table.cells.drop(columns="population", errors="ignore")  # of all ages
    if not any(column in table for column in AREA_COLUMNS):
        places.require_hierarchy()  # without it, headings that name areas cannot be told
    if "age" not in table and not _has_ages_across(table, across):
        cause = "it does not give men by age, in a column of ages or in headings such as M_15_19"
        mend = "Use a table by sex and age, or name your columns with `columns: {age: ...}`"
        raise Unreadable(InputProblem(table.file, cause, mend))
    unpivot(table, "population", across)
    return table, [cell for row in grid.above for cell in row if cell]


def _ours(name: str) -> str:
    """`columns` may call a column by any of its usual headings."""
    return (
        name
        if name in COLUMNS
        else next((o for o, others in COLUMNS.items() if name in others.split()), name)
    )


def _leave_out_ignored(table: InputTable, places: Gazetteer) -> None:
    levels = [text for heading, text in table.extra.items() if is_level_heading(str(heading))]
    for text in [*map(table.text, AREA_COLUMNS), *levels] if places.ignored else ():
        table.leave_out(text.map(key).isin(places.ignored), "in `ignore_areas`")


def _has_ages_across(table: InputTable, across: Across) -> bool:
    headings = list(table.extra.columns)
    meanings = table.spread or split_compounds(headings, "population", across)
    ages = {parse_band(meanings.get(heading, {}).get("age", heading)) for heading in headings}
    return bool(ages - {None, (0, OPEN)})


def _has_areas_across(grid: CellGrid, spec: PopulationFile, places: Gazetteer) -> bool:
    naming = heading_test(spec.model_copy(update={"columns": {}}), AREA_COLUMNS)
    if spec.columns.keys() & AREA_COLUMNS or any(
        naming(h) or is_level_heading(h) for h in grid.header
    ):
        return False
    below = grid.cells.iloc[:1].fillna("").to_numpy().tolist()
    tests = {**ACROSS, "area_name": lambda text: not text.isdigit() and places.candidates(text)}
    for row in (*grid.above[-2:], grid.header, *below):
        meanings = split_compounds([cell for cell in row if cell], "population", tests).values()
        if len({meaning["area_name"] for meaning in meanings if "area_name" in meaning}) > 1:
            return row not in below or not row[0] or heading_test(spec, COLUMNS)(row[0])
    return False


def _split_sex_from_age(table: InputTable) -> None:
    """One cell may give both, as `Male 00-04 years` and `M_00_04` do."""
    if "sex" in table and "age" in table and "age" not in table.spec.columns:
        return
    columns = (
        [(table.headings["age"], table.text("age"))] if "age" in table else table.extra.items()
    )
    tests = {name: ACROSS[name] for name in ("age", "sex")}
    for heading, text in columns:
        labels = [label for label in text[table.live].unique()[:_SAMPLE] if label]
        meanings = split_compounds(labels, "population", tests)
        if 2 * len(meanings) <= len(labels) or any(len(found) < 2 for found in meanings.values()):
            continue
        sexes = text.map(
            lambda label, known=meanings: known[label]["sex"] if label in known else ""
        )
        if "sex" in table:
            differs = table.text("sex").map(parse_sex) != sexes.map(parse_sex)
            cause = f"is not the sex that {heading} gives"
            table.refuse_values(differs & (sexes != ""), "sex", cause, "Correct one of them")
        ages = {label: found["age"] for label, found in meanings.items()}
        # "Male" alone, beside "Male 0-4", is their total.
        alone = {label: "total" for label in labels if label not in ages and parse_sex(label)}
        table.cells["sex"] = sexes.mask(text.isin(alone), text).astype("str")
        table.cells["age"] = text.replace(ages | alone)
        table.headings |= dict.fromkeys(("age", "sex"), str(heading))
        table.extra = table.extra.drop(columns=heading, errors="ignore")
        table.note(f"the column {heading} was read as sex and age.")
        return


def _set_aside_checks(table: InputTable, places: Gazetteer) -> None:
    """Spreadsheets often end in control sums, and in their differences from the totals."""
    labels = [column for column in (*AREA_COLUMNS, "sex", "age") if column in table]
    if not labels:
        return
    for position in np.flatnonzero(table.live)[::-1]:
        cells = {column: table.text(column).iloc[position] for column in labels}
        named = any(places.candidates(cells.get(column, "")) for column in AREA_COLUMNS)
        checks = re.search(_CHECKS, " ".join(cells.values())) or not any(cells.values())
        ageless = cells.get("age") == "" and not cells.get("sex")
        if named or not (checks or ageless):
            return
        table.leave_out(np.array([position]), "a control sum or remark below the table")


def _prefer_the_column_of_males(table: InputTable) -> None:
    """Beside a column of males, one headed `population` counts both sexes."""
    males = [h for h in table.extra.columns if key(h) in _MALES]
    if len(males) == 1 and "sex" not in table and "population" not in table.spec.columns:
        table.cells["population"] = table.extra[males[0]]
        table.headings["population"] = males[0]
        table.note(f"men were taken from the column {males[0]}.")
