"""The one way from queries to results, whatever the queries are and whatever is kept of the search."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat, tee
from typing import NamedTuple, cast

from hyblast.database.volume import Store, Totals, Volume
from hyblast.errors import HyblastWarning
from hyblast.formats.record import Record
from hyblast.search.filters import select, to_search
from hyblast.search.hits import Hit, Result
from hyblast.search.hopeless import is_hopeless
from hyblast.search.limits import QUERY_OVERHEAD, fitted
from hyblast.search.options import SearchOptions
from hyblast.search.pipeline import Pipeline
from hyblast.search.query import Query, QueryMaker
from hyblast.search.shortlist import Context, Shortlist
from hyblast.search.sources import Model
from hyblast.search.spans import Span, in_whole
from hyblast.search.stages import Stages
from hyblast.search.targets import Targets
from hyblast.search.workers import Workspace, ordered_map
from hyblast.system.resources import available_cpus, available_memory

_MOST_NAMED = 10


class Found(NamedTuple):
    """What the rounds found for one protein, model or segment of DNA."""

    first: Query
    last: Query  # the one that found the hits
    hits: list[Hit]
    rounds: int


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
        whole = Targets(cast("Sequence[Volume]", volumes))  # DNA is read only through Windows
        self.sequences = _counted(whole.stated, options)
        self.targets = whole.shard(*db_shard) if db_shard else whole
        self.limits = fitted(options, options.threads or available_cpus(), memory or available_memory())
        self.batch_sizes: Iterator[int] = repeat(self.limits.batch_residues)  # read as each batch is begun
        self._translator = None
        if options.translate:
            from hyblast.search.translation import Translator

            self._translator = Translator(self.maker, options)

    def search(
        self, sources: Iterable[Record | Model], on_found: Callable[[Found], None] | None = None
    ) -> Iterator[Result]:
        """Yield a Result for each source, in order. Sources are read, and results made, a batch at a time.

        `on_found` sees all the hits that a next round would include, whatever the report is limited to.
        """
        options = self.options
        sought = to_search(options, for_profiles=on_found is not None)
        # The search reads a batch ahead. A batch may hold thousands of reads, or a small part of a chromosome.
        ahead, behind = tee(self._steps(sources, sought))
        searched = self._rounds((step for step in ahead if isinstance(step, Query)), sought)
        hopeless, named, own = 0, list[str](), list[Found]()
        for step in behind:
            if isinstance(step, Query):
                found = next(searched)
                if found.hits or not options.translate:
                    own.append(found)
                continue
            result = self._result(step, own)
            if not options.translate and is_hopeless(own[0].first, result, self.sequences, options.evalue):
                hopeless += 1
                named += [result.query.id][: _MOST_NAMED - len(named)]
            if on_found:
                on_found(own[0])
            own = []
            yield in_whole(result) if sought is options else select(result, options)
        self._warn(hopeless, named)

    def _steps(self, sources: Iterable[Record | Model], options: SearchOptions) -> Iterator[Query | Record | Model]:
        """Yield each source's queries, and then the source."""
        threads = self.limits.threads if self.maker.scorer.by_context else 1  # a matrix's profile takes no time
        made = ordered_map(lambda source: (source, self._queries(source, options)), sources, threads)
        for source, queries in made:
            for query in queries:
                if len(query.positions) > self.limits.longest_query:
                    raise self.limits.too_long(source.id, len(query.positions))
                yield query
            yield source

    def _queries(self, source: Record | Model, options: SearchOptions) -> Iterable[Query]:
        if self._translator:
            return self._translator.queries(source)
        with self.stages.timing("queries"):
            if isinstance(source, Model):
                query = self.maker.from_model(source)
            else:
                is_text = isinstance(source, Record) and isinstance(source.sequence, str)
                if is_text and len(source.sequence) > self.limits.longest_query:  # before its profile takes memory
                    raise self.limits.too_long(source.id, len(source.sequence))
                query = self.maker.from_sequence(source)
        whole = source.whole if isinstance(source, Span) else query.record
        return [query if options.self_hits else replace(query, unwanted=whole)]

    def _rounds(self, queries: Iterable[Query], options: SearchOptions) -> Iterator[Found]:
        pipeline = self._pipeline(options)
        for batch in self._batches(queries):
            self.stages.count(queries=len(batch))
            if options.iterations == 1:
                yield from (
                    Found(each, each, hits, 1) for each, hits in zip(batch, pipeline.search(batch), strict=True)
                )
            else:
                from hyblast.search.iteration import iterate  # a single round does not pay for this import

                lasts = iterate(batch, pipeline.search, self.maker, options)
                yield from (Found(first, *last) for first, last in zip(batch, lasts, strict=True))

    def _pipeline(self, options: SearchOptions) -> Pipeline:
        targets = self.targets if options.target_ids is None else self.targets.with_ids(options.target_ids)
        context = Context(targets, self.sequences, options, Workspace(), self.stages)
        if options.translate:
            from hyblast.search.dna_queries import shortlist_maker

            return Pipeline(context, self.limits, shortlist_maker(context, self.options))
        if options.translate_targets:
            from hyblast.search.dna_targets import GenomeList, Windows

            context = replace(context, targets=Windows(targets, options))
            return Pipeline(context, self.limits, lambda query: GenomeList(query, context))
        return Pipeline(context, self.limits, lambda query: Shortlist(query, context))

    def _batches(self, queries: Iterable[Query]) -> Iterator[list[Query]]:
        batch, room = [], next(self.batch_sizes)
        for query in queries:
            batch.append(query)
            room -= len(query.positions) + QUERY_OVERHEAD
            if room <= 0 or (self.options.iterations > 1 and len(batch) == self.limits.held_queries):
                yield batch
                batch.clear()  # or the caller's hold on it would last while the next is read
                room = next(self.batch_sizes)
        if batch:
            yield batch

    def _result(self, source: Record | Model, found: list[Found]) -> Result:
        if self._translator:
            assert isinstance(source, Record)
            return self._translator.result(source, [(each.first, each.hits) for each in found])
        ((first, last, hits, rounds),) = found
        return Result(first.record, hits, rounds, scoring=first.scoring, _searched=last)

    def _warn(self, hopeless: int, named: list[str]) -> None:
        if hopeless:
            names = ", ".join(named) + (f" and {hopeless - len(named):,} more" if hopeless > len(named) else "")
            message = f"little can be found for {names}: almost all one short repeat, or X"
            warnings.warn(
                message + ("; --no-mask --composition none searches repeats" if self.options.mask else ""),
                HyblastWarning,
                stacklevel=3,
            )
        if unfinished := self.stages.passed.pop("unfinished", 0):
            message = f"pairs of very long, repetitive proteins with more HSPs than are reported: {unfinished:,}"
            warnings.warn(message, HyblastWarning, stacklevel=3)


def _counted(totals: Totals, options: SearchOptions) -> float:
    """Return the number of targets that E-values count."""
    residues = totals.residues if options.database_residues is None else options.database_residues
    if options.translate_targets:
        from hyblast.search.dna_targets import windows_in

        return windows_in(residues, options)
    return totals.sequences * (residues / totals.residues)
