"""The Searcher that users call."""

import warnings
from collections.abc import Iterable, Iterator

from hyblast.database import Database
from hyblast.errors import HyblastWarning
from hyblast.formats.fasta import clean_record
from hyblast.formats.record import Record
from hyblast.formats.residues import are_plain_residues
from hyblast.search.hits import Result
from hyblast.search.modes import MODES
from hyblast.search.options import SearchOptions
from hyblast.search.pipeline import Pipeline
from hyblast.search.query import Query, QueryMaker

_QUERY_OVERHEAD = 48  # a query costs about as much memory as this many more residues
_FEWEST_VISIBLE = 12  # unmasked residues, below which a protein cannot be told from chance
_MOST_NAMED = 10


class Searcher:
    """Searches one database with one set of options. A scoring system that cannot work raises HyblastError."""

    def __init__(self, database: Database, options: SearchOptions | None = None) -> None:
        self._options = options or SearchOptions()
        self._maker = QueryMaker(self._options)
        self._pipeline = Pipeline(database, self._options)

    def search(self, queries: Iterable[Record]) -> Iterator[Result]:
        """Yield a Result for each query, in order. Queries are read, and results made, a batch at a time."""
        if isinstance(queries, str | Record):
            raise TypeError("queries must be an iterable of Records, such as read_fasta(path) or [Record(id, letters)]")
        hopeless, named = 0, list[str]()
        for batch in self._batches(queries):
            for query, result in zip(batch, self._pipeline.search(batch), strict=True):
                if not result.hits and _is_mostly_hidden(query):
                    hopeless += 1
                    named += [result.query.id][: _MOST_NAMED - len(named)]
                yield result
        if hopeless:
            names = ", ".join(named) + (f" and {hopeless - len(named):,} more" if hopeless > len(named) else "")
            message = f"nothing can be found for {names}: almost all repeats or X; --no-mask searches repeats"
            warnings.warn(message, HyblastWarning, stacklevel=2)

    def _batches(self, records: Iterable[Record]) -> Iterator[list[Query]]:
        batch, size = [], 0
        for record in records:
            with self._pipeline.stages.timing("queries"):
                if not (record.sequence and are_plain_residues(record.sequence)):
                    record = clean_record(record.title, record.sequence)
                batch.append(self._maker.from_sequence(record))
            self._pipeline.stages.count(queries=1)
            size += len(record.sequence) + _QUERY_OVERHEAD
            if size >= MODES[self._options.mode].batch_residues:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


def _is_mostly_hidden(query: Query) -> bool:
    hidden = int(query.profile.hidden().sum())
    return hidden > 0 and len(query.profile) - hidden < max(_FEWEST_VISIBLE, hidden / 10)
