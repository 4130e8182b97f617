"""Vega, in a process of its own.

vl-convert holds Python's lock while it draws, which would stop all other work on the pages.
"""

import json
import os
import sys
import threading
from contextlib import closing, suppress
from functools import cache, lru_cache
from typing import Any

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.coprocess import Coprocess

_BUNDLING = threading.Lock()


class Vega(Coprocess):
    def __init__(self) -> None:
        super().__init__(
            # Not multiprocessing, which would run again a user's script that calls `build`.
            [sys.executable, "-P", "-m", __name__],
            "The process that draws charts stopped. Free some memory and build again, or "
            "reinstall vl-convert-python.",
        )

    def svg(self, spec: dict[str, Any], data: dict[str, dict[str, list[Any]]]) -> str:
        """A Vega-Lite spec, drawn with these columns for each of its datasets."""
        # A limit on the length of labels would have Vega measure each several times, and slowly.
        config = spec.get("config", {})
        config = config | {"axis": config.get("axis", {}) | {"labelLimit": 0}}
        return self.ask("svg", json.dumps(spec | {"config": config}), data)


def browser_script() -> bytes:
    """Vega, Vega-Lite and vega-embed as one file."""
    with _BUNDLING:
        return _bundle()


def start_bundling() -> None:
    """`browser_script` takes a second or two, which can pass while other work is done."""

    def bundle() -> None:
        with suppress(AtlasError):  # whoever needs the script meets the fault again
            browser_script()

    threading.Thread(target=bundle, daemon=True).start()


@cache
def _bundle() -> bytes:
    with closing(Vega()) as vega:
        return vega.ask("script").encode()


def _serve() -> None:
    import vl_convert

    compiled = lru_cache(maxsize=128)(lambda spec: json.dumps(vl_convert.vegalite_to_vega(spec)))

    def svg(spec: str, data: dict[str, dict[str, list[Any]]]) -> str:
        chart = json.loads(compiled(spec))
        for dataset in chart["data"]:
            if (columns := data.get(dataset["name"])) is not None:
                rows = zip(*columns.values(), strict=True)
                dataset["values"] = [dict(zip(columns, row, strict=True)) for row in rows]
        return vl_convert.vega_to_svg(chart)

    tasks: dict[str, Any] = {"svg": svg, "script": vl_convert.javascript_bundle}
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # whatever Vega prints must not pass for an answer
        for line in sys.stdin.buffer:
            task, *arguments = json.loads(line)
            try:
                answer = [tasks[task](*arguments), ""]
            except ValueError as error:
                answer = ["", f"Vega could not draw a chart: {error}"]
            answers.write(json.dumps(answer).encode() + b"\n")
            answers.flush()


if __name__ == "__main__":
    _serve()
