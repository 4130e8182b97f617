"""How many threads one process may keep busy."""

import os

VARIABLE = "VMMC_ATLAS_THREADS"
MOST_BY_DEFAULT = 4


def workers() -> int:
    """The size of a thread pool: the variable if set, else the cores that we may use, up to 4."""
    asked = os.environ.get(VARIABLE, "").strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, MOST_BY_DEFAULT)
