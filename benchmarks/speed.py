"""Time and memory of whole commands on two cores, alone or beside those of another commit."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil
import yaml
from measure import Cost, Failed, measure
from tables import print_headings, print_row

from vmmc_atlas.resources import packaged
from vmmc_atlas.settings import load_settings
from vmmc_atlas.simulate import Practice, Scenario, Survey, write_country

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent
DEMO_DISTRICTS = 52


class Skipped(Exception):
    """This machine lacks what a row needs."""


class Bench:
    """Installs one version of the source in a scratch folder, and measures each row once."""

    def __init__(self, name: str, source: Path, scratch: Path, renderer: str) -> None:
        self.name, self.scratch, self.renderer = name, scratch, renderer
        self.costs: dict[str, Cost] = {}
        install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--no-cache"]
        install += ["--no-deps", "--no-build-isolation", "--compile-bytecode"]
        install += ["--python", sys.executable, "--target", scratch / "installed", source]
        subprocess.run(install, check=True)

    def cost(self, row: str) -> Cost:
        if row not in self.costs:
            self.costs[row] = ROWS[row].run(self, self.scratch / row)
        return self.costs[row]

    def atlas(self, *arguments: str | Path) -> Cost:
        """The command of this version, with the libraries of the present environment."""
        command = [sys.executable, "-P", "-m", "vmmc_atlas", *arguments]
        return measure(*command, PYTHONPATH=str(self.scratch / "installed"))

    def build(self, folder: Path) -> Cost:
        return self.atlas("build", folder, "--renderer", self.renderer)


def unpack(commit: str, folder: Path) -> Path:
    archive = folder.with_suffix(".zip")
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=CHECKOUT, check=True)
    shutil.unpack_archive(archive, folder)
    return folder


def configure(folder: Path, preset: str | None, notice: str | None = None) -> Path:
    path = folder / "atlas.yml"
    settings = yaml.safe_load(path.read_text("utf-8"))
    settings["model"]["preset"] = preset
    settings["notice"] = notice or settings["notice"]
    path.write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")
    return folder


def demo(bench: Bench, folder: Path, preset: str | None = None) -> Path:
    bench.atlas("init", folder)
    return configure(folder, preset)


def reference(name: str) -> Path:
    root = os.environ.get("VMMC_ATLAS_REFERENCE")
    if not root or not (Path(root) / name).exists():
        raise Skipped(f"needs {name} in the folder that VMMC_ATLAS_REFERENCE names")
    return Path(root) / name


def like_the_demo(scale: int) -> Scenario:
    """The demo's years and surveys, with `scale` times its districts and respondents."""
    model = load_settings(packaged("examples/simulated")).model
    men = pd.read_csv(packaged("examples/simulated/data/survey.csv.gz"))
    ages = men.groupby("survey_id")["age"]
    surveys = tuple(
        Survey(int(str(name)[-4:]), scale * len(age), (int(age.min()), int(age.max())))
        for name, age in ages
    )
    return Scenario(
        districts=scale * DEMO_DISTRICTS,
        provinces=scale * 9,
        first_year=model.first_year,
        last_year=model.last_year,
        practice=Practice(programme_start=2010),
        surveys=surveys,
    )


def fit_demo(bench: Bench, folder: Path, preset: str | None = None) -> Cost:
    return bench.atlas("fit", demo(bench, folder, preset))


def build_demo(bench: Bench, folder: Path) -> Cost:
    return bench.build(demo(bench, folder))


def fit_malawi(bench: Bench, folder: Path, preset: str | None = None) -> Cost:
    source = reference("malawi")
    (folder / "data").mkdir(parents=True)
    for path in (source / "atlas.yml", *(source / "data").iterdir()):
        shutil.copyfile(path, folder / path.relative_to(source))
    return bench.atlas("fit", configure(folder, preset))


