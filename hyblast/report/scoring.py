"""The scoring that a report names. Unless the options choose one, peptides and reads have their own."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple, TextIO

from hyblast.report.run import Format, RunInfo
from hyblast.search.hits import Result
from hyblast.search.options import SearchOptions
from hyblast.search.query import QueryMaker

_MOST_HELD = 20  # results that wait until the heading's scoring is known


class ScoringName(NamedTuple):
    matrix: str
    gap_open: float
    gap_extend: float

    def __str__(self) -> str:
        return f"{self.matrix}, gap costs {self.gap_open:g} + {self.gap_extend:g} per residue"


def scoring_of(result: Result, run: RunInfo) -> ScoringName:
    if result._scored_as_short:
        return short_scoring(run.program == "blastx")
    return ScoringName(run.matrix, run.gap_open, run.gap_extend)


@cache
def short_scoring(is_dna: bool) -> ScoringName:
    system = QueryMaker(SearchOptions(translate=is_dna)).short_scoring.system
    return ScoringName(system.matrix.name, system.gap_open, system.gap_extend)


class OneScoringFormat(Format):
    """One of BLAST's formats that have a place for one scoring. A query that had another gets a note."""

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        """Name the short queries' scoring only if the first queries are all short: a proteome may start with one."""
        rest, held = iter(results), []
        for result in rest:
            held.append(result)
            if not result._scored_as_short or len(held) == _MOST_HELD:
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
