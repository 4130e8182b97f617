"""The logo and colours of Quarto's `_brand.yml`, for both renderers and for the briefs."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.rendering.own_pages import nested, read_options

FILE = "_brand.yml"
LOGO_SUFFIXES = (".svg", ".png", ".jpg", ".jpeg", ".gif", ".webp")

_READABLE = 6.0  # contrast with white, which leaves WCAG's 4.5 on the pages' tinted boxes


@dataclass(frozen=True)
class Brand:
    """`colours` are by their names in page.css. `unused` lists what pages take no notice of."""

    colours: dict[str, str]
    logo: Path | None
    unused: tuple[str, ...]

    @property
    def logo_asset(self) -> str:
        """Its name among the site's assets."""
        return f"logo{self.logo.suffix.lower()}" if self.logo else ""

    def applied_to(self, assets: dict[str, bytes]) -> dict[str, bytes]:
        rules = "".join(f" --{name}: {colour};" for name, colour in self.colours.items())
        styles = {"page.css": assets["page.css"] + f"\n:root {{{rules} }}\n".encode()}
        logo = {self.logo_asset: self.logo.read_bytes()} if self.logo else {}
        return assets | (styles if rules else {}) | logo


def read_brand(folder: Path) -> Brand:
    given = read_options(folder, FILE, "_brand.yaml")
    colours = {
        name: _readable(_colour(given, role))
        for name, role in (("accent", "primary"), ("deep", "primary"), ("ink", "foreground"))
        if nested(given, "color", role) is not None
    }
    roles = given["color"] if isinstance(given.get("color"), dict) else {}
    unused = [f"color.{role}" for role in roles if role not in ("palette", "primary", "foreground")]
    unused += [str(key) for key in given if key not in ("color", "logo", "meta")]
    return Brand(colours, _logo(folder, given.get("logo")), tuple(unused))


def _colour(given: dict[str, Any], role: str) -> str:
    """A colour may name one of the palette, or another role."""
    value, seen = _light(nested(given, "color", role)), set()
    while isinstance(value, str) and not value.startswith("#") and value not in seen:
        seen.add(value)
        named = nested(given, "color", "palette", value) or nested(given, "color", value)
        value = _light(named) or {"black": "#000", "white": "#fff"}.get(value, value)
    if not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", str(value)):
        raise AtlasError(
            f"{FILE}: `color.{role}` is {value!r}, which is not a colour. "
            'Write one in quotes, such as "#004225", or name one in `color.palette`.'
        )
    return value if len(value) == 7 else "#" + "".join(2 * digit for digit in value[1:])


def _readable(colour: str) -> str:
    """Darkened as far as text in it on white, or in white on it, needs."""
    channels = list(bytes.fromhex(colour[1:]))
    while 1.05 / (_luminance(channels) + 0.05) < _READABLE:
        channels = [int(0.97 * channel) for channel in channels]
    return "#" + bytes(channels).hex()


def _luminance(channels: list[int]) -> float:
    """As WCAG 2 defines it."""
    shares = (channel / 255 for channel in channels)
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _logo(folder: Path, given: Any) -> Path | None:
    sizes = (nested(given, size) for size in ("small", "medium", "large"))
    name = _light(given if isinstance(given, str) else next(filter(None, sizes), None))
    name = (nested(given, "images", name) or name) if isinstance(name, str) else name
    name = nested(name, "path") or name
    if name is None:
        return None
    path = folder / str(name).lstrip("/")
    if path.suffix.lower() not in LOGO_SUFFIXES or not path.is_file():
        raise AtlasError(
            f"{FILE}: the logo {name} is not a picture in the project. Pages load nothing from the "
            f"network, so save it there as one of {', '.join(LOGO_SUFFIXES)}, and give its path."
        )
    return path


def _light(value: Any) -> Any:
    """Of a pair for light and dark backgrounds, the first."""
    return nested(value, "light") or nested(value, "dark") or value
