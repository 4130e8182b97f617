"""The commands: each passes its options to the function of the same name and prints the outcome."""

import gc
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import vmmc_atlas as atlas
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Progress
from vmmc_atlas.report.rendering.renderer import Renderer
from vmmc_atlas.terminal import showing_progress

app = typer.Typer(
    help="Estimate male circumcision coverage by district, and publish it as a website.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Individual(StrEnum):
    white = "white"
    gray = "gray"


Folder = Annotated[Path, Argument(metavar="[DIR]", help="The project's folder.")]
Cold = Annotated[bool, Option("--cold", help="Fit from scratch, even if nothing has changed.")]
Insist = Annotated[bool, Option("--allow-unconverged", help="Use a fit that has not converged.")]
Jobs = Annotated[int, Option(min=1, metavar="N", help="Processes to run at once.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
HERE = Path()


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vmmc-atlas {atlas.__version__}")
        raise typer.Exit


@contextmanager
def _working() -> Iterator[Progress]:
    try:
        with showing_progress() as progress:
            yield progress
    except KeyboardInterrupt:
        print("Stopped. Earlier results and pages are whole.", file=sys.stderr)
        raise typer.Exit(130) from None


@app.callback()
def _common(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Folder = HERE,
    example: Annotated[
        str | None,
        Option(metavar="NAME", help="south-africa is the real atlas, from published tables."),
    ] = None,
    downloads: Annotated[
        Path | None, Option("--from", metavar="FOLDER", help="Draft it from the files in here.")
    ] = None,
) -> None:
    """Start a project, from an example or from a folder of downloads."""
    root = atlas.init(folder, example=example, downloads=downloads, progress=print)
    if downloads:
        print(f"Wrote {root / 'atlas.yml'}. Read it: its comments say what was assumed.")
        print(f'Next: vmmc-atlas check "{folder}"')
        return
    if example == "south-africa":
        print(f"Started a project in {root} from published figures: see data/README.md.")
    else:
        print(f"Started a project in {root} from the demo, whose survey respondents are simulated.")
    print(f'Next: vmmc-atlas build "{folder}"')


@app.command()
def check(folder: Folder = HERE) -> None:
    """Report every problem in the inputs, without fitting."""
    found = atlas.check(folder)
    print(found.text())
    if found.problems:
        raise typer.Exit(1)


@app.command()
def fit(folder: Folder = HERE, cold: Cold = False, allow_unconverged: Insist = False) -> None:
    """Fit the model and write results/."""
    with _working() as progress:
        results = atlas.fit(
            folder, cold=cold, allow_unconverged=allow_unconverged, progress=progress
        )
    state = "converged" if results.info.converged else "did NOT converge"
    print(f"The fit {state}. Its results are in {results.path}")


@app.command()
def build(
    folders: Annotated[
        list[Path] | None, Argument(metavar="[DIR]...", help="Project folders.  [default: .]")
    ] = None,
    renderer: Annotated[Renderer, Option(help="auto takes Quarto if found.")] = Renderer.AUTO,
    zip: Annotated[bool, Option("--zip", help="Also write site.zip.")] = False,
    cold: Cold = False,
    force: Annotated[bool, Option("--force", help="Render even if nothing has changed.")] = False,
    allow_unconverged: Insist = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Fit if the inputs changed, and render site/."""
    folders = folders or [HERE]
    options: dict[str, Any] = {"renderer": renderer.value, "zip": zip, "cold": cold}
    options |= {"force": force, "allow_unconverged": allow_unconverged}
    if len(folders) == 1 and not scheduler:
        with _working() as progress:
            built = atlas.build(folders[0], progress=progress, **options)
        print(_describe(built))
        return
    with _working() as progress:
        outcomes = atlas.build_many(
            folders, jobs=jobs, scheduler=scheduler, progress=progress, **options
        )
    failed = []
    for root, outcome in outcomes.items():
        if isinstance(outcome, atlas.Failure):
            failed.append(f"{root}: {outcome.reason}")
        else:
            print(_describe(outcome), *outcome.notes, sep="\n  ")
    if failed:
        raise AtlasError("\n".join([f"{len(failed)} of {len(outcomes)} projects failed.", *failed]))


def _describe(built: "atlas.Built") -> str:
    renderer = "Quarto" if built.renderer is Renderer.QUARTO else "the bundled Pandoc"
    state = f"Rendered with {renderer}" if built.rendered else f"Up to date (from {renderer})"
    return f"{state}: {built.site / 'index.html'}" + (f"\nZipped: {built.zip}" if built.zip else "")


@app.command()
def serve(
    folder: Folder = HERE,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
) -> None:
    """Preview site/ on this computer only."""
    with suppress(KeyboardInterrupt):
        atlas.serve(folder, port=port, progress=lambda message: print(message, flush=True))


@app.command()
def validate(folder: Folder = HERE, jobs: Jobs = 1, scheduler: Scheduler = None) -> None:
    """Score model variants on held-out data."""
    with _working() as progress:
        scores = atlas.validate(folder, jobs=jobs, scheduler=scheduler, progress=progress)
    from vmmc_atlas.estimates.validation.comparing import describe

    print(describe(scores))
    if scores.problems:
        raise typer.Exit(1)


@app.command()
def impact(
    folder: Folder = HERE,
    individual: Annotated[
        Individual | None, Option(help="Run this model of individual people instead.")
    ] = None,
    allow_unconverged: Insist = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Estimate HIV infections averted, and their cost."""
    with _working() as progress:
        found = atlas.impact(
            folder,
            individual=individual.value if individual else None,
            jobs=jobs,
            scheduler=scheduler,
            allow_unconverged=allow_unconverged,
            progress=progress,
        )
    print(found.text())
    print(f"The tables are in {folder / 'results'}")
    if not getattr(found, "passed", True):
        raise typer.Exit(1)


@app.command()
def allocate(
    folder: Folder = HERE,
    level: Annotated[int | None, Option(metavar="N", help="The level of the areas.")] = None,
    budget: Annotated[float | None, Option(metavar="USD", help="The money to spend.")] = None,
    circumcisers: Annotated[int | None, Option(metavar="N", help="Or their number.")] = None,
    equity_weight: Annotated[
        float | None, Option(metavar="W", help="0 averts the most infections; inf is most equal.")
    ] = None,
    by_age: Annotated[
        bool, Option("--by-age", help="Share the budget among districts and ages, from incidence.")
    ] = False,
    allow_unconverged: Insist = False,
) -> None:
    """Share circumcisers or a budget among areas."""
    with _working() as progress:
        found = atlas.allocate(
            folder,
            level=level,
            budget=budget,
            circumcisers=circumcisers,
            equity_weight=equity_weight,
            by_age=by_age,
            allow_unconverged=allow_unconverged,
            progress=progress,
        )
    print(found.text())
    table = "allocation_by_age.csv" if by_age else "allocation.csv"
    print(f"The table is in {folder / 'results' / table}")
    if by_age:
        print(f"The workbook for Naomi is {folder / 'results' / 'datapack_allocation.xlsx'}")


def main() -> None:
    gc.set_threshold(50_000)  # imports make millions of lasting objects: collect seldom
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks some areas' letters
    try:
        app(prog_name="vmmc-atlas")
    except AtlasError as error:
        sys.exit(f"Error: {error}")
    finally:
        gc.freeze()  # or Python spends half a second of its exit on one last collection
