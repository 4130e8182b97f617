"""Choosing the areas, the population and the modelled level, which must suit each other."""

import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from vmmc_atlas.inputs.counts.layouts import open_counts
from vmmc_atlas.inputs.findings import Findings, Unreadable
from vmmc_atlas.inputs.geography.areas import open_hierarchy
from vmmc_atlas.inputs.geography.downloads import SHAPEFILE_PARTS
from vmmc_atlas.inputs.geography.names import AREA, Gazetteer
from vmmc_atlas.inputs.population import read_population
from vmmc_atlas.project.downloads.draft import Draft
from vmmc_atlas.project.downloads.kinds import Download, Kind
from vmmc_atlas.settings.data import AreasFile, PopulationFile, TableFile

_LEVELS = range(1, 7)
_USUAL_DISTRICTS = 150  # a level with more areas is modelled only if the counts are given for it
_ANY_YEAR = 2000
_CREDITS = {
    "COD-AB": "Boundaries: Common Operational Datasets, through OCHA's Humanitarian Data Exchange.",
    "GADM": "Boundaries: GADM.",
    "geoBoundaries": "Boundaries: geoBoundaries.",
}


@dataclass(frozen=True)
class _Source:
    """A file of areas, or a zip of one publisher's levels."""

    path: Path
    parts: list[Download]


@dataclass(frozen=True)
class _Option:
    """`populations` are those that read without a problem, with the last year of each."""

    source: _Source
    hierarchy: pd.DataFrame
    places: Gazetteer
    populations: dict[Path, int | None]


def draft_places(found: dict[Kind, list[Download]], scratch: Path, draft: Draft) -> Gazetteer:
    sources = list(_sources(found[Kind.MAP], found[Kind.AREAS], scratch))
    options = [option for source in sources for option in _options(source, found)]
    if not options:
        return _without_a_hierarchy(found, draft)
    best = max(options, key=lambda option: _merit(option, found[Kind.PROGRAMME]))
    places, source = best.places, best.source
    used = [source, *_draft_map(best, sources, draft)]
    draft.bundles = {s.path: [part.path for part in s.parts] for s in used if len(s.parts) > 1}
    others = (part.path for other in sources if other not in used for part in other.parts)
    draft.leave(others, "other areas were chosen")
    if found[Kind.NEIGHBOURS] == [] and not any(s.parts[0].kind == Kind.MAP for s in used):
        draft.questions.append("Which areas are neighbours? Add a map as `boundaries` under data.")
    _draft_population(found[Kind.POPULATION], best.populations, draft)

    draft.title += f" in {best.hierarchy['area_name'].iloc[0]}"
    sizes = Counter(places.level.values())
    labels = best.hierarchy.groupby("area_level")["area_level_label"].first().dropna()
    named = {level: f" ({label})" for level, label in labels.items() if label}
    levels = ", ".join(
        f"level {level}{named.get(level, '')} has {sizes[level]:,}"
        for level in sorted(sizes)
        if level
    )
    draft.model["area_level"] = places.area_level, f"The areas to estimate for: {levels}."
    return places


def _sources(maps: list[Download], tables: list[Download], scratch: Path) -> Iterator[_Source]:
    for publisher in sorted({download.layout for download in maps} - {""}):
        parts = [download for download in maps if download.layout == publisher]
        if len(parts) == 1:
            yield _Source(parts[0].path, parts)
            continue
        with zipfile.ZipFile(path := scratch / f"{publisher}.zip", "w") as bundle:
            files = (file for part in parts for file in with_companions(part.path))
            for name, file in {file.name: file for file in files}.items():
                # Without a date, so that the same downloads give the same bytes.
                bundle.writestr(zipfile.ZipInfo(name), file.read_bytes(), zipfile.ZIP_DEFLATED, 1)
        yield _Source(path, parts)
    alone = [download for download in maps if not download.layout] + tables
    yield from (_Source(download.path, [download]) for download in alone)


def with_companions(path: Path) -> list[Path]:
    """The file, and the other parts of a shapefile."""
    if path.suffix.lower() != ".shp":
        return [path]
    names = {path.stem.lower() + suffix for suffix in SHAPEFILE_PARTS}
    return sorted(other for other in path.parent.iterdir() if other.name.lower() in names)


def _options(source: _Source, found: dict[Kind, list[Download]]) -> Iterator[_Option]:
    for level in _LEVELS:
        findings = Findings(source.path.parent)
        read = findings.attempt(open_hierarchy, AreasFile(file=source.path.name), level, findings)
        if read is None or level > max(read[0]["area_level"].max(), 1):
            return
        places = Gazetteer(read[0], level)
        for aliases in found[Kind.ALIASES][:1]:
            findings.attempt(places.read_aliases, TableFile(file=str(aliases.path)), findings)
        populations = dict(_readable(found[Kind.POPULATION], places))
        yield _Option(source, read[0], places, populations)
        # A workbook gives only the sheet of the level that is asked for, and may have more.
        if level == max(places.level.values()) and source.parts[0].kind == Kind.MAP:
            return


