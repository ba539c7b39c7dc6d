"""Private: the command line."""

import atexit
import gc
import os
import sys
import warnings

from hyblast.cli.signals import stop_at_once_on_signals

# hyblast runs its own threads, and numpy's libraries would each start one per core of the host.
_THREAD_POOLS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    """Run the `hyblast` program. It owns the process: its signals, its warnings and its exit."""
    stop_at_once_on_signals()
    os.environ.update(dict.fromkeys(_THREAD_POOLS, "1"))
    gc.set_threshold(100_000)  # imports and hits make many objects and almost no cycles
    atexit.register(gc.freeze)  # nor are they worth collecting at the end
    sys.setswitchinterval(5e-5)  # a thread between two kernels must not wait long for the one that writes the report

    # Only now, so that Ctrl-C during the imports is as quiet as later.
    from hyblast.cli.group import group, show_warning

    warnings.showwarning = show_warning
    group(prog_name="hyblast")
