"""Predict a command's wall time on a node that has a core for each of its threads, from a machine with only two.

    python scripts/benchmarks/many_cores.py hyblast search q.fa db -t 32 -o /dev/null

The command is held to one core, where its threads take equal turns, and is watched from another. While k threads are
ready to run, a large node would do the same work k times as fast. So the prediction adds up each moment's length over
its k. Memory bandwidth and caches are left out, and a thread that spins counts as busy. Keep the machine idle.
"""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from timing import Usage, anonymous_memory

_SAMPLING_SECONDS = 0.002
_MEMORY_EVERY = 25  # samples


@dataclass(frozen=True)
class Prediction(Usage):
    serial: float  # the part of `wall` in which only one thread had work

    @property
    def busy_cores(self) -> float:
        return self.cpu / self.wall


def predict(command: Sequence[object]) -> Prediction:
    words, allowed = list(map(str, command)), os.sched_getaffinity(0)
    if len(allowed) < 2:
        raise SystemExit("a prediction needs two cores: one for the command, and one to watch it")
    os.sched_setaffinity(0, {min(allowed)})  # the command inherits this core
    process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.sched_setaffinity(0, allowed - {min(allowed)})
    wall, serial, memory, before = 0.0, 0.0, 0.0, time.perf_counter()
    try:
        for sample in count():
            time.sleep(_SAMPLING_SECONDS)
            ready = _ready_threads(process.pid)
            moment, before = time.perf_counter() - before, time.perf_counter()
            wall, serial = wall + moment / max(ready, 1), serial + (moment if ready <= 1 else 0)
            memory = memory if sample % _MEMORY_EVERY else max(memory, anonymous_memory(process.pid))
            pid, status, usage = os.wait4(process.pid, os.WNOHANG)
            if pid:
                break
    finally:
        os.sched_setaffinity(0, allowed)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"status {process.returncode} from {shlex.join(words)}")
    return Prediction(usage.ru_utime + usage.ru_stime, wall, memory, serial)


def _ready_threads(pid: int) -> int:
    """Count those of a process and its descendants that are running or waiting for a core."""
    ready = 0
    for thread in Path(f"/proc/{pid}/task").glob("*"):
        with suppress(OSError):  # it has just ended
            state = (thread / "stat").read_text().rpartition(") ")[2]  # what precedes is its name
            ready += state.startswith("R") + sum(
                map(_ready_threads, map(int, (thread / "children").read_text().split()))
            )
    return ready


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    found = predict(sys.argv[1:])
    print(f"{found.cpu:.1f} CPU s; predicted wall time {found.wall:.2f} s", end=" ")
    print(f"({found.serial:.2f} s of it on one thread), with {found.busy_cores:.1f} cores busy; {found.memory:.0f} MB")
