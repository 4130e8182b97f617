"""Users' files to validated, frozen dataclasses."""

from vmmc_atlas.inputs.check import Check, check_inputs, load_inputs
from vmmc_atlas.inputs.types import Inputs

__all__ = ["Check", "Inputs", "check_inputs", "load_inputs"]
