"""A user's program that calls everything that the manual offered, and notes what it finds.

record.py runs it with a release's own code, and test_promises.py with today's. It may only grow.
"""

import inspect
import json
import re
import zipfile
from collections import defaultdict
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import vmmc_atlas as atlas
from vmmc_atlas.cli import app
from vmmc_atlas.settings import Settings

FIRST = "ada11fd"
COMMANDS = ("init", "check", "fit", "build", "serve", "validate", "impact", "allocate")
METHODS = ("estimates", "coverage_draws", "prepare_draws", "age_draws", "each_age_draws")
INFO = (
    "format_version converged reason objective max_gradient hyperparameters seed model "
    "input_hashes timings package_version notes cautions"
)
DIFFERENCES = "files settings surveys programme areas_added areas_removed"
LABELS = ("indicator", "type", "phase", "series")


def interface(folder):
    """The arguments, flags and settings, by name."""
    functions = [getattr(atlas, name) for name in (*COMMANDS, "open_results", "build_many")]
    functions += [getattr(atlas.open_results(folder), name) for name in METHODS]
    found = {f"{function.__name__}()": set(_arguments(function)) for function in functions}
    for words in ([], *([command] for command in COMMANDS)):
        flags = re.findall(r"--[a-z-]+", _command(*words, "--help"))
        found[" ".join(["vmmc-atlas", *words])] = set(flags)
    schema = Settings.model_json_schema()
    found["atlas.yml"] = set(_settings(schema, schema["$defs"], ""))
    return found


def readings(folder, release):
    """What each accessor gives: the length of a table, and the sum of each column of numbers."""
    results = atlas.open_results(folder)
    results.prepare_draws(age_groups=["15-49", "20-34"])
    chosen = {"year": [2016, 2017], "age_group": "15-49", "type": "MMC", "indicator": "coverage"}
    tables = {
        "estimates": results.estimates(),
        "some estimates": results.estimates(area_id="TNY", **chosen),
        "coverage_draws": results.coverage_draws(2017, "15-49"),
        "coverage_draws by type": results.coverage_draws(year=2016, age_group="20-34", type="TMC"),
        "areas": results.areas,
        "years": pd.DataFrame(results.years),
        "types": pd.DataFrame(results.types),
        "info": pd.DataFrame([results.info.hyperparameters]),
        "direct": results.direct,
        "predictive": results.predictive,
        "survey_only": results.survey_only,
        "validation": results.validation.scores,
        "revisions": results.changes.revisions,
        "differences": pd.DataFrame(results.changes.differences.programme),
        "age_draws": _by_age(results.age_draws(area_id="TNY_1_N", year=2017)),
    }
    for area_id, yearly in results.each_age_draws(years=[2016]):
        tables[f"each_age_draws {area_id}"] = _by_age(yearly[2016])
    if release != FIRST:
        tables["conflicts"] = results.conflicts
        tables["second_circumcisions"] = results.second_circumcisions
        tables["population_draws"] = results.population_draws(year=2017)
        for name, options in {"draws": {"draws": 5}, "prepare": {"prepare": ["10-29"]}}.items():
            tables[name] = _by_age(dict(results.each_age_draws([2017], **options))["TNY"][2017])
        tables["prepared"] = results.coverage_draws(2017, "10-29")
    return {name: _totals(table) for name, table in tables.items()}


