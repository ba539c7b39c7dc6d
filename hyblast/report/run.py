"""What a report is told about a search, and what every output format offers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, TextIO

from hyblast._version import __version__
from hyblast.search.hits import Result

# Parsers take the first word as the kind of search and the second as the version.
PROGRAM = f"BLASTP hyblast-{__version__}"


@dataclass(frozen=True)
class RunInfo:
    """The facts that head and end a report."""

    database: str
    sequences: int
    residues: int
    matrix: str
    gap_open: float
    gap_extend: float
    show_probabilities: bool = False


class Format(Protocol):
    """An output format."""

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        """Write each result as it arrives, holding none of them."""
