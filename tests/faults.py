"""The real command, struck by a fault just before one step.

As a script: faults.py FAULT EVENT PATTERN ARGUMENTS... The step is the first of Python's audit
events of that name whose arguments match the pattern.
"""

import errno
import os
import re
import signal
import sys

from vmmc_atlas.cli import main


def run_with_fault(fault, awaited, pattern):
    def strike(event, arguments):
        nonlocal awaited
        if event == awaited and re.search(pattern, str(arguments).replace("\\\\", "/")):
            print("struck", flush=True)
            if fault == "full disk":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            awaited = None  # a disk stays full, but a key is pressed once
            if fault == "Ctrl-C":
                raise KeyboardInterrupt
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    sys.addaudithook(strike)
    try:
        main()
    finally:
        awaited = None  # a hook cannot be removed


if __name__ == "__main__":
    run_with_fault(*[sys.argv.pop(1) for _ in range(3)])
