"""atlas.yml as people save it, read into plain values with the line of each."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from vmmc_atlas.errors import AtlasError

Place = tuple[str, ...]

_HINTS = {
    "'\\t'": "Indent with spaces, not tabs.",
    "escape": "In a Windows path use forward slashes, or single quotes around it.",
    "mapping values": (
        "Put text that holds a colon in quotes. Check the indentation, and that the line above "
        "has a space after its colon."
    ),
}
_GENERAL_HINT = "Check the indentation there, and put text with punctuation in quotes."


@dataclass(frozen=True)
class SettingsFile:
    path: Path
    values: dict[str, Any]
    lines: dict[Place, int]


def read_settings_file(path: Path) -> SettingsFile:
    text = _read_text(path)
    try:
        values = yaml.safe_load(text)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise AtlasError(_explain(path, error)) from None
    except (yaml.YAMLError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise AtlasError(f"{path} is not valid YAML: {cause}. {_GENERAL_HINT}") from None
    if root is None or not isinstance(values, dict):
        raise AtlasError(
            f"{path} holds no settings. It needs at least the sections `data:` and `model:`; "
            "`vmmc-atlas init` writes an example."
        )
    lines: dict[Place, int] = {}
    _find_lines(path, root, (), lines, ())
    # A name with nothing after it, such as a section whose lines are commented out, is not set.
    return SettingsFile(path, {k: v for k, v in values.items() if v is not None}, lines)


def _read_text(path: Path) -> str:
    try:
        saved = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        near = [p.name for name in ("atlas.yaml", "atlas.yml.txt") for p in path.parent.glob(name)]
        mend = (
            f"Rename {near[0]} to {path.name}."
            if near
            else "Name the project's folder, or start one with `vmmc-atlas init`."
        )
        raise AtlasError(f"There is no {path.name} in {path.parent}. {mend}") from None
    except OSError as error:
        raise AtlasError(f"Could not read {path}: {error.strerror}.") from None
    wide = saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        try:
            return saved.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise AtlasError(f"{path} is not text in a known encoding. Save it as UTF-8.")


def _explain(path: Path, error: yaml.MarkedYAMLError) -> str:
    # An unclosed quote or a missing colon is noticed only later; the context is where it began.
    began = "scanning" in (error.context or "") or "flow" in (error.context or "")
    mark = (error.context_mark if began else None) or error.problem_mark
    where = f"{path}, line {mark.line + 1}" if mark else str(path)
    hint = next((hint for sign, hint in _HINTS.items() if sign in (error.problem or "")), None)
    return f"{where}: this is not valid YAML ({error.problem}). {hint or _GENERAL_HINT}"


def _find_lines(
    path: Path, node: yaml.Node, place: Place, lines: dict[Place, int], above: tuple[yaml.Node, ...]
) -> None:
    if node in above:
        raise AtlasError(f"{path}, line {lines[place]}: this refers to itself. Write it out.")
    children = []
    if isinstance(node, yaml.MappingNode):
        children = [(str(key.value), key, value) for key, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(str(position), item, item) for position, item in enumerate(node.value)]
    for name, start, child in children:
        inner, line = (*place, name), start.start_mark.line + 1
        if inner in lines:
            raise AtlasError(
                f"{path}, line {line}: `{'.'.join(inner)}` is already set on line {lines[inner]}, "
                "and one would hide the other. Remove one, or merge the two."
            )
        lines[inner] = line
        _find_lines(path, child, inner, lines, (*above, node))