def _readable(populations: list[Download], places: Gazetteer) -> Iterator[tuple[Path, int | None]]:
    for download in populations:
        for year in (None, _ANY_YEAR):
            findings = Findings(download.path.parent)
            spec = PopulationFile(file=download.path.name, year=year)
            read = findings.attempt(
                read_population, spec, range(_ANY_YEAR, _ANY_YEAR + 1), places, findings
            )
            if read and not findings.problems:
                yield download.path, None if year else read.years[-1]
            if not any("year: " in problem.mend for problem in findings.problems):
                break


def _merit(option: _Option, programme: list[Download]) -> tuple[bool, bool, bool, int, bool]:
    """The finest level that has a population, and either counts or the size of usual districts."""
    places = option.places
    counted = any(
        _level_of_counts(download.path, places) == places.area_level for download in programme
    )
    label = option.hierarchy["area_level_label"][places.modelled[0]]
    usual = len(places.modelled) <= _USUAL_DISTRICTS
    stated = not option.source.parts[0].layout and label.lower() == "district"
    depth = places.area_level if usual or counted else -places.area_level
    if not option.populations:
        depth = -abs(places.area_level - 2)
    return (
        bool(option.populations),
        stated,
        counted or usual,
        depth,
        option.source.parts[0].layout == "",
    )


def _level_of_counts(path: Path, places: Gazetteer) -> int | None:
    with suppress(Unreadable):
        table = open_counts(TableFile(file=path.name), Findings(path.parent))
        table.require(AREA)
        names = table.text(places.best_column(table))[table.live].unique()
        levels = Counter(places.level[areas[0]] for areas in places.match(names).values() if areas)
        return next((level for level, n in levels.items() if 2 * n > len(names)), None)
    return None


def _draft_map(best: _Option, sources: list[_Source], draft: Draft) -> list[_Source]:
    """Add the areas. If they are a table, also add a map, and return it."""
    first = best.source.parts[0]
    remark = (
        f"Areas and boundaries: {first.layout or 'a map'}."
        if first.kind == Kind.MAP
        else "The areas."
    )
    entry = draft.add("areas", best.source.path, remark)
    if first.layout:
        labels = best.hierarchy.groupby("area_level")["area_level_label"].first()
        entry.settings["level_labels"] = labels[1 : best.places.area_level + 1].tolist()
        entry.remark += " The pages call each level by its label, so use your country's own words."
    maps = [source for source in sources if source.parts[0].kind == Kind.MAP]
    if first.kind == Kind.MAP or not maps:
        draft.map_credit = _CREDITS.get(first.layout, "")
        return []
    draft.add("boundaries", maps[0].path, "The map of those areas.")
    draft.map_credit = _CREDITS.get(maps[0].parts[0].layout, "")
    return maps[:1]


def _draft_population(
    candidates: list[Download], readable: dict[Path, int | None], draft: Draft
) -> None:
    if not candidates:
        draft.questions.append(
            "Where is the male population, by area and age? Add it as `population` under data."
        )
        return
    paths = [download.path for download in candidates]
    best = max(
        paths,
        key=lambda p: (p in readable, readable.get(p) or 0, p.stat().st_size * (p not in readable)),
    )
    entry = draft.add("population", best, "Men by area and age. Years that it lacks are filled in.")
    if best not in readable:
        entry.questions.append(
            "It cannot be read for these areas yet. `vmmc-atlas check` says why."
        )
    elif readable[best] is None:
        entry.questions.append("Which year is this population for? Add it here, as `year: 2020`.")
    draft.leave((path for path in paths if path != best), "another population was chosen")


def _without_a_hierarchy(found: dict[Kind, list[Download]], draft: Draft) -> Gazetteer:
    """Name the likeliest file all the same, so that `check` can say what is wrong with it."""
    candidates = [download.path for download in (*found[Kind.AREAS], *found[Kind.MAP])]
    if candidates:
        entry = draft.add("areas", candidates[0], "The areas, which could not be read as they are.")
        entry.questions.append(
            "Which columns give each area's id, name and parent? Name them in `columns`."
        )
        draft.leave(candidates[1:], "it gives no hierarchy of areas")
    else:
        draft.questions.append(
            "Where are the areas? Add a download of boundaries as `areas` under data."
        )
    _draft_population(found[Kind.POPULATION], {}, draft)
    draft.model["area_level"] = 2, "The level of the areas to estimate for. The country is level 0."
    return Gazetteer(None, 2)
