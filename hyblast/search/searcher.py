"""The Searcher that users call."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from hyblast.database import Database
from hyblast.database.database import stores_of
from hyblast.formats.record import Record
from hyblast.formats.seqrecords import as_record
from hyblast.search.engine import Engine
from hyblast.search.hits import Result
from hyblast.search.options import SearchOptions
from hyblast.search.scope import chosen_volumes, first_words, taxonomy_for
from hyblast.search.sources import Model

if TYPE_CHECKING:
    from Bio.SeqRecord import SeqRecord


class Searcher:
    """Searches a database, or several as one, with one set of options.

    A scoring system that cannot work raises HyblastError.
    """

    def __init__(self, database: Database | Iterable[Database], options: SearchOptions | None = None) -> None:
        self._databases = (
            list(database) if isinstance(database, Iterable) and not isinstance(database, Database) else [database]
        )
        if not all(isinstance(each, Database) for each in self._databases):
            raise TypeError("database must be a Database, such as Database(path), or several")
        options = options or SearchOptions()
        volumes = chosen_volumes(self._databases, options, partial(taxonomy_for, self._databases, options))
        if options.target_ids is not None:
            options = replace(options, target_ids=first_words(volumes, frozenset(options.target_ids))[0])
        self._engine = Engine(volumes, options)

    def search(self, queries: Iterable["Record | SeqRecord | Model"]) -> Iterator[Result]:
        """Yield a Result for each query, in order. Queries are read, and results made, a batch at a time."""
        if isinstance(as_record(queries), str | Record | Model):
            raise TypeError("queries must be an iterable, such as read_queries(path) or [Record(title, letters)]")
        stores_of(*self._databases)  # a database that has been closed raises ValueError
        return self._results(map(as_record, queries))

    def _results(self, queries: Iterable[Record | Model]) -> Iterator[Result]:
        with self._engine.workers() as workers:
            for block in self._engine.search(queries, workers):
                yield from block.results
