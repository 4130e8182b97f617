"""Imports run one way, so that a package can be understood without those that use it."""

import subprocess
import sys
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


def imports(**options):
    return grimp.build_graph(PACKAGE, cache_dir=None, **options)


def test_every_part_has_a_layer():
    parts = {name.removeprefix(f"{PACKAGE}.") for name in imports().find_children(PACKAGE)}
    assert parts == set().union(*LAYERS)


def test_no_part_imports_one_above_it():
    graph = imports()
    graph.remove_module(PACKAGE)  # it names every command, and loads each on first use
    layers = [{f"{PACKAGE}.{part}" for part in layer} for layer in LAYERS]
    assert graph.find_illegal_dependencies_for_layers(layers) == set()


def test_no_modules_import_each_other():
    graph = imports(exclude_type_checking_imports=True)
    needs = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(needs).static_order())) > 100  # a cycle raises, and is named


def test_the_inputs_know_nothing_of_the_model():
    assert not imports().chain_exists(f"{PACKAGE}.inputs", f"{PACKAGE}.model", as_packages=True)


def test_results_are_read_and_planned_with_no_jax():
    program = "import sys, vmmc_atlas.estimates, vmmc_atlas.planning; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "vmmc_atlas.planning.plan" in loaded and "jax" not in loaded
