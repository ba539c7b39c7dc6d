"""Run a command and measure it. Memory is read from /proc, so this needs Linux."""

import os
import re
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Usage:
    """Seconds and peak megabytes of anonymous memory, for a process and its children."""

    cpu: float
    wall: float
    memory: float


def measure(command: Sequence[object], stdout: Path | None = None) -> Usage:
    """Run a command to its end; if it fails, stop with its standard error."""
    words = [str(word) for word in command]
    finished = threading.Event()
    samples = [0.0]

    def watch(pid: int) -> None:
        # The kernel's own peak counts mapped files too, which would hide what a search allocates.
        while not finished.wait(0.01 if len(samples) < 200 else 0.1):
            samples.append(anonymous_memory(pid))

    with tempfile.TemporaryFile() as log, open(stdout or os.devnull, "wb") as out:
        start = time.perf_counter()
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=out, stderr=log)
        except FileNotFoundError:
            raise SystemExit(f"{words[0]} is not installed; choose other --tools") from None
        threading.Thread(target=watch, args=[process.pid], daemon=True).start()
        _, status, resources = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        finished.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            printed = log.read()[-2000:].decode(errors="replace")
            raise SystemExit(f"status {process.returncode} from {shlex.join(words)}\n{printed}")
    return Usage(resources.ru_utime + resources.ru_stime, wall, max(samples))


def anonymous_memory(pid: int) -> float:
    """Return the megabytes of a process and its children."""
    try:
        own = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
        children = [
            child for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()
        ]
    except OSError:  # it has just ended
        return 0
    return (int(own[1]) * 1024 / 1e6 if own else 0) + sum(anonymous_memory(int(child)) for child in children)
