"""A figure as a still picture of a given size, for briefs and documents."""

from collections.abc import Mapping
from typing import Any

from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components import Columns, Spec

# Legends are text beside the picture, so each symbol is a character that common fonts have.
SYMBOLS = {"line": "▬", "dash": "╍", "dot": "●", "ring": "○", "diamond": "◆", "box": "■"}

_AXIS, _GAP, _PANEL = 46, 12, 150  # pixels, as in `fitted` in charts.js
_LETTER, _TALLEST_MAP = 7, 390


def picture(
    vega: Vega, spec: Spec, data: Mapping[str, Columns], width: int, height: int | None = None
) -> str:
    """SVG, about `width` pixels wide. Without a `height`, it has the one that it has on a page.

    Measuring text is most of Vega's time, and an exact width would have it measure each label
    several times.
    """
    layout = spec.get("usermeta", {})
    if "facet" in spec:
        panels = len(set(data[spec["data"]["name"]][spec["facet"]["field"]]))
        room = (width - _AXIS + _GAP) // (layout.get("panel", _PANEL) + _GAP)
        columns = max(1, min(room, layout.get("most", 4), panels))
        panel = spec["spec"] | {"width": (width - _AXIS + _GAP) // columns - _GAP}
        panel |= {"height": height} if height else {}
        sized = {"columns": columns, "spacing": {"column": _GAP, "row": 16}, "spec": panel}
    else:
        sized = {"width": max(width - _beside_plot(layout, data), _PANEL), "autosize": "pad"}
        if height := height or _own_height(layout, data, width):
            sized["height"] = height
    return vega.svg(spec | sized, dict(data))


def _beside_plot(layout: Mapping[str, Any], data: Mapping[str, Columns]) -> int:
    """The width of the axis's labels, which in a chart with a row for each area are names."""
    names = next(iter(data.values())).get("name", []) if "row" in layout else []
    return _AXIS + _LETTER * max(map(len, names), default=0)


def _own_height(layout: Mapping[str, Any], data: Mapping[str, Columns], width: int) -> int | None:
    if "row" in layout:
        first_column = next(iter(next(iter(data.values())).values()))
        return int(layout["row"] * len(first_column))
    return round(min(width * layout["aspect"], _TALLEST_MAP)) if "aspect" in layout else None
