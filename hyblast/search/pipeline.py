"""One batch of queries against the database: seeds, screen, rank, align.

The database is taken a stretch at a time, and after each the queries keep only their best targets, so memory does not
grow with the database. Each stage is cut into tasks of similar cost, whether there are many queries or one. A pair's
fate depends on that pair alone, so the results do not depend on how the work was cut.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import starmap
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hyblast.database import Database
from hyblast.search.chunks import chunks, slices
from hyblast.search.hits import Result
from hyblast.search.limits import Limits
from hyblast.search.modes import MODES
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.seeding import Seeder, can_seed
from hyblast.search.shortlist import Aligned, Context, Shortlist, Targets
from hyblast.search.stages import Stages
from hyblast.search.targets import Part
from hyblast.search.workers import Workspace, ordered_map

_Outcome = TypeVar("_Outcome")
_TASK_CELLS = 3e8
_TASK_TARGETS = 500  # in a task that counts as full, for the memory that its results take
_SMALL_BATCH = 100_000  # residues; with fewer, a chunk that stays in cache gains more than one that fills the vectors
_SCAN_SHARE = 0.7  # of a batch's time, for the progress bar; the rest is alignment


class Pipeline:
    def __init__(self, options: SearchOptions, stages: Stages, limits: Limits) -> None:
        self.stages = stages
        self._mode = MODES[options.mode]
        self._limits, self._threads = limits, limits.threads

    def search(self, queries: Sequence[Query], parts: Sequence[Part], options: SearchOptions) -> Iterator[Result]:
        """Yield a result for the first query in each part, then for the second, and so on."""
        workspace, progress = Workspace(), 1 / (len(parts) * options.iterations)
        by_part = []
        for part in parts:
            codes, _ = part.database._residues(0, 0)
            context = Context(part, codes, part.database._offsets(), options, workspace, self.stages)
            by_part.append([Shortlist(query, context) for query in queries])
            self._scan(by_part[-1], context, _SCAN_SHARE * progress)
        yield from self._results([shortlist for own in zip(*by_part, strict=True) for shortlist in own], progress)

    def _results(self, shortlists: list[Shortlist], progress: float) -> Iterator[Result]:
        work = [(shortlist, shortlist.targets) for shortlist in shortlists if len(shortlist)]
        sizes = ((len(each.query.profile), int(each.context.lengths(targets).max())) for each, targets in work)
        outcomes = self._in_slices(Shortlist.align, work, min(starmap(self._limits.aligning_threads, sizes), default=1))
        for shortlist in shortlists:
            hits = []
            if len(shortlist):
                aligned: Aligned = []
                for _, hsps, is_last in outcomes:
                    aligned += hsps
                    if is_last:
                        break
                with self.stages.timing("hits"):
                    hits = shortlist.hits(aligned)
                self.stages.count(hits=len(hits))
            self.stages.on_progress((1 - _SCAN_SHARE) * progress)
            yield Result(shortlist.query.profile.record, hits, _searched=shortlist.query)

    def _scan(self, shortlists: list[Shortlist], context: Context, progress: float) -> None:
        """Fill the shortlists from all the targets."""
        seeding, database, offsets = self._mode.seeding, context.part.database, context.offsets
        targets = context.part.targets
        seeded = [each for each in shortlists if seeding and can_seed(each.query.profile)]
        unseeded = [each for each in shortlists if not (seeding and can_seed(each.query.profile))]
        seeder = None
        if seeding and seeded:
            with self.stages.timing("seeds"):
                seeder = Seeder([each.query for each in seeded], seeding, self.stages)
            for shortlist, bands in zip(seeded, seeder.bands, strict=True):
                shortlist.bands = bands

        finer = 2 if sum(len(each.query.profile) for each in seeded) < _SMALL_BATCH else 1
        count = context.part.residues // (self._limits.chunk_residues // finer - 100_000) + 1
        pieces = list(chunks(offsets, targets, count))
        step = max(4 * finer, self._threads)
        for start in range(0, len(pieces), step):
            group = pieces[start : start + step]
            stretch = range(group[0].start, group[-1].stop)
            share = progress * len(stretch) / len(targets)
            if seeder:
                self._screen(self._candidates(seeder, seeded, database, group, share * len(seeded)))
            if unseeded:
                database._residues(stretch.start, stretch.stop)
                everything = np.arange(stretch.start, stretch.stop)
                self._screen(((each, everything) for each in unseeded), share)
            self._rank(shortlists)

    def _candidates(
        self, seeder: Seeder, shortlists: list[Shortlist], database: Database, pieces: list[range], progress: float
    ) -> list[tuple[Shortlist, Targets]]:
        """Run the filters. Targets that are sure to be hits join their shortlists; return the others."""
        # Parts of the words, rather than smaller chunks, keep the vectors full when there are many threads.
        parts = next(n for n in range(1, self._threads + 1) if -n * len(pieces) % self._threads <= n * len(pieces) // 8)

        def filtered(task: tuple[range, int]) -> NDArray[np.int64]:
            piece, part = task
            codes, offsets = database._residues(piece.start, piece.stop)
            query, target, sure = seeder.candidates(codes, offsets[piece.start : piece.stop + 1], part, parts).T
            keys: NDArray[np.int64] = query.astype(np.int64) << 42 | (target.astype(np.int64) + piece.start) << 1 | sure
            return keys

        found = []
        for keys in ordered_map(filtered, [(piece, part) for piece in pieces for part in range(parts)], self._threads):
            found.append(keys)
            self.stages.on_progress(progress / (len(pieces) * parts))
        keys = np.sort(np.concatenate(found))
        keys = keys[np.diff(keys >> 1, append=-1) != 0]  # of a pair that several parts found, the surest
        self.stages.count(band=len(keys))
        work = []
        firsts = np.flatnonzero(np.diff(keys >> 42, prepend=-1))
        for number, own in zip((keys[firsts] >> 42).tolist(), np.split(keys, firsts)[1:], strict=True):
            shortlist = shortlists[number]
            targets, sure = own >> 1 & ((1 << 41) - 1), own & 1 == 1
            shortlist.add_unscored(targets[sure])
            if not sure.all():
                work.append((shortlist, targets[~sure]))
        self.stages.count(screen=int((keys & 1).sum()))
        return work

    def _screen(self, work: Iterable[tuple[Shortlist, Targets]], progress: float = 0) -> None:
        for shortlist, passed, is_last in self._in_slices(Shortlist.screen, work):
            shortlist.add(passed)
            self.stages.count(screen=len(passed.targets))
            self.stages.on_progress(progress * is_last)

    def _rank(self, shortlists: list[Shortlist]) -> None:
        """Bring each crowded shortlist down to about the targets wanted: by the screen's bounds, or else exactly."""
        for stage, take in ((Shortlist.screen, Shortlist.take_unscored), (Shortlist.score, Shortlist.take_inexact)):
            work = [(shortlist, take(shortlist)) for shortlist in shortlists if shortlist.is_crowded()]
            for shortlist, bounds, is_last in self._in_slices(stage, work):
                shortlist.add(bounds)
                if is_last:
                    shortlist.prune()

    def _in_slices(
        self,
        stage: Callable[[Shortlist, Targets], _Outcome],
        work: Iterable[tuple[Shortlist, Targets]],
        threads: int = 0,
    ) -> Iterator[tuple[Shortlist, _Outcome, bool]]:
        """Run a stage on slices of each shortlist's targets. Yield the shortlist, the outcome and if it is done."""

        def tasks() -> Iterator[tuple[Shortlist, Targets, bool]]:
            for shortlist, targets in work:
                residues = int(_TASK_CELLS / len(shortlist.query.profile))
                cut = slices(targets, shortlist.context.lengths(targets), residues) if len(targets) > 1 else [targets]
                yield from ((shortlist, piece, piece is cut[-1]) for piece in cut)

        def run(task: tuple[Shortlist, Targets, bool]) -> tuple[Shortlist, _Outcome, bool]:
            shortlist, targets, is_last = task
            return shortlist, stage(shortlist, targets), is_last

        return ordered_map(run, tasks(), threads or self._threads, size=lambda task: len(task[1]) / _TASK_TARGETS)
