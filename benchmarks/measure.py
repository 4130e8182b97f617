"""Wall time and peak memory of a command and all that it starts."""

import contextlib
import os
import subprocess
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

SAMPLE_SECONDS = 0.05


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float


class Failed(Exception):
    """A command ended with an error, so its cost means nothing."""


def measure(*command: str | Path, **variables: str) -> Cost:
    """Run without JAX's compile cache. Memory is the largest sampled sum of resident sizes."""
    environment = os.environ | variables | {"JAX_ENABLE_COMPILATION_CACHE": "false"}
    sizes, ended = [0], threading.Event()
    started, cpu_before = time.perf_counter(), _children_cpu()
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )

    def watch() -> None:
        while not ended.wait(SAMPLE_SECONDS):
            sizes.append(_tree_bytes(process.pid))

    threading.Thread(target=watch, daemon=True).start()
    output, _ = process.communicate()
    seconds = time.perf_counter() - started
    ended.set()
    if process.returncode:
        raise Failed(f"exit {process.returncode}: {output.decode(errors='replace')[-300:]}")
    return Cost(seconds, _children_cpu() - cpu_before, max(sizes) / 1e9)


def _tree_bytes(pid: int) -> int:
    total = 0
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
    return total


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system
