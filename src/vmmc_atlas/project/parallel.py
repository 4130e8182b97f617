"""Independent jobs, run here, on several processes or on a Dask cluster."""

import multiprocessing
import os
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import wait
from typing import Any, TypeVar

from vmmc_atlas import threads
from vmmc_atlas.errors import AtlasError

Job = TypeVar("Job")
Value = TypeVar("Value")

_TRIES = 3
_CONNECT_SECONDS = 10
_KILLED = "Its process was killed each time it ran, most likely for want of memory. Run fewer jobs."
# A fit sets process-wide thread limits, so the threads of one Dask worker take turns.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Failure:
    """Why one job of many gave nothing."""

    reason: str


def spread(
    function: Callable[[Job], Value], work: Sequence[Job], jobs: int, scheduler: str | None
) -> Iterator[tuple[int, Value | Failure]]:
    """Each job's position and outcome, as it ends. A job whose process dies is run again."""
    check_options(jobs, scheduler)
    if scheduler:
        return _on_cluster(function, work, scheduler)
    if jobs > 1 and len(work) > 1:
        return _on_processes(function, work, jobs)
    return ((position, _attempt(function, job)) for position, job in enumerate(work))


def check_options(jobs: int, scheduler: str | None) -> None:
    if jobs < 1:
        raise AtlasError(f"--jobs is {jobs}, but must be 1 or more.")
    if scheduler and jobs > 1:
        raise AtlasError("Give --jobs or --scheduler, not both: a cluster has its own workers.")


def _attempt(function: Callable[[Job], Value], job: Job) -> Value | Failure:
    try:
        return function(job)
    except AtlasError as error:
        return Failure(str(error))
    except Exception:
        return Failure(f"This is a fault in vmmc-atlas:\n{traceback.format_exc()}")


def _attempt_beside_others(function: Callable[[Job], Value], job: Job) -> Value | Failure:
    os.environ.setdefault(threads.VARIABLE, "1")
    with _ONE_AT_A_TIME:
        return _attempt(function, job)


def _answer(sender: Any, function: Callable[[Job], Value], job: Job) -> None:
    os.environ[threads.VARIABLE] = "1"
    with suppress(KeyboardInterrupt, BrokenPipeError):
        sender.send(_attempt(function, job))


def _on_processes(
    function: Callable[[Job], Value], work: Sequence[Job], jobs: int
) -> Iterator[tuple[int, Value | Failure]]:
    """A process for each job, because one death breaks a whole ProcessPoolExecutor."""
    context = multiprocessing.get_context("spawn")  # JAX does not survive a fork
    waiting = deque((position, 1) for position in range(len(work)))
    running: dict[Any, tuple[Any, int, int]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                position, tries = waiting.popleft()
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_answer, args=(sender, function, work[position]))
                process.start()
                sender.close()
                running[receiver] = (process, position, tries)
            ended: Any = wait(list(running))[0]
            process, position, tries = running.pop(ended)
            try:
                with ended:
                    outcome = ended.recv()
            except (EOFError, OSError):
                outcome = Failure(_KILLED)
                if tries < _TRIES:
                    waiting.append((position, tries + 1))
                    continue
            finally:
                process.join()
            yield position, outcome
    finally:
        for process, _, _ in running.values():
            process.terminate()
            process.join()


def _on_cluster(
    function: Callable[[Job], Value], work: Sequence[Job], address: str
) -> Iterator[tuple[int, Value | Failure]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise AtlasError(
            '--scheduler needs Dask. In vmmc-atlas\'s source folder, run pip install ".[cluster]".'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AtlasError(
            f"No Dask scheduler answered at {address}. Check that it is running, and that the "
            "address is the one it printed, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        # Wrapped in `partial`, so that Dask does not look inside a job for its own keys.
        positions = {
            client.submit(partial(_attempt_beside_others, function, job), pure=False): position
            for position, job in enumerate(work)
        }
        for future in as_completed(positions, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Failure(_KILLED)
            except Exception as error:
                outcome = Failure(f"The cluster could not run it: {error!r}.")
            yield positions.pop(future), outcome
            future.release()  # or the death of its worker would have it run again
