"""Queries as numbered tasks: a shard's own, and their results as frames."""

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from hyblast.cluster.digests import digest, identify
from hyblast.cluster.frames import END, RESULT, Frame
from hyblast.cluster.header import Shard
from hyblast.formats.record import Record
from hyblast.search.block import Block
from hyblast.search.engine import Engine
from hyblast.search.sources import Model

Packing = Callable[[Block], list[bytes]]  # gives the body of a frame for each query


class Task(NamedTuple):
    number: int  # among all the queries, from 1
    digest: bytes
    residues: int
    query: Record | Model


class ShardQueries:
    """One shard's queries. Each goes to the shard with the fewest residues so far, which needs no look ahead."""

    def __init__(self, queries: Iterable[Record | Model], shard: Shard) -> None:
        self._queries, self._shard = queries, shard
        self.end = Frame(END)  # describes all the queries read, those of other shards too

    def __iter__(self) -> Iterator[Task]:
        own, count = self._shard
        loads: list[tuple[int, int]] = []  # a heap of residues and shards
        for number, query in enumerate(self._queries, 1):
            identity, residues = identify(query)
            self.end = Frame(END, number, digest(self.end.digest, identity))
            load, shard = (0, number) if number <= count else heapq.heappop(loads)
            heapq.heappush(loads, (load + residues, shard))
            if shard == own:
                yield Task(number, identity, residues, query)


def search_tasks(engine: Engine, pack: Packing, tasks: Iterable[Task]) -> Iterator[Frame]:
    """Yield a frame for each task, in order."""
    with engine.workers() as workers:
        yield from framed(
            lambda queries: chain.from_iterable(workers.map(pack, engine.search(queries, workers))), tasks
        )


def framed(bodies_of: Callable[[Iterator[Any]], Iterable[bytes]], tasks: Iterable[Task]) -> Iterator[Frame]:
    """Yield a frame for each task, given what turns their queries into bodies in the same order."""
    started: deque[Task] = deque()

    def queries() -> Iterator[Record | Model]:
        for task in tasks:
            started.append(task)
            yield task.query

    for body in bodies_of(queries()):
        task = started.popleft()
        yield Frame(RESULT, task.number, task.digest, body)
