"""Each family of surveys: what it calls its columns, and what it means by its codes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from vmmc_atlas.inputs.findings import InputProblem, Unreadable
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS
from vmmc_atlas.inputs.reading.grids import CellGrid
from vmmc_atlas.inputs.reading.words import key, plain
from vmmc_atlas.settings.data import TableFile

Codes = Mapping[str, Mapping[str, str]]

# These headings mean one thing wherever they are met.
COLUMNS = {
    **AREA_COLUMNS,
    "area_name": "area district district_name province region",
    "province": "region",
    "survey_id": "survey",
    "year": "survey_year",
    "interview_year": "mv007 surveystyear",
    "country_code": "mv000",
    "individual_id": "",
    "cluster_id": "cluster mv001 centroidid psu",
    "stratum": "stratum_id strata mv022 varstrat",
    "sex": "gender",
    "indstatus": "",
    "age": "mv012",
    "indweight": "mv005 intwt0 weight",
    "dob_cmc": "mv011",
    "interview_cmc": "mv008",
    "circ_status": "mv483 mcstatus circumcised",
    "circ_extent": "mcparcom",
    "circ_age": "mv483a mcage",
    "circ_who": "mv483b mcdetail mcwho",
    "circ_where": "mv483c",
    "circ_type": "mcmeth circ_method",
    "traditional": "mv483d mcwhotrad",
    "medical": "mv483e mcwhomed",
    "medical_age": "mv483f circ_med_age",
    "traditional_age": "mcagetrd circ_trad_age",
}


@dataclass(frozen=True)
class SurveyLayout:
    """`headings` are further patterns for our columns, tried in order after those of COLUMNS.

    `codes` are by our column or, where a variable has its own, by its heading; they hold only
    where the file has no labels. `questions` matches the variables that may be told by their
    labels. `top_codes` are ages that stand for "this or older" if a column has none above them.
    """

    name: str
    title: str
    headings: Mapping[str, str] = field(default_factory=dict)
    codes: Codes = field(default_factory=dict)
    questions: str = ""
    top_codes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    weight_scale: float = 1


_ONE_TWO = {"1": "yes", "2": "no"}
_DHS_CODES = {
    "circ_who": {"1": "traditional", "2": "medical", "3": "other", "6": "other"},
    "circ_where": {
        "1": "health facility",
        "2": "home of a health worker",
        "3": "at home",
        "4": "ritual site",
        "5": "other home",
        "6": "other home",
        "96": "other home",
    },
}
_DHS = SurveyLayout(
    "dhs",
    "DHS men's recode",
    {"province": "mv024 mv101", "survey_district": "sm?dist(rict?)? sm?county"},
    _DHS_CODES,
    r"mv483[a-z]?|sm?\d\w*",
    weight_scale=1e-6,
)
_AIS = replace(
    _DHS,
    name="ais",
    title="AIDS Indicator Survey",
    headings={
        **{
            ours: " ".join(name[1:] for name in names.split() if name.startswith("mv"))
            for ours, names in COLUMNS.items()
        },
        **_DHS.headings,
        "province": "v024 v101",
        "sex": "aidsex",
    },
    questions=r"v483[a-z]?|sm?\d\w*",
)
_MICS = SurveyLayout(
    "mics",
    "MICS men's file",
    {
        "province": "hh7",
        "survey_district": "hh7a",
        "interview_year": "mwm6y",
        "cluster_id": "hh1 mwm1",
        "age": "mwb4 mwb2",
        "indweight": "mnweight mmweight",
        "dob_cmc": "mwdob",
        "interview_cmc": "mwdoi",
        "circ_status": "mmc1",
        "circ_age": "mmc2",
        "circ_who": "mmc3",
        "circ_where": "mmc4",
    },
    {"circ_status": _ONE_TWO, "medical": _ONE_TWO, "traditional": _ONE_TWO, **_DHS_CODES},
    r"mmc\d\w*|m[mw]?b\d|m[mw]?m6y",
)
# A country that changes a PHIA question adds its two letters to the variable's name.
_COUNTRY = "[a-z]{2}"
_MCWHO = {"1": "medical", "2": "traditional", "3": "midwife", "4": "family/friend"}
_PHIA1 = SurveyLayout(
    "phia1",
    "PHIA, first round",
    {
        "province": f"h?(province|region|zone)({_COUNTRY})?",
        "survey_district": f"h?(district|county)({_COUNTRY})?",
        "circ_status": f"mcstatus{_COUNTRY}",
        "circ_extent": f"mcparcom{_COUNTRY}",
        "circ_age": f"mcage({_COUNTRY})",
        "circ_who": f"mcdetail{_COUNTRY} mcwho{_COUNTRY}",
        "circ_where": "mclocmz",
        "circ_type": f"mcmeth{_COUNTRY} mcwhomz",
        "medical": f"mcwhomed{_COUNTRY}",
        "traditional": f"mcwhotrad{_COUNTRY}",
        "medical_age": f"mc(medage|agemed)({_COUNTRY})?",
        "traditional_age": f"mc((tra?d|nonmed)age|age(tra?d|nonmed))({_COUNTRY})?",
    },
    {
        **dict.fromkeys(["circ_status", "medical", "traditional"], _ONE_TWO),
        "circ_extent": {"1": "complete", "2": "partial"},
        "circ_type": {"1": "medical", "2": "traditional", "3": "both"},
        "mcwho": _MCWHO,
        "mcwhomz": {"1": "traditional", "2": "medical", "3": "both"},
        "mclocmz": {
            "1": "health facility",
            "2": "health provider's home",
            "3": "own home",
            "4": "initiation rites",
            "5": "mobile clinic",
        },
    },
    r"mc\w+",
    {"circ_age": (35,), "medical_age": (35,), "traditional_age": (25, 35)},
)
_PHIA2 = replace(
    _PHIA1,
    name="phia2",
    title="PHIA, second round",
    codes={
        **_PHIA1.codes,
        "circ_status": {"1": "yes", "2": "partial", "3": "no"},
        "mcstatusug": _ONE_TWO,
        "circ_who": {
            "1": "medical",
            "2": "non-medical",
            "3": "uncircumcised",
            "4": "circumcised but provider unknown",
            "5": "unknown if circumcised",
        },
    },
)
_PREPARED = SurveyLayout("prepared", "prepared table")
_LAYOUTS = {layout.name: layout for layout in (_PREPARED, _DHS, _AIS, _MICS, _PHIA1, _PHIA2)}

# One name may ask different things: sm805a is an age in Malawi 2010, and a type in Lesotho 2014.
_HE = r"((is|was|were|are|have) )?((the )?respondent|you|ever|been|is| )*"
_AGE = r"age (at|of|when)|how old were you when you were"
_QUESTIONS = {
    "age": r"age of (the )?man|age de l homme|idade do homem",
    "interview_year": r"year of interview|annee de l (interview|entretien)|ano da entrevista",
    "circ_status": rf"{_HE}circumcised|(male )?circumcision status|(enquete )?(est )?circoncis",
    "circ_age": rf"({_AGE}) circumcis(ion|ed)|age (a|lors de) la circoncision"
    r"|idade (na|da) circuncisao",
    "circ_who": r"who (performed|did) (the |your )?circumcision|person performing circumcision",
    "circ_where": r"(place )?where (the )?circumcision was (done|performed)"
    r"|(place of|lieu de la) circ(umcis|oncis)ion",
    "traditional": rf"{_HE}(traditionally circumcised|circumcised traditionally)",
    "medical": rf"{_HE}(medically circumcised|circumcised medically)",
    "traditional_age": rf"({_AGE}) traditional(ly)? circumcis(ion|ed)",
    "medical_age": rf"({_AGE}) medical(ly)? circumcis(ion|ed)",
}
_AGES_AT = ("circ_age", "medical_age", "traditional_age")
_NOT_AN_AGE = (
    r"\b(ago|years since|(year|month|date) of|(what|which) year|il y a|depuis|annee d[eu]"
    r"|date d[eu]|ha quant[oa]s?|ano d[aeo]|data d[aeo])\b"
)
_USUAL = {key(name) for ours, others in COLUMNS.items() for name in (ours, *others.split())}
_PATTERNS = re.compile(
    "|".join(p for each in _LAYOUTS.values() for ps in each.headings.values() for p in ps.split())
)
_YOUNGEST_ADULT = 15
WOMENS_RECODE = "it is a DHS recode of women, with no answers on male circumcision"


def is_known(text: str) -> bool:
    """Whether some layout reads a variable with this name or label."""
    return key(text) in _USUAL or bool(_PATTERNS.fullmatch(key(text)) or _question(text))


def find_layout(grid: CellGrid, spec: TableFile, chosen: str | None) -> SurveyLayout:
    if chosen:
        return _LAYOUTS[chosen]
    names = {key(name): name for name in (*grid.variables, *grid.header)}
    if names.keys() & {"mv001", "mv005", "mv012"}:
        return _DHS
    if "aidsex" in names or _fits(grid, names.get("v483"), "circ_status"):
        return _AIS
    if names.keys() >= {"v005", "v012"} and not (spec.columns or names.keys() & _USUAL):
        # Its "respondent circumcised" is about female genital cutting.
        mend = "Give the men's recode, with MR in its name"
        raise Unreadable(InputProblem(spec.file, WOMENS_RECODE, mend))
    if names.keys() & {"mnweight", "mmweight"} or {"mmc1", "hh1"} <= names.keys():
        return _MICS
    status = next((name for k, name in names.items() if k.startswith("mcstatus")), None)
    if not status:
        return _PREPARED

    def has(*starts: str) -> bool:
        return any(name.startswith(starts) for name in names)

    first = has("mcmeth", "mcagetrd", "mcparcom")
    second = has("mcdetail", "mcwhomed", "mcwhotrad")
    if first != second:
        return _PHIA1 if first else _PHIA2
    if (_cells(grid, status) == "3").any():
        return _PHIA2
    worded = _cells(grid, status).str.contains("[A-Za-z]{3}").any()
    if grid.labels.get(status) or worded or ("mcwho" in names and not second):
        return _PHIA1
    cause = 'its PHIA round is unclear: mcstatus 2 is "no" in the first, "partly" in the second'
    raise Unreadable(InputProblem(spec.file, cause, "Set `layout: phia1` or `layout: phia2`"))


def find_columns(grid: CellGrid, layout: SurveyLayout, spec: TableFile) -> dict[str, str]:
    """The headings that each of our columns may have in this file, best first."""
    free = [name for name in grid.header if key(name) not in map(key, spec.columns.values())]
    told = {
        name: ours
        for name in free
        if layout.questions and re.fullmatch(layout.questions, key(name))
        if (ours := _question(grid.variables.get(name, "")))
    }
    dates = {key(n) for n, label in grid.variables.items() if re.search(_NOT_AN_AGE, plain(label))}
    columns, taken = {}, set(map(key, told))
    for ours in {**COLUMNS, "survey_district": ""}:
        usual = [key(name) for name in COLUMNS.get(ours, "").split()]
        if ours == "area_name" and layout.name.startswith("phia"):
            usual = ["area", "districtname"]  # its districts and provinces are codes
        patterns = layout.headings.get(ours, "").split()
        own = [key(name) for p in patterns for name in free if re.fullmatch(p, key(name))]
        if ours == "circ_who" and "mcwhomz" in own:
            own.remove("mcwhomz")
        ranked = (*own, *usual) if ours == "cluster_id" else (*usual, *own)  # HH1 before PSU
        names = [name for name in ranked if name not in taken]
        if ours in _AGES_AT:
            names = [name for name in names if name not in dates]
        names += [key(name) for name in told if told[name] == ours]
        # A recode keeps the standard variables that its survey did not ask, and leaves them empty.
        present = {key(name): name for name in free if key(name) in names}
        if len(present) > 1 and layout is not _PREPARED:
            names.sort(key=lambda name: not _fits(grid, present.get(name), ours))
        columns[ours] = " ".join(names)
    return columns


def unread_questions(grid: CellGrid, read: Mapping[str, str]) -> list[str]:
    """Variables that seem to ask how or when he was circumcised, but that no column took."""
    return [
        name
        for name, label in (grid.variables or dict.fromkeys(grid.header, "")).items()
        if name not in read.values() and not re.match(r"(?i)na ?-|.*female", label)
        if re.match(r"mc\w*(age|who|meth|loc)|sm805|mmc[2-9]|circ", key(name))
        or (name.lower().startswith("s") and re.search("circ[uo][mn]c", plain(label)))
    ]


def _question(label: str) -> str | None:
    words = " ".join(re.findall(r"\w+", plain(label)))
    return next((ours for ours, form in _QUESTIONS.items() if re.fullmatch(form, words)), None)


def _cells(grid: CellGrid, name: str) -> pd.Series:
    return grid.cells[grid.header.index(name)].fillna("").str.strip()


def _fits(grid: CellGrid, name: str | None, ours: str) -> bool:
    if name is None:
        return False
    cells = _cells(grid, name)
    if ours == "age":  # MWB4 is his age in MICS6, but his level of schooling in MICS4 and MICS5
        return bool(pd.to_numeric(cells, errors="coerce").median() >= _YOUNGEST_ADULT)
    return bool((cells != "").any())
