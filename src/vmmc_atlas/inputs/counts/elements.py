"""DHIS2's data elements: which of them count circumcisions, and of which ages."""

import re

import pandas as pd

from vmmc_atlas.inputs.counts.count import UNKNOWN_AGE
from vmmc_atlas.inputs.findings import SETTINGS_FILE, InputProblem, Unreadable, listed, quoted
from vmmc_atlas.inputs.geography.names import AREA_COLUMNS
from vmmc_atlas.inputs.reading.ages import (
    BAND_MEND,
    OPEN,
    Band,
    band_text,
    close_gaps,
    find_band,
    is_unknown_age,
    parse_band,
    parse_infant_band,
)
from vmmc_atlas.inputs.reading.periods import parse_period
from vmmc_atlas.inputs.reading.table import InputTable
from vmmc_atlas.inputs.reading.words import is_bare_total, key, plain
from vmmc_atlas.settings.data import ProgrammeFile

_DESCRIPTIVE = ("organisationunit", "organizationunit", "orgunit", "period")
_CIRCUMCISION = r"circ[uo][mn]c|(?<![a-z])(v?m?mc|smc|cmmv)(?![a-z]|0\d-)"
_NOT_A_COUNT = (
    r"adverse|follow|target|\brates?\b|%|percent|proportion|coverage|complicat|refer|test|counsel"
    r"|tradi[tc]ion|female|\baes?\b|indesirable|suivi|cible|\btaux|couverture|depist"
    r"|adverso|seguimento|\bmetas?\b|\btaxa|cobertura"
    r"|\b(un|in|not |non |nao |already |previously )circ|eligib|elegive|screen|review|cumul|\bytd\b"
    r"|(actual|expected) reports|reporting|mobili[sz]|sensi[bt]|booked|defer|declin|refus|return"
    r"|post.?op|revisit|population|unmet|\bneed|estimat|\bkits?\b|stock|linked|aconselh|\btriage"
)
# What else a name may say of a plain count. Shorter words are mostly codes and links.
_SHORTEST_WORD = 4
_PLAIN_WORDS = (
    r"circ[uo][mn]c\w*|vmmc|cmmv|eimc|medic\w*|volunt\w*|volont\w*|safe|mascul\w*|males?|boys?"
    r"|hom[em]\w*|clients?|utentes?|patients?|infants?|neonat\w*|adults?|adolescents?|number"
    r"|nombre|numero|total|performed|done|conducted|provided|received|receiving|services?"
    r"|reali[sz]\w*|effectue\w*|procedures?|surgical|surgery|devices?|based|method|technique"
    r"|forceps|guided|dorsal|slit|sleeve|prepex|shang|ring|shangring|chirurg\w*|cirurg\w*|facility"
    r"|outreach|static|mobile|years?|anos|aged|ages|idade|months?|mois|meses|days|jours|dias|older"
    r"|over|above|under|below|less|more|than|plus|moins|mais|menos|unknown|group|with|were|from"
    r"|status|positive|negative|hmis|form|default"
)
_BY_HIV = r"hiv[ _]?(?:\+|-(?: |$)|pos|neg|nk\b|(?:status )?(?:unknown|not known))"
_ELEMENTS_MEND = "List the elements to add up in atlas.yml, as `elements: {its name: 15+}`"


def names_circumcision(text: str) -> bool:
    return re.search(_CIRCUMCISION, plain(text)) is not None


def names_aged_element(heading: str) -> bool:
    return names_circumcision(heading) and find_band(heading) is not None


def split_headings(table: InputTable) -> dict[str, dict[str, str]]:
    """With both across its columns, DHIS2 writes `MMC 15+ April 2019`, or the period first."""
    spread = {}
    for heading in table.extra.columns:
        words = heading.split()
        halves = [(" ".join(words[:i]), " ".join(words[i:])) for i in range(1, len(words))]
        splits = [(a, b) for pair in halves for a, b in (pair, pair[::-1]) if parse_period(b)]
        if splits and not parse_period(heading):
            element, period = max(splits, key=lambda split: len(split[1]))
            spread[heading] = {"element": element, "period": period}
    return spread


def stack_elements(table: InputTable) -> None:
    """A wide DHIS2 export has a column for each data element."""
    elements = [
        str(heading)
        for heading, values in table.extra.items()
        if not key(str(heading)).startswith(_DESCRIPTIVE)
        and not is_bare_total(str(heading))
        and (names_circumcision(str(heading)) or values.str.match("-?[0-9]").any())
    ]
    if "vmmc" not in table and elements:
        table.stack(elements, "element", "vmmc")
        table.leave_out(table.blank("vmmc"), "no value")


