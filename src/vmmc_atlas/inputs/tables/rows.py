"""One file of survey tables: whom each row is about, and what it says."""

import re
from collections.abc import Sequence

import pandas as pd

from vmmc_atlas.inputs.findings import (
    SETTINGS_FILE,
    Findings,
    InputProblem,
    Unreadable,
    public_name,
    quoted,
)
from vmmc_atlas.inputs.geography.names import AREA, AREA_COLUMNS, Gazetteer
from vmmc_atlas.inputs.reading.ages import BAND_MEND, OPEN, Band, find_band, parse_band
from vmmc_atlas.inputs.reading.periods import parse_year
from vmmc_atlas.inputs.reading.pivots import fill_labels
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import is_bare_total, key, plain
from vmmc_atlas.inputs.tables.columns import open_table, parse_type, stack_estimates
from vmmc_atlas.inputs.tables.dhs_api import is_dhs_api, rewrite_dhs_api
from vmmc_atlas.inputs.tables.shares import read_shares
from vmmc_atlas.settings.data import SurveyTableFile

_WHOLE_COUNTRY = ("national", "all", "country", "ensemble", "nacional", "overall")
_COVERAGE = ("circumcised", "circumcision", "mencircumcised", "coverage", "circumcisioncoverage")


def read_rows(spec: SurveyTableFile, places: Gazetteer, findings: Findings) -> pd.DataFrame:
    """The file's usable rows, each with its `origins`: pairs of a table and a position in it."""
    table = open_table(spec, findings)
    unit = spec.unit
    if is_dhs_api(table):
        rewrite_dhs_api(table, spec.age_group, places)
        unit = unit or "percent"
    else:
        _name_the_country(table, places)
        fill_labels(
            table, "survey_id", "year", *AREA_COLUMNS, *["age_group"] * (not spec.age_group)
        )
        stack_estimates(table).require(AREA, "estimate")
        _keep_circumcised_men(table)
    _ignore_areas(table, spec.ignore_areas)
    table.leave_out(table.blank("estimate"), "no value")
    labels = _surveys(table, spec).assign(
        area_id=_areas(table, places), **_ages(table, spec), type=_types(table, spec)
    )
    rows = labels.join(read_shares(table, unit, labels))
    rows["file"], rows["row"] = public_name(spec.file), table.rows
    rows["origins"] = pd.Series([((table, position),) for position in rows.index], dtype=object)
    if not table.live.any():
        findings.note(f"{public_name(spec.file)}: none of its rows can be used.")
    return rows[table.usable].astype({"year": int, "age_low": int, "age_high": int})


def year_within(text: str) -> int | None:
    """The year in a name such as MW2015DHS. Of `2015-16` it is the first."""
    found = re.search(r"(?<!\d)(19[5-9]\d|20\d\d)(?!\d)", text)
    return int(found[1]) if found else None


def _keep_circumcised_men(table: InputTable) -> None:
    if "sex" in table:
        table.leave_out(table.sexes(default="male") == "female", "women")
    if "indicator" not in table:
        return
    indicator = table.text("indicator")
    typed = indicator.map(lambda text: parse_type(re.sub("(?i)circ_|coverage|ratio", "", text)))
    ours = typed.notna() | indicator.map(key).isin(_COVERAGE)
    if not ours.any():
        cause = f"no indicator among {quoted(indicator.unique(), 3)} is known to be circumcision"
        mend = "Keep only the rows on circumcision, and remove the column"
        raise Unreadable(InputProblem(table.file, cause, mend))
    table.leave_out(~ours, "another indicator")
    if "type" not in table:
        table.cells["type"] = typed.fillna("total").astype("str")


def _name_the_country(table: InputTable, places: Gazetteer) -> None:
    """A report's row "Total" is the whole country's estimate."""
    for column in (column for column in AREA_COLUMNS if column in table and places.level):
        text = table.text(column)
        names = [
            name
            for name in text.unique()
            if (is_bare_total(name) or plain(name) in _WHOLE_COUNTRY)
            and not places.candidates(name)
        ]
        table.cells[column] = text.mask(text.isin(names), next(iter(places.level)))


def _ignore_areas(table: InputTable, names: Sequence[str]) -> None:
    for name in names:
        named = pd.concat([table.text(c).map(key) == key(name) for c in AREA_COLUMNS], axis=1)
        table.leave_out(named.any(axis=1), "in `ignore_areas`")
        if not named.any(axis=None):
            table.note(f"{quoted([name])} is in `ignore_areas`, but not in the file.")


