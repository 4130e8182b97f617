"""The look that all charts share."""

import functools
import json
import threading
from collections.abc import Callable
from typing import Any, ParamSpec

import altair as alt
from altair.utils.schemapi import debug_mode

from vmmc_atlas.report.components import Spec
from vmmc_atlas.report.locale import N_, Language, _, current, speaking
from vmmc_atlas.report.locale.language import ENGLISH

INK = "#17293a"
MUTED = "#566573"
RULE = "#e3e7ea"
GREY = "#b4bec7"
# Blue, vermilion and green are from Okabe and Ito's palette for colour-blind readers.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
TEAL = "#0b5d66"
# Ramps run from light to dark, so they hold in greyscale too.
TEALS = ["#eaf4ee", "#a9d6cb", "#4fa5a8", "#1a6c82", "#123a56"]
BLUES = ["#f0f0f8", "#c0c3e3", "#8a8cc7", "#5c54a4", "#372070"]
AMBERS = ["#fdf3dc", "#f7cd86", "#e8933f", "#b9551a", "#6f2c0c"]
FONT = "Inter, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"

TYPE_LABELS = {"MC": N_("Total"), "MMC": N_("Medical"), "TMC": N_("Traditional")}
COVERAGE_LABELS = {
    "MC": N_("Total coverage"),
    "MMC": N_("Medical coverage"),
    "TMC": N_("Traditional coverage"),
}
TYPE_COLOURS = {"MC": INK, "MMC": BLUE, "TMC": ORANGE}

_LABELS = {"labelColor": MUTED, "labelFontSize": 12, "titleColor": MUTED, "titleFontSize": 12}
_CONFIG = {
    "font": FONT,
    "aria": False,  # each chart has a label and a table; a label on every mark is only noise
    "background": "#ffffff",
    "padding": {"left": 1, "right": 4, "top": 6, "bottom": 2},
    "view": {"stroke": None},
    "axis": _LABELS
    | {"titleFontWeight": "normal", "gridColor": RULE, "domainColor": GREY, "tickColor": GREY},
    "axisX": {"grid": False, "labelAngle": 0, "labelOverlap": True, "labelSeparation": 6},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "tickCount": 5},
    "legend": _LABELS | {"orient": "bottom", "titleFontWeight": "normal"},
    "header": {"labelColor": INK, "labelFontSize": 12, "labelFontWeight": 600, "title": None},
    "text": {"color": INK, "fontSize": 12},
}

_Arguments = ParamSpec("_Arguments")
_ALTAIR = threading.RLock()  # pages are written in threads, and Altair keeps global state


def spec(build: Callable[_Arguments, Any]) -> Callable[_Arguments, Spec]:
    """Turns a function that returns an Altair chart into one that returns its themed spec.

    A spec is slow to make, so each is made once for its language and arguments, which must be
    hashable, and shared between pages. Leave the width unset: the page gives each chart its room.
    """
    return _themed(build, current)


def wordless_spec(build: Callable[_Arguments, Any]) -> Callable[_Arguments, Spec]:
    """The same for a chart whose words all come from its data, so that languages can share it."""
    return _themed(build, lambda: ENGLISH)


def _themed(
    build: Callable[_Arguments, Any], written_in: Callable[[], Language]
) -> Callable[_Arguments, Spec]:
    @functools.lru_cache(maxsize=256)
    def made(language: Language, *args: Any, **kwargs: Any) -> Spec:
        # Checking each step against the schema is slow.
        with speaking(language), debug_mode(False):
            chart: Spec = build(*args, **kwargs).to_dict(validate=False)
        chart.pop("$schema", None)
        return chart

    def themed(*args: Any, **kwargs: Any) -> Spec:
        with _ALTAIR:
            return made(written_in(), *args, **kwargs) | {"config": _config()}

    return themed


def _config() -> Spec:
    marks = {
        "decimal": current().decimal_mark,
        "thousands": current().thousands_mark,
        "percent": current().percent_sign,
        "grouping": [3],
        "currency": ["", ""],
    }
    return _CONFIG | {"locale": {"number": marks}}


def literal(words: str) -> str:
    """Words for use in a Vega expression, where a translation's apostrophe would end a string."""
    return json.dumps(words)


def type_label(code: str) -> str:
    return _(TYPE_LABELS[code])


def source(name: str) -> alt.Chart:
    """A chart on the dataset of this name in its `Figure.data`."""
    return alt.Chart(alt.NamedData(name=name))


def type_colour() -> alt.Color:
    """Colour by the `series` column, which holds the labels of the types."""
    scale = alt.Scale(domain=list(map(type_label, TYPE_COLOURS)), range=list(TYPE_COLOURS.values()))
    return alt.Color("series:N", scale=scale, legend=None)


def type_legend(types: tuple[str, ...], symbol: str = "line") -> list[tuple[str, str, str]]:
    return [(symbol, TYPE_COLOURS[code], type_label(code)) for code in types]
