"""What a brief costs: `python benchmarks/briefs_speed.py FOLDER`, on a project that is fitted.

It makes the PDF and the Word file of every area in the first language, one after another, and
writes nothing in the project. The plan and the sections are not timed: the pages need them anyway.
"""

import statistics
import sys
import time
from collections import defaultdict
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from vmmc_atlas import open_results
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning import make_plan
from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.briefs.pdf import Typesetter
from vmmc_atlas.report.briefs.writer import BriefWriter
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.pages.composing import area_sections
from vmmc_atlas.resources import packaged
from vmmc_atlas.settings import load_settings


def main(folder: Path) -> None:
    settings = load_settings(folder)
    report = settings.report.model_copy(update={"briefs": ("pdf", "docx")})
    settings = settings.model_copy(update={"report": report})
    inputs, results = load_inputs(folder, settings), open_results(folder)
    atlas = Atlas(settings, inputs, results, partial(make_plan, inputs, settings, results))
    template = packaged("templates/briefs/brief.typ").read_bytes()
    seconds, sizes = defaultdict(list), defaultdict(list)
    with closing(Vega()) as vega, TemporaryDirectory() as empty:
        typesetter = Typesetter(template, Path(empty), None)
        writer = BriefWriter(atlas, vega, typesetter, None)
        list(writer.files(atlas.country, area_sections(atlas, atlas.country)))  # warms up
        for area in atlas.areas.values():
            sections = area_sections(atlas, area)
            start = time.perf_counter()
            for name, content in writer.files(area, sections):
                seconds[Path(name).suffix].append(time.perf_counter() - start)
                sizes[Path(name).suffix].append(len(content))
                start = time.perf_counter()
    for suffix, label in ((".pdf", "Text, charts and PDF"), (".docx", "Then the Word file")):
        print(
            f"{label}: mean {statistics.mean(seconds[suffix]):.2f} s, slowest "
            f"{max(seconds[suffix]):.2f} s, largest {max(sizes[suffix]) / 1000:.0f} kB"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