def run(folder, release):
    """Run every function on a project. Gives the names in what they return and write."""
    found, heard = defaultdict(set), []
    usual = {"allow_unconverged": True, "progress": heard.append}

    def note(name, thing, attributes):
        for attribute in attributes.split():
            value = getattr(thing, attribute)
            found[name].add(attribute)
            if isinstance(value, pd.DataFrame):
                found[f"{name}.{attribute}"] |= _names(value)

    checked = atlas.check(folder)
    note("check", checked, "problems account notes")
    results = atlas.fit(folder, cold=False, **usual)
    note("results", results, "info areas years types direct predictive survey_only validation")
    note("info", results.info, INFO)
    note("changes", results.changes, "revisions")
    note("differences", results.changes.differences, DIFFERENCES)
    validation = atlas.validate(folder, jobs=1, scheduler=None, progress=heard.append)
    note("validate", validation, "scores problems stale")
    impact = atlas.impact(folder, **usual)
    note("impact", impact, "areas ages endemic projection prevalence scenarios")
    shared = atlas.allocate(folder, level=1, circumcisers=4, equity_weight=0.5, **usual)
    note("allocate", shared, "table")
    assert shared.table["circumcisers"].sum() == 4
    assert atlas.allocate(folder, budget=2e6).table["cost"].sum() <= 2e6
    assert all(each.text() for each in (checked, impact, shared))
    if release != FIRST:
        note("check", checked, "warnings")
        note("results", results, "conflicts second_circumcisions")
        note("info", results.info, "conflicts table_surveys")
        note("today", impact.today, "per_operation programme programme_by_year strategies")
        note("today", impact.today, "sensitivity")
        by_age = atlas.allocate(folder, budget=1e5, by_age=True)
        note("by_age", by_age, "table gain")
        assert by_age.text()

    options = {"renderer": "bundled", "zip": True, "cold": False}
    built = atlas.build(folder, force=True, **options, **usual)
    note("build", built, "site renderer fitted rendered zip notes")
    assert isinstance(built, atlas.Built) and built.rendered and not built.fitted
    assert zipfile.is_zipfile(built.zip)
    both = [folder, folder.parent / "nowhere"]
    again, failure = atlas.build_many(both, jobs=1, scheduler=None, **options, **usual).values()
    assert not again.rendered and isinstance(failure, atlas.Failure) and failure.reason
    with pytest.raises(atlas.AtlasError):
        atlas.open_results(both[1])
    with suppress(KeyboardInterrupt):
        atlas.serve(folder, port=0, progress=_interrupt)
    assert heard

    _command("--version")
    _command("check", folder)
    _command("fit", folder, "--allow-unconverged")
    _command("build", folder, "--renderer", "bundled", "--zip", "--jobs", 1)
    _command("allocate", folder, "--level", 1, "--budget", 2e6, "--equity-weight", "inf")
    return found | _started(folder, release) | _result_files(folder) | addresses(built.site)


def _started(folder, release):
    choices = {"demo": {}}
    if release != FIRST:
        choices["simulated"] = {"example": "simulated"}
        choices["real"] = {"example": "south-africa"}
        choices["drafted"] = {"downloads": folder / "data", "progress": lambda message: None}
    made = {name: atlas.init(folder.parent / name, **options) for name, options in choices.items()}
    return {f"init {name}": {path.name for path in root.iterdir()} for name, root in made.items()}


def _result_files(folder):
    readers = {
        ".parquet": lambda path: _names(pd.read_parquet(path)),
        ".csv": lambda path: _names(pd.read_csv(path)),
        ".xlsx": lambda path: set(pd.read_excel(path, sheet_name=None, engine="calamine")),
    }
    found = {
        f"results/{path.name}": readers.get(path.suffix, lambda path: set())(path)
        for path in (folder / "results").glob("[!.]*")
    }
    fit = json.loads((folder / "results/fit.json").read_text("utf-8"))
    found["results/fit.json"] = set(fit) & {*INFO.split(), "conflicts", "table_surveys"}
    return found


def addresses(site):
    """Each page with its anchors, and each download with its columns."""
    found = {}
    for path in site.rglob("*.*"):
        name = f"site/{path.relative_to(site).as_posix()}"
        if path.suffix == ".html":
            anchors = r'<(?:section|figure|span|h\d)\b[^>]*?\sid="([^"]+)"'
            found[name] = set(re.findall(anchors, path.read_text("utf-8")))
        elif path.suffix == ".csv":
            found[name] = set(pd.read_csv(path, nrows=0))
        elif path.suffix in (".xlsx", ".zip", ".pdf", ".docx"):
            found[name] = set()
    return found


def _names(table):
    labels = (f"{name}={value}" for name in LABELS if name in table for value in set(table[name]))
    return {*table.columns, *labels}


def _totals(table):
    numbers = table.select_dtypes(["number", "bool"]).astype(float).abs().sum()
    return {"rows": len(table)} | {str(name): float(total) for name, total in numbers.items()}


def _by_age(draws):
    columns = {"population": draws.population}
    for name, by_type in {"coverage": draws.coverage, "incidence": draws.incidence}.items():
        columns |= {f"{name} {type}": np.sum(values, axis=1) for type, values in by_type.items()}
    return pd.DataFrame(columns)


def _arguments(function):
    for position, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        yield name
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"{name} at {position}"
        if isinstance(argument.default, str | int | None):
            yield f"{name}={argument.default!r}"


def _settings(schema, definitions, path):
    """The path of each setting in a JSON schema, and each choice that it offers."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for choice in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{path}={choice}"
    for name, part in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _settings(part, definitions, f"{path}.{name}")
    for part in schema.get("anyOf", [schema["items"]] if "items" in schema else []):
        yield from _settings(part, definitions, path)


def _command(*words):
    ended = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert ended.exit_code == 0, ended.output
    return ended.output


def _interrupt(message):
    raise KeyboardInterrupt
