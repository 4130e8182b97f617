"""A file's bytes and text: unpacked, decoded and within the limits."""

import codecs
import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from vmmc_atlas.inputs import limits
from vmmc_atlas.inputs.findings import Findings, InputProblem, Unreadable, public_name, quoted
from vmmc_atlas.settings.data import TableFile

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_KEPT_BYTES = 100_000_000  # a larger gzip is measured first, so as not to fill memory
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_ACCENTS = "àáâãäçèéêëíîïñóôõöùúûü"
_USUAL = (
    rf"[{_ACCENTS}\u00a0]|(?<![A-Za-z])[{_ACCENTS.upper()}]|[{_ACCENTS.upper()}](?![a-z])"
    r"|(?<=[\d ])–|(?<=\w)’"
)
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".dta", ".sav")
_DAMAGED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)
_BLOCK_BYTES = 1 << 22
_ZEROS_IN_UTF16 = 0.8  # of every other byte


def locate(spec: TableFile, findings: Findings) -> Path:
    path = findings.folder / spec.file
    with readable(spec.file):
        if path.is_file():
            within(spec.file, path.stat().st_size, limits.UNPACKED_BYTES, "bytes")
            return path
        cause = "this is a folder, not a file" if path.is_dir() else "there is no such file"
    mend = "Put the file there, or correct its path in atlas.yml"
    raise Unreadable(InputProblem(spec.file, cause, mend))


def within(file: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        mend = "Check that it is the right file, and export only this country and what is needed"
        raise Unreadable(InputProblem(file, f"it is past the limit of {limit:,} {what}", mend))


@contextmanager
def readable(file: str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn a library's failure on a damaged file into a problem."""
    failures: tuple[type[BaseException], ...] = (*_DAMAGED, *errors)
    try:
        yield
    except failures as error:
        cause = f"it cannot be read ({str(error).strip()[:150] or 'it is damaged'})"
        mend = "Close it in other programs, and save or download it again"
        mend += " without a password" * bool(re.search("(?i)password|encrypt", str(error)))
        raise Unreadable(InputProblem(file, cause, mend)) from error


def zip_members(file: str, archive: zipfile.ZipFile, room: int | None = None) -> list[str]:
    """Its files, if the sizes that it states fit the limit, or the `room` that is left of it."""
    within(file, len(archive.infolist()), limits.ZIP_MEMBERS, "files in a zip")
    unpacked = sum(member.file_size for member in archive.infolist())
    spent = 0 if room is None else limits.UNPACKED_BYTES - room
    within(file, spent + unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
    names = (name for name in archive.namelist() if not name.endswith("/"))
    return [n for n in names if not PurePosixPath(n).name.startswith(".")]


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than its stated size is unpacked: a plain `read` would first unpack all there is."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def read_bytes(spec: TableFile, findings: Findings) -> bytes:
    """The content, out of its gzip or zip if it is in one. A workbook stays whole."""
    path = locate(spec, findings)
    with readable(spec.file):
        content = path.read_bytes()
        if content.startswith(GZIP):
            with gzip.open(path) as stream:
                blocks, size = [], 0
                while block := stream.read(_BLOCK_BYTES):
                    size += len(block)
                    within(spec.file, size, limits.UNPACKED_BYTES, "bytes unpacked")
                    if size <= _KEPT_BYTES:
                        blocks.append(block)
            return b"".join(blocks) if size <= _KEPT_BYTES else gzip.decompress(content)
        if content.startswith(ZIP):
            with zipfile.ZipFile(path) as archive:
                names = zip_members(spec.file, archive)
                if not WORKBOOK_PARTS & set(names):
                    return read_member(archive, _member(spec, names))
    return content


def _member(spec: TableFile, names: list[str]) -> str:
    wanted = [n for n in names if spec.sheet in (None, n, PurePosixPath(n).name)]
    if len(wanted) > 1:  # a survey's download has its notes and programs beside the data
        wanted = [n for n in wanted if PurePosixPath(n.lower()).suffix in _TABLES]
    if len(wanted) != 1:
        cause = f"the zip holds {quoted(names) or 'nothing'}"
        raise Unreadable(InputProblem(spec.file, cause, "Name one file with `sheet` in atlas.yml"))
    return wanted[0]


def decode(content: bytes, spec: TableFile, findings: Findings) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or spec.encoding or _wide_encoding(content[:2000])
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            mend = "Save it as CSV UTF-8, or correct `encoding` in atlas.yml"
            raise Unreadable(
                InputProblem(spec.file, f"it is not valid {encoding}", mend)
            ) from error
        text = "\0" if b"\0" in content else _from_code_page(content, spec.file, findings)
    text = text.rstrip("\x1a")
    if "\0" in text:
        mend = "Save it as CSV, xlsx or Parquet"
        raise Unreadable(
            InputProblem(spec.file, "it is neither text nor a known kind of table", mend)
        )
    return text.replace("\ufeff", "")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without its mark has a zero in every other byte."""
    for name, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if half.count(0) > _ZEROS_IN_UTF16 * len(half):
            return name
    return None


def _from_code_page(content: bytes, file: str, findings: Findings) -> str:
    """Western code pages are told apart by which gives usual letters; others must be named."""
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(list(dict.fromkeys(lines))[:500])
    if re.search(rb"\xc3[\xa0-\xbc]", sample):
        cause = "it mixes UTF-8 with another encoding, as when files are joined"
        raise Unreadable(
            InputProblem(file, cause, "Retype the broken accents, and save it as CSV UTF-8")
        )
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        hint = f" (perhaps {best.encoding})" if best else ""
        cause = "it is not UTF-8, and its encoding cannot be told"
        raise Unreadable(
            InputProblem(file, cause, f"Save it as CSV UTF-8, or set `encoding`{hint}")
        )
    page = max(_CODE_PAGES, key=lambda p: len(re.findall(_USUAL, sample.decode(p, "replace"))))
    word = re.search(r"\w*[^\x00-\x7f]\w*", sample.decode(page, "replace"))
    letters = quoted(re.findall(r"[^\x00-\x7f]", word[0] if word else ""))
    findings.note(
        f"{public_name(file)} is not UTF-8 and was read as {page}, giving {letters}. "
        "If accents look wrong, set `encoding`."
    )
    return content.decode(page, "replace")
