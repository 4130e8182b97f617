"""Reading gettext catalogues: the package's, one for each part of the site, then a project's."""

import gettext
import re
from collections.abc import Iterator
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages import Catalog, Message
from babel.messages.pofile import PoFileError, read_po

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.locale.language import PLACEHOLDER, Key, Language

PACKAGED = Path(__file__).parent
PROJECTS = "locale"  # the folder of a project's own catalogues

_LINK = re.compile(r"\]\(\{(\w+)\}\)")


def load_language(code: str, project: Path | None = None) -> Language:
    """Later catalogues win, so a project's can mend a phrase."""
    conventions = conventions_of(code)
    ours = catalogue_files(PACKAGED, code)
    theirs = catalogue_files(project / PROJECTS, code) if project else []
    if conventions.language != "en" and not ours and not theirs:
        raise AtlasError(
            f"atlas.yml: `report.languages` has {code}, for which there are no translations. "
            f"`python -m vmmc_atlas.report.locale {code}` prints the messages: translate them, "
            f"and save them as {PROJECTS}/{code}.po in the project."
        )
    messages = {
        key: forms for path in (*ours, *theirs) for key, forms in read_catalogue(path, conventions)
    }
    plural_form = gettext.c2py(Catalog(Language(code).conventions).plural_expr)
    translated = bool(ours) and conventions.language != "en"
    return Language(code, messages, plural_form, machine_made=translated)


def conventions_of(code: str) -> Locale:
    try:
        return Locale.parse(code, sep="-")
    except (UnknownLocaleError, ValueError):
        raise AtlasError(
            f"{code!r} is not the code of a language. In `report.languages`, use codes such as en, "
            "fr, pt or sw."
        ) from None


def catalogue_files(folder: Path, code: str) -> list[Path]:
    """fr.po and fr/*.po. A regional language, such as pt-MZ, starts from those of pt."""
    names = dict.fromkeys([code.partition("-")[0], code])
    patterns = [pattern for name in names for pattern in (f"{name}.po", f"{name}/**/*.po")]
    return [path for pattern in patterns for path in sorted(folder.glob(pattern))]


def read_catalogue(path: Path, conventions: Locale) -> Iterator[tuple[Key, tuple[str, ...]]]:
    """Entries that are empty, or marked fuzzy, are passed over as gettext does."""
    try:
        catalogue = read_po(
            path.read_text("utf-8-sig").split("\n"), conventions, abort_invalid=True
        )
    except UnicodeDecodeError:
        raise AtlasError(f"{path} is not in UTF-8. Save it again with that encoding.") from None
    except PoFileError as error:
        raise AtlasError(
            f"{path}, line {error.lineno + 1}, is not part of a gettext entry. Write each entry as "
            'msgid "the English" and, on the next line, msgstr "the translation".'
        ) from None
    for message in catalogue:
        english, forms = _forms(message.id), _forms(message.string)
        if english and forms and not message.fuzzy:
            _check_placeholders(path, message, " ".join(english), " ".join(forms))
            yield (message.context, english[0]), forms


def _forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A plural form that is left empty, such as French has for millions, takes the one before."""
    return tuple(filter(None, text if isinstance(text, tuple | list) else [text]))


def _check_placeholders(path: Path, message: Message, english: str, translated: str) -> None:
    for pattern, what in ((PLACEHOLDER, "value"), (_LINK, "link")):
        if unknown := sorted({*pattern.findall(translated)} - {*pattern.findall(english)}):
            raise AtlasError(
                f"{path}, line {message.lineno}: the translation has the {what} {{{unknown[0]}}}, "
                "which the English does not. Keep the names in braces as they are in the English."
            )
