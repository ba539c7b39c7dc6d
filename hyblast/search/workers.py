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
_AHEAD = 16  # tasks in flight per thread: enough to ride out one slow task, and a bound on results held


class Workspace(threading.local):
    """The kernels' memory, one for each thread."""

    def __init__(self) -> None:
        self.aligner = Aligner(Forward())


def ordered_map(function: Callable[[_Task], _Result], tasks: Iterable[_Task], threads: int) -> Iterator[_Result]:
    """Yield function(task) for each task. With one thread, no other is started."""
    if threads == 1:
        yield from map(function, tasks)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    running: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(function, task))
            while running and (len(running) > _AHEAD * threads or running[0].done()):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
