"""Threads that run the kernels, whose results come back in order."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from hyblast.kernels.alignment import Aligner
from hyblast.kernels.hybrid import Forward

if TYPE_CHECKING:
    from concurrent.futures import Future

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_AHEAD = 8  # full tasks in flight per thread: enough to ride out one slow task, and a bound on results held
_LEAST_SIZE = 1 / 64


class Workspace(threading.local):
    """The kernels' memory, one for each thread."""

    def __init__(self) -> None:
        self.aligner = Aligner(Forward())


def ordered_map(
    function: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    threads: int,
    size: Callable[[_Task], float] = lambda _: 1,
) -> Iterator[_Result]:
    """Yield function(task) for each task. With one thread, no other is started.

    `size` is a task's share of a full one. Many small tasks must be let past a large one, or the threads would idle.
    """
    if threads == 1:
        yield from map(function, tasks)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    running: deque[tuple[Future[_Result], float]] = deque()  # each with the sum of the sizes before it
    submitted = 0.0
    try:
        for task in tasks:
            running.append((pool.submit(function, task), submitted))
            submitted += min(max(size(task), _LEAST_SIZE), 1)
            while running and (submitted - running[0][1] > _AHEAD * threads or running[0][0].done()):
                yield running.popleft()[0].result()
        while running:
            yield running.popleft()[0].result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
