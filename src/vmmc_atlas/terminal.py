"""Progress as a person or a log file wants it."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from vmmc_atlas.progress import Count, Note, Progress

_SECONDS_BETWEEN_REPEATS = 5


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """One changing line on a terminal, and plain lines elsewhere. Both go to standard error."""
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    step = progress.TextColumn("{task.description}", markup=False)
    columns = progress.SpinnerColumn("line"), progress.TimeElapsedColumn(), step
    with_bar = *columns[:2], progress.BarColumn(20), step
    with progress.Progress(*columns, console=console, transient=True) as display:
        task = display.add_task("Starting")

        def show(message: str) -> None:
            if isinstance(message, Note):
                console.print(message, soft_wrap=True)
            elif isinstance(message, Count):
                # A task that reaches 100 has ended, and its clock stops.
                display.columns, share = with_bar, 99.9 * message.done / max(message.total, 1)
                display.update(task, description=message, completed=share)
            else:
                display.columns = columns
                display.update(task, description=message)

        yield show


class _Log:
    """Writes each step once. Messages that differ only in their numbers are thinned."""

    def __init__(self) -> None:
        self._start = self._written = time.monotonic()
        self._step = ""

    def __call__(self, message: str) -> None:
        now, step = time.monotonic(), re.sub(r"-?\d[\d.,e+-]*", "", message)
        if isinstance(message, Note):
            print(message, file=sys.stderr, flush=True)
        elif step != self._step or now - self._written > _SECONDS_BETWEEN_REPEATS:
            print(f"[{now - self._start:5.1f} s] {message}", file=sys.stderr, flush=True)
            self._step, self._written = step, now
