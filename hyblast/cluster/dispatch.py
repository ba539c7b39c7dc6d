"""Handing out queries to MPI ranks as they come free (Li et al.).

Rank 0 reads the queries and writes the output on its main thread, and searches like any other rank on a second.
A rank is sent a batch of tasks, or an empty one to stop. It answers with Reports, the last of which says it is free.
"""

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from queue import Empty, Queue
from typing import NamedTuple

from hyblast.cluster.backlog import Backlog, Batch
from hyblast.cluster.frames import Frame
from hyblast.cluster.header import FIRST_REVISION
from hyblast.cluster.journal import Searching
from hyblast.cluster.pacing import Pace
from hyblast.cluster.ranks import POLL_SECONDS, Ranks
from hyblast.cluster.tasks import Task
from hyblast.errors import HyblastError
from hyblast.version import SCORING_REVISION

_REPORT_BYTES = 1 << 20
_REPORT_SECONDS = 2


class Report(NamedTuple):
    rank: int
    frames: list[Frame]
    is_free: bool
    scoring_revision: int = FIRST_REVISION  # whose ranks neither state theirs nor check rank 0's


def work(ranks: Ranks, search: Searching) -> None:
    """Search what rank 0 sends until it has no more."""

    def report(message: Report) -> None:
        ranks.flush()
        ranks.send(message, 0)

    _serve(search, ranks.rank, ranks.receive, report)


def coordinate(ranks: Ranks, search: Searching, pace: Pace, tasks: Iterator[Task]) -> Iterator[Frame]:
    """Yield a frame for each task, in the order that they are found."""
    own_batches: Queue[Batch] = Queue()
    own_reports: Queue[Report | BaseException] = Queue(maxsize=2)

    def serve() -> None:
        try:
            _serve(search, 0, own_batches.get, own_reports.put)
        except BaseException as error:
            own_reports.put(error)

    threading.Thread(target=serve, daemon=True).start()
    backlog = Backlog(tasks, pace, ranks.count)
    working = ranks.count
    while working:
        try:
            report = ranks.poll() or own_reports.get(timeout=POLL_SECONDS)
        except Empty:
            continue
        if isinstance(report, BaseException):
            raise report
        if report.scoring_revision != SCORING_REVISION:
            raise HyblastError(f"rank {report.rank} differs from rank 0: it has another scoring (an older hyblast's)")
        if report.is_free:
            batch = backlog.take(report.rank)
            working -= not batch
            if report.rank:
                ranks.send(batch, report.rank)
            else:
                own_batches.put(batch)
        yield from report.frames
    ranks.flush()


def _serve(search: Searching, rank: int, receive: Callable[[], Batch], report: Callable[[Report], None]) -> None:
    def send(frames: list[Frame], is_free: bool) -> None:
        report(Report(rank, frames, is_free, SCORING_REVISION))

    send([], is_free=True)
    while batch := receive():
        frames, size, sent = [], 0, time.monotonic()
        for frame in search(map(pickle.loads, batch)):
            frames.append(frame)
            size += len(frame.body)
            if size > _REPORT_BYTES or time.monotonic() > sent + _REPORT_SECONDS:
                send(frames, is_free=False)
                frames, size, sent = [], 0, time.monotonic()
        send(frames, is_free=True)
