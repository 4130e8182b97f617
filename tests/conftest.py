"""Projects and reference data that tests of every package share."""

import importlib
import os
import pkgutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

import vmmc_atlas
from browsing import browser, visit  # noqa: F401
from tiny import write_tiny

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_configure(config):
    """Many tests fit one small project, each in a new process: let them share compiled code."""
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        cache = tempfile.TemporaryDirectory()
        config.add_cleanup(cache.cleanup)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = cache.name
        os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"


def pytest_collection_finish():
    """Hypothesis draws constants from the modules loaded so far: load all, so that runs repeat."""
    for module in pkgutil.walk_packages(vmmc_atlas.__path__, "vmmc_atlas."):
        importlib.import_module(module.name)


@pytest.fixture(scope="session")
def reference() -> Path:
    """The read-only folder of third-party data and reference fits. Copy a project to build it."""
    named = os.environ.get("VMMC_ATLAS_REFERENCE")
    if not named:
        pytest.skip("needs data that cannot be shipped: set VMMC_ATLAS_REFERENCE to its folder")
    if not Path(named).is_dir():
        pytest.fail(f"VMMC_ATLAS_REFERENCE names {named}, which is not a folder")
    return Path(named).resolve()


@pytest.fixture
def tiny_project(tmp_path) -> Path:
    """A fresh three-district project, with counts and HIV data."""
    return write_tiny(tmp_path / "tiny")


@pytest.fixture(scope="session")
def fitted_tiny(tmp_path_factory) -> Path:
    """The same project with its results/, fitted once. Copy it before changing it."""
    import vmmc_atlas

    folder = write_tiny(tmp_path_factory.mktemp("fitted") / "tiny")
    vmmc_atlas.fit(folder)
    return folder