def refit(bench: Bench, folder: Path) -> Cost:
    path = demo(bench, folder) / "data" / "programme.csv"
    counts = pd.read_csv(path)
    counts[counts["year"] < counts["year"].max()].to_csv(path, index=False)
    bench.atlas("fit", folder)
    counts.to_csv(path, index=False)
    return bench.atlas("fit", folder)


def rebuild(bench: Bench, _: Path, change: Callable[[Path], None] | None = None) -> Cost:
    bench.cost("demo-build")
    built = bench.scratch / "demo-build"
    if change:
        change(built)
    return bench.build(built)


def change_notice(folder: Path) -> None:
    configure(folder, None, "Demonstration, with simulated respondents.")


def add_note(folder: Path) -> None:
    (folder / "notes").mkdir()
    (folder / "notes/ZAF.md").write_text("Coverage is {coverage} in {year}.\n", "utf-8")


def edit_template(folder: Path) -> None:
    shipped = folder.parent / "installed/vmmc_atlas/packaged/templates/area.qmd"
    (folder / "templates").mkdir()
    edited = shipped.read_text("utf-8") + "\nOne more sentence.\n"
    (folder / "templates/area.qmd").write_text(edited, "utf-8")


def build_real(bench: Bench, folder: Path) -> Cost:
    bench.atlas("init", folder, "--example", "south-africa")
    return bench.build(folder)


def build_ghana(bench: Bench, folder: Path) -> Cost:
    write_country(folder, replace(like_the_demo(1), boundaries=reference("ghana/areas.geojson")), 0)
    return bench.build(folder)


def fit_ghana(bench: Bench, folder: Path, national: bool = False) -> Cost:
    scenario = replace(like_the_demo(1), boundaries=reference("ghana/areas.geojson"))
    country = write_country(folder, scenario, 0)["area_id"].iloc[0]
    if national:
        path = folder / "data" / "programme.csv"
        counts = pd.read_csv(path).assign(area_id=country)
        counts.groupby(["area_id", "year", "age_group"]).sum().to_csv(path)
    return bench.atlas("fit", folder)


def fit_real(bench: Bench, folder: Path, **options: object) -> Cost:
    bench.atlas("init", folder, "--example", "south-africa")
    settings = yaml.safe_load((folder / "atlas.yml").read_text("utf-8"))
    settings["model"] |= options
    (folder / "atlas.yml").write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")
    return bench.atlas("fit", folder)


def fit_large(bench: Bench, folder: Path, preset: str | None = None) -> Cost:
    write_country(folder, like_the_demo(10), 0)
    return bench.atlas("fit", configure(folder, preset))


def plain_design(bench: Bench, folder: Path) -> Cost:
    return measure(sys.executable, HERE / "plain_design.py", demo(bench, folder, "paper"))


def threemc(bench: Bench, folder: Path) -> Cost:
    rscript = shutil.which("Rscript")
    if not rscript:
        raise Skipped("R is not installed")
    if subprocess.run([rscript, "-e", "library(threemc)"], capture_output=True).returncode:
        raise Skipped("R does not have the threemc package")
    return measure(rscript, HERE / "threemc.R")


class Row(NamedTuple):
    job: str
    run: Callable[[Bench, Path], Cost]


