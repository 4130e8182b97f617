"""Briefs as PDF, and their charts as pictures, by Typst.

A brief reaches Typst as JSON, never as source, and Typst's root is a folder that holds the logo
alone. So no text can run as code, and there is no file of the project's for it to read.
"""

import json
import re
import shutil
from dataclasses import asdict
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, cast

import font_source_sans_pro
import typst

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.briefs.parts import Brief, Masthead

MOST_PAGES = 2
_SIZES = (10.5, 9.75, 9.0, 8.25)  # of the text in points, tried in turn until the brief fits
_PAGE = re.compile(rb"/Type ?/Page\b")
_PICTURE = b"""#set page(width: auto, height: auto, margin: 0pt, fill: white)
#image(if "svg" in sys.inputs { bytes(sys.inputs.svg) } else { sys.inputs.file }, width: 1in)"""


class Typesetter:
    """`root` is an empty folder, for as long as this is used."""

    def __init__(self, template: bytes, root: Path, logo: Path | None) -> None:
        self._template, self._root = template, root
        self._logo = f"logo{logo.suffix.lower()}" if logo else ""
        if logo:
            shutil.copyfile(logo, root / self._logo)

    def pdf(self, brief: Brief, masthead: Masthead, made: datetime) -> tuple[bytes, int]:
        """The file, and its number of pages. Nothing is cut: a long comment adds a page."""
        content = json.dumps({"brief": asdict(brief), "masthead": asdict(masthead)})
        tried = []
        for size in _SIZES:
            inputs = {"content": content, "size": str(size), "logo": self._logo}
            file = self._compile(self._template, inputs, timestamp=int(made.timestamp()))
            tried.append((file, len(_PAGE.findall(file))))
            if tried[-1][1] <= MOST_PAGES:
                return tried[-1]
        return tried[0]

    def png(self, svg: str, pixels: int) -> bytes:
        return self._compile(_PICTURE, {"svg": svg}, format="png", ppi=pixels)

    def logo_png(self, pixels: int) -> bytes | None:
        inputs = {"file": self._logo}
        return self._compile(_PICTURE, inputs, format="png", ppi=pixels) if self._logo else None

    def _compile(self, source: bytes, inputs: dict[str, str], **options: Any) -> bytes:
        compiler = typst.Compiler(source, root=self._root, font_paths=_fonts(), sys_inputs=inputs)
        try:
            return cast(bytes, compiler.compile(**options))
        except typst.TypstError as error:
            raise AtlasError(
                f"Typst could not make a brief: {error.message}. If you keep a logo or your own "
                "templates/briefs/brief.typ, mend or remove it."
            ) from error


@cache
def _fonts() -> typst.Fonts:
    """The machine's own fonts serve for letters that ours lacks."""
    return typst.Fonts(font_paths=[font_source_sans_pro.font_directory])
