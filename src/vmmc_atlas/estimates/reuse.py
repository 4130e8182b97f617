"""Fitting no more than is needed, given the previous results."""

from contextlib import suppress
from importlib.metadata import version

import numpy as np

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.estimates import store
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.settings.model import ModelSettings


def same_fit(previous: Results, fingerprints: dict[str, str], model: ModelSettings) -> bool:
    """Whether fitting again would only repeat the previous fit."""
    info = previous.info
    return (
        info.converged
        and info.fingerprints == fingerprints
        and info.model == model.model_dump(mode="json")
        and info.package_version == version("vmmc-atlas")
    )


def restart(previous: Results | None, name: str) -> dict[str, np.ndarray] | None:
    """Where the previous fit ended, unless it failed or the file is lost."""
    if previous and previous.info.converged:
        with suppress(AtlasError):
            return store.read_arrays(previous.path / name) or None
    return None
