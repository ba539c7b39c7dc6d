"""One batch of queries against the targets: seeds, rank, align.

The targets are taken a stretch at a time, and after each the queries keep only their best, so memory does not grow
with the database. Each stage is cut into tasks of similar cost, whether there are many queries or one. A pair's fate
depends on that pair alone, so the results do not depend on how the work was cut.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, islice, starmap
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices
from hyblast.search.hits import Hit
from hyblast.search.limits import Limits
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.seeding import Seeder, can_seed
from hyblast.search.shortlist import Aligned, Context, Shortlist
from hyblast.search.stages import Stages
from hyblast.search.targets import Targets
from hyblast.search.workers import Workspace, ordered_map

_Outcome = TypeVar("_Outcome")
_TASK_CELLS = 3e8
_TASK_TARGETS = 500  # in a task that counts as full, for the memory that its results take
_SMALL_BATCH = 100_000  # residues; with fewer, a chunk that stays in cache gains more than one that fills the vectors
_STRETCH_CHUNKS = 4
_MOST_IDLE = 1 / 8  # of the threads' turns at a stretch's tasks
_SCAN_PROGRESS = 0.7  # of a batch's time, for the progress bar; the rest is alignment


class Pipeline:
    def __init__(
        self, targets: Targets, sequences: float, options: SearchOptions, limits: Limits, stages: Stages,
        shortlist: Callable[[Query, Context], Shortlist] = Shortlist,
    ) -> None:  # fmt: skip
        self._shortlist = shortlist
        self._context = Context(targets, sequences, options, Workspace(), stages)
        self._targets, self._stages, self._limits = targets, stages, limits

    def search(self, queries: Sequence[Query]) -> Iterator[list[Hit]]:
        """Yield each query's hits."""
        options = self._context.options
        shortlists = [self._shortlist(query, self._context) for query in queries]
        self._scan(shortlists, _SCAN_PROGRESS / options.iterations)
        # A query that needs more turns makes those after it wait with their hits.
        size = self._limits.held_queries if any(each.takes_turns for each in shortlists) else len(shortlists)
        for start in range(0, len(shortlists), size):
            for hits in self._align(shortlists[start : start + size]):
                self._stages.count(hits=len(hits))
                self._stages.on_progress((1 - _SCAN_PROGRESS) / options.iterations)
                yield hits

    def _scan(self, shortlists: list[Shortlist], progress: float) -> None:
        """Fill the shortlists from all the targets."""
        seeded = [each for each in shortlists if can_seed(each.query)]
        unseeded = [each for each in shortlists if not can_seed(each.query)]
        if seeded:
            with self._stages.timing("seeds"):
                log_cutoff = math.log(self._context.options.evalue) - math.log(self._context.sequences)
                seeder = Seeder([each.query for each in seeded], self._stages, log_cutoff, self._limits.threads)

        finer = 2 if sum(len(each.query.profile) for each in seeded) < _SMALL_BATCH else 1
        chunks = self._targets.chunks(self._limits.chunk_residues // finer)
        while stretch := list(islice(chunks, max(_STRETCH_CHUNKS * finer, self._limits.threads))):
            own_progress = progress * sum(map(len, stretch)) / len(self._targets)
            if seeded:
                self._add_candidates(seeder, seeded, stretch, own_progress * len(seeded))
            if unseeded:
                everything = np.concatenate(stretch)
                self._screen(((each, each.wanted(everything)) for each in unseeded), own_progress)
            self._rank(shortlists)

    def _add_candidates(
        self, seeder: Seeder, shortlists: list[Shortlist], stretch: list[Indices], progress: float
    ) -> None:
        """Run the filters."""
        portions = _word_portions(len(stretch), self._limits.threads)
        starts = accumulate(map(len, stretch), initial=0)
        tasks = [(*chunk, portion) for chunk in zip(stretch, starts, strict=False) for portion in range(portions)]

        def filtered(task: tuple[Indices, int, int]) -> NDArray[np.int64]:
            chunk, first, portion = task
            pairs = seeder.candidates(self._targets.residues(chunk), portion, portions).astype(np.int64)
            pairs[:, 1] += first
            return pairs

        found = []
        for pairs in ordered_map(filtered, tasks, self._limits.threads):
            found.append(pairs)
            self._stages.on_progress(progress / len(tasks))
        queries, places = _distinct_pairs(np.concatenate(found))
        targets = np.concatenate(stretch)[places]
        self._stages.count(band=len(queries))
        firsts = np.flatnonzero(np.diff(queries, prepend=-1)).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(queries)], strict=False):
            shortlists[queries[first]].add_unscored(targets[first:end])

    def _screen(self, work: Iterable[tuple[Shortlist, Indices]], progress: float) -> None:
        for shortlist, passed, is_last in self._in_slices(lambda each: each.screen, work):
            shortlist.add(passed)
            self._stages.count(screen=len(passed.targets))
            if is_last:
                shortlist.prune()
                self._stages.on_progress(progress)

    def _rank(self, shortlists: list[Shortlist]) -> None:
        """Bring each crowded shortlist down to about the targets wanted."""
        work = [(shortlist, shortlist.take_inexact()) for shortlist in shortlists if shortlist.is_crowded()]
        for shortlist, bounds, is_last in self._in_slices(lambda each: each.rank, work, queries=len(work)):
            shortlist.add(bounds)
            if is_last:
                shortlist.prune()

    def _align(self, shortlists: list[Shortlist]) -> Iterator[list[Hit]]:
        """Align each shortlist's best targets, turn by turn, until it has its hits. Mostly one turn is enough."""
        waiting = deque(shortlists)
        while waiting:
            work = [(each, targets) for each in waiting if len(targets := each.take_best())]
            sizes = ((len(each.query.profile), int(self._targets.lengths(targets).max())) for each, targets in work)
            threads = min(starmap(self._limits.aligning_threads, sizes), default=1)
            busy, aligned = {each for each, _ in work}, Aligned()
            for shortlist, hsps, is_last in self._in_slices(lambda each: each.align, work, threads, len(work)):
                aligned += hsps
                if is_last:
                    with self._stages.timing("hits"):
                        shortlist.accept(aligned)
                    busy.remove(shortlist)
                    aligned = []
                    while waiting and waiting[0] not in busy and not len(waiting[0]):
                        yield waiting.popleft().take_hits()
            while waiting and not len(waiting[0]):
                yield waiting.popleft().take_hits()

    def _in_slices(
        self,
        stage: Callable[[Shortlist], Callable[[Indices], _Outcome]],
        work: Iterable[tuple[Shortlist, Indices]],
        threads: int = 0,
        queries: int = 1,
    ) -> Iterator[tuple[Shortlist, _Outcome, bool]]:
        """Run a stage on slices of each shortlist's targets. Yield the shortlist, the outcome and if it is done.

        A contest is cut only to give each thread a task, where there are fewer `queries` than threads.
        """
        threads = threads or self._limits.threads

        def tasks() -> Iterator[tuple[Shortlist, Indices, bool]]:
            for shortlist, targets in work:
                most = -(-threads // queries) if shortlist.has_contest(targets) else len(targets)
                lengths = self._targets.lengths(targets)
                cut = _slices(targets, lengths, int(_TASK_CELLS / len(shortlist.query.profile)), most)
                yield from ((shortlist, piece, piece is cut[-1]) for piece in cut)

        def run(task: tuple[Shortlist, Indices, bool]) -> tuple[Shortlist, _Outcome, bool]:
            shortlist, targets, is_last = task
            return shortlist, stage(shortlist)(targets), is_last

        return ordered_map(run, tasks(), threads, size=lambda task: len(task[1]) / _TASK_TARGETS)


def _word_portions(chunks: int, threads: int) -> int:
    """Return into how many portions to cut the words, so that the threads have about equally many tasks.

    Smaller chunks would do that too, but would leave the vectors emptier.
    """
    for portions in range(1, threads):
        tasks = portions * chunks
        idle_turns = -tasks % threads
        if idle_turns <= _MOST_IDLE * tasks:
            return portions
    return threads


def _distinct_pairs(pairs: NDArray[np.int64]) -> tuple[Indices, Indices]:
    """Sort rows of (query, target), and keep one of a pair that several portions of the words found."""
    width = int(pairs[:, 1].max(initial=0)) + 1
    numbers = np.sort(pairs[:, 0] * width + pairs[:, 1])
    return np.divmod(numbers[np.diff(numbers, append=-1) != 0], width)


def _slices(targets: Indices, lengths: Indices, residues: int, most: int) -> list[Indices]:
    """Deal targets, longest first, into slices of about this many residues, but at most `most` slices."""
    count = min(len(targets), most, -(-int(lengths.sum()) // max(residues, 1)))
    ordered = targets[np.argsort(-lengths, kind="stable")]
    return [ordered[k::count].copy() for k in range(count)]
