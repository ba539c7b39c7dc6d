"""The one way from queries to results, whatever the queries are and whatever is kept of the search.

queries -> batches -> scan (scanning.py) -> candidates -> align and select (aligning.py) -> blocks of results
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, repeat
from typing import TYPE_CHECKING, TypeVar, cast

from hyblast.database.volume import Store, Totals, Volume
from hyblast.errors import HyblastWarning
from hyblast.formats.record import Record
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.search.aligning import Aligning, ProteinAligning, Selection
from hyblast.search.batches import Batch, ProteinBatch
from hyblast.search.block import Block
from hyblast.search.candidates import Candidates
from hyblast.search.copies import Copies
from hyblast.search.limits import QUERY_OVERHEAD, fitted
from hyblast.search.low_complexity import unfindable
from hyblast.search.options import SearchOptions, search_space
from hyblast.search.query import Query, QueryMaker
from hyblast.search.scanning import SCAN_PROGRESS, scan
from hyblast.search.soft_masks import TargetMasks
from hyblast.search.sources import Model
from hyblast.search.stages import Stages
from hyblast.search.state import SearchState
from hyblast.search.table import Run
from hyblast.search.targets import Targets
from hyblast.search.workers import Workers
from hyblast.system.resources import available_cpus, available_memory

if TYPE_CHECKING:
    from hyblast.search.iteration import Saver

_Item = TypeVar("_Item")
_Scanned = TypeVar("_Scanned")
_MOST_NAMED = 10
_USUAL_PAIR_CELLS = 300 * 300
# Of queries whose profiles one thread makes at a time, and the factor on that once each thread has had a task.
_PROFILE_TASK_RESIDUES, _LATER_TASKS = 2000, 4


class Engine:
    def __init__(
        self,
        volumes: Sequence[Store],
        options: SearchOptions,
        memory: int | None = None,  # bytes to keep to; None for the job's limit
        db_shard: tuple[int, int] | None = None,
    ) -> None:
        if not volumes:
            raise ValueError("there is no database to search")
        self.options, self.maker, self.stages = options, QueryMaker(options), Stages()
        whole = Targets(cast("Sequence[Volume]", volumes))  # DNA is read only through DnaTargets
        self.sequences = _counted(whole.stated, options)
        self.targets = whole.shard(*db_shard) if db_shard else whole
        self.limits = fitted(options, options.threads or available_cpus(), memory or available_memory())
        # If given, one is read as each batch is begun, and no batch is begun until the last has ended.
        self.batch_sizes: Iterator[int] | None = None
        self.target_masks: TargetMasks | None = None
        self.shows_alignments = True  # if not, the HSPs may have only their scores
        self.sample = 0  # if given, a query with more targets than this reports a diverse sample of them

    def workers(self) -> Workers:
        return Workers(self.limits.threads)

    def search(
        self, sources: Iterable[Record | Model], workers: Workers, saver: "Saver | None" = None
    ) -> Iterator[Block]:
        """Yield the results of all the sources, in order. Sources are read, and results made, a batch at a time.

        A `saver` is given each query's profile and alignment, which the limits of the report do not change.
        """
        options, targets, allowed = self.options, self.targets, None
        needs_rounds = options.iterations > 1 or saver is not None
        if options.target_ids is not None and needs_rounds:  # profiles are built from all the targets
            allowed = targets.with_ids(options.target_ids).numbers()
        elif options.target_ids is not None:
            targets = targets.with_ids(options.target_ids)
        state, aligning = self._prepared(targets, workers)
        report = Selection(Cutoffs(options, self.shows_alignments), options.self_hits, allowed, self.sample)
        batches = (self._dna_batches if options.translate else self._protein_batches)(sources, workers)
        if needs_rounds:
            found = self._in_rounds(batches, report, aligning, state, saver)
        else:
            found = self._in_one_round(batches, report, aligning, state)
        named, count = list[str](), 0
        for block, ids in found:
            named, count = (named + ids)[:_MOST_NAMED], count + len(ids)
            self.stages.on_progress((1 - SCAN_PROGRESS) * len(block.queries))
            yield block
        self._warn(count, named)

    def _prepared(self, targets: Targets, workers: Workers) -> tuple[SearchState, Aligning]:
        options = self.options
        if not (options.translate or options.translate_targets):
            state = SearchState(targets, self.sequences, options, self.limits, workers, self.stages, self.target_masks)
            return state, ProteinAligning(state)
        from hyblast.search.dna.aligning import DnaAligning  # a search of proteins does not pay for these imports
        from hyblast.search.dna.targets import DnaTargets

        targets = DnaTargets(targets, options) if options.translate_targets else targets
        state = SearchState(targets, self.sequences, options, self.limits, workers, self.stages, self.target_masks)
        return state, DnaAligning(state, self.maker)

    def _in_one_round(
        self, batches: Iterator[Batch], report: Selection, aligning: Aligning, state: SearchState
    ) -> Iterator[tuple[Block, list[str]]]:
        def finish(batch: Batch, run: Run) -> tuple[Block, list[str]]:
            block = batch.block(*run, state.targets)
            return block, unfindable(batch, run[0], block, self.sequences) if isinstance(batch, ProteinBatch) else []

        def scanned(batch: Batch) -> tuple[Candidates, Copies]:
            copies = Copies(batch.keys() if report.self_hits else range(len(batch)))  # a self hit goes by the id too
            return scan(batch, [report], aligning, state, copies.is_original)[0], copies

        overlaps = self.limits.overlaps_batches and self.batch_sizes is None
        for batch, (candidates, copies) in _one_ahead(scanned, batches, state.workers if overlaps else None):
            runs = aligning.tables(batch, candidates, report, lambda *run: run)
            yield from state.workers.map(partial(finish, batch), map(copies.filled, runs))
            del batch, candidates, copies, runs

    def _in_rounds(
        self,
        batches: Iterator[Batch],
        report: Selection,
        aligning: Aligning,
        state: SearchState,
        saver: "Saver | None",
    ) -> Iterator[tuple[Block, list[str]]]:
        from hyblast.search.iteration import iterate  # a single round does not pay for this import

        for batch in batches:
            assert isinstance(batch, ProteinBatch)
            for first, block in iterate(batch, report, aligning, state, self.maker, saver):
                yield block, unfindable(batch, first, block, self.sequences)

    def _protein_batches(self, sources: Iterable[Record | Model], workers: Workers) -> Iterator[Batch]:
        def weight(source: Record | Model) -> int:
            is_sequence = isinstance(source, Record) and isinstance(source.sequence, str)
            return len(source.sequence) + QUERY_OVERHEAD if is_sequence else _PROFILE_TASK_RESIDUES  # type: ignore[union-attr]

        # The first query is made alone, or every thread would load the scoring's tables at once.
        small = repeat(_PROFILE_TASK_RESIDUES, workers.threads)
        tasks = groups(sources, weight, chain([1], small, repeat(_LATER_TASKS * _PROFILE_TASK_RESIDUES)))
        made = chain(map(self._queries, islice(tasks, 1)), workers.map(self._queries, tasks))
        # A query that holds a sample of its hits counts for at least its share of those that may.
        holds = self.options.iterations > 1 or self.sample
        least = self.limits.batch_residues // self.limits.held_queries if holds else 0
        for queries in self._batched(
            chain.from_iterable(made), lambda q: max(len(q.positions) + QUERY_OVERHEAD, least)
        ):
            yield ProteinBatch(queries, self.options)
            del queries

    def _dna_batches(self, sources: Iterable[Record | Model], workers: Workers) -> Iterator[Batch]:
        from hyblast.search.dna.queries import DnaBatch, batch_share
        from hyblast.search.dna.scoring import DnaScorings

        scorings, size = DnaScorings(self.maker), self.limits.batch_residues
        for records in self._batched(sources, batch_share(self.options)):
            with self.stages.timing("queries"):
                batch = DnaBatch(cast("list[Record]", records), scorings, self.options, size, workers)
            yield batch
            del batch, records

    def _batched(self, items: Iterable[_Item], weight: Callable[[_Item], int]) -> Iterator[list[_Item]]:
        for group in groups(items, weight, self.batch_sizes or repeat(self.limits.batch_residues)):
            self.stages.count(queries=len(group))
            yield group
            del group

    def _queries(self, sources: list[Record | Model]) -> list[Query]:
        with self.stages.timing("queries"):
            records = [each for each in sources if not isinstance(each, Model)]
            for record in records:
                if isinstance(record, Record) and isinstance(record.sequence, str):  # before its profile takes memory
                    self.limits.check_length(record.id, len(record.sequence))
            made = iter(self.maker.from_sequences(records))
            queries = [self.maker.from_model(each) if isinstance(each, Model) else next(made) for each in sources]
        for source, query in zip(sources, queries, strict=True):
            self.limits.check_length(source.id, len(query.positions))
        return queries

    def _warn(self, count: int, named: list[str]) -> None:
        if count:
            names = ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")
            message = f"little can be found for {names}: almost all one short repeat, or X"
            warnings.warn(
                message + ("; --no-mask --composition none searches repeats" if self.options.mask else ""),
                HyblastWarning,
                stacklevel=3,
            )
        if unfinished := self.stages.passed.pop("unfinished", 0):
            message = f"pairs of very long, repetitive sequences with more HSPs than are reported: {unfinished:,}"
            warnings.warn(message, HyblastWarning, stacklevel=3)


def groups(items: Iterable[_Item], weight: Callable[[_Item], int], sizes: Iterator[int]) -> Iterator[list[_Item]]:
    """Yield the items in lists, each of which ends as soon as it has the next of the sizes."""
    group, room = [], next(sizes)
    for item in items:
        group.append(item)
        room -= weight(item)
        if room <= 0:
            yield group
            group, room = [], next(sizes)
    if group:
        yield group


def _one_ahead(
    candidates_of: Callable[[Batch], _Scanned], batches: Iterator[Batch], workers: Workers | None
) -> Iterator[tuple[Batch, _Scanned]]:
    """Yield each batch with its candidates. Given workers, the next batch is read while one is scanned, and scanned
    while that one is aligned, so that no thread waits at the end of a stage."""
    if workers is None:
        for each in batches:
            yield each, candidates_of(each)
            del each
        return
    batch = next(batches, None)
    scanning = workers.submit(partial(candidates_of, batch), is_branch=True) if batch else None
    while batch and scanning:
        try:
            following = next(batches, None)
        except Exception:  # the results before a bad query come first
            yield batch, workers.wait(scanning)
            raise
        candidates = workers.wait(scanning)
        scanning = workers.submit(partial(candidates_of, following), is_branch=True) if following else None
        yield batch, candidates
        batch = following
        del candidates


def _counted(totals: Totals, options: SearchOptions) -> float:
    """Return the number of targets that E-values count. DNA counts as frames of the longest length that is counted."""
    if space := search_space(options):  # E-values then ignore the number, but the filters set thresholds by it
        return space / _USUAL_PAIR_CELLS
    residues = totals.residues if options.database_residues is None else options.database_residues
    if options.translate_targets:
        from hyblast.kernels.dna.translated import LONGEST_COUNTED_FRAME
        from hyblast.search.dna.pieces import strand_count

        return residues * strand_count(options) / LONGEST_COUNTED_FRAME
    return totals.sequences * (residues / totals.residues)
