"""A figure as the JSON that its page carries, and as a picture for readers without scripts."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components import Figure, values_of
from vmmc_atlas.report.rendering.escaping import script_json

STATIC_WIDTH = 440


def payload(figure: Figure) -> Markup:
    """Data travels inside the page, as a browser cannot fetch it from a file:// address."""
    return script_json(
        {
            "spec": figure.spec,
            "data": {name: _columns(frame) for name, frame in figure.data.items()},
            "borrowed": dict(figure.borrowed),
            "subtitle": figure.subtitle,
            "columns": list(figure.columns.items()),
            "across": figure.across,
            "tabulated": figure.tabulated or next(iter(figure.data)),
            "controls": [
                {
                    "name": control.name,
                    "options": [[_native(v), label] for v, label in control.options.items()],
                    "default": _native(control.default),
                }
                for control in figure.controls
            ],
        }
    )


def opening_data(figure: Figure) -> dict[str, dict[str, list[Any]]]:
    """Each dataset's columns, as the page opens."""
    return {name: _columns(figure.selected(name)) for name in figure.data}


def static_svg(vega: Vega, figure: Figure) -> Markup:
    svg = vega.svg(figure.spec | {"width": STATIC_WIDTH}, opening_data(figure))
    # Vega numbers its clip paths across calls, and a page must not depend on the order of pages.
    ids = dict.fromkeys(re.findall(r'<clipPath id="([^"]+)"', svg))
    for position, name in enumerate(ids):
        svg = re.sub(rf'(?<=["#]){name}(?=[")])', f"{figure.id}-clip-{position}", svg)
    return Markup(svg.replace("{", "&#123;").replace("`", "&#96;"))


def _columns(frame: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): _values(column) for name, column in frame.items()}


def _values(column: pd.Series) -> list[Any]:
    if column.dtype.kind != "f":
        return values_of(column)
    # Four decimals of a proportion, and whole men, are finer than any figure shown.
    numbers = column.to_numpy(dtype=float)
    numbers = np.where(np.abs(numbers) < 1000, numbers.round(4), numbers.round())
    return [number if math.isfinite(number) else None for number in numbers.tolist()]


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
