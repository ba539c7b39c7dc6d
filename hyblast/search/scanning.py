"""One batch of queries against the database: from targets to candidates.

The targets are taken a slab at a time. When many candidates have gathered, each query keeps only its best, so memory
does not grow with the database. Only a DNA query that takes several passes must keep them all, since a target's score
is not known until the last. A pair's fate depends on that pair alone, so results do not depend on how work was cut.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from hyblast.database.volume import Flags, Indices, Packed
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.search.aligning import Aligning, Selection
from hyblast.search.batches import Batch, QueryPieces
from hyblast.search.candidates import EXACT, LOWER_BOUND, Candidates, Pieces, in_order, paired
from hyblast.search.options import search_space
from hyblast.search.sampling import sampled
from hyblast.search.seeding import Seeder, least_margin
from hyblast.search.state import SearchState
from hyblast.search.targets import CHUNK_RESIDUES
from hyblast.search.tuning import SCREEN_MARGIN, SCREEN_SCORE, SHIFTED_SCREEN_SCORE

# All these are in residues.
_SMALL_BATCH = 100_000  # with fewer, a chunk that stays in cache gains more than one that fills the vectors
_SHARED_BATCH = 25_000  # of queries for each thread that shares a chunk
_USUAL_CHUNK = 12_500_000
_SLAB = 50_000_000

_CHUNK_BATCHES = 32  # a large batch is read once for each chunk, so its chunks are this many times its size
_MOST_CHUNKS = 8  # of a slab, unless more are searched at once
_SCREENED_CELLS = 3e8  # in one task
SCAN_PROGRESS = 0.7  # of a batch's time, for the progress bar; the rest is alignment


def scan(
    batch: Batch, selections: Sequence[Selection], aligning: Aligning, state: SearchState, wanted: Flags | None = None
) -> list[Candidates]:
    """Return, for each selection, the candidates among which its hits are. Only the `wanted` queries get any."""
    wanted = np.ones(len(batch), bool) if wanted is None else wanted
    kept: list[list[Candidates]] = [[] for _ in selections]
    log_cutoffs = [math.log(each.cutoffs.evalue) - math.log(state.sequences) for each in selections]
    margins = list(map(least_margin, log_cutoffs))
    progress = SCAN_PROGRESS * len(batch) / (batch.passes * state.options.iterations * max(len(state.targets), 1))
    for queries in batch.pieces():
        filters, unfinished = _Filters(queries, wanted, max(log_cutoffs), max(margins), state), -1
        for slab in filters.slabs():
            for selection, own in zip(selections, kept, strict=True):
                unscored = sum(np.count_nonzero(each["known"] != EXACT) for each in own)
                if selection.sample and unscored > state.limits.candidates:
                    own[:] = [sampled(batch, in_order(own, len(batch)), selection, aligning, state)]
                elif unscored > state.limits.candidates and batch.passes == 1:
                    own[:] = _pruned(batch, in_order(own, len(batch)), selection, aligning, unfinished)
            for chunk, candidates in zip(slab, filters.candidates(slab), strict=True):
                for selection, margin, own in zip(selections, margins, kept, strict=True):
                    own.append(selection.allowed(candidates[candidates["margin"] >= margin]))
                state.stages.count(band=len(kept[0][-1]))
                state.stages.on_progress(progress * len(chunk))
            unfinished = state.targets.last_of(slab[-1])
        del filters, queries
    return [
        sampled(batch, in_order(own, len(batch)), each, aligning, state) if each.sample else in_order(own, len(batch))
        for each, own in zip(selections, kept, strict=True)
    ]


def _pruned(
    batch: Batch, candidates: Candidates, selection: Selection, aligning: Aligning, unfinished: int
) -> list[Candidates]:
    """Drop the candidates that cannot be reported. The `unfinished` target may have more pieces to come, and waits."""
    waits = candidates["target"] == unfinished
    return [aligning.best(batch, candidates[~waits], selection), candidates[waits]]


class _Filters:
    """Seeds for the queries that can have them, and for the others a screen of whole matrices."""

    def __init__(self, queries: QueryPieces, wanted: Flags, log_cutoff: float, margin: int, state: SearchState) -> None:
        self._queries, self._log_cutoff, self._state = queries, log_cutoff, state
        is_wanted, has_seeds = wanted[queries.pieces.owners], queries.settings["density"] > 0
        self._seeded, self._unseeded = np.flatnonzero(is_wanted & has_seeds), np.flatnonzero(is_wanted & ~has_seeds)
        lengths, settings = queries.lengths[self._seeded], queries.settings.take(self._seeded)
        self._seeder = (
            Seeder(queries.positions, self._seeded, lengths, settings, margin, state) if len(lengths) else None
        )
        # Threads share a chunk as far as the batch gives them enough to do. That keeps chunks large and memory small.
        self._residues = int(lengths.sum())
        self._parallel_chunks = (
            -(-state.limits.threads // max(self._residues // _SHARED_BATCH, 1)) if len(lengths) else 1
        )

    def slabs(self) -> Iterator[list[Indices]]:
        """Yield the chunks of each slab."""
        limits, at_once = self._state.limits, self._parallel_chunks
        size = (
            _USUAL_CHUNK // 2 if self._residues < _SMALL_BATCH else max(_USUAL_CHUNK, _CHUNK_BATCHES * self._residues)
        )
        size = min(size, limits.chunk_residues * (limits.threads // at_once), CHUNK_RESIDUES)
        chunks, count = self._state.targets.chunks(size), min(max(_SLAB // size, 1), _MOST_CHUNKS)
        while len(self._queries.lengths) and (slab := list(islice(chunks, -(-count // at_once) * at_once))):
            yield slab

    def candidates(self, slab: list[Indices]) -> Iterator[Candidates]:
        """Yield each chunk's."""
        state, at_once = self._state, min(self._parallel_chunks, len(slab))

        def of_chunk(number: int) -> Candidates:
            with state.stages.timing("ungapped"):
                packed, pieces = state.targets.pieces(slab[number], state.target_masks)
            found = list(self._screened(packed, pieces))
            if self._seeder and len(pieces.owners):
                pairs = self._seeder.passing(packed, (state.limits.threads + number % at_once) // at_once)
                queries, targets, margins = pairs.astype(np.int64).T
                found.append(paired(self._queries.pieces, self._seeded[queries], pieces, targets))
                found[-1]["margin"] = margins
            return found[0] if len(found) == 1 else in_order(found, int(self._queries.pieces.owners[-1]) + 1)

        return state.workers.map(of_chunk, range(len(slab)), at_once, is_branch=True)

    def _screened(self, packed: Packed, targets: Pieces) -> Iterator[Candidates]:
        """Yield the pairs of unseeded queries whose bounds reach the cutoff."""
        if not len(self._unseeded) or not len(targets.owners):
            return
        if search_space(self._state.options):  # the screen's E-values are not those reported, so it can drop no pair
            places = np.arange(len(targets.owners))
            yield from (paired(self._queries.pieces, np.full_like(places, q), targets, places) for q in self._unseeded)
            return
        state, queries, lengths = self._state, self._queries, np.diff(packed.offsets).astype(np.int64)
        longest_first, total = np.argsort(-lengths, kind="stable"), int(lengths.sum())
        has_dna = state.options.translate or state.options.translate_targets
        least = SHIFTED_SCREEN_SCORE if state.options.frameshifts else SCREEN_SCORE

        def tasks() -> Iterator[tuple[int, tuple[int, int]]]:
            for query in self._unseeded.tolist():
                count = min(int(queries.lengths[query] * total / _SCREENED_CELLS) + 1, len(lengths))
                yield from product([query], ((k, count) for k in range(count)))

        def screen(task: tuple[int, tuple[int, int]]) -> Candidates:
            query, (first, step) = task
            with state.stages.timing("screen"):
                places = longest_first[first::step].copy()
                nats, log_evalues = Screen(Stripes()).bounds_for(queries.positions, query, *packed, places)
                passes = log_evalues <= self._log_cutoff + (SCREEN_MARGIN if has_dna else 0)
                if has_dna:
                    passes |= nats >= np.log(queries.lengths[query] * lengths[places]) + least
                found = paired(queries.pieces, np.full(np.count_nonzero(passes), query), targets, places[passes])
                if not (has_dna or state.target_masks):  # or else the pair may score more than the screen saw
                    found["log_evalue"], found["known"] = log_evalues[passes] + math.log(state.sequences), LOWER_BOUND
            state.stages.count(screen=len(found))
            return found

        yield from state.workers.map(screen, tasks())
