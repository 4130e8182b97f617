"""The headings of a survey table, and how to bring its layouts to one row for each estimate."""

import re
from dataclasses import replace

from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, quoted
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS
from vmmc_atlas.inputs.reading.ages import parse_band
from vmmc_atlas.inputs.reading.grids import CellGrid, read_grid
from vmmc_atlas.inputs.reading.headings import Across
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import unpivot
from vmmc_atlas.inputs.reading.table import InputTable, heading_test, table_from_grid
from vmmc_atlas.inputs.reading.words import key, plain
from vmmc_atlas.settings.data import SurveyTableFile

KIND = "survey_tables"
_LOWER = "lower ci_low ci_lower lower_ci lower_bound lower_limit low lcl lci lower_95 lower_95_pct"
_UPPER = (
    "upper ci_high ci_upper upper_ci upper_bound upper_limit high ucl uci upper_95 upper_95_pct"
)


def _also_in_percent(names: str) -> str:
    return " ".join(name + unit for name in names.split() for unit in ("", "_pct", "_percent"))


MEASURES = {
    "estimate": _also_in_percent("estimate coverage value prevalence circumcised mean est")
    + " proportion share percent percentage pct percent_circumcised pct_circumcised"
    + " estimate_95_pct_ci pct_95_pct_ci percent_95_pct_ci",
    "lower": _also_in_percent(_LOWER) + " lower_95_pct_ci 95_pct_ci_lower 95_pct_lcl",
    "upper": _also_in_percent(_UPPER) + " upper_95_pct_ci 95_pct_ci_upper 95_pct_ucl",
    "interval": "ci 95_pct_ci ci_95 95_ci confidence_interval 95_pct_confidence_interval ic_95_pct",
    "standard_error": _also_in_percent("standard_error se std_error std_err"),
    "sample_size": "n denominator_unweighted unweighted_n n_unweighted n_observations "
    "number_of_men number men sample denominator denominator_weighted",
}
LABELS = {
    "survey_id": "survey survey_name",
    "year": "survey_year",
    **AREA_COLUMNS,
    "area_level": "level",
    "age_group": "age ages age_band age_range",
    "age_low": "age_from age_start age_min",
    "age_high": "age_to age_end age_max",
    "type": "circumcision_type circ_type type_of_circumcision",
    "sex": "gender",
}
DHS_API = {
    "characteristic_category": "",
    "characteristic_label": "",
    "by_variable_label": "",
    "is_preferred": "",
    "country_name": "",
}
COLUMNS = LABELS | MEASURES | DHS_API | {"indicator": "", "indicator_id": ""}
_TYPES = {
    "total": "total all any overall both mc circumcised ensemble tous todos",
    "medical": "medical medically mmc vmmc medicale medica medico",
    "traditional": "traditional traditionally tmc nonmedical nonmedically traditionnelle "
    "traditionnel tradicional",
}
_TYPE_OF = {word: kind for kind, words in _TYPES.items() for word in words.split()}
_FILLERS = {"circumcision", "circumcised", "circoncision", "circuncisao", "male", "type", "types"}
_MEASURE_OF = {
    key(name): ours for ours, others in MEASURES.items() for name in (ours, *others.split())
}
_ACROSS: Across = {"year": parse_year, "age_group": parse_band}


def parse_type(text: str) -> str | None:
    """The type that a whole label names, such as `Medically circumcised`."""
    words = _words(text)
    telling = [word for word in words if word not in _FILLERS] or words[:1]
    return _TYPE_OF.get(telling[0]) if len(telling) == 1 else None


def says_percent(heading: str) -> bool:
    """The 95% of an interval's heading is not a unit."""
    return re.search("%|pct|percent", re.sub(r"95[ _]?(%|pct)", "", plain(heading))) is not None


def open_table(spec: SurveyTableFile, findings: Findings) -> InputTable:
    usual = heading_test(spec, COLUMNS)

    def known(heading: str) -> bool:
        return usual(heading) or _type_and_measure(heading) is not None

    grid = _join_types_above(read_grid(spec, known, findings))
    return table_from_grid(grid, spec, KIND, COLUMNS, findings, _ACROSS, known)


def stack_estimates(table: InputTable) -> InputTable:
    """Give each estimate its own row, however the file spreads them."""
    if "type" not in table:
        _stack_types(table)
    if "estimate" not in table:
        _stack_ages_or_years(table)
    return table


