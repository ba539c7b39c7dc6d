"""The Searcher that users call."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hyblast.database import Database
from hyblast.errors import HyblastWarning
from hyblast.formats.record import Record
from hyblast.search.hits import Result
from hyblast.search.iteration import iterate, widened
from hyblast.search.modes import MODES
from hyblast.search.options import SearchOptions
from hyblast.search.pipeline import Pipeline
from hyblast.search.query import Query, QueryMaker
from hyblast.search.selection import best_hits, select, unlimited
from hyblast.search.sources import Model
from hyblast.search.spans import in_whole
from hyblast.search.stages import Stages
from hyblast.search.targets import Part, whole

_QUERY_OVERHEAD = 48  # a query costs about as much memory as this many more residues
_ITERATED_QUERIES = 400  # in a batch, since their hits are held until its last round
_FEWEST_VISIBLE = 12  # unmasked residues, below which a protein cannot be told from chance
_MOST_NAMED = 10


class Searcher:
    """Searches a database, or several as one, with one set of options.

    A scoring system that cannot work raises HyblastError.
    """

    def __init__(self, database: Database | Iterable[Database], options: SearchOptions | None = None) -> None:
        self._options = options or SearchOptions()
        self._maker = QueryMaker(self._options)
        self._stages = Stages()
        self._parts: list[Part] = whole([database] if isinstance(database, Database) else list(database), self._options)
        self._pipeline = Pipeline(self._options, self._stages)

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
                results: Iterable[Result] = iterate(batch, self._one_round, self._maker, options)
            else:
                results = self._one_round(batch, options)
            for query, result in zip(batch, results, strict=True):
                if not result.hits and _is_mostly_hidden(query):
                    hopeless += 1
                    named += [result.query.id][: _MOST_NAMED - len(named)]
                yield result
        if hopeless:
            names = ", ".join(named) + (f" and {hopeless - len(named):,} more" if hopeless > len(named) else "")
            message = f"nothing can be found for {names}: almost all repeats or X; --no-mask searches repeats"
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
        batch, size = [], 0
        for query in queries:
            batch.append(query)
            size += len(query.profile) + _QUERY_OVERHEAD
            is_full = self._options.iterations > 1 and len(batch) == _ITERATED_QUERIES
            if is_full or size >= MODES[self._options.mode].batch_residues:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch

    def _one_round(self, queries: Sequence[Query], options: SearchOptions) -> Iterator[Result]:
        *others, last = self._parts
        earlier = [list(self._pipeline.search(queries, part, options)) for part in others]
        for result, *rest in zip(self._pipeline.search(queries, last, options), *earlier, strict=True):
            hits = (hit for each in (result, *rest) for hit in each.hits)
            yield replace(result, hits=best_hits(hits, options.max_targets)) if rest else result


def _is_mostly_hidden(query: Query) -> bool:
    hidden = int(query.profile.hidden().sum())
    return hidden > 0 and len(query.profile) - hidden < max(_FEWEST_VISIBLE, hidden / 10)
