"""Keeping users' text as text: in Markdown, HTML, scripts, spreadsheets and file names."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from markupsafe import Markup
from pydantic_core import to_json

# A character reference reads the same in Pandoc's Markdown and in HTML, so one escape serves
# both, and it hides braces from Quarto, which expands shortcodes even inside raw HTML.
_ACTIVE = re.compile(
    r"""[\\`*{}\[\]<>&"'#$@~^|]"""
    r"|(?<![^\W_])_|_(?![^\W_])"  # an underscore inside a word is inert
    r"|-(?=-)|\.(?=\.\.)|:(?=:)"
    r"|^[-+:%=(!](?!\d)"
)
_LIST_MARKER = re.compile(r"^(\w+)([.)])(?= |$)")
_CONTROLS = re.compile(r"[\s\x00-\x1f\x7f]+")
# Such as "54% (49–60%)". A page has thousands, and they need no escape.
_ESTIMATE = re.compile(r"{0} \({0}–{0}\)".format(r"\d+(?:[.,\xa0]\d+)*(?:\xa0?%)?"))
_PLAIN_NAME = re.compile(r"[^\W_](?:[\w. -]{0,78}[\w-])?")
_RESERVED_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|readme)(\..*)?", re.IGNORECASE)


@lru_cache(maxsize=20_000)
def text(value: str) -> Markup:
    """Text that shows as written, on one line, whether it lands in Markdown or in HTML."""
    if _ESTIMATE.fullmatch(value):
        return Markup(value)
    escaped = _CONTROLS.sub(lambda m: m[0] if m[0] in ("\xa0", "\u202f") else " ", value)
    escaped = _ACTIVE.sub(lambda m: f"&#{ord(m[0])};", escaped)
    return Markup(_LIST_MARKER.sub(lambda m: f"{m[1]}&#{ord(m[2])};", escaped))


def script_json(value: Any) -> Markup:
    """JSON that cannot end its script element or its code fence, nor open a shortcode."""
    dumped = to_json(value, inf_nan_mode="null").decode()
    # Valid JSON has these, like two opening braces in a row, only inside strings.
    for active in ("<", ">", "&", "`", "\u2028", "\u2029", "\x85", "{{"):
        dumped = dumped.replace(active, f"\\u{ord(active[0]):04x}" * len(active))
    return Markup(dumped)


def spreadsheet_text(value: str) -> str:
    """Text for a CSV cell, which a spreadsheet would otherwise run as a formula."""
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def file_stems(area_ids: Iterable[str]) -> dict[str, str]:
    """A file name for each id: the id itself wherever every file system can hold it safely."""
    ids = list(area_ids)
    uses = Counter(map(_folded, ids))
    return {
        area_id: area_id if _is_plain(area_id) and uses[_folded(area_id)] == 1 else _coded(area_id)
        for area_id in ids
    }


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_plain(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name)) and not _RESERVED_NAME.fullmatch(name)


def _coded(name: str) -> str:
    readable = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:40] or "area"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
