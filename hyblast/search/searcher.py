"""The Searcher that users call."""

from collections.abc import Iterable, Iterator

from hyblast.database import Database
from hyblast.database.database import volumes_of
from hyblast.formats.record import Record
from hyblast.search.engine import Engine
from hyblast.search.hits import Result
from hyblast.search.options import SearchOptions
from hyblast.search.sources import Model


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
        self._engine = Engine(volumes_of(*self._databases), options or SearchOptions())

    def search(self, queries: Iterable[Record | Model]) -> Iterator[Result]:
        """Yield a Result for each query, in order. Queries are read, and results made, a batch at a time."""
        if isinstance(queries, str | Record | Model):
            raise TypeError("queries must be an iterable, such as read_queries(path) or [Record(title, letters)]")
        volumes_of(*self._databases)  # a database that has been closed raises ValueError
        return self._engine.search(queries)
