"""Finding an area from its id, its name or an alias."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from vmmc_atlas.inputs.findings import Findings, Unreadable, listed, quoted
from vmmc_atlas.inputs.reading.distinct import mapped
from vmmc_atlas.inputs.reading.table import InputTable, read_table
from vmmc_atlas.inputs.reading.words import MISSING, key, plain
from vmmc_atlas.settings.data import TableFile

AREA_COLUMNS = {
    "area_id": "geoloc_area_id organisationunitid psnuuid district_id",
    "area_code": "organisationunitcode district_code",
    "area_name": "area district district_name organisationunitname organisation_unit orgunit "
    "organization_unit organisation_unit_period organisation_unit_data psnu row_labels "
    "province region",
}
AREA = "|".join(AREA_COLUMNS)
_TITLES = r"\b(district|metropolitan|metro|municipality|province|region|county|city of)\b"
_NAMED_SINGLY = 60


class Gazetteer:
    """Every area of the hierarchy, at all levels.

    Without a hierarchy (it had problems) names pass unchecked, so that the other files' own
    problems can still be found.
    """

    def __init__(self, hierarchy: pd.DataFrame | None, area_level: int) -> None:
        self._hierarchy, self.area_level = hierarchy, area_level
        self.ignored: set[str] = set()  # the keys of `ignore_areas` under data.areas
        self.aliases: dict[str, str] = {}
        self._bare_aliases: dict[str, list[str]] = {}
        self.level: dict[str, int] = {}
        self.name: dict[str, str] = {}
        self.lineage: dict[str, tuple[str, ...]] = {}  # the area, then its ancestors
        self.children: dict[str, list[str]] = defaultdict(list)
        self.rolled_up: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        for area, row in ({} if hierarchy is None else hierarchy.to_dict("index")).items():
            self._add(str(area), row["parent_area_id"], row["area_level"])
            self.name[str(area)], self._labels[str(area)] = (
                row["area_name"],
                row["area_level_label"],
            )

    def _add(self, area: str, parent: str, level: int) -> None:
        self.level[area] = level
        self.lineage[area] = (area, *self.lineage.get(parent, ()))
        self.rolled_up[area] = area if level <= self.area_level else self.rolled_up[parent]
        if parent in self.level:
            self.children[parent].append(area)

    def require_hierarchy(self) -> None:
        if self._hierarchy is None:
            raise Unreadable

    @cached_property
    def modelled(self) -> list[str]:
        return [area for area, level in self.level.items() if level == self.area_level]

    def describe(self, areas: Iterable[str], most: int = 8) -> str:
        return listed((f"{self.name[area]} ({area})" for area in areas), most)

    def candidates(self, text: str) -> list[str]:
        if text in self.level or not text:
            return [text] if text else []
        if key(text) in self.aliases:
            return [self.aliases[key(text)]]
        ids, names, bare = self._indexes
        # South Africa's DHIS2 puts a province's two letters before each name.
        unprefixed = re.sub(r"^[a-z]{2} ", "", plain(text))
        for index, wanted in (
            (ids, plain(text).lstrip("0")),
            (names, key(text)),
            (names, key(unprefixed)),
            (self._bare_aliases, _bare(text)),
            (self._bare_aliases, _bare(unprefixed)),
            (bare, _bare(text)),
            (bare, _bare(unprefixed)),
        ):
            if wanted and wanted in index:
                return index[wanted]
        return []

    def match(self, texts: Iterable[str]) -> dict[str, list[str]]:
        """A name used at several levels is taken at the level where most of its fellows are."""
        found = {text: self.candidates(text) for text in texts}
        votes = Counter(
            level for areas in found.values() for level in {self.level[a] for a in areas}
        )

        def standing(area: str) -> tuple[int, int, int]:
            level = self.level[area]
            return votes[level], -abs(level - self.area_level), level

        return {
            text: [area for area in areas if standing(area) == max(map(standing, areas))]
            for text, areas in found.items()
        }

    def best_column(self, table: InputTable) -> str:
        """Exports often carry foreign codes beside the names."""

        def known(column: str) -> int:
            texts = table.text(column)[table.live]
            return int(texts.isin([t for t in texts.unique() if self.candidates(t)]).sum())

        present = [column for column in AREA_COLUMNS if column in table]
        if self._hierarchy is None:  # names that two levels share must not look like repeats
            return max(present, key=lambda column: table.text(column).nunique())
        if len(present) == 1 or known(present[0]) >= max(table.live.sum() / 2, 1):
            return present[0]
        return max(present, key=known) if any(map(known, present)) else present[-1]

    def locate(
        self, table: InputTable, column: str | None = None, *, needed: bool = True
    ) -> pd.Series:
        """Each row's area id; empty where it is blank or a problem."""
        column = column or self.best_column(table)
        text = table.text(column)
        if self._hierarchy is None:
            return text.mask(table.blank(column), "")
        matches = self.match(text[table.live].unique())
        ids = {name: areas[0] for name, areas in matches.items() if len(areas) == 1}
        failed = [name for name in matches if name not in ids and name.lower() not in MISSING]
        for name in failed[:_NAMED_SINGLY]:
            table.refuse(text == name, *self.explain(name, matches[name]))
        rest = text.isin(failed[_NAMED_SINGLY:])
        table.refuse_values(rest, column, "is not a known area either", "Mend them in the same way")
        located = mapped(text, lambda name: ids.get(name, "")).astype("str")
        if needed:
            table.refuse(table.blank(column) & (located == ""), "no area is given", "Fill it in")
        return located

    def require_modelled(self, table: InputTable, areas: pd.Series) -> None:
        level = areas.map(self.level)
        other = level.notna() & (level != self.area_level)
        table.refuse(other, "the area is not at the modelled level", "Give a row for each that is")

    def explain(self, text: str, areas: list[str]) -> tuple[str, str]:
        """The cause and the mend, for a name that matches no area or several."""
        mend = "Use the area's id, or add this name to the table `data.aliases` (alias, area_id)"
        if areas:
            return f"the area {quoted([text])} could be {self.describe(areas)}", mend
        from rapidfuzz import fuzz, process

        choices = [area for area in self.level for _ in range(2)]
        words = [word for area, name in self.name.items() for word in (key(area), _bare(name))]
        ranked = process.extract(_bare(text), words, scorer=fuzz.ratio, limit=6)
        nearest = list(dict.fromkeys(choices[position] for _, _, position in ranked))[:3]
        return f"unknown area {quoted([text])}; the nearest are {self.describe(nearest)}", mend

    def read_aliases(self, spec: TableFile, findings: Findings) -> None:
        columns = {"alias": "old_name other_name", **AREA_COLUMNS}
        table = read_table(spec, "aliases", columns, findings)
        table.require("alias", AREA)
        aliases = pd.DataFrame({"alias": table.text("alias").map(key), "area": self.locate(table)})
        table.refuse(aliases["alias"] == "", "no alias is given", "Fill it in, or remove the row")
        table.leave_out(aliases.duplicated() & table.usable, "a repeat of another row")
        table.refuse_repeats(aliases[["alias"]], "alias")
        self.require_hierarchy()
        usable = aliases[table.usable]
        self.aliases = dict(zip(usable["alias"], usable["area"], strict=True))
        for text, area in zip(table.text("alias")[table.usable], usable["area"], strict=True):
            self._bare_aliases[_bare(text)] = sorted(
                {area, *self._bare_aliases.get(_bare(text), [])}
            )

    @cached_property
    def _indexes(self) -> tuple[dict[str, list[str]], ...]:
        ids, names, bare = (defaultdict[str, list[str]](list) for _ in range(3))
        for area, name in self.name.items():
            ids[plain(area).lstrip("0")].append(area)  # spreadsheets drop leading zeros
            for spelling in {key(name), key(name + self._labels[area])}:
                names[spelling].append(area)
            bare[_bare(name)].append(area)
        return ids, names, bare


def _bare(name: str) -> str:
    return key(re.sub(_TITLES, "", plain(name)))
