"""A job for other processes, which must be able to import it."""

import os

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.threads import workers


def misbehave(job):
    kind, mark = job
    if kind == "refuse":
        raise AtlasError("refused")
    if kind == "crash":
        raise ZeroDivisionError
    if kind == "die" or (kind == "die once" and not mark.exists()):
        mark.touch()
        os._exit(9)
    return f"{workers()} thread"
