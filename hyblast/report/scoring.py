"""The scoring that a report names. Unless the options choose one, peptides and reads have their own."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple, TextIO

from hyblast.formats.record import Record
from hyblast.report.run import Format, RunInfo
from hyblast.search.hits import Result
from hyblast.search.options import SearchOptions
from hyblast.search.query import PEPTIDE_LENGTH, READ_CODONS, QueryMaker
from hyblast.search.sources import Model

_MOST_HELD = 20  # results that wait until the heading's scoring is known

Search = Callable[[Iterable[Record | Model]], Iterable[Result]]


class ScoringName(NamedTuple):
    matrix: str
    gap_open: float
    gap_extend: float

    def __str__(self) -> str:
        return f"{self.matrix}, gap costs {self.gap_open:g} + {self.gap_extend:g} per residue"


class ShortResult(Result):
    """The result of a peptide or a read that had the scoring of its kind."""

    __slots__ = ()


def is_scoring_chosen(options: SearchOptions) -> bool:
    return (options.matrix, options.gap_open, options.gap_extend) != (None, None, None)


def marking_short(search: Search, queries: Iterable[Record | Model], options: SearchOptions) -> Iterator[Result]:
    """Search, and yield a ShortResult for each query that QueryMaker scores as a peptide or a read.

    A result alone does not tell: its query may be a model's consensus, or the whole of which a stretch was searched.
    """
    limit = 0 if is_scoring_chosen(options) else 3 * READ_CODONS if options.translate else PEPTIDE_LENGTH
    are_short: deque[bool] = deque()

    def noted() -> Iterator[Record | Model]:
        for query in queries:
            are_short.append(isinstance(query, Record) and len(query.sequence) < limit)
            yield query

    for result in search(noted()):
        yield ShortResult(result.query, result.hits, result.rounds) if are_short.popleft() else result


def scoring_of(result: Result, run: RunInfo) -> ScoringName:
    if isinstance(result, ShortResult):
        return short_scoring(run.program == "blastx")
    return ScoringName(run.matrix, run.gap_open, run.gap_extend)


@cache
def short_scoring(is_dna: bool) -> ScoringName:
    maker = QueryMaker(SearchOptions())
    system = (maker._read_scoring if is_dna else maker._peptide_scoring).system
    return ScoringName(system.matrix.name, system.gap_open, system.gap_extend)


class OneScoringFormat(Format):
    """One of BLAST's formats that have a place for one scoring. A query that had another gets a note."""

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        """Name the short queries' scoring only if the first queries are all short: a proteome may start with one."""
        rest, held = iter(results), []
        for result in rest:
            held.append(result)
            if not isinstance(result, ShortResult) or len(held) == _MOST_HELD:
                break
        named = replace(run, **scoring_of(held[-1], run)._asdict()) if held else run
        out.write(self.head(named))
        count = 0
        for count, result in enumerate(chain(held, rest), 1):
            scoring = scoring_of(result, run)
            note = "" if scoring.matrix == named.matrix else f"Scored with {scoring}"
            out.write(self.entry(result, count, named, note))
        out.write(self.tail(count, named))

    @abstractmethod
    def entry(self, result: Result, number: int, run: RunInfo, note: str = "") -> str:
        """Return a query's part, with the note in a place where parsers pass over it."""
