"""The language that pages are being written in, and whole sentences in it.

A message is its English text, with `{name}` for each value. The language is ambient: whatever
runs inside `with speaking(language)` is written in it, and everything else in English.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property

from babel import Locale, lists, numbers

PLACEHOLDER = re.compile(r"\{(\w+)\}")
NO_BREAK = "\xa0"

# Babel's plain "en" and "pt" are those of the United States and Brazil. African readers write
# dates and numbers as Britain and Portugal do.
_CONVENTIONS = {"en": "en-GB", "pt": "pt-PT"}

Key = tuple[str | None, str]  # a message's context, and its English (singular) text


@dataclass(frozen=True, eq=False)
class Language:
    """`messages` holds each translation's plural forms, of which `plural_form` picks one."""

    code: str
    messages: Mapping[Key, tuple[str, ...]] = field(default_factory=dict)
    plural_form: Callable[[int], int] = lambda count: int(count != 1)
    machine_made: bool = False

    @cached_property
    def conventions(self) -> Locale:
        return Locale.parse(_CONVENTIONS.get(self.code, self.code), sep="-")

    @cached_property
    def name(self) -> str:
        """In the language itself, as its readers look for it."""
        name = Locale.parse(self.code, sep="-").get_display_name() or self.code
        return name[0].upper() + name[1:]

    @cached_property
    def decimal_mark(self) -> str:
        return numbers.get_decimal_symbol(self.conventions)

    @cached_property
    def thousands_mark(self) -> str:
        return _unbreakable(numbers.get_group_symbol(self.conventions))

    @cached_property
    def percent_sign(self) -> str:
        """With the space before it, where the language has one."""
        return _unbreakable(self.conventions.percent_formats[None].suffix[0]) or "%"

    def figures(self, english: str) -> str:
        """Figures such as "1,234.5%" with this language's marks."""
        return english.translate(self._marks) if self._marks else english

    def message(self, english: str, context: str | None = None) -> str:
        return self.messages.get((context, english), (english,))[0]

    def counted(self, singular: str, plural: str, count: int) -> str:
        forms = self.messages.get((None, singular))
        if forms is None:
            return singular if count == 1 else plural
        return forms[min(self.plural_form(count), len(forms) - 1)]

    @cached_property
    def _marks(self) -> dict[int, str]:
        marks = {",": self.thousands_mark, ".": self.decimal_mark, "%": self.percent_sign}
        return {ord(english): ours for english, ours in marks.items() if ours != english}


ENGLISH = Language("en")
_CURRENT = ContextVar("language", default=ENGLISH)
current = _CURRENT.get


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """A new thread starts in English, so enter this inside the thread."""
    token = _CURRENT.set(language)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def _(message: str, /, **values: object) -> str:
    """The message, translated and filled. A `{name}` without a value stays, for a chart to fill."""
    return _filled(current().message(message), values)


def pgettext(context: str, message: str, /, **values: object) -> str:
    """For an English word that has several translations."""
    return _filled(current().message(message, context), values)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    """The form for `count`, which the message may show as `{n}`."""
    shown = {"n": current().figures(f"{count:,}")}
    return _filled(current().counted(singular, plural, int(count)), shown | values)


def N_(message: str) -> str:
    """Marks a constant for the catalogues. Pass it through `_` where it is shown."""
    return message


@dataclass(frozen=True)
class Sentence:
    """A message marked with `N_`, and its values, for code that serves both pages and plain text.

    A template shows its **bold** words in bold, and `str` gives it without the marks.
    """

    message: str
    values: Mapping[str, object]

    def __str__(self) -> str:
        return _filled(current().message(self.message).replace("**", ""), self.values)


def listed(words: Iterable[object]) -> str:
    """As in a sentence: "a, b and c"."""
    return lists.format_list([str(word) for word in words], locale=current().conventions)


def _filled(message: str, values: Mapping[str, object]) -> str:
    # Not str.format, which would let a project's catalogue reach into the values' attributes.
    if not values:
        return message
    return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), message)


def _unbreakable(marks: str) -> str:
    """Many fonts lack the narrow space that French uses."""
    return re.sub(r"\s", NO_BREAK, marks)
