"""The translating functions of templates.

A translation stays text, like any value. Only two marks in it keep their meaning in Markdown:
`**bold**`, and `[words]({link})`, whose address is one of the template's values.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from markupsafe import Markup

from vmmc_atlas.report import locale
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.pages import markup
from vmmc_atlas.report.rendering.escaping import text

_MARKS = re.compile(r"(\*\*|!?\[(?=[^][]*\]\(\{\w+\}\))|\]\(\{\w+\}\)|\{\w+\})")


def as_text(value: Any) -> Any:
    """What `{{ value }}` puts on a page."""
    if isinstance(value, locale.Sentence):
        return gettext(value.message, **value.values)
    if isinstance(value, rounding.Shown):
        return markup.unbroken(value)
    return value if isinstance(value, Markup | int | float) else text(str(value))


def gettext(message: str, /, **values: Any) -> Markup:
    return _marked(locale.current().message(message), values)


def pgettext(context: str, message: str, /, **values: Any) -> Markup:
    return _marked(locale.current().message(message, context), values)


def ngettext(singular: str, plural: str, count: int, /, **values: Any) -> Markup:
    message = locale.current().counted(singular, plural, int(count))
    return _marked(message, {"n": rounding.number(count)} | values)


def listed(words: Iterable[Any]) -> Markup:
    return Markup(locale.listed(map(as_text, words)))


def _marked(message: str, values: Mapping[str, Any]) -> Markup:
    pieces = _MARKS.split(message)
    pieces[::2] = map(text, pieces[::2])
    pieces[1::2] = (_mark(mark, values) for mark in pieces[1::2])
    return Markup("".join(pieces))


def _mark(mark: str, values: Mapping[str, Any]) -> str:
    name = mark.strip("](){}")
    if mark.endswith(("}", ")")) and name not in values:
        return text(mark)
    if mark.endswith(")"):
        return f"]({as_text(values[name])})"
    # An exclamation mark before a link would make it a picture.
    return str(as_text(values[name])) if mark.endswith("}") else mark.replace("!", "&#33;")
