"""The scoring that a report names. A query may have had another than the search's usual one."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import TextIO

from hyblast.report.run import Format, Mapper, RunInfo
from hyblast.scoring.naming import Scoring
from hyblast.search.block import Block
from hyblast.search.hits import Result

_MOST_HELD = 20  # queries that wait until the heading's scoring is known


def scoring_of(result: Result, run: RunInfo) -> Scoring:
    return result.scoring or run.scoring


class OneScoringFormat(Format):
    """One of BLAST's formats that have a place for one scoring. A query that had another gets a note."""

    def write(self, blocks: Iterable[Block], out: TextIO, run: RunInfo, each: Mapper = map) -> None:
        """Name another scoring than the usual only if the first queries all had it."""
        rest, held, scorings = iter(blocks), [], list[Scoring]()
        for block in rest:
            held.append(block)
            scorings += (scoring or run.scoring for scoring in block.scorings[: _MOST_HELD - len(scorings)])
            if len(scorings) == _MOST_HELD or any(scoring.matrix == run.matrix for scoring in scorings):
                break
        usual = (scoring for scoring in scorings if scoring.matrix == run.matrix)
        named = next(usual, scorings[-1] if scorings else run.scoring)
        super().write(chain(held, rest), out, replace(run, **named._asdict()), each)

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        entries = []
        for number, result in enumerate(block.results, first):
            scoring = scoring_of(result, run)
            entries.append(
                self.entry(result, number, run, "" if scoring.matrix == run.matrix else f"Scored with {scoring}")
            )
        return "".join(entries)

    @abstractmethod
    def entry(self, result: Result, number: int, run: RunInfo, note: str = "") -> str:
        """Return a query's part, with the note in a place where parsers pass over it."""
