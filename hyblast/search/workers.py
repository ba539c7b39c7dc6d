"""The threads of a search. They share one queue of jobs, and a thread that would wait takes a job instead."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, Generic, TypeVar, cast

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_AHEAD = 8  # tasks in flight for each thread: enough to ride out one slow task, and a bound on the results held


class Job(Generic[_Result]):
    """A `branch` hands out jobs of its own and waits for them, so a thread that is itself waiting must not take it."""

    def __init__(self, work: Callable[[], _Result], is_branch: bool) -> None:
        self.work: Callable[[], _Result] | None = work
        self.is_branch, self.is_queued, self.is_done = is_branch, True, False
        self.result: _Result | None = None
        self.error: BaseException | None = None


class Workers:
    """So many threads in all, of which the caller's is one. Leaving the context drops the jobs not yet begun."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._leaves, self._branches = deque[Job[Any]](), deque[Job[Any]]()
        self._lock = threading.Lock()
        self._has_work = threading.Condition(self._lock)  # for idle threads
        self._has_news = threading.Condition(self._lock)  # for those that wait for a job
        self._started = self._idle = 0
        self._is_closed = False

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            self._has_work.notify_all()
            self._has_news.notify_all()

    def submit(self, work: Callable[[], _Result], is_branch: bool = False) -> Job[_Result]:
        job = Job(work, is_branch)
        with self._lock:
            (self._branches if is_branch else self._leaves).append(job)
            is_short_handed = not self._idle and self._started < self.threads - 1
            if self._idle:
                self._idle -= 1
                self._has_work.notify()
            elif is_short_handed:
                self._started += 1
            else:
                self._has_news.notify()
        if is_short_handed:
            threading.Thread(target=self._serve).start()
        return job

    def wait(self, job: Job[_Result]) -> _Result:
        """Return a job's result or raise its error, doing it or other jobs meanwhile."""
        while True:
            with self._lock:
                while not (job.is_done or job.is_queued or self._leaves or self._is_closed):
                    self._has_news.wait()
                if job.is_done:
                    break
                if self._is_closed:
                    raise RuntimeError("the search has ended")
                taken = job if job.is_queued else self._leaves[0]
                (self._branches if taken.is_branch else self._leaves).remove(taken)
                taken.is_queued = False
            self._run(taken)
            if taken.error and not isinstance(taken.error, Exception):  # Ctrl-C does not wait its turn
                raise taken.error
        if job.error:
            raise job.error
        return cast("_Result", job.result)

    def map(
        self, function: Callable[[_Task], _Result], tasks: Iterable[_Task], most: int = 0, is_branch: bool = False
    ) -> Iterator[_Result]:
        """Yield function(task) for each task, in order. If `most` is given, no more than that run at once.

        An error in making the tasks is raised after the results of those before it.
        """
        if self.threads == 1 or most == 1:
            yield from map(function, tasks)
            return
        jobs, rest = deque[Job[_Result]](), iter(tasks)
        while True:
            try:
                task = next(rest)
            except Exception as ending:
                while jobs:
                    yield self.wait(jobs.popleft())
                if isinstance(ending, StopIteration):
                    return
                raise
            jobs.append(self.submit(partial(function, task), is_branch))
            del task
            while jobs and (len(jobs) >= (most or _AHEAD * self.threads) or jobs[0].is_done):
                yield self.wait(jobs.popleft())

    def map_heaviest_first(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task], weights: Sequence[float]
    ) -> Iterator[_Result]:
        """Do what map() does, but begin with the heaviest tasks, so that none is left to end alone."""
        # Only a quarter of the threads take one, since heavy tasks also take the most memory.
        heaviest = sorted(range(len(tasks)), key=lambda k: -weights[k])[: (self.threads + 2) // 4]
        begun = {k: self.submit(partial(function, tasks[k])) for k in heaviest}
        others, early = self.map(function, [each for k, each in enumerate(tasks) if k not in begun]), deque[_Result]()
        early.extend(islice(others, 1))  # which hands out the others before any heavy one is waited for
        for k in range(len(tasks)):
            yield self.wait(begun.pop(k)) if k in begun else early.pop() if early else next(others)

    def _serve(self) -> None:
        while True:
            with self._lock:
                while not (self._branches or self._leaves or self._is_closed):
                    self._idle += 1
                    self._has_work.wait()
                if self._is_closed:
                    return
                job = (self._branches or self._leaves).popleft()
                job.is_queued = False
            self._run(job)
            del job

    def _run(self, job: Job[Any]) -> None:
        work, job.work = job.work, None  # what it holds is freed as soon as it is done
        try:
            job.result = work() if work else None
        except BaseException as error:
            job.error = error
        del work
        with self._lock:
            job.is_done = True
            self._has_news.notify_all()
