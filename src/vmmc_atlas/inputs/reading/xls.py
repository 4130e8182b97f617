"""Where an xls file has errors, which the library gives as blanks, and percentages.

Layouts are those of Microsoft's [MS-CFB], for the container, and [MS-XLS], for the records.
"""

import re
from collections.abc import Iterator
from itertools import product
from struct import iter_unpack, unpack_from

from vmmc_atlas.inputs.reading.numbers import shows_percent

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
PERCENT = "%"
Marks = dict[tuple[int, int], str]
"""By row and column: an error's text, or PERCENT."""

_FORMULA, _END, _SHEET, _NUMBERS, _STYLE = 0x06, 0x0A, 0x85, 0xBD, 0xE0
_NUMBER, _CONSTANT, _SHORT_NUMBER, _FORMAT, _BEGIN = 0x203, 0x205, 0x27E, 0x41E, 0x809
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_SMALL_STREAM = 4096


def marked_cells(content: bytes) -> list[Marks]:
    """For each sheet in turn; empty for other formats."""
    if not content.startswith(OLD_EXCEL):
        return []
    stream = _workbook_stream(content)
    starts: list[int] = []
    styles: list[int] = []
    formats = {9: "0%", 10: "0.00%"}
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            starts += unpack_from("<I", body)
        elif kind == _STYLE:
            styles += unpack_from("<H", body, 2)
        elif kind == _FORMAT and len(body) > 2:
            # Whatever the text's encoding, its signs are these bytes.
            text = body[3:].replace(b"\0", b"").decode("latin-1")
            formats[unpack_from("<H", body)[0]] = text
    percent = {i for i, number in enumerate(styles) if shows_percent(formats.get(number, ""))}
    return [dict(_marks(stream, start, percent)) for start in starts]


def _marks(stream: bytes, start: int, percent: set[int]) -> Iterator[tuple[tuple[int, int], str]]:
    for kind, body in _records(stream, start):
        if kind not in (_FORMULA, _CONSTANT, _NUMBER, _SHORT_NUMBER, _NUMBERS):
            continue
        row, column, style = unpack_from("<3H", body)
        if kind == _CONSTANT and body[7:8] == b"\1":
            yield (row, column), _ERRORS.get(body[6], "#NUM!")
        elif kind == _FORMULA and re.match(rb"(?s)\x02.{5}\xff\xff", body[6:]):
            yield (row, column), _ERRORS.get(body[8], "#NUM!")
        elif percent:
            run = [s for s, _ in iter_unpack("<HI", body[4:-2])] if kind == _NUMBERS else [style]
            yield from (((row, column + i), PERCENT) for i, s in enumerate(run) if s in percent)


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """One part's records, without those of the charts within it."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, position)
        position += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position - size : position]


def _workbook_stream(content: bytes) -> bytes:
    """The container is a small file system: sectors, a table that chains them, and a directory."""
    size = 1 << unpack_from("<H", content, 30)[0]
    sectors = _cut(content, size)[1:]
    first_entry, _, _, first_small, _, more, extra = unpack_from("<7I", content, 48)
    listed = _numbers(content[76:512])
    for _ in range(min(extra, len(sectors))):
        *further, more = _numbers(sectors[more])
        listed += further
    table = _numbers(b"".join(sectors[n] for n in listed[: len(sectors)] if n < len(sectors)))
    entries = _cut(_chain(sectors, table, first_entry), 128)
    for name, entry in product(("workbook\0", "book\0"), entries):
        if entry[:64].decode("utf-16-le", "replace").lower().startswith(name):
            start, length = unpack_from("<II", entry, 116)
            if length >= _SMALL_STREAM:
                return _chain(sectors, table, start)
            small = _cut(_chain(sectors, table, unpack_from("<I", entries[0], 116)[0]), 64)
            return _chain(small, _numbers(_chain(sectors, table, first_small)), start)
    return b""


def _chain(sectors: list[bytes], table: list[int], number: int) -> bytes:
    found: dict[int, bytes] = {}
    while number < min(len(sectors), len(table)) and number not in found:
        found[number], number = sectors[number], table[number]
    return b"".join(found.values())


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size] for start in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return list(unpack_from(f"<{len(content) // 4}I", content))
