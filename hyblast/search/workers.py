"""Threads that run the kernels, whose results come back in order."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Generic, TypeVar

from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.selecting.shortlists import ShortlistAligner

if TYPE_CHECKING:
    from concurrent.futures import Future

    from hyblast.kernels.dna.codons import CodonAligner

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_AHEAD = 8  # full tasks in flight per thread: enough to ride out one slow task, and a bound on results held
_LEAST_SIZE = 1 / 64


class Workspace(threading.local):
    """The kernels' memory, one for each thread."""

    def __init__(self) -> None:
        self.aligner = ShortlistAligner(Aligner(Forward()))

    @cached_property
    def codon_aligner(self) -> "CodonAligner":
        from hyblast.kernels.dna.codons import CodonAligner

        return CodonAligner()


@dataclass
class _Job(Generic[_Result]):
    work: Callable[[], _Result]
    future: "Future[_Result]"
    before: float  # the sum of the earlier tasks' sizes

    def run_if_waiting(self) -> None:
        """Do the work on this thread, unless another has begun it. An error waits its turn, as a result does."""
        if self.future.cancel():
            self.future = type(self.future)()
            try:
                self.future.set_result(self.work())
            except Exception as error:
                self.future.set_exception(error)


def ordered_map(
    function: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    threads: int,
    size: Callable[[_Task], float] = lambda _: 1,
) -> Iterator[_Result]:
    """Yield function(task) for each task.

    The caller's thread is one of `threads`, and takes a task whenever it would wait. An extra thread to consume the
    results would leave cores idle while the system moves the others about.
    `size` is a task's share of a full one. Many small tasks must be let past a large one, or the threads would idle.
    """
    if threads == 1:
        yield from map(function, tasks)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads - 1)
    jobs: deque[_Job[_Result]] = deque()
    unclaimed: deque[_Job[_Result]] = deque()  # the last of those; the caller has not yet tried to take them

    def next_result() -> _Result:
        first = jobs.popleft()
        while unclaimed and not first.future.done():
            unclaimed.popleft().run_if_waiting()
        if unclaimed and unclaimed[0] is first:
            unclaimed.popleft()
        return first.future.result()

    submitted = 0.0
    try:
        for task in tasks:
            work = partial(function, task)
            jobs.append(_Job(work, pool.submit(work), submitted))
            unclaimed.append(jobs[-1])
            submitted += min(max(size(task), _LEAST_SIZE), 1)
            while jobs and (submitted - jobs[0].before > _AHEAD * threads or jobs[0].future.done()):
                yield next_result()
        while jobs:
            yield next_result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
