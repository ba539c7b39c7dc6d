"""Counting repeated ids exactly, in bounded memory."""

from array import array
from collections import Counter
from collections.abc import Iterator
from typing import IO

from hyblast.system.paths import os_errors

_MEMORY = 32 << 20
_STRING_OVERHEAD = 64
_BUCKETS = 512  # 200 million ids make buckets of 400,000


class Duplicates:
    """Ids wait in memory and, when there are many, in a temporary file, grouped by hash to be counted in parts."""

    def __init__(self) -> None:
        self._ids: list[str] = []
        self._size = 0
        self._file: IO[bytes] | None = None
        self._bounds = array("Q", [0])  # of the file's segments: one for each bucket in turn, at every spill

    def add(self, name: str) -> None:
        self._ids.append(name)
        self._size += len(name) + _STRING_OVERHEAD
        if self._size > _MEMORY:
            self._spill()

    def summary(self) -> tuple[int, str]:
        """Return how many ids occur more than once, and the alphabetically first of them."""
        total, examples = 0, []
        for counts in self._counts():
            if repeated := [name for name, count in counts.items() if count > 1]:
                total += len(repeated)
                examples.append(min(repeated))
        return total, min(examples, default="")

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _spill(self) -> None:
        import tempfile

        buckets: list[list[str]] = [[] for _ in range(_BUCKETS)]
        for name in self._ids:
            buckets[hash(name) % _BUCKETS].append(name)
        with os_errors(f"temporary file in {tempfile.gettempdir()}"):
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            for bucket in buckets:
                self._bounds.append(self._bounds[-1] + self._file.write(" ".join(bucket).encode()))
            self._file.flush()
        self._ids, self._size = [], 0

    def _counts(self) -> Iterator[Counter[str]]:
        if not self._file:
            yield Counter(self._ids)
            return
        self._spill()
        for bucket in range(_BUCKETS):
            counts = Counter[str]()
            for segment in range(bucket, len(self._bounds) - 1, _BUCKETS):
                start = self._file.seek(self._bounds[segment])
                counts.update(self._file.read(self._bounds[segment + 1] - start).decode().split())
            yield counts
