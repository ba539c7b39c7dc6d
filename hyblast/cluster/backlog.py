"""Batches for MPI ranks: few, since each costs a pass over the database, and cut so that the ranks end together."""

import math
import pickle
import time
from collections import deque
from collections.abc import Iterator

from hyblast.cluster.pacing import Pace, paced_sizes
from hyblast.cluster.tasks import Task
from hyblast.search.limits import QUERY_OVERHEAD

Batch = list[bytes]  # tasks, pickled as MPI would, so that their size is known; they never reach a file

_BYTES_AHEAD = 32  # per residue of a batch: a small part of what searching it takes
_BATCHES_AHEAD = 4  # per rank


class Backlog:
    """The tasks not yet handed out, read ahead so that the end is seen coming."""

    def __init__(self, tasks: Iterator[Task], pace: Pace, ranks: int) -> None:
        self._tasks, self._ranks = tasks, ranks
        self._sizes = [paced_sizes(pace) for _ in range(ranks)]
        self._smallest = pace.smallest
        self._most_bytes = _BYTES_AHEAD * pace.largest
        self._ahead: deque[tuple[int, bytes]] = deque()
        self._residues = self._bytes = self._read = 0
        self._is_all_read = False
        self._running: dict[int, tuple[int, float]] = {}  # each busy rank's residues, and when it began
        self._speeds: dict[int, float] = {}  # residues per second in each rank's latest batch

    def take(self, rank: int) -> Batch:
        """Return the next batch for a rank that has come free, which is empty when none is left."""
        if rank in self._running:
            residues, began = self._running.pop(rank)
            self._speeds[rank] = residues / max(time.monotonic() - began, 1e-3)
        size = next(self._sizes[rank])
        self._read_ahead(_BATCHES_AHEAD * self._ranks * size)
        if self._is_all_read:
            size = self._fair(rank, size)
        batch, taken = [], 0
        while taken < size and self._ahead:
            residues, task = self._ahead.popleft()
            batch.append(task)
            taken, self._residues, self._bytes = taken + residues, self._residues - residues, self._bytes - len(task)
            self._read_ahead(1)
        self._running[rank] = taken, time.monotonic()
        return batch

    def _fair(self, rank: int, most: int) -> int:
        """Return the size of equal batches that make up a rank's due, by its speed, of all that is left."""
        now, slowest = time.monotonic(), min(self._speeds.values(), default=0)
        speeds = [self._speeds.get(each, slowest) for each in range(self._ranks)]
        running = self._running.items()
        unfinished = sum(max(0, residues - speeds[each] * (now - began)) for each, (residues, began) in running)
        due = max((self._residues + unfinished) * (speeds[rank] / sum(speeds) if slowest else 1 / self._ranks), 1)
        # A small search is better spread over all the ranks than cut into efficient batches.
        smallest = min(self._smallest, self._read // self._ranks)
        size = max(smallest, math.ceil(due / math.ceil(due / most)))
        return self._residues if self._residues - size < smallest // 2 else size

    def _read_ahead(self, residues: int) -> None:
        while not self._is_all_read and self._residues < residues and self._bytes < self._most_bytes:
            if (task := next(self._tasks, None)) is None:
                self._is_all_read = True
            else:
                packed, size = pickle.dumps(task), task.residues + QUERY_OVERHEAD
                self._ahead.append((size, packed))
                self._residues += size
                self._read += size
                self._bytes += len(packed)
