"""Markdown tables for the benchmarks' output."""

from collections.abc import Mapping, Sequence


def print_table(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Print rows that map headings to cells, or nothing if there are none."""
    if not rows:
        return
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    print(f"\n{title}\n")
    print_headings(headings)
    for row in rows:
        print_row([row.get(heading, "") for heading in headings])


def print_headings(headings: Sequence[str]) -> None:
    print_row(headings)
    print_row(["---"] * len(headings))


def print_row(cells: Sequence[object]) -> None:
    print(f"| {' | '.join(map(_cell, cells))} |", flush=True)


def _cell(value: object) -> str:
    return " ".join(str(value).split()).replace("|", "\\|")
