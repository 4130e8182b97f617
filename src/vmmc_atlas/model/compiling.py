"""JAX in 64 bits for the model alone, so that the caller's own JAX code keeps its precision."""

from collections.abc import Callable
from typing import Any

import jax

# Further optimisation takes a third longer to compile, and runs no faster.
_OPTIONS = {"xla_backend_optimization_level": 1}


def jit(function: Callable, static_argnums: int | tuple[int, ...] = ()) -> Callable:
    """`jax.jit` in float64. The switch holds for one thread, so each call sets it."""
    compiled = jax.jit(function, static_argnums=static_argnums, compiler_options=_OPTIONS)

    def in_float64(*arguments: Any) -> Any:
        with jax.enable_x64(True):
            return compiled(*arguments)

    return in_float64


def on_device(arrays: Any) -> Any:
    """`jax.device_put` in float64."""
    with jax.enable_x64(True):
        return jax.device_put(arrays)
