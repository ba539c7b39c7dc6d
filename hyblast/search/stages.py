"""What passed each stage of the pipeline, and the CPU time that the stage took."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LABELS = {
    "queries": "queries prepared",
    "seeds": "seed hits (time: indexing the queries)",
    "ungapped": "bands with an ungapped hit",
    "band": "pairs past the band filter",
    "screen": "pairs past the screen of whole matrices",
    "rank": "pairs scored to find the best targets",
    "align": "targets aligned",
    "hits": "hits reported",
}


class Stages:
    """A tally that threads share."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.passed: Counter[str] = Counter()
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.is_timed = False  # reading a thread's clock is a system call, during which it holds the GIL
        self.on_progress: Callable[[float], object] = lambda queries: None  # told of each part of a query done

    def count(self, **passed: int) -> None:
        with self._lock:
            self.passed.update(passed)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        if not self.is_timed:
            yield
            return
        start = time.thread_time()
        yield
        with self._lock:
            self.seconds[stage] += time.thread_time() - start

    def lines(self, labels: dict[str, str] = _LABELS) -> list[str]:
        return [
            f"{self.passed[stage]:>18,} {label:<40}{self.seconds[stage]:>9.2f} s"
            for stage, label in labels.items()
            if stage in self.passed
        ]
