"""Projects and reference data that tests of every package share."""

import importlib
import os
import pickle
import pkgutil
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

import vmmc_atlas
from browsing import browser, visit  # noqa: F401
from tiny import write_tiny

# A test that uses one of these is slow without being marked.
SLOW_FIXTURES = {"browser", "hostile", "untyped"}
NEEDS_AN_EXTRA = "vmmc_atlas.planning.individual.white"

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_configure(config):
    """Set up the processes that run tests, and those that tests start."""
    # They keep every core busy already, and a waiting thread of BLAS spins.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Many of them fit the same small project: let them share compiled code.
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        cache = tempfile.TemporaryDirectory()
        config.add_cleanup(cache.cleanup)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = cache.name
        os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Start with the files that have slow tests, so that the workers end together on quick ones."""
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)


def pytest_collection_finish():
    """Hypothesis draws constants from the modules loaded so far: load all, so that runs repeat."""
    _import_all(vmmc_atlas)


def _import_all(package):
    for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        if found.name != NEEDS_AN_EXTRA:
            module = importlib.import_module(found.name)
            if found.ispkg:
                _import_all(module)


@pytest.fixture(scope="session")
def reference() -> Path:
    """The read-only folder of third-party data and reference fits. Copy a project to build it."""
    named = os.environ.get("VMMC_ATLAS_REFERENCE")
    if not named:
        pytest.skip("needs data that cannot be shipped: set VMMC_ATLAS_REFERENCE to its folder")
    if not Path(named).is_dir():
        pytest.fail(f"VMMC_ATLAS_REFERENCE names {named}, which is not a folder")
    return Path(named).resolve()


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` gives `make(empty folder)`, which one worker runs for all of them."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def made(name, make):
        outcome = shared / f"{name}.pickle"
        with FileLock(shared / f"{name}.lock"):
            if not outcome.exists():
                outcome.write_bytes(pickle.dumps(make(tmp_path_factory.mktemp(name))))
        return pickle.loads(outcome.read_bytes())

    return made


@pytest.fixture
def tiny_project(tmp_path) -> Path:
    """A fresh three-district project, with counts and HIV data."""
    return write_tiny(tmp_path / "tiny")


@pytest.fixture(scope="session")
def fitted_tiny(made_once) -> Path:
    """The same project with its results/, fitted once. Copy it before changing it."""

    def fit(parent):
        folder = write_tiny(parent / "tiny")
        vmmc_atlas.fit(folder)
        return folder

    return made_once("fitted", fit)
