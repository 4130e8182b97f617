import pytest

from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.settings import load_settings


@pytest.fixture(scope="session")
def tiny_settings(fitted_tiny):
    return load_settings(fitted_tiny)


@pytest.fixture(scope="session")
def tiny_inputs(fitted_tiny, tiny_settings):
    return load_inputs(fitted_tiny, tiny_settings)
