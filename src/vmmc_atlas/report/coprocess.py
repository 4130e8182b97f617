"""A program that is started once, and then answers each line of JSON with a line of its own."""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pydantic_core import from_json, to_json

from vmmc_atlas.errors import AtlasError


class Refused(ValueError):
    """The program could not do what it was asked, and says why."""


class Coprocess:
    """It starts when first asked, and ends on `close` or when this one does.

    The program answers `[result, fault]`, where one of the two is empty. `if_stopped` is the
    message for the user when no answer comes.
    """

    def __init__(self, command: Sequence[str], if_stopped: str) -> None:
        self._command, self._if_stopped = command, if_stopped
        self._running: subprocess.Popen[bytes] | None = None
        self._turn = threading.Lock()

    def ask(self, *request: Any) -> str:
        line = to_json(request, inf_nan_mode="null") + b"\n"
        with self._turn:
            try:
                running = self._running = self._running or self._start()
                assert running.stdin and running.stdout
                running.stdin.write(line)
                running.stdin.flush()
                result, fault = from_json(running.stdout.readline())
            except (OSError, ValueError) as error:
                raise AtlasError(self._if_stopped) from error
        if fault:
            raise Refused(fault)
        return str(result)

    def close(self) -> None:
        if self._running:
            self._running.kill()
            with suppress(OSError):
                self._running.communicate()

    def _start(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            self._command,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
