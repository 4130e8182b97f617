"""Pydantic's findings about atlas.yml, as one paragraph with lines and the nearest right names."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vmmc_atlas.settings.file import Place, SettingsFile

_ANY_NAME = "*"
_MOST_SHOWN = 8
_WANTED = {
    "string_type": "should be text (put it in quotes)",
    "int_parsing": "should be a whole number",
    "int_from_float": "should be a whole number",
    "int_type": "should be a whole number",
    "float_parsing": "should be a number, such as 0.8",
    "float_type": "should be a number, such as 0.8",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "model_type": "should have `name: value` lines indented under it (or, for data, a path)",
    "dict_type": "should have `name: value` lines indented under it",
    "list_type": "should be a list, such as [a, b]",
    "tuple_type": "should be a list, such as [a, b]",
}


def explain(file: SettingsFile, schema: type[BaseModel], error: ValidationError) -> str:
    known = list(dict.fromkeys(_places(schema, ())))
    faults = _telling([(_place(file, fault), fault) for fault in error.errors()])
    meant = {place: _meant(place, known) for place, f in faults if f["type"] == "extra_forbidden"}
    sentences = []
    for place, fault in faults:
        if fault["type"] == "missing" and any(_within(m, place) for m in meant.values() if m):
            continue  # its misspelling is reported
        if place in meant:
            wrong = f"is not a setting. {_advice(place, meant[place], known)}"
        else:
            wrong = _what_is_wrong(fault)
        line = _line(file, place)
        subject = f"`{'.'.join(place)}`" if place else ""
        sentences.append((line or 0, f"{f'Line {line}: ' if line else ''}{subject} {wrong}"))
    shown = [text for _, text in sorted(set(sentences))]
    if len(shown) > _MOST_SHOWN:
        shown[_MOST_SHOWN:] = [f"There are {len(shown) - _MOST_SHOWN} more."]
    return " ".join(f"{file.path} needs mending. {' '.join(shown)}".splitlines())


def _places(annotation: Any, place: Place) -> Iterator[Place]:
    """Every setting that may lie under `place`, with "*" for a position or a name of the user's."""
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (inner := (*place, field.alias or name))
            yield from _places(field.annotation, inner)
    for argument in get_args(annotation):
        if origin in (list, tuple, dict):
            yield from _places(argument, (*place, _ANY_NAME))
        if origin is not dict:  # a list of one may be written without its dash
            yield from _places(argument, place)


def _place(file: SettingsFile, fault: ErrorDetails) -> Place:
    """Where the fault lies in the file, without pydantic's labels for the branches of a union."""
    if "setting" in fault.get("ctx", {}):
        return tuple(fault["ctx"]["setting"].split("."))
    place: Place = ()
    for position, part in enumerate(map(str, fault["loc"]), start=1):
        last = position == len(fault["loc"]) and fault["type"] in ("missing", "extra_forbidden")
        if last or (*place, part) in file.lines:
            place = (*place, part)
    return place


def _telling(faults: list[tuple[Place, ErrorDetails]]) -> list[tuple[Place, ErrorDetails]]:
    """One fault a place. A list whose only item is wrong is also "too short", which misleads."""
    chosen: dict[Place, ErrorDetails] = {}
    for place, fault in faults:
        deeper = any(other != place and other[: len(place)] == place for other, _ in faults)
        if not (deeper and fault["type"].endswith(("_type", "too_short"))):
            chosen.setdefault(place, fault)
    return list(chosen.items())


def _within(pattern: Place, place: Place) -> bool:
    """Whether `pattern` names `place` or something under it."""
    pairs = zip(pattern, place, strict=False)
    return len(pattern) >= len(place) and all(want in (_ANY_NAME, part) for want, part in pairs)


def _siblings(place: Place, known: Iterable[Place]) -> list[Place]:
    return [other for other in known if len(other) == len(place) and _within(other, place[:-1])]


def _meant(place: Place, known: list[Place]) -> Place | None:
    """The likeliest setting: spelt alike in the same section, or the same in another."""
    name = place[-1].lower()
    siblings = {other[-1]: other for other in _siblings(place, known)}
    elsewhere = {other[-1]: other for other in sorted(known, key=len, reverse=True)}
    for candidates, likeness in ((siblings, 0.8), (elsewhere, 1.0), (siblings, 0.6)):
        if close := get_close_matches(name, candidates, n=1, cutoff=likeness):
            return candidates[close[0]]
    return None


def _advice(place: Place, meant: Place | None, known: list[Place]) -> str:
    siblings = _siblings(place, known)
    if meant is None:
        return f"The settings there are {', '.join(sorted({other[-1] for other in siblings}))}."
    if meant in siblings:
        return f"Did you mean `{meant[-1]}`?"
    if len(meant) == 1:
        return "It belongs at the top, unindented."
    homes = (other[:-1] for other in known if other[-1] == meant[-1])
    sections = dict.fromkeys(".".join(p for p in home if p != _ANY_NAME) for home in homes)
    return f"It belongs under {' or '.join(f'`{section}:`' for section in sections)}."


def _what_is_wrong(fault: ErrorDetails) -> str:
    kind, given = fault["type"], fault["input"]
    if kind == "missing":
        return "is missing. Add it."
    if kind == "value_error":
        return f"is wrong: {fault['msg'].removeprefix('Value error, ').rstrip('.')}."
    if "setting" in fault.get("ctx", {}):
        return fault["msg"]
    if given in (None, "", [], {}):
        return "is empty. Give it a value, or remove the line."
    wanted = _WANTED.get(kind) or re.sub(r"^\w+ (?=should)| after validation", "", fault["msg"])
    shown = {"dict": "a section", "list": "a list"}.get(type(given).__name__, f"`{given}`")
    return f"is {shown}, but {wanted}."


def _line(file: SettingsFile, place: Place) -> int | None:
    """The line of the setting, or of the nearest section around one that is missing."""
    around = (place[:depth] for depth in range(len(place), 0, -1))
    return next((file.lines[outer] for outer in around if outer in file.lines), None)
