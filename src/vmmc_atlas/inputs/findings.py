"""What reading a project turns up: problems, assumptions and the fate of each row."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import ParamSpec, TypeVar

from vmmc_atlas.inputs.types import Tally

P = ParamSpec("P")
T = TypeVar("T")
SETTINGS_FILE = "atlas.yml"


@dataclass(frozen=True)
class InputProblem:
    """Something that stops the fit. Rows are numbered as a spreadsheet shows them."""

    file: str
    cause: str
    mend: str
    rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        rows = f", row{'s' * (len(self.rows) > 1)} {listed(self.rows)}" if self.rows else ""
        return " ".join(f"{self.file}{rows}: {self.cause}. {self.mend}.".splitlines())


class Unreadable(Exception):
    """Ends the reading of one input. It carries no problem if the cause is already reported."""

    def __init__(self, *problems: InputProblem) -> None:
        self.problems = problems


@dataclass
class Findings:
    """Collects across files, so that one pass reports everything.

    `warnings` are the notes that suggest a mistake. `shown` has, under titles, lines that say
    what was read; they are never published.
    """

    folder: Path
    problems: list[InputProblem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    shown: dict[str, list[str]] = field(default_factory=dict)
    ledgers: list[Callable[[], list[Tally]]] = field(default_factory=list)

    def attempt(self, read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | None:
        """The reader's result, or None once its problems are recorded."""
        opened = len(self.ledgers)
        try:
            return read(*args, **kwargs)
        except Unreadable as error:
            self.problems.extend(error.problems)
            del self.ledgers[opened:]  # a half-read table has no true account
            return None

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(text)
        if text not in self.warnings:
            self.warnings.append(text)

    def show(self, title: str, lines: Iterable[str]) -> None:
        self.shown.setdefault(title, []).extend(lines)

    def account(self) -> tuple[Tally, ...]:
        return tuple(tally for ledger in self.ledgers for tally in ledger())


def listed(items: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, or `a, b and 12 more`."""
    words = list(dict.fromkeys(map(str, items)))
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(items: Iterable[object], most: int = 8) -> str:
    texts = ("".join(c if c.isprintable() else " " for c in str(item)[:80]) for item in items)
    return listed((f'"{text}"' for text in texts), most)


def spans(numbers: Iterable[int]) -> str:
    """`2006-2009 and 2012`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return listed(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def public_name(file: str) -> str:
    """Notes and the account are published, and must not show the folders of a user's computer."""
    path = PureWindowsPath(file)
    return path.name if path.anchor or ".." in path.parts else file
