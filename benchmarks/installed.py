"""Install the package outside the checkout, as users do, and build the real atlas with it."""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from measure import Failed, measure
from tables import print_headings, print_row

CHECKOUT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]


def wheel(scratch: Path) -> str:
    subprocess.run([*UV, "build", "--out-dir", scratch / "dist", CHECKOUT], check=True)
    (built,) = scratch.glob("dist/*.whl")
    return str(built)


def git_url(scratch: Path) -> str:
    last = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=CHECKOUT, text=True)
    return f"vmmc-atlas @ git+{CHECKOUT.as_uri()}@{last.strip()}"


SOURCES = {"wheel": wheel, "git": git_url}


def install(requirement: str, environment: Path) -> str:
    """Gives the command of a new environment that holds only this package and what it needs."""
    subprocess.run([*UV, "venv", "--python", sys.executable, environment], check=True)
    subprocess.run([*UV, "pip", "install", "--python", environment, requirement], check=True)
    folders = os.pathsep.join(str(environment / name) for name in ("bin", "Scripts"))
    command = shutil.which("vmmc-atlas", path=folders)
    if command is None:
        raise Failed("the installation has no command vmmc-atlas")
    return command


def missing_files(project: Path) -> list[str]:
    """The pages and briefs that the site should have for its areas and languages, and lacks."""
    report = yaml.safe_load((project / "atlas.yml").read_text("utf-8"))["report"]
    with (project / "data/areas.csv").open(encoding="utf-8") as file:
        areas = list(csv.DictReader(file))
    names = []
    for area in areas:
        name = area["area_id"]
        names.append(f"reports/{name}.html" if area["parent_area_id"] else "index.html")
        names += [f"reports/atlas/downloads/areas/{name}.{kind}" for kind in report["briefs"]]
    further = [f"{code}/{name}" for code in report["languages"][1:] for name in names]
    return [name for name in (*names, *further) if not (project / "site" / name).is_file()]


def try_source(source: str, scratch: Path, build: bool) -> None:
    command = install(SOURCES[source](scratch), scratch / "environment")
    project = scratch / "atlas"
    steps = {"init": ["--example", "south-africa"], "check": []} | ({"build": []} if build else {})
    for step, options in steps.items():
        cost = measure(command, step, project, *options, PYTHONPATH="", PYTHONDONTWRITEBYTECODE="")
        print_row([source, f"`{step}`", f"{cost.seconds:.1f} s", f"{cost.gigabytes:.2f} GB"])
    if build and (missing := missing_files(project)):
        raise Failed(f"the site lacks {len(missing)} files, such as {missing[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(SOURCES), default=list(SOURCES))
    parser.add_argument("--no-build", action="store_true", help="stop after `check`")
    args = parser.parse_args()
    print_headings(["Installed from", "Command", "Time", "Memory"])
    for source in args.only:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                try_source(source, Path(scratch), build=not args.no_build)
            except (Failed, subprocess.CalledProcessError) as reason:
                sys.exit(f"Installed from {source}: {reason}")


if __name__ == "__main__":
    main()
