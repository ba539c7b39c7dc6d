"""One batch of queries against the targets: seeds, rank, align.

The targets are taken a stretch at a time, and after each the queries keep only their best, so memory does not grow
with the database. Each stage is cut into tasks of similar cost, whether there are many queries or one. A pair's fate
depends on that pair alone, so the results do not depend on how the work was cut.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, islice, pairwise

import numpy as np

from hyblast.alphabet import Codes
from hyblast.database.volume import Indices
from hyblast.search.hits import Hit
from hyblast.search.limits import Limits
from hyblast.search.query import Query
from hyblast.search.seeding import Seeder, can_seed
from hyblast.search.shortlist import Context, Shortlist
from hyblast.search.targets import CHUNK_RESIDUES
from hyblast.search.tasks import Work, in_tasks
from hyblast.search.workers import ordered_map

_SMALL_BATCH = 100_000  # residues; with fewer, a chunk that stays in cache gains more than one that fills the vectors
_SHARED_BATCH = 25_000  # residues for each thread that shares a chunk
_USUAL_CHUNK = 12_500_000
_CHUNK_BATCHES = 32  # a large batch is read once for each chunk, so its chunks are this many times its size
_STRETCH_RESIDUES, _MOST_CHUNKS = 50_000_000, 8
_MOST_PAIRS = 1_000_000  # that are listed at once, for queries with no filters
_SCAN_PROGRESS = 0.7  # of a batch's time, for the progress bar; the rest is alignment


class Pipeline:
    def __init__(self, context: Context, limits: Limits, shortlist_for: Callable[[Query], Shortlist]) -> None:
        self._context, self._limits, self._shortlist_for = context, limits, shortlist_for
        self._targets, self._stages = context.targets, context.stages
        self._spare_memory: list[Codes] = []

    def search(self, queries: Sequence[Query]) -> Iterator[list[Hit]]:
        """Yield each query's hits."""
        iterations = self._context.options.iterations
        shortlists = self._scan(queries, _SCAN_PROGRESS / iterations)
        found, count = self._align([shortlists[number] for number in sorted(shortlists)]), 0
        for number in range(len(queries)):
            hits = next(found) if number in shortlists else []
            count += len(hits)
            self._stages.on_progress((1 - _SCAN_PROGRESS) / iterations)
            if number + 1 == len(queries):  # the caller need not come back
                self._stages.count(hits=count)
            yield hits

    def _scan(self, queries: Sequence[Query], progress: float) -> dict[int, Shortlist]:
        """Return the shortlists, by the numbers of their queries. One that the filters pass nothing for has none."""
        shortlists = {number: self._shortlist_for(query) for number, query in enumerate(queries) if not can_seed(query)}
        seeded = [number for number in range(len(queries)) if number not in shortlists]
        unseeded = list(shortlists.values())
        if seeded:
            log_cutoff = math.log(self._context.options.evalue) - math.log(self._context.sequences)
            seeder = Seeder([queries[number] for number in seeded], self._stages, log_cutoff, self._limits.threads)

        for stretch, crews in self._stretches(seeder.residues if seeded else 0):
            own_progress = progress * sum(map(len, stretch)) / len(self._targets)
            for place, targets in (
                self._candidates(seeder, stretch, crews, own_progress * len(seeded)) if seeded else ()
            ):
                if (number := seeded[place]) not in shortlists:
                    shortlists[number] = self._shortlist_for(queries[number])
                shortlists[number].add_unscored(targets)
            if unseeded:
                everything = np.concatenate(stretch)
                step = max(self._limits.threads, _MOST_PAIRS // len(everything))
                for some in (unseeded[first : first + step] for first in range(0, len(unseeded), step)):
                    self._screen([(each, each.wanted(everything)) for each in some], own_progress)
            crowded = [each for each in shortlists.values() if each.is_crowded(len(shortlists))]
            self._rank([(each, each.take_inexact()) for each in crowded])
        return shortlists

    def _stretches(self, batch: int) -> Iterator[tuple[list[Indices], int]]:
        """Yield the chunks of each stretch, and how many of them to search at once.

        Threads share a chunk as far as the batch gives them enough to do. That keeps chunks large and memory small.
        """
        threads = self._limits.threads
        crews = -(-threads // max(batch // _SHARED_BATCH, 1))
        size = _USUAL_CHUNK // 2 if batch < _SMALL_BATCH else max(_USUAL_CHUNK, _CHUNK_BATCHES * batch)
        size = min(size, self._limits.chunk_residues * (threads // crews), CHUNK_RESIDUES)
        chunks, count = self._targets.chunks(size), min(_STRETCH_RESIDUES // size, _MOST_CHUNKS)
        while stretch := list(islice(chunks, -(-count // crews) * crews)):
            yield stretch, min(crews, len(stretch))

    def _candidates(
        self, seeder: Seeder, stretch: list[Indices], crews: int, progress: float
    ) -> Iterator[tuple[int, Indices]]:
        """Run the filters, and yield the places of their queries that have any candidates, with those."""
        *starts, width = accumulate(map(len, stretch), initial=0)

        def filtered(k: int) -> Indices:
            threads = (self._limits.threads + k % crews) // crews
            pairs = seeder.candidates(self._targets.residues(stretch[k]), threads, self._spare_memory).astype(np.int64)
            return pairs[:, 0] * width + pairs[:, 1] + starts[k]

        found = []
        for numbers in ordered_map(filtered, range(len(stretch)), crews):
            found.append(numbers)
            self._stages.on_progress(progress / len(stretch))
        queries, places = np.divmod(np.sort(np.concatenate(found)), width)
        targets = np.concatenate(stretch)[places]
        self._stages.count(band=len(queries))
        firsts = np.flatnonzero(np.diff(queries, prepend=-1))
        spans = pairwise([*firsts.tolist(), len(queries)])
        for query, (first, end) in zip(queries[firsts].tolist(), spans, strict=True):
            yield query, targets[first:end]

    def _screen(self, work: Work, progress: float) -> None:
        for shortlist, pieces in in_tasks(lambda own: [each.screen(some) for each, some in own], work, self._limits):
            for passed in pieces:
                shortlist.add(passed)
                self._stages.count(screen=len(passed.targets))
            shortlist.prune()
            self._stages.on_progress(progress)

    def _rank(self, work: Work) -> None:
        """Bring crowded shortlists down to about the targets wanted."""
        for shortlist, pieces in in_tasks(lambda own: [each.rank(some) for each, some in own], work, self._limits):
            for bounds in pieces:
                shortlist.add(bounds)
            shortlist.prune()

    def _align(self, shortlists: list[Shortlist]) -> Iterator[list[Hit]]:
        """Align each shortlist's best targets, turn by turn, until it has its hits. Mostly one turn is enough."""
        # A query that needs more turns makes those after it wait with their hits.
        size = self._limits.held_queries if self._context.takes_turns else len(shortlists)
        for start in range(0, len(shortlists), size or 1):
            waiting = deque(shortlists[start : start + size])
            while waiting:
                work = [(each, targets) for each in waiting if len(targets := each.take_best())]
                busy = {each for each, _ in work}
                for shortlist, pieces in in_tasks(_aligned, work, self._limits, stores_matrices=True):
                    shortlist.accept([hit for hits in pieces for hit in hits])
                    busy.remove(shortlist)
                    while waiting and waiting[0] not in busy and not len(waiting[0]):
                        yield waiting.popleft().take_hits()
                while waiting and not len(waiting[0]):
                    yield waiting.popleft().take_hits()


def _aligned(work: Work) -> list[list[Hit]]:
    """Each kind of shortlist aligns all of its own together."""
    kinds = [type(each) for each, _ in work]
    found = {kind: iter(kind.align([own for own in work if type(own[0]) is kind])) for kind in set(kinds)}
    return [next(found[kind]) for kind in kinds]