def _words(text: str) -> list[str]:
    return re.findall("[a-z0-9]+", re.sub("non[ _-]", "non", plain(text)).replace("%", " pct "))


def _type_and_measure(heading: str) -> tuple[str, str] | None:
    """`medical` and `lower` from `Medical lower` or `lower_medical`."""
    words = [word for word in _words(heading) if word not in _FILLERS]
    kinds = [word for word in words if word in _TYPE_OF]
    rest = "".join(word for word in words if word not in kinds)
    measure = _MEASURE_OF.get(rest) if rest else "estimate"
    return (_TYPE_OF[kinds[0]], measure) if len(kinds) == 1 and measure else None


def _join_types_above(grid: CellGrid) -> CellGrid:
    """A report heads each group of columns with its type, and each column with its measure."""
    below = grid.cells.iloc[:1].fillna("").to_numpy().tolist()
    pairs = [(row, grid.header, 0) for row in grid.above[-1:]]
    for upper, lower, skipped in pairs + [(grid.header, row, 1) for row in below]:
        kinds = [parse_type(cell) for cell in upper]
        under = [cell for cell, kind in zip(lower, kinds, strict=True) if kind]
        if not under or not all(key(cell) in _MEASURE_OF for cell in under):
            continue
        header, held = [], None
        for over, cell, kind in zip(upper, lower, kinds, strict=True):
            held = kind if over.strip() else held
            header.append(f"{held} {cell}" if held and cell else cell or over)
        return replace(grid, header=header, cells=grid.cells.iloc[skipped:])
    return grid


def _stack_types(table: InputTable) -> None:
    """Turn columns such as `medical` and `medical_lower` into rows. A plain `n` serves them all."""
    found = {heading: _type_and_measure(heading) for heading in table.extra.columns}
    headings = {meaning: heading for heading, meaning in found.items() if meaning}
    kinds = [kind for kind, measure in headings if measure == "estimate"]
    if not kinds or ("estimate" in table and "total" in kinds):
        return
    repeated = [h for h in table.extra.columns if found[h]]
    if len(repeated) > len(headings):
        cause = f"some of the headings {quoted(repeated)} mean the same"
        raise Unreadable(
            InputProblem(table.file, cause, "Keep one column for each type and measure")
        )
    own = [measure for measure in MEASURES if measure in table and measure != "sample_size"]
    if "estimate" in table or len(kinds) == 1:  # plain headings are the total's, or the one type's
        owner = "total" if "estimate" in table else kinds[0]
        kinds = list(dict.fromkeys([owner, *kinds]))
        for measure in own:
            table.extra[table.headings[measure]] = table.cells.pop(measure)
            headings.setdefault((owner, measure), table.headings[measure])
    elif own:
        cause = f"it is not clear to which type {quoted(table.headings[m] for m in own)} belongs"
        mend = f"Put the type in each heading, as in {kinds[0]}_{own[0]}"
        raise Unreadable(InputProblem(table.file, cause, mend))
    table.stack([headings[kind, "estimate"] for kind in kinds], "type", "estimate")
    table.cells["type"] = table.text("type").map({headings[k, "estimate"]: k for k in kinds})
    for (kind, measure), heading in headings.items():
        if measure != "estimate":
            mine = table.text("type") == kind
            table.cells[measure] = table.text(measure).mask(mine, table.extra[heading])
        if says_percent(heading) and measure != "sample_size":
            table.headings[measure] = f"{measure} (%)"
    sizes = [heading for (_, measure), heading in headings.items() if measure == "sample_size"]
    if len(sizes) == 1:  # the types are shares of the same men
        table.cells["sample_size"] = table.extra[sizes[0]]
    table.cells["type"] = table.cells["type"].astype("str")


def _stack_ages_or_years(table: InputTable) -> None:
    beside = [table.headings[measure] for measure in MEASURES if measure in table]
    unpivot(table, "estimate", _ACROSS)
    if "estimate" in table and beside:
        cause = f"the column {quoted(beside)} cannot serve several ages or years at once"
        mend = "Give each its own row, or put the interval in the cell, as in 45.3 (40.1-50.2)"
        raise Unreadable(InputProblem(table.file, cause, mend))
