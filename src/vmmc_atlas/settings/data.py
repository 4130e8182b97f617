"""The `data` section: where the inputs are and how to read them."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

from vmmc_atlas.settings.base import SettingsSection

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip


def _as_text(value: Any) -> Any:
    """YAML reads `96` as a number and `no` as false, where the user means a cell's text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, int | float) else value


def _as_list(value: Any) -> Any:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _as_years(value: Any) -> Any:
    """`2018`, `2010-2012` or `2013-` as a first and a last year."""
    if isinstance(value, list | tuple):
        return value
    found = re.fullmatch(r"(\d{4})\s*(?:([-+])\s*(\d{4})?)?", str(value).strip())
    if not found:
        raise ValueError("write years as 2018, 2010-2012 or 2013-")
    first, onwards, last = found.groups()
    return int(first), int(last or (9999 if onwards else first))


def _as_month(value: Any) -> Any:
    if not isinstance(value, str) or value.isdigit():
        return value
    for number, name in enumerate(MONTHS, start=1):
        if value.lower() in (name, name[:3]):
            return number
    raise ValueError("give a month's English name, or its number")


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Codes = dict[str, dict[Text, Text]]


class Reading(SettingsSection):
    """How a table was saved, for the few cases that the file itself does not settle."""

    sheet: Text | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, Text] = {}

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError("this is not an encoding; try utf-8, cp1252 or cp850") from None
        return name


class TableFile(Reading):
    file: str = Field(min_length=1)


class AreasFile(TableFile):
    level_labels: Texts = ()
    ignore_areas: Texts = ()


class PopulationFile(TableFile):
    year: int | None = Field(None, ge=1950, le=2100)


class SurveyFile(Reading):
    """One file of respondents, or the three-table layout."""

    file: str | None = None
    circumcision: TableFile | None = None
    individuals: TableFile | None = None
    clusters: TableFile | None = None
    layout: Literal["prepared", "dhs", "ais", "mics", "phia1", "phia2"] | None = None
    id: Text | None = None
    year: int | None = Field(None, ge=1950, le=2100)
    codes: Codes = {}
    codes_by_survey: dict[Text, Codes] = {}
    both_types: Literal["earlier", "medical", "traditional"] = "earlier"
    partial: Literal["traditional", "as_reported", "uncircumcised"] = "traditional"

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        given = (bool(self.file), bool(self.circumcision), bool(self.individuals))
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either `file`, or both `circumcision` and `individuals`")
        if self.individuals and any(getattr(self, name) for name in Reading.model_fields):
            raise ValueError("put sheet, encoding, decimal and columns under the table they suit")
        return self

    @property
    def respondents(self) -> TableFile:
        """The table that has one row for each person."""
        reading = {name: getattr(self, name) for name in Reading.model_fields}
        return self.individuals or TableFile(file=str(self.file), **reading)


class ProgrammeFile(TableFile):
    source: Text | None = None
    type: Literal["MMC", "MMC-T", "MMC-nT"] = "MMC"
    age_group: Text | None = None
    elements: dict[Text, Text] = {}
    disaggregate: str | None = None
    calendar: Literal["gregorian", "ethiopian"] | None = None
    absent_is_zero: bool = False
    ignore_areas: Texts = ()


class SurveyTableFile(TableFile):
    """Published estimates. The other settings state what the file leaves unsaid."""

    id: Text | None = None
    year: int | None = Field(None, ge=1950, le=2100)
    age_group: Text | None = None
    type: Literal["total", "medical", "traditional"] | None = None
    unit: Literal["percent", "proportion"] | None = None
    ignore_areas: Texts = ()


class SourceRule(SettingsSection):
    """Which source of counts holds where and when. Several sources are added together."""

    source: Texts = Field(min_length=1)
    years: Annotated[tuple[int, int], BeforeValidator(_as_years)] = (0, 9999)
    areas: Texts = ()
    reallocate: TableFile | None = None

    @model_validator(mode="after")
    def _years_run_forwards(self) -> Self:
        if self.years[1] < self.years[0]:
            raise ValueError("the last of `years` is before the first")
        return self


class DataSettings(SettingsSection):
    areas: AreasFile
    population: PopulationFile
    survey: Annotated[tuple[SurveyFile, ...], BeforeValidator(_as_list)] = ()
    survey_tables: Annotated[tuple[SurveyTableFile, ...], BeforeValidator(_as_list)] = ()
    boundaries: TableFile | None = None
    neighbours: TableFile | None = None
    aliases: TableFile | None = None
    programme: Annotated[tuple[ProgrammeFile, ...], BeforeValidator(_as_list)] = ()
    year_starts: Annotated[int, BeforeValidator(_as_month)] = Field(1, ge=1, le=12)
    source_rules: tuple[SourceRule, ...] = ()
    mmct_priors: TableFile | None = None
    hiv: TableFile | None = None
    prevalence_series: TableFile | None = None

    @model_validator(mode="after")
    def _some_survey(self) -> Self:
        if not (self.survey or self.survey_tables):
            cause = "is empty. Give it (men's records), `data.survey_tables` (estimates), or both."
            context = {"setting": "data.survey", "cause": cause}
            raise PydanticCustomError("across_sections", "{cause}", context)
        return self

    def files(self) -> list[str]:
        """Every input's path, as written, with the companions that a shapefile cannot lack."""
        paths = list(dict.fromkeys(_paths(self)))
        shapefiles = [path[:-4] for path in paths if path.endswith(".shp")]
        return paths + [stem + suffix for stem in shapefiles for suffix in (".shx", ".dbf")]


def _paths(setting: object) -> Iterator[str]:
    if isinstance(setting, tuple):
        for item in setting:
            yield from _paths(item)
    elif isinstance(setting, SettingsSection):
        for name, value in setting:
            yield from [value] if name == "file" and value else _paths(value)
