"""From proteins to annotations.

The proteins are taken a batch at a time, and for each batch the library a block at a time: picking.py chooses the
pairs, and rescoring.py scores them. A pair's fate depends on that pair alone, so results do not depend on the cuts.
"""

import threading
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, pairwise, repeat
from typing import NamedTuple

import numpy as np

from hyblast.annotate import picking, tuning
from hyblast.annotate.library import Library
from hyblast.annotate.options import AnnotateOptions, threshold_file
from hyblast.annotate.overlaps import Clans, read_clans, without_overlaps
from hyblast.annotate.proteins import Proteins
from hyblast.annotate.rescoring import Rescorer, demand_of
from hyblast.annotate.results import Annotation, Match
from hyblast.annotate.thresholds import read_thresholds, thresholds_of
from hyblast.database.volume import Indices
from hyblast.errors import HyblastWarning
from hyblast.formats.record import Record
from hyblast.search.engine import groups
from hyblast.search.limits import QUERY_OVERHEAD, fitted
from hyblast.search.query import Query, Scorer
from hyblast.search.stages import Stages
from hyblast.search.state import SearchState
from hyblast.search.targets import Targets
from hyblast.search.workers import Workers
from hyblast.system.resources import available_cpus, available_memory, spare_memory

_LOADED_POSITIONS = 10_000  # of models that one thread prepares at a time
# Cells are a model's positions times a protein's residues. HMMER takes 10 to 100 ns for each.
_SLICE_CELLS = 1_500_000  # a model with more is shared among threads, each of which has to set it up for HMMER
_TASK_CELLS = 300_000  # the least that a thread rescores at a time
_TASKS_AHEAD = 10_000  # so many that the other threads do not run out of work while one has a slow task
_RESIDUE_BYTES = 20  # of a batch's protein: its letters in three forms, and its matches
_BLOCKS_HELD = 3  # there is memory for so many, and one fewer are scanned at once

_FILTER_LABELS = {
    "queries": "models prepared",
    "seeds": "seed hits (time: indexing the models)",
    "ungapped": "bands with an ungapped hit",
    "band": "pairs past the band filter",
    "rank": "pairs with a high enough hybrid score",
}
_LABELS = {"picked": "pairs scored by HMMER", "queries": "proteins annotated"}


class _Pairs(NamedTuple):
    """A model and some proteins that it may match."""

    number: int
    proteins: Indices
    cells: int