def read_elements(table: InputTable, spec: ProgrammeFile, given: pd.Series | None) -> pd.Series:
    """Each row's ages: from the setting `elements`, a column of ages, or the element's name."""
    category = table.text("category").replace("default", "")
    names = (table.text("element") + " " + category).str.strip()
    present = list(names[table.live].unique())
    if spec.elements:
        bands = _chosen_elements(table, spec, present)
        table.leave_out(~names.isin(bands), "a data element that is not in `elements`")
        _set_aside_non_counts(table)
        if given is not None:
            table.warn("the ages in `elements` have no effect, as it has a column of ages.")
        return names.map(bands.get) if given is None else given

    def counts_circumcisions(name: str) -> bool:
        words = plain(name).replace("_", " ")
        wanted = parse_band(name) or re.search(_CIRCUMCISION, words)
        return bool(wanted) and not re.search(_NOT_A_COUNT, words)

    _set_aside_non_counts(table)
    table.leave_out(category.str.contains(r"(?i)\bfemales?\b"), "women")
    present = list(names[table.live].unique())
    doubtful = [name for name in present if not counts_circumcisions(name)]
    by_hiv = table.text("element").str.lower().str.contains(_BY_HIV)
    doubtful += list(names[by_hiv & table.live].unique())
    doubtful = list(dict.fromkeys(doubtful))
    cause = f"the data element {quoted(doubtful)} may not be a count of medical circumcisions"
    table.refuse(names.isin(doubtful), cause, _ELEMENTS_MEND)
    present = [name for name in present if name not in doubtful]
    _warn_of_strange_words(table, present)
    options = dict(zip(names, category, strict=True))
    found = close_gaps({name: _ages_in(options[name]) or _ages_in(name) for name in present})
    default = parse_band(spec.age_group or "")
    if default and given is None and all(found.values()):
        table.warn("`age_group` has no effect, as every data element gives its ages.")
    aged = any(found.values())
    for name in present:  # beside its parts, a total is weighed against them later
        total = aged and re.search(r"(?<![a-z])(total|all ages)(?![a-z])", plain(name))
        found[name] = found[name] or default or ((0, OPEN) if total else None)
    ageless = [name for name in present if not found[name] and given is None]
    cause = f"the data element {quoted(ageless)} does not say which ages it counts"
    table.refuse(names.isin(ageless), cause, _ELEMENTS_MEND)
    ages = names.map(found.get) if given is None else given

    keys = table.cells.filter([*AREA_COLUMNS, "period", "year", "week", "month", "quarter"]).assign(
        ages=ages
    )
    usable = table.usable & ~table.blank("vmmc")
    # The categories of one element never overlap, so they add up.
    whole = (category == "") | category.str.contains("(?i)total")
    kinds = table.text("element").mask(whole, names + " (whole)")[usable]
    rivals = kinds.groupby([keys[c][usable] for c in keys]).transform("nunique") > 1
    cause = f"the data elements {quoted(names[usable][rivals].unique())} count the same ages"
    table.refuse(rivals.index[rivals].to_numpy(), cause, _ELEMENTS_MEND)
    read = [
        f"{quoted([name])} as ages {'unknown' if band == UNKNOWN_AGE else band_text(band)}"
        for name, band in found.items()
        if band
    ]
    if read and given is None:
        table.note(f"read {listed(read, 20)}.")
    return ages


def _set_aside_non_counts(table: InputTable) -> None:
    """A data value set may keep deleted values, and analytics give a ratio's denominator."""
    for heading, values in table.extra.items():
        if key(str(heading)) == "deleted":
            table.leave_out(values.str.lower() == "true", "deleted in DHIS2")
        elif key(str(heading)) == "denominator":
            divisor = pd.to_numeric(values, errors="coerce").astype(float)
            ratio = divisor.notna() & (divisor != 1) & table.live
            mend = "Export the data elements that count circumcisions, rather than an indicator"
            table.refuse(ratio, f"its value is a ratio, divided by {heading}", mend)


def _warn_of_strange_words(table: InputTable, names: list[str]) -> None:
    """No list can hold every other thing that a programme counts."""
    strange = [
        name
        for name in names
        for word in re.findall(rf"[a-z]{{{_SHORTEST_WORD},}}", plain(name))
        if not re.fullmatch(_PLAIN_WORDS, word)
    ]
    if strange:
        table.warn(
            f"the name {quoted(dict.fromkeys(strange))} has words that are not known, and was "
            "taken to count circumcisions. List the right names under `elements` to settle it."
        )


def _ages_in(name: str) -> Band | None:
    """In "age 15-19, status unknown", it is not the age that is unknown."""
    band = parse_band(name) or parse_infant_band(name) or find_band(name)
    ageless = is_unknown_age(name) and re.search(r"(?<![a-z])(age|idade)", plain(name))
    return UNKNOWN_AGE if ageless and not band else band


def _chosen_elements(table: InputTable, spec: ProgrammeFile, present: list[str]) -> dict[str, Band]:
    bands: dict[str, Band] = {}
    for wanted, ages in spec.elements.items():
        band = parse_band(ages) or parse_infant_band(ages)
        if not band:
            cause = f'"{ages}" in `elements` of {table.file} is not an age band'
            raise Unreadable(InputProblem(SETTINGS_FILE, cause, BAND_MEND))
        matching = [name for name in present if plain(name) == plain(wanted)]
        if not matching and wanted not in table.header:
            cause = f'it has no data element "{wanted}", only {quoted(present)}'
            raise Unreadable(InputProblem(table.file, cause, "Correct `elements` in atlas.yml"))
        bands |= dict.fromkeys(matching, band)
    return bands
