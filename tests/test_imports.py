"""Imports run one way, so that a package can be understood without those that use it."""

import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

import grimp

PACKAGE = "vmmc_atlas"
# A part may import only those on later lines. Parts on one line do not import each other.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"project", "terminal"},
    {"report"},
    {"planning"},
    {"estimates"},
    {"fitting"},
    {"inputs", "inference", "simulate"},
    {"model"},
    {"settings"},
    {"errors", "progress", "resources", "threads"},
]


@cache
def imports(**options):
    return grimp.build_graph(PACKAGE, cache_dir=None, **options)


def test_every_part_has_a_layer():
    parts = {name.removeprefix(f"{PACKAGE}.") for name in imports().find_children(PACKAGE)}
    assert parts == set().union(*LAYERS)


def test_a_part_imports_only_those_below_it():
    graph = imports()
    depth = {part: line for line, parts in enumerate(LAYERS) for part in parts}
    # The package itself is in no layer: it names every command, and loads each on first use.
    part = {module: module.split(".")[1] for module in graph.modules - {PACKAGE}}
    against = [
        f"{importer} imports {imported}"
        for importer in part
        for imported in graph.find_modules_directly_imported_by(importer) - {PACKAGE}
        if part[imported] != part[importer] and depth[part[imported]] <= depth[part[importer]]
    ]
    assert against == []


def test_no_modules_import_each_other():
    graph = imports(exclude_type_checking_imports=True)
    needs = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(needs).static_order())) > 100  # a cycle raises, and is named


def test_the_inputs_know_nothing_of_the_model():
    assert not imports().chain_exists(f"{PACKAGE}.inputs", f"{PACKAGE}.model", as_packages=True)


def loaded_by(program):
    program = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {program}"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_results_are_read_planned_and_rendered_with_no_jax():
    loaded = loaded_by("import vmmc_atlas.project.building, vmmc_atlas.report.site")
    assert "vmmc_atlas.planning.plan" in loaded and not loaded & {"jax", "scipy.optimize"}


def test_the_help_loads_no_heavy_library():
    loaded = loaded_by("from vmmc_atlas.cli import app; app(['--help'])")
    assert "Usage:" in loaded and not loaded & {"numpy", "pandas", "pydantic", "jax"}
