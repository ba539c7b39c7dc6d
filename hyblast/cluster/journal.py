"""Results kept on disk as they are found: to resume from, and to put those that come early back in order.

A journal is a part file with no end, whose results may be in any order. It is only ever added to, so whatever moment
a search is killed at, all but the last frame are whole.
"""

import os
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain

from hyblast.cluster.frames import SIGNATURE, Damage, Frame, check_signature, read_frame
from hyblast.cluster.header import Header, read_header, warn_of_releases
from hyblast.cluster.results import unpack_query
from hyblast.cluster.spool import open_spool
from hyblast.cluster.tasks import Task
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.search.spans import Span
from hyblast.system.paths import os_errors

SUFFIX = ".resume"
_SYNC_SECONDS = 5

Searching = Callable[[Iterator[Task]], Iterator[Frame]]  # gives a frame for each task, in any order


class Journal:
    def __init__(self, descriptor: int, name: str, lasting: bool) -> None:
        self._descriptor, self._name, self._lasting = descriptor, name, lasting
        self._waiting: dict[int, tuple[int, bytes]] = {}  # the place and digest of each result not yet passed on
        self._end = 0
        self._other_scoring: Header | None = None  # the header of saved results that may not be added to
        self._synced = time.monotonic()
        self.has_results = False

    def load(self, header: Header) -> None:
        """Take up what an earlier run saved, as far as it is whole."""
        with os_errors(self._name):
            start = os.pread(self._descriptor, len(SIGNATURE), 0)
        check_signature(start, self._name, "a search's saved state; move it out of the way")
        with suppress(Damage):
            first, self._end = read_frame(self._descriptor, len(SIGNATURE), self._name)
            while True:
                frame, following = read_frame(self._descriptor, self._end, self._name)
                self._waiting[frame.number] = self._end, frame.digest
                self._end, self.has_results = following, True
        if not self.has_results:
            self._begin(header)
            return
        saved = read_header(first, self._name)
        self._check_same_search(saved, header)
        if saved.scoring_revision != header.scoring_revision:
            self._other_scoring = saved
            return
        warn_of_releases(self._name, saved.release, header.release)
        with os_errors(self._name):
            os.ftruncate(self._descriptor, self._end)

    @contextmanager
    def one_scoring(self, header: Header, tasks: Iterator[Task]) -> Iterator[tuple[Header, Iterator[Task]]]:
        """Keep results of another scoring if they are all there, and else drop them. This comes before complete().

        Give the header that the output is to have, and the tasks again from the first.
        """
        saved = self._other_scoring
        if saved is None:
            yield header, tasks
            return
        # Beside the state, which is far larger: TMPDIR may be small, or held in memory.
        with open_spool(os.path.dirname(self._name) or os.curdir) as spool:
            origin = f"{self._name} is from hyblast {saved.release}, which scores differently"
            if not self._holds_all(spool.recording(tasks)):
                message = f"{origin}, and is unfinished; the search begins afresh"
                self._begin(header)
            elif saved.databases != header.databases:
                message = f"{origin}, and its database file was not this one; the search begins afresh"
                self._begin(header)
            else:
                message = f"{origin}; it holds every result, so the output has that release's scores"
                header = header.scored_as(saved)
            warnings.warn(message, HyblastWarning, stacklevel=1)
            yield header, chain(spool.replay(), tasks)

    def complete(self, tasks: Iterable[Task], search: Searching) -> Iterator[Frame]:
        """Yield every task's frame in order. `search` is given those that are not saved."""
        due: deque[int] = deque()

        def unsaved() -> Iterator[Task]:
            for task in tasks:
                due.append(task.number)
                if not self._holds(task):
                    yield task

        for frame in search(unsaved()):
            if self._lasting or frame.number != due[0]:
                self._add(frame)
            if frame.number == due[0]:
                self._waiting.pop(due.popleft(), None)
                yield frame
            # Catching up a little at a time keeps a long backlog from stalling the ranks that wait for work.
            for _ in range(2):
                if due and due[0] in self._waiting:
                    yield self._take(due.popleft())
        yield from map(self._take, due)
        if self._waiting:
            raise self._changed("more queries")

    def _check_same_search(self, saved: Header, header: Header) -> None:
        if saved.scoring_revision != header.scoring_revision:  # one_scoring() deals with what is passed over here
            databases = header.databases if saved.has_databases_sized_as(header) else saved.databases
            saved = replace(saved, scoring_revision=header.scoring_revision, databases=databases)
        if difference := saved.difference(header):
            raise self._changed(difference)
        if (saved.shard, saved.db_shard) != (header.shard, header.db_shard):
            raise self._changed(f"{saved.flags}, not {header.flags}")

    def _begin(self, header: Header) -> None:
        with os_errors(self._name):
            os.ftruncate(self._descriptor, 0)
            if self.has_results:  # not even a crash may leave them under the new header
                os.fsync(self._descriptor)
        self._waiting.clear()
        self._end, self._other_scoring, self.has_results = 0, None, False
        self._append(SIGNATURE + header.frame().pack())

    def _holds_all(self, tasks: Iterable[Task]) -> bool:
        """Return whether every task is saved, reading no further than it takes to check each saved result's query."""
        unchecked, is_whole = len(self._waiting), True
        for task in tasks:
            if self._holds(task):
                unchecked -= 1
            else:
                is_whole = False
            if not (unchecked or is_whole):
                break
        if unchecked:
            raise self._changed("more queries")
        return is_whole

    def _holds(self, task: Task) -> bool:
        """Return whether a task's result is saved. Another query's result in its place raises HyblastError."""
        if task.number in self._waiting and not self._has_same_query(task):
            raise self._changed(f"other queries (number {task.number:,} was not this {task.query.id})")
        return task.number in self._waiting

    def _has_same_query(self, task: Task) -> bool:
        place, digest = self._waiting[task.number]
        if digest != task.digest:
            return False
        if not isinstance(task.query, Span):
            return True
        # A stretch's digest covers its own letters only, but its result holds the whole record.
        frame, _ = read_frame(self._descriptor, place, self._name)
        return unpack_query(frame) == task.query.whole

    def _add(self, frame: Frame) -> None:
        self._waiting[frame.number] = self._end, frame.digest
        self._append(frame.pack())
        self.has_results = True
        if self._lasting and time.monotonic() > self._synced + _SYNC_SECONDS:
            with os_errors(self._name):
                os.fsync(self._descriptor)
            self._synced = time.monotonic()

    def _append(self, data: bytes) -> None:
        with os_errors(self._name):
            while data:
                written = os.pwrite(self._descriptor, data, self._end)
                self._end, data = self._end + written, data[written:]

    def _take(self, number: int) -> Frame:
        place, digest = self._waiting.pop(number)
        frame, _ = read_frame(self._descriptor, place, self._name)
        if (frame.number, frame.digest) != (number, digest):
            raise HyblastError(f"{self._name}: another search is writing to it")
        return frame

    def _changed(self, difference: str) -> HyblastError:
        return HyblastError(f"{self._name}: saved by a search with {difference}; delete it to start afresh")


@contextmanager
def lasting_journal(name: str, header: Header) -> Iterator[Journal]:
    """Open or start the state of a search. It is removed once the search succeeds, or if it holds nothing."""
    with os_errors(name):
        descriptor = os.open(name, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        journal = Journal(descriptor, name, lasting=True)
        journal.load(header)
        succeeded = False
        try:
            yield journal
            succeeded = True
        finally:
            if succeeded or not journal.has_results:
                with suppress(OSError):
                    os.unlink(name)
    finally:
        with suppress(OSError):  # an error that NFS reports this late shows as damage to the next run
            os.close(descriptor)


@contextmanager
def temporary_journal() -> Iterator[Journal]:
    name = f"temporary file in {tempfile.gettempdir()}"
    with os_errors(name):
        file = tempfile.TemporaryFile()  # noqa: SIM115
    with file:
        yield Journal(file.fileno(), name, lasting=False)
