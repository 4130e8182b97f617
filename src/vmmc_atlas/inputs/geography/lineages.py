"""The hierarchy from a table with a row for each district, and its parents in columns."""

import re

import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import InputProblem, Unreadable, listed, quoted
from vmmc_atlas.inputs.geography.level_columns import LevelHeadings, level_headings
from vmmc_atlas.inputs.reading.files import within
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import MISSING, key

_KINDS = ("country", "region", "province", "state", "zone", "county", "district", "subcounty")
_USUAL_LABELS = {0: "Country", 1: "Region", 2: "District"}
_WATER = r"(?i)water ?bod(y|ies)|lake"
_DISPUTED = r"Z0\d"  # GADM gives disputed land a country code of its own


def deepest_needed(area_level: int) -> int:
    """Data often come for the level below. Still smaller places would only confuse the names."""
    return max(area_level + 1, 2)


def names_a_level(heading: str) -> bool:
    return re.fullmatch(rf"({'|'.join(_KINDS)})(id|code|name)?", key(heading)) is not None


def lineage_headings(table: InputTable) -> dict[int, LevelHeadings]:
    """Where each level is; empty if the table has a row for each area, parents included."""
    ids, parents = table.text("area_id")[table.live], table.text("parent_area_id")[table.live]
    no_parent_has_a_row = (
        not parents.isin(ids).any() and not table.blank("parent_area_id")[table.live].any()
    )
    if "parent_area_id" in table and not no_parent_has_a_row:
        return {}
    chosen = list(table.spec.columns.values())
    for found in (level_headings(table.header, chosen), _by_kind(table)):
        used = {key(heading) for each in found.values() for heading in each if heading}
        if any(found) and used >= set(map(key, chosen)):
            return found
    if "parent_area_id" in table and "area_id" in table and len(ids) > 1:
        parent, name = table.headings["parent_area_id"], table.headings.get("area_name")
        named = next((h for h in table.header if key(h) in ("parentname", "parentareaname")), None)
        levels = [LevelHeadings(parent, named), LevelHeadings(table.headings["area_id"], name)]
        return dict(enumerate(levels, start=int(parents.nunique() > 1)))
    return {}


def read_lineages(
    table: InputTable, headings: dict[int, LevelHeadings], area_level: int
) -> tuple[pd.DataFrame, pd.Series]:
    """A row for each area, and for each row of the table the id of its area."""
    within(table.file, int(table.live.sum()), limits.AREAS, "areas")
    for each in headings.values():
        water = _column(table, each.label).str.fullmatch(_WATER)
        table.leave_out(water, "a body of water")
    parents = pd.Series("", table.cells.index, dtype="str")
    ended = pd.Series(False, table.cells.index)
    frames: list[pd.DataFrame] = []
    levels = [
        headings.get(0, LevelHeadings()),
        *(each for level, each in headings.items() if level),
    ]
    for level, each in enumerate(levels[: deepest_needed(area_level) + 1]):
        codes, names = _column(table, each.code), _spaced(_column(table, each.name))
        if level == 0:
            ids, names = _country(table, codes, names)
        else:
            given = (codes != "") | (names != "")
            gap = given & ended & table.usable
            table.refuse(gap, "a level above this area is blank", "Fill it in")
            ended |= ~given
            ids = _ids(codes, names, parents, pd.concat(frames)["area_id"]).mask(ended, "")
        areas = pd.DataFrame({"area_id": ids, "area_name": names, "parent_area_id": parents})
        areas = areas[table.usable & (ids != "")]
        torn = ids.isin(
            ids[areas.index][areas.groupby("area_id")["parent_area_id"].transform("nunique") > 1]
        )
        if level <= area_level:
            cause = f"{each.code} {quoted(ids[torn].unique())} lies in more than one larger area"
            table.refuse(torn, cause, "Give each area its own code")
        else:
            areas, ended = areas[~torn[areas.index]], ended | torn
        labels = _column(table, each.label)[areas.index]
        label = next(iter(labels[labels != ""].mode()), _usual_label(each, level))
        areas = areas.sort_values("area_name", key=lambda name: name == "", kind="stable")
        frames.append(
            areas.drop_duplicates("area_id").assign(area_level=level, area_level_label=label)
        )
        parents = ids.mask(ended, parents)
    if not table.sound:
        raise Unreadable
    frame = pd.concat(frames, ignore_index=True)
    frame["area_name"] = frame["area_name"].mask(frame["area_name"] == "", frame["area_id"])
    frame["parent_area_id"] = frame["parent_area_id"].mask(frame["area_level"] == 0)
    columns = (each.code or each.name for each in levels[1 : len(frames)])
    table.note(f"the levels below the country were read from {listed(columns)}.")
    return frame.assign(grid_row=float("nan"), grid_col=float("nan"), order=0), parents


