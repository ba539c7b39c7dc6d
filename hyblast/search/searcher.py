"""The Searcher that users call."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, repeat

from hyblast.database import Database
from hyblast.errors import HyblastWarning
from hyblast.formats.record import Record
from hyblast.resources import available_cpus, available_memory
from hyblast.search.hits import Result
from hyblast.search.hopeless import is_hopeless
from hyblast.search.limits import fitted
from hyblast.search.options import SearchOptions
from hyblast.search.pipeline import Pipeline
from hyblast.search.query import Query, QueryMaker
from hyblast.search.selection import best_hits, select, unlimited, widened
from hyblast.search.sources import Model
from hyblast.search.spans import in_whole
from hyblast.search.stages import Stages
from hyblast.search.targets import Part, shard_of, whole

_QUERY_OVERHEAD = 48  # a query costs about as much memory as this many more residues
_MOST_NAMED = 10


class Searcher:
    """Searches a database, or several as one, with one set of options.

    A scoring system that cannot work raises HyblastError.
    """

    def __init__(
        self,
        database: Database | Iterable[Database],
        options: SearchOptions | None = None,
        *,
        _memory: int | None = None,  # bytes to keep to; None for the job's limit
        _db_shard: tuple[int, int] | None = None,
    ) -> None:
        self._options = options = options or SearchOptions()
        self._maker = QueryMaker(options)
        self._stages = Stages()
        databases = (
            list(database) if isinstance(database, Iterable) and not isinstance(database, Database) else [database]
        )
        if not all(isinstance(each, Database) for each in databases):
            raise TypeError("database must be a Database, such as Database(path), or several")
        self._parts: list[Part] = whole(databases, options)
        if _db_shard:
            self._parts = shard_of(self._parts, *_db_shard)
        cpus, memory = options.threads or available_cpus(), _memory or available_memory()
        self._limits = fitted(options, cpus, memory, len(self._parts))
        self._batch_sizes: Iterator[int] = repeat(self._limits.batch_residues)  # read as each batch is begun
        self._pipeline = Pipeline(options, self._stages, self._limits)

    def search(self, queries: Iterable[Record | Model]) -> Iterator[Result]:
        """Yield a Result for each query, in order. Queries are read, and results made, a batch at a time."""
        if isinstance(queries, str | Record | Model):
            raise TypeError("queries must be an iterable, such as read_queries(path) or [Record(title, letters)]")
        options = self._options
        if options.translate:
            # A target among the best in one frame must keep its HSPs in the others.
            wider = replace(options, max_targets=0, max_hsps=0)
            results = self._translated(queries, wider)
        else:
            wider = widened(options) if options.iterations > 1 else unlimited(options)
            results = self._unselected(queries, wider)
        results = map(in_whole, results)
        return results if wider is options else (select(result, options) for result in results)

    def _unselected(self, queries: Iterable[Record | Model], options: SearchOptions) -> Iterator[Result]:
        """Yield results within these options' limits, before any filter."""
        hopeless, named = 0, list[str]()
        for batch in self._batches(map(self._prepared, queries)):
            if options.iterations > 1:
                from hyblast.search.iteration import iterate  # a single round does not pay for this import

                results: Iterable[Result] = iterate(batch, self._one_round, self._maker, options)
            else:
                results = self._one_round(batch, options)
            for query, result in zip(batch, results, strict=True):
                if is_hopeless(query, result, self._parts[0].sequences, options.evalue):
                    hopeless += 1
                    named += [result.query.id][: _MOST_NAMED - len(named)]
                result._scored_as_short = query.scored_as_short
                yield result
        if hopeless:
            names = ", ".join(named) + (f" and {hopeless - len(named):,} more" if hopeless > len(named) else "")
            message = f"little can be found for {names}: almost all one short repeat, or X; --no-mask searches repeats"
            warnings.warn(message, HyblastWarning, stacklevel=3)
        if unfinished := self._stages.passed.pop("unfinished", 0):
            message = f"pairs of very long, repetitive proteins with more HSPs than are reported: {unfinished:,}"
            warnings.warn(message, HyblastWarning, stacklevel=3)

    def _translated(self, queries: Iterable[Record | Model], options: SearchOptions) -> Iterator[Result]:
        from hyblast.search.translation import search_translated

        def search(segments: Iterable[Query]) -> Iterator[Result]:
            for batch in self._batches(segments):
                self._stages.count(queries=len(batch))
                yield from self._one_round(batch, options)

        return search_translated(queries, search, self._maker, options)

    def _prepared(self, source: Record | Model) -> Query:
        with self._stages.timing("queries"):
            query = self._maker.from_model(source) if isinstance(source, Model) else self._maker.from_sequence(source)
        self._stages.count(queries=1)
        return query

    def _batches(self, queries: Iterable[Query]) -> Iterator[list[Query]]:
        batch, room = [], next(self._batch_sizes)
        for query in queries:
            batch.append(query)
            room -= len(query.profile) + _QUERY_OVERHEAD
            if room <= 0 or (self._options.iterations > 1 and len(batch) == self._limits.iterated_queries):
                yield batch
                batch.clear()  # or the caller's hold on it would last while the next is read
                room = next(self._batch_sizes)
        if batch:
            yield batch

    def _one_round(self, queries: Sequence[Query], options: SearchOptions) -> Iterator[Result]:
        results = self._pipeline.search(queries, self._parts, options)
        for result in results:
            rest = list(islice(results, len(self._parts) - 1))
            hits = (hit for each in (result, *rest) for hit in each.hits)
            yield replace(result, hits=best_hits(hits, options.max_targets)) if rest else result
