"""Finding English on the pages of another language."""

import json
import re

from sites import Node, pages, read
from vmmc_atlas.report.downloads.estimates import DICTIONARY
from vmmc_atlas.report.locale.catalogues import load_language

# Common in English, and not words of French or Portuguese, so a translation cannot excuse them.
PLAIN_ENGLISH = {"the", "of", "and", "is", "was", "were", "with", "from", "that", "men", "year"}
SPOKEN = ("title", "alt", "aria-label", "placeholder")
# Columns of charts' data that hold codes, which no reader is shown.
CODES = {"compared", "area_id", "href", "type", "source", "basis", "geometry", "survey", "initials"}
# File names, settings, commands and the codes of downloads are the same in every language.
_NAMES = re.compile(r"\S*[\w}][_/]\w\S*|\w+\.[a-z]\w+\S*|\{\w+\}|`[^`]*`|\"[^\"]*\"")


def english_left(site, code, names):
    """By page: words of the English site that no translation uses, and that `names` do not hold."""
    fair = _fair(code, names)
    left = {}
    for path in pages(site / code):
        original = site / path.relative_to(site / code)
        english = _words(" ".join(_readable(read(original)))) - fair
        found = {text.strip() for text in _readable(read(path)) if _words(text) & english}
        if path.name == "downloads.html":
            found -= {word for row in DICTIONARY for word in row[:2]}
        if found:
            left[path.name] = {text: sorted(_words(text) & english) for text in found}
    return left


def english_in(translated, original, code, names):
    """The same, for the text of a file."""
    return _words(translated) & _words(original) - _fair(code, names)


def _fair(code, names):
    translations = " ".join(" ".join(forms) for forms in load_language(code).messages.values())
    return (_words(translations) - PLAIN_ENGLISH) | _words(names)


def _words(text):
    return set(re.findall(r"\b[^\W\d_]{2,}\b", _NAMES.sub(" ", text).lower()))


def _readable(node):
    """All that a reader sees or hears: text, labels, link previews and the words of charts."""
    attributes = node.attributes
    if node.tag in ("style", "code") or (node.tag != "html" and "lang" in attributes):
        return
    if node.tag == "script":
        if attributes.get("type") == "application/json":
            yield from _in_chart(json.loads("".join(node.children)))
        return
    yield from (attributes[name] for name in SPOKEN if attributes.get(name))
    if re.search(
        "description|title|site_name", f"{attributes.get('name')} {attributes.get('property')}"
    ):
        yield attributes.get("content", "")
    for child in node.children:
        yield from _readable(child) if isinstance(child, Node) else [child]


def _in_chart(chart):
    yield chart["subtitle"]
    yield from (label for _, label in chart["columns"])
    yield from (label for control in chart["controls"] for _, label in control["options"])
    for columns in chart["data"].values():
        controlled = {control["name"] for control in chart["controls"]}
        for name in set(columns) - CODES - controlled:
            yield from (value for value in columns[name] if isinstance(value, str))
    yield from re.findall(
        r'"(?:title|text)": (?:\{"value": )?"([^"]*)"',
        json.dumps(chart["spec"], ensure_ascii=False),
    )