PLAIN = {"second_circumcisions": False, "survey_errors": False, "population_uncertainty": 0}
ROWS = {
    "real-fit": Row("The real atlas, `fit`", fit_real),
    "real-plain": Row(
        "The real atlas, `fit`, without errors and second circumcisions", partial(fit_real, **PLAIN)
    ),
    "real-build": Row("The real atlas, cold `build`, three languages with briefs", build_real),
    "ghana-fit": Row("Ghana `fit`, simulated data, district counts", fit_ghana),
    "ghana-national": Row(
        "Ghana `fit`, simulated data, national counts", partial(fit_ghana, national=True)
    ),
    "demo-paper": Row("Demo `fit`, `paper`", partial(fit_demo, preset="paper")),
    "demo-fit": Row("Demo `fit`", fit_demo),
    "demo-build": Row("Demo `build`", build_demo),
    "malawi-paper": Row("Malawi `fit`, `paper`", partial(fit_malawi, preset="paper")),
    "malawi": Row("Malawi `fit`", fit_malawi),
    "refit": Row("Demo refit after a new year of counts", refit),
    "notice": Row("Demo `build` after a new notice", partial(rebuild, change=change_notice)),
    "note": Row("Demo `build` after a new note", partial(rebuild, change=add_note)),
    "template": Row(
        "Demo `build` after an edit to a template", partial(rebuild, change=edit_template)
    ),
    "unchanged": Row("Demo `build` with nothing changed", rebuild),
    "help": Row("`--help`", lambda bench, folder: bench.atlas("--help")),
    "ghana": Row("Ghana `build`, simulated data", build_ghana),
    "520": Row("520 simulated districts `fit`", fit_large),
    "520-paper": Row("520 simulated districts `fit`, `paper`", partial(fit_large, preset="paper")),
    "plain": Row("Baseline: the plain design on the demo, `paper`", plain_design),
    "threemc": Row("Baseline: threemc on Malawi", threemc),
}
# The rows of --beside, each with the row of the other commit that it is compared with.
COMPARED = {
    "demo-fit": "demo-fit",
    "demo-build": "demo-build",
    "notice": "demo-fit",
    "note": "demo-fit",
    "template": "demo-fit",
    "real-build": "demo-build",
    "ghana": "ghana",
}
COSTS = ["Time", "CPU", "Memory"]


def shown(cost: Cost) -> list[str]:
    seconds = f"{cost.seconds:.2f} s" if cost.seconds < 10 else f"{cost.seconds:.1f} s"
    return [seconds, f"{cost.cpu_seconds:.1f} s", f"{cost.gigabytes:.2f} GB"]


def print_rows(names: list[str], ours: Bench, other: Bench | None) -> bool:
    """Print each row as soon as it is measured. Says whether every command succeeded."""
    beside = [f"Job of {other.name}", *COSTS, "Ratio of times"] if other else []
    print_headings(["Job", *COSTS, *beside])
    succeeded = True
    for name in names:
        cells = [ROWS[name].job]
        try:
            cells += shown(ours.cost(name))
            if other:
                theirs = COMPARED.get(name, name)
                ratio = ours.cost(name).seconds / other.cost(theirs).seconds
                cells += [ROWS[theirs].job, *shown(other.cost(theirs)), f"{ratio:.2f}"]
        except Skipped as reason:
            cells.append(f"not run: {reason}")
        except Failed as reason:
            cells.append(f"failed, {reason}")
            succeeded = False
        print_row(cells)
    return succeeded


def keep_to_two_cores() -> str:
    """Pin this process, and so its children, where the system allows it. Describes the machine."""
    process, cores = psutil.Process(), os.cpu_count()
    if hasattr(process, "cpu_affinity"):
        process.cpu_affinity(process.cpu_affinity()[:2])
        cores = len(process.cpu_affinity())
    memory = psutil.virtual_memory().total / 1e9
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{cores} cores, {memory:.0f} GB, {system}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="COMMIT", help="compare this checkout with a commit")
    parser.add_argument("--only", nargs="+", choices=list(ROWS))
    parser.add_argument("--skip", nargs="+", choices=list(ROWS), default=[])
    parser.add_argument("--renderer", choices=["bundled", "quarto"], default="bundled")
    args = parser.parse_args()
    asked = args.only or (COMPARED if args.beside else ROWS)
    print(f"{keep_to_two_cores()}; {args.renderer} renderer; no compile cache; one run each:\n")
    with tempfile.TemporaryDirectory() as temporary:
        scratch, other = Path(temporary), None
        ours = Bench("this checkout", CHECKOUT, scratch / "ours", args.renderer)
        if args.beside:
            source = unpack(args.beside, scratch / "source")
            other = Bench(args.beside, source, scratch / "other", args.renderer)
        succeeded = print_rows([name for name in asked if name not in args.skip], ours, other)
    sys.exit(0 if succeeded else 1)


if __name__ == "__main__":
    main()