class Annotator:
    """A library, with what is asked of each of its models. `memory` is in bytes, or None for the job's limit."""

    def __init__(self, libraries: Iterable[str], options: AnnotateOptions, memory: int | None = None) -> None:
        memory = memory or available_memory()
        self.limits = fitted(picking.OPTIONS, options.threads or available_cpus(), memory)
        self.batch_residues = min(tuning.BATCH_RESIDUES, spare_memory(memory) // 4 // _RESIDUE_BYTES)
        self.batch_sizes: Iterator[int] = repeat(self.batch_residues)  # one is read as each batch is begun
        self.stages, self._filter_stages = Stages(), Stages()
        self.options, self._scorer, self._own = options, Scorer(picking.OPTIONS), threading.local()
        # The small files come first, so that a fault in one does not wait for the library to be read.
        listed = {} if (path := threshold_file(options)) is None else read_thresholds(path)
        self.clans = Clans() if options.clans is None else read_clans(options.clans)
        with self.workers() as workers:
            self.library = Library(list(libraries), workers)
        entries, clans = self.library.entries, self.clans.of_family
        if clans and (absent := [entry.name for entry in entries if entry.name not in clans]):
            message = f"{options.clans} lacks {len(absent):,} of the {len(entries):,} models, such as {absent[0]}"
            warnings.warn(f"{message}; they count as in no clan", HyblastWarning, stacklevel=1)
        self.demands = [
            demand_of(entry, threshold, clans.get(entry.name, ""), max(options.evalue / len(entries), 1e-300))
            for entry, threshold in zip(entries, thresholds_of(entries, options, listed), strict=True)
        ]
        self.positions = sum(entry.length for entry in entries)

    def workers(self) -> Workers:
        return Workers(self.limits.threads)

    def annotate(self, records: Iterable[Record]) -> Iterator[Annotation]:
        """Yield an Annotation for each protein, in order."""
        with self.workers() as workers:
            for batch in groups(records, lambda each: len(each.sequence) + QUERY_OVERHEAD, self.batch_sizes):
                self.stages.count(queries=len(batch))
                matches = self._matches(Proteins(batch), workers)
                for number, record in enumerate(batch):
                    yield self._annotation(record, matches.pop(number, []))
                del batch

    def time_stages(self) -> None:
        self.stages.is_timed = self._filter_stages.is_timed = True

    def stage_lines(self) -> list[str]:
        """Say what passed each stage, and its time. The models are prepared once for each batch."""
        return [*self._filter_stages.lines(_FILTER_LABELS), *self.stages.lines(_LABELS)]

    def _matches(self, proteins: Proteins, workers: Workers) -> dict[int, list[Match]]:
        """Return those of each protein that has any."""
        state = SearchState(Targets([proteins]), 1, picking.OPTIONS, self.limits, workers, self._filter_stages)
        most = min(tuning.BLOCK_POSITIONS, self.limits.batch_residues // _BLOCKS_HELD)
        blocks = self._grouped(range(len(self.demands)), self.positions // -(-self.positions // most) + 1)
        pairs = chain.from_iterable(workers.map(partial(self._picked, state), blocks, _BLOCKS_HELD - 1, is_branch=True))
        tasks = groups(pairs, lambda each: each.cells, repeat(_TASK_CELLS))
        matches, done = defaultdict(list), 0
        for last, found in workers.map(partial(self._rescored, proteins), tasks, _TASKS_AHEAD):
            for protein, match in found:
                matches[protein].append(match)
            self.stages.on_progress(len(proteins) * (last - done) / len(self.demands))
            done = last
        self.stages.on_progress(len(proteins) * (1 - done / len(self.demands)))
        return matches

    def _grouped(self, numbers: Iterable[int], positions: int) -> Iterator[list[int]]:
        return groups(numbers, lambda number: self.library.entries[number].length, repeat(positions))

    def _picked(self, state: SearchState, numbers: list[int]) -> list[_Pairs]:
        """Return the pairs that a block of models may have. Those of a model that has many are cut into slices."""
        queries = list(chain.from_iterable(state.workers.map(self._queries, self._grouped(numbers, _LOADED_POSITIONS))))
        candidates = picking.picked(queries, state)
        places, proteins = candidates["query"], candidates["target"].copy()
        cells = np.array([len(each.positions) for each in queries])[places] * state.targets.lengths(proteins)
        before = np.append(0, np.cumsum(cells))
        firsts = np.flatnonzero(np.diff(places, prepend=-1) | np.diff(before[:-1] // _SLICE_CELLS, prepend=-1))
        self.stages.count(picked=len(candidates))
        slices = zip(places[firsts].tolist(), pairwise([*firsts.tolist(), len(places)]), strict=True)
        return [
            _Pairs(numbers[place], proteins[first:end], int(before[end] - before[first]))
            for place, (first, end) in slices
        ]

    def _queries(self, numbers: list[int]) -> list[Query]:
        with self._filter_stages.timing("queries"):
            least_bits = [self.demands[number].best_domain for number in numbers]
            queries = picking.queries_of(self.library.probabilities(numbers), least_bits, self._scorer)
        self._filter_stages.count(queries=len(numbers))
        return queries

    def _rescored(self, proteins: Proteins, task: list[_Pairs]) -> tuple[int, list[tuple[int, Match]]]:
        """Return the number of the task's last model, and each match with its protein."""
        if not hasattr(self._own, "rescorer"):
            self._own.rescorer = Rescorer(len(self.demands), self.options.evalue)
        found = []
        with self.stages.timing("picked"):
            for number, own, _ in task:
                model = self.library.model(number)
                found += self._own.rescorer.matches(model, self.demands[number], proteins.for_hmmer(own))
        return task[-1].number, found

    def _annotation(self, record: Record, matches: list[Match]) -> Annotation:
        matches.sort(key=lambda match: (match.whole.evalue, -match.whole.bits, match.family.name))
        if self.options.best:
            return Annotation(record, without_overlaps(matches, lambda *_: True), len(matches))
        if self.clans.of_family:
            return Annotation(record, without_overlaps(matches, self.clans.are_rivals), len(matches))
        return Annotation(record, matches, len(matches))
