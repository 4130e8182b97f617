"""Finding a project's notes, and what is wrong with them."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from rapidfuzz import fuzz, process, utils

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs.check import Check
from vmmc_atlas.inputs.findings import InputProblem
from vmmc_atlas.inputs.types import Areas
from vmmc_atlas.report.commentary.figures import QUOTED, UnknownFigure, quote
from vmmc_atlas.report.commentary.passages import Passage, passages
from vmmc_atlas.report.rendering.escaping import file_stems
from vmmc_atlas.settings import Settings

FOLDER = "notes"

_CODE = "[a-z]{2,3}(?:-[A-Z]{2})?"
_LANGUAGE = re.compile(rf"(.+)\.({_CODE})")
_MEANT_AS_NOTES = (".md", ".qmd", ".txt", ".markdown")


@dataclass(frozen=True)
class NoteFile:
    """One note. `language` is that of its words."""

    file: str
    language: str
    passages: tuple[Passage, ...]


@dataclass(frozen=True)
class Commentary:
    """`comments` are by area id and language, which is "" where the file's name gives none."""

    comments: Mapping[tuple[str, str], NoteFile]
    problems: tuple[InputProblem, ...] = ()

    def on(self, area_id: str, language: str) -> NoteFile | None:
        codes = (language, language.partition("-")[0], "")
        found = (self.comments.get((area_id, code)) for code in codes)
        return next((comment for comment in found if comment and comment.passages), None)

    def sound(self) -> "Commentary":
        """Raises AtlasError with a line for each problem."""
        if self.problems:
            raise AtlasError("\n".join(map(str, self.problems)))
        return self


def read_commentary(project: Path, settings: Settings, areas: Areas) -> Commentary:
    stems = file_stems(map(str, areas.table.index))
    ids = {_composed(name): area_id for area_id, stem in stems.items() for name in (area_id, stem)}
    comments, problems = {}, []
    for path in _note_files(project / FOLDER):
        file, stem, code = path.relative_to(project).as_posix(), _composed(path.stem), ""
        if stem not in ids and (found := _LANGUAGE.fullmatch(stem)):
            stem, code = found.groups()
        if stem not in ids:
            problems.append(_unknown_area(file, stem, code, areas, stems))
        elif path.suffix != ".md" or path.parent != project / FOLDER:
            code = code or (path.parent.name if re.fullmatch(_CODE, path.parent.name) else "")
            proper = ".".join(filter(None, [stems[ids[stem]], code, "md"]))
            problems.append(
                InputProblem(file, "it would not be shown", f"Name it {FOLDER}/{proper}")
            )
        elif not path.resolve().is_relative_to((project / FOLDER).resolve()):
            mend = "Put the text itself here"
            problems.append(InputProblem(file, f"it is a link to a file outside {FOLDER}/", mend))
        else:
            language = code or settings.report.languages[0]
            comment = NoteFile(file, language, tuple(passages(_text(path.read_bytes()))))
            comments[ids[stem], code] = comment
            problems += _unknown_figures(comment, settings)
    return Commentary(comments, tuple(problems))


def with_problems_of_notes(check: Check, project: Path, settings: Settings) -> Check:
    """Notes are matched with areas, so they are checked once the inputs are sound."""
    problems = check.inputs and read_commentary(project, settings, check.inputs.areas).problems
    return replace(check, problems=problems, inputs=None) if problems else check


def _note_files(folder: Path) -> list[Path]:
    """As among pages, a name that starts with _ or . is passed over, and so is a README."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.suffix.lower() in _MEANT_AS_NOTES
        and path.stem.upper() != "README"
        and not any(part.startswith(("_", ".", "~")) for part in path.relative_to(folder).parts)
    ]


def _composed(name: str) -> str:
    """macOS keeps the accents of a file's name apart from their letters."""
    return unicodedata.normalize("NFC", name)


def _text(content: bytes) -> str:
    """Windows' Notepad also saves as UTF-16, and in the system's code page."""
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _unknown_area(
    file: str, stem: str, code: str, areas: Areas, stems: dict[str, str]
) -> InputProblem:
    names = areas.table["area_name"]
    choices = {area_id: area_id for area_id in stems} | {str(v): str(k) for k, v in names.items()}
    best = process.extract(stem, list(choices), scorer=fuzz.ratio, processor=utils.default_process)
    nearest = choices[best[0][0]]
    proper = ".".join(filter(None, [stems[nearest], code, "md"]))
    return InputProblem(
        file,
        f'there is no area with the id "{stem}"',
        f"The nearest is {nearest} ({names[nearest]}), whose note is {FOLDER}/{proper}. "
        "Rename the file, or start its name with _ to set it aside",
    )


def _unknown_figures(comment: NoteFile, settings: Settings) -> Iterator[InputProblem]:
    for passage in comment.passages:
        for found in (
            f for run in passage.runs if not run.literal for f in QUOTED.finditer(run.text)
        ):
            try:
                quote(found[2], settings)
            except UnknownFigure as error:
                yield InputProblem(f"{comment.file}, line {passage.line}", *error.args)
