"""A figure as the JSON that its page carries, and as a picture for readers without scripts."""

import re
from typing import Any

import numpy as np
import pandas as pd
import vl_convert
from markupsafe import Markup

from vmmc_atlas.report.blocks import Figure
from vmmc_atlas.report.escaping import script_json

STATIC_WIDTH = 560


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


def static_svg(figure: Figure) -> Markup:
    datasets = {}
    for name in figure.data:
        columns = _columns(figure.selected(name))
        rows = zip(*columns.values(), strict=True)
        datasets[name] = [dict(zip(columns, row, strict=True)) for row in rows]
    sized = {"width": STATIC_WIDTH, "autosize": {"type": "fit-x", "contains": "padding"}}
    svg = vl_convert.vegalite_to_svg(figure.spec | sized | {"datasets": datasets})
    # Vega numbers its clip paths across calls, and a page must not depend on the order of pages.
    ids = dict.fromkeys(re.findall(r'<clipPath id="([^"]+)"', svg))
    for position, name in enumerate(ids):
        svg = re.sub(rf'(?<=["#]){name}(?=[")])', f"{figure.id}-clip-{position}", svg)
    return Markup(svg.replace("{", "&#123;").replace("`", "&#96;"))


def _columns(frame: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): _values(column) for name, column in frame.items()}


def _values(column: pd.Series) -> list[Any]:
    values = column.to_numpy()
    if values.dtype.kind == "f":
        # Four decimals of a proportion, and whole men, are finer than any figure shown.
        values = values.astype(float)
        values = np.where(np.abs(values) < 1000, values.round(4), values.round())
        return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
    return np.where(pd.isna(values), np.array(None), values).tolist()


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
