"""DHS's "flat ASCII" download: fixed-width data, a Stata dictionary and a file of labels."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import InputProblem, Unreadable
from vmmc_atlas.inputs.reading.files import readable, within, zip_members
from vmmc_atlas.settings.data import TableFile

_FIELD = (
    r"(?m)^\s*(?:(?:byte|int|long|float|double|str\d*)\s+)?(\w+)\s+(?:1:\s*)?(\d+)(?:-(\d+))?\s*$"
)
_SUFFIXES = (".dat", ".dct", ".do")
_OTHER_DATA = (".dta", ".sav", ".csv", ".xlsx")


@dataclass(frozen=True)
class Flat:
    """`variables` has each variable's label, and `labels` those of its values."""

    cells: pd.DataFrame
    variables: dict[str, str]
    labels: dict[str, dict[str, str]]


def read_flat(path: Path, spec: TableFile, known: Callable[[str], bool]) -> Flat | None:
    """The known variables, or None if this is no such download."""
    with readable(spec.file):
        parts = _parts(path, spec)
    if ".dat" not in parts:
        return None
    encoding = spec.encoding or "cp1252"
    dictionary, program = (parts.get(s, b"").decode(encoding, "replace") for s in _SUFFIXES[1:])
    fields = {
        name: (int(first) - 1, int(last or first))
        for name, first, last in re.findall(_FIELD, dictionary)
    }
    if not fields or re.search(r"(?m)^\s*([2-9]|\d\d+) lines", dictionary):
        cause = "it holds fixed-width data, without a .DCT dictionary of one line for each person"
        raise Unreadable(InputProblem(spec.file, cause, "Download the Stata data set (DT) instead"))
    within(spec.file, parts[".dat"].count(b"\n"), limits.ROWS, "rows")
    titles = dict(re.findall(r'(?m)^\s*label variable\s+(\w+)\s+"(.*)"', program))
    variables = {name: titles.get(name, "") for name in fields}
    wanted = [name for name, title in variables.items() if known(name) or known(title)]
    wanted = wanted or list(fields)[:1]
    with readable(spec.file):
        cells = pd.read_fwf(
            io.BytesIO(parts[".dat"]),
            colspecs=[fields[name] for name in wanted],
            names=wanted,
            dtype="str",
            na_filter=False,
            encoding="latin-1",  # positions count bytes
        )
    return Flat(cells, variables, _value_labels(program))


def _parts(path: Path, spec: TableFile) -> dict[str, bytes]:
    """The content of the data, the dictionary and the program, by suffix."""
    if path.suffix.lower() == ".dat":
        found = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem == path.stem}
        is_recode = re.fullmatch(r"(?i)[a-z]{4}\d\w(fl)?", path.stem)
        if ".dct" not in found and not is_recode:  # any text may be called .dat
            return {}
        return {suffix: found[suffix].read_bytes() for suffix in _SUFFIXES if suffix in found}
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        names = [PurePosixPath(name) for name in zip_members(spec.file, archive)]
        data = [n for n in names if n.suffix.lower() == ".dat"]
        data = [n for n in data if spec.sheet in (None, n.name, str(n))]
        suffixes = {name.suffix.lower() for name in names}
        rivals = not spec.sheet and not suffixes.isdisjoint(_OTHER_DATA)
        if len(data) != 1 or rivals or suffixes.isdisjoint((".dct", ".dcf", ".sps", ".map")):
            return {}
        return {
            name.suffix.lower(): archive.read(str(name))
            for name in names
            if name.stem.lower() == data[0].stem.lower() and name.suffix.lower() in _SUFFIXES
        }


def _value_labels(program: str) -> dict[str, dict[str, str]]:
    sets = {
        name: dict(re.findall(r'(-?\d+)\s+"([^"\n]*)"', pairs))
        for name, pairs in re.findall(r'label define\s+(\w+)((?:\s+-?\d+\s+"[^"\n]*")+)', program)
    }
    uses = re.findall(r"label values\s+(\w+)\s+(\w+)", program)
    return {variable: sets[name] for variable, name in uses if name in sets}
