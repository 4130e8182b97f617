"""A page's blocks of HTML, made plain enough for Pandoc to put in a Word document.

templates/filters/documents.lua runs this when Quarto renders a page to anything but HTML. It
reads a JSON list of blocks, and prints a list of as many. Charts are drawn from the data in the
page itself, so a page that was edited by hand keeps the figures that it shows.
"""

import base64
import json
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

import vl_convert
from lxml import html
from lxml.html import HtmlElement
from lxml.html import builder as tags

from vmmc_atlas.report.charts.pictures import SYMBOLS, picture
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.components.datasets import Columns, selection

WIDTH = 620  # pixels
_INCHES = 5.8  # within the margins of Pandoc's page
_FOR_SCREENS = ("needs-script", "screen-only", "actions", "meter", "chart-foot")


def plain_blocks(blocks: Sequence[str]) -> list[str]:
    trees = [html.fragment_fromstring(block, create_parent="div") for block in blocks]
    figures = [figure for tree in trees for figure in tree.find_class("chart")]
    payloads = {figure.get("id"): json.loads(figure.find("script").text) for figure in figures}
    with closing(Vega()) as vega:
        for figure in figures:
            payload = payloads[figure.get("id")]
            _redraw(figure, picture(vega, payload["spec"], _opening(payload, payloads), WIDTH))
    return [_plain(tree) for tree in trees]


def _opening(payload: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Columns]:
    """The figure's data as its page opens."""
    borrowed = {name: others[lender]["data"][name] for name, lender in payload["borrowed"].items()}
    chosen = {control["name"]: control["default"] for control in payload["controls"]}
    return {name: selection(data, chosen) for name, data in (payload["data"] | borrowed).items()}


def _redraw(figure: HtmlElement, svg: str) -> None:
    title, subtitle = (part.text_content() for part in figure.find("figcaption"))
    png = base64.b64encode(vl_convert.svg_to_png(svg, scale=2)).decode()
    image = tags.IMG(src=f"data:image/png;base64,{png}", alt=title, width=f"{_INCHES}in")
    legend = tags.P()
    for key in figure.find_class("key"):
        symbol = SYMBOLS[key.get("class").rpartition("key-")[2]]
        legend.append(tags.SPAN(symbol, {"data-colour": key.get("style").removeprefix("color:")}))
        legend[-1].tail = f" {key.tail} \u2003"
    notes = figure.findall("p")
    figure.tag = "div"
    figure[:] = [tags.P(tags.STRONG(title), tags.BR(), subtitle, tags.BR(), image), legend, *notes]


def _plain(tree: HtmlElement) -> str:
    unwanted = [node for name in _FOR_SCREENS for node in tree.find_class(name)]
    for node in [*unwanted, *tree.xpath(".//nav | .//script | .//summary")]:
        node.drop_tree()
    # Style sheets put each of these on a line of its own.
    for node in [*tree.xpath(".//td/small | .//th/small"), *tree.find_class("key-note")]:
        node.addprevious(tags.BR())
    for node in tree.find_class("key-label"):
        node.append(tags.BR())
    for table in tree.iter("table"):
        count = len(table.xpath("thead/tr/th")) or 1
        columns = (tags.COL(width=f"{100 // count}%") for _ in range(count))
        table.find("thead").addprevious(tags.COLGROUP(*columns))
    return str(html.tostring(tree, encoding="unicode"))


if __name__ == "__main__":
    print(json.dumps(plain_blocks(json.loads(sys.stdin.buffer.read()))))