def _surveys(table: InputTable, spec: SurveyTableFile) -> pd.DataFrame:
    named = table.text("survey_id")
    if spec.id and named[table.live].nunique() > 1:
        cause = f"`id` is set for {table.file}, which holds {quoted(named[table.live].unique())}"
        raise Unreadable(
            InputProblem(SETTINGS_FILE, cause, "Remove `id`, or split the file by survey")
        )
    if spec.id:
        named = pd.Series(spec.id, named.index, dtype="str")
    elif "survey_id" in table:
        table.refuse(table.blank("survey_id"), "no survey is given", "Fill it in")
    named = named.groupby(named.map(key)).transform("first")  # one survey, however it is typed
    in_name = named.map(year_within).astype(float)
    if "year" in table:
        year = table.parse("year", _survey_year, "a year", "Write it in four digits").astype(float)
        if spec.year:
            cause = f"is not the `year` of atlas.yml ({spec.year})"
            table.refuse_values((year != spec.year) & table.usable, "year", cause, "Correct one")
        cause = "is not the year in the survey's name"
        table.refuse_values((year - in_name).abs() > 1, "year", cause, "Correct one of them")
    else:
        year = pd.Series(float(spec.year), named.index) if spec.year else in_name
        if year[table.usable].isna().any():
            mend = "Add a column year, or set `year` for this file in atlas.yml"
            raise Unreadable(InputProblem(table.file, "nothing gives the survey's year", mend))
    unnamed = "Survey " + year.fillna(0).astype(int).astype("str")
    return pd.DataFrame({"survey_id": named.mask(named == "", unnamed), "year": year})


def _survey_year(text: str) -> int | None:
    return parse_year(re.sub(r"^(\d{4}) ?[-/] ?(\d\d|\d{4})$", r"\1", plain(text)))


def _areas(table: InputTable, places: Gazetteer) -> pd.Series:
    """A column of levels tells a province from a district of the same name."""
    column = places.best_column(table)
    if "area_level" in table:
        pairs = list(zip(table.text(column), table.text("area_level"), strict=True))
        found = {
            (name, level): [a for a in places.candidates(name) if str(places.level[a]) == level]
            for name, level in set(pairs)
        }
        ids = [found[pair][0] if len(found[pair]) == 1 else pair[0] for pair in pairs]
        table.cells[column] = pd.array(ids, dtype="str")
    return places.locate(table, column)


def _ages(table: InputTable, spec: SurveyTableFile) -> dict[str, pd.Series]:
    usual = spec.age_group and parse_band(spec.age_group)
    if spec.age_group and not usual:
        cause = (
            f"`age_group` of {table.file} is {quoted([spec.age_group])}, which is not an age band"
        )
        raise Unreadable(InputProblem(SETTINGS_FILE, cause, "Write it as 15-49"))
    if "age_group" not in table and "age_low" in table and "age_high" in table:
        table.cells["age_group"] = table.text("age_low") + "-" + table.text("age_high")
    if "age_group" not in table and not usual:
        mend = "Add a column age_group, or set `age_group: 15-49` for this file in atlas.yml"
        raise Unreadable(InputProblem(table.file, "nothing gives the men's ages", mend))

    def read(text: str) -> Band | None:
        band = parse_band(text) or (find_band(text) if plain(text).startswith("total") else None)
        return usual if usual and (not text or band == (0, OPEN)) else band

    bands = table.parse("age_group", read, "an age band", BAND_MEND)
    low, high = (bands.map(lambda band, i=i: band and band[i]).astype(float) for i in (0, 1))
    unstated = (low == 0) & (high == OPEN) & ~table.text("age_group").str.contains("0")
    table.leave_out(unstated, "a total whose ages are not stated (`age_group` can state them)")
    return {"age_low": low, "age_high": high}


def _types(table: InputTable, spec: SurveyTableFile) -> pd.Series:
    if "type" not in table:
        return pd.Series(spec.type or "total", table.cells.index, dtype="str")
    table.leave_out(
        table.text("type").map(key).isin(["uncircumcised", "notcircumcised", "unknown"]),
        "men who are uncircumcised, or of unknown type",
    )
    types = table.parse("type", parse_type, "a type", "Write total, medical or traditional")
    if spec.type:
        cause = f"is not the `type` of atlas.yml ({spec.type})"
        table.refuse_values((types != spec.type) & table.usable, "type", cause, "Remove `type`")
    return types.astype("str")