def _by_kind(table: InputTable) -> dict[int, LevelHeadings]:
    """Columns such as province and district_code. A level lies below those with fewer areas."""
    headings = {key(heading): heading for heading in table.header}
    found = {
        kind: LevelHeadings(
            headings.get(f"{kind}id") or headings.get(f"{kind}code"),
            headings.get(f"{kind}name") or headings.get(kind),
        )
        for kind in _KINDS
    }
    country = found.pop("country")
    levels = [each for each in found.values() if any(each)]
    if not levels or "parent_area_id" in table:
        return {}

    def size(each: LevelHeadings) -> int:
        return _column(table, each.code or each.name).nunique()

    levels.sort(key=size)
    own = LevelHeadings(table.headings.get("area_id"), table.headings.get("area_name"))
    if all(own[:2]) and size(own) >= size(levels[-1]):
        levels = [each for each in levels if size(each) < size(own)] + [own]
    return dict(enumerate([country, *levels]))


def _column(table: InputTable, heading: str | None) -> pd.Series:
    """Blank where it is missing, which GADM writes as NA or ?."""
    ours = next((name for name, given in table.headings.items() if given == heading), "")
    text = table.extra[[heading]].iloc[:, 0] if heading in table.extra else table.text(ours)
    return text.mask(text.str.lower().isin([*MISSING - {"na"}, "?", "<null>"]) | (text == "NA"), "")


def _spaced(names: pd.Series) -> pd.Series:
    """GADM's GeoJSON has lost the spaces of its names."""
    names = names.str.normalize("NFC").str.replace(r"\s+", " ", regex=True)
    if names.str.contains(" ").any():
        return names
    return names.str.replace(r"([a-zà-ÿ]{2})([A-Z])", r"\1 \2", regex=True)


def _country(table: InputTable, codes: pd.Series, names: pd.Series) -> tuple[pd.Series, pd.Series]:
    codes = codes.mask(codes.str.fullmatch(_DISPUTED), "")
    found = [list(c[table.live & (c != "")].value_counts().index) for c in (codes, names)]
    if len(set(map(key, found[0] or found[1]))) > 1:
        cause = f"it holds more than one country: {quoted(found[len(found[1]) > 1])}"
        raise Unreadable(InputProblem(table.file, cause, "Download one country's areas alone"))
    code, name = (next(iter(texts), "") for texts in found)
    code, name = code or key(name) or "country", name or code or "Whole country"
    return pd.Series(code, codes.index, dtype="str"), pd.Series(name, codes.index, dtype="str")


def _ids(codes: pd.Series, names: pd.Series, parents: pd.Series, taken: pd.Series) -> pd.Series:
    """Codes as they are, unless they only count within a level. Else ids are made from names."""
    clash = codes.isin(taken)
    if clash.any():
        codes = codes.mask(clash | codes.str.isdigit(), parents + "-" + codes)
    return codes.mask(codes == "", parents + "-" + names.map(key).astype("str"))


def _usual_label(headings: LevelHeadings, level: int) -> str:
    word = re.sub("(id|code|name)$", "", key(headings.name or headings.code or ""))
    return word.capitalize() if word in _KINDS else _USUAL_LABELS.get(level, "Area")
