"""Keep what a release offers, for test_promises.py: COMMIT.zip and COMMIT.json.

    mkdir -p dist
    git archive COMMIT --prefix=release/ | tar -x -C dist
    python -m pip install --no-deps --target dist/installed dist/release
    PYTHONPATH=dist/installed:tests python tests/released/record.py COMMIT

The archive has a simulated project as that release left it, and the release's templates. The JSON
file has what program.py found there. Never record a release again with later code.
"""

import json
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import yaml

import vmmc_atlas as atlas
from released import program
from sites import edit_settings
from tiny import write_tiny
from vmmc_atlas.resources import packaged
from vmmc_atlas.settings import load_settings

HERE = Path(__file__).parent
# A build makes these again. They are large, except facts.json, which names the Python that ran.
LEFT_OUT = (".vmmc-atlas", "*.js", "*.woff2", "*.zip", "*.pdf", "*.docx", "areas", "facts.json")
HIV = """\
area_id,year,prevalence,incidence,condom_use
TNY,2016,0.15,0.005,0.55
TNY_1_N,2016,0.18,0.006,0.6
TNY_1_S,2016,0.11,0.003,0.5
"""


def write_project(folder, release):
    """Two provinces in two years, with every setting spelled out."""
    data = write_tiny(folder) / "data"
    (data / "neighbours.csv").write_text("area_id,neighbour_id\nTNY_1_N,TNY_1_S\n", "utf-8")
    (data / "hiv.csv").write_text(HIV, "utf-8")
    series = {year: round(0.15 / (1 + 2 ** (1996 - year)), 4) for year in range(1990, 2011, 2)}
    pd.Series(series, name="prevalence").rename_axis("year").to_csv(data / "series.csv")
    model = {"area_level": 1, "first_year": 2016, "last_year": 2017, "draws": 20}
    edit_settings(
        folder,
        data={"prevalence_series": "data/series.csv"},
        model=model | {"compare_survey_only": True},
        report={"baseline_year": 2016},
        planning={"models": ["hallett"], "scenarios": [{"coverage": 0.8}]},
        validation={"variants": {"paper": {"preset": "paper"}}},
    )
    if release != program.FIRST:
        edit_settings(folder, report={"languages": ["en", "fr"], "briefs": ["pdf", "docx"]})
        (folder / "notes").mkdir()
        (folder / "notes/TNY.md").write_text("Coverage is {coverage} in {year}.\n", "utf-8")
    spelled_out = load_settings(folder).model_dump(mode="json")
    (folder / "atlas.yml").write_text(yaml.safe_dump(spelled_out, sort_keys=False), "utf-8")


def in_order(names):
    return {name: sorted(names[name]) for name in sorted(names)}


def main(release):
    assert version("vmmc-atlas") == atlas.__version__, "the results would name another version"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "project")
        write_project(folder, release)
        atlas.fit(folder)
        # A refit records changes, and counts far above the surveys make the sources disagree.
        counts = pd.read_csv(folder / "data/programme.csv")
        counts.assign(vmmc=counts["vmmc"] * 4).to_csv(folder / "data/programme.csv", index=False)
        record = {
            "names": in_order(program.run(folder, release)),
            "interface": in_order(program.interface(folder)),
            "readings": program.readings(folder, release),
        }
        (HERE / f"{release}.json").write_text(json.dumps(record, indent=1) + "\n", "utf-8")

        kept = Path(scratch, "kept")
        shutil.copytree(folder, kept / "project", ignore=shutil.ignore_patterns(*LEFT_OUT))
        shutil.copytree(packaged("templates"), kept / "templates")
        shutil.make_archive(str(HERE / release), "zip", kept)


if __name__ == "__main__":
    main(sys.argv[1])
