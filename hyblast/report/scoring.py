"""The scoring that a report names. A query may have had another than the search's usual one."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import TextIO

from hyblast.report.run import Format, RunInfo
from hyblast.search.hits import Result, Scoring

_MOST_HELD = 20  # results that wait until the heading's scoring is known


def scoring_of(result: Result, run: RunInfo) -> Scoring:
    return result.scoring or run.scoring


class OneScoringFormat(Format):
    """One of BLAST's formats that have a place for one scoring. A query that had another gets a note."""

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        """Name another scoring than the usual only if the first queries all had it."""
        rest, held = iter(results), []
        for result in rest:
            held.append(result)
            if scoring_of(result, run).matrix == run.matrix or len(held) == _MOST_HELD:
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
