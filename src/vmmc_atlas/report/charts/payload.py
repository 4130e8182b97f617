"""A figure as the JSON that its page carries, and as a picture for readers without scripts."""

import re
from typing import Any

import numpy as np
from markupsafe import Markup

from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components import Columns, Figure
from vmmc_atlas.report.rendering.escaping import script_json

STATIC_WIDTH = 440
# Four decimals of a proportion, and whole men, are finer than any figure shown.
_DECIMALS, _WHOLE_FROM = 4, 1000


def payload(figure: Figure) -> Markup:
    """Data travels inside the page, as a browser cannot fetch it from a file:// address."""
    return script_json(
        {
            "spec": figure.spec,
            "data": {name: _rounded(columns) for name, columns in figure.datasets.items()},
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


def opening_data(figure: Figure) -> dict[str, Columns]:
    """Each dataset's columns, as the page opens."""
    return {name: _rounded(columns) for name, columns in figure.opening_datasets.items()}


def static_svg(vega: Vega, figure: Figure) -> Markup:
    svg = vega.svg(figure.spec | {"width": STATIC_WIDTH}, opening_data(figure))
    # Vega numbers its clip paths across calls, and a page must not depend on the order of pages.
    ids = dict.fromkeys(re.findall(r'<clipPath id="([^"]+)"', svg))
    for position, name in enumerate(ids):
        svg = re.sub(rf'(?<=["#]){name}(?=[")])', f"{figure.id}-clip-{position}", svg)
    return Markup(svg.replace("{", "&#123;").replace("`", "&#96;"))


def _rounded(columns: Columns) -> Columns:
    return {name: _rounded_column(values) for name, values in columns.items()}


def _rounded_column(values: list[Any]) -> list[Any]:
    if not isinstance(next((value for value in values if value is not None), None), float):
        return values
    numbers = np.array(values, dtype=float)
    rounded = np.where(np.abs(numbers) < _WHOLE_FROM, numbers.round(_DECIMALS), numbers.round())
    return list(rounded.tolist())


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
