"""What a report is told about a search, and what every output format offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal, TextIO

from hyblast.search.hits import Result, Scoring
from hyblast.version import __version__

REFERENCE = """\
Yi-Kuo Yu, Ralf Bundschuh and Terence Hwa (2002), "Hybrid
alignment: high-performance with universal statistics",
Bioinformatics 18:864-872."""

# What a format does with a taxonomy: shows one if it is there, prints parts of it, or is nothing without the tree.
TaxonomyUse = set[Literal["optional", "names", "domains", "ranks", "lineages", "placing"]]


@dataclass(frozen=True)
class RunInfo:
    """The facts that head and end a report, and the choices of what it shows."""

    database: str
    sequences: int
    residues: int
    matrix: str
    gap_open: float
    gap_extend: float
    show_probabilities: bool = False
    header: bool = False
    program: Literal["blastp", "blastx", "psiblast", "tblastn"] = "blastp"
    evalue: float = 10.0  # the cutoff
    parsed_ids: bool = False  # whether the targets' ids are NCBI's, to be taken apart

    @property
    def scoring(self) -> Scoring:
        return Scoring(self.matrix, self.gap_open, self.gap_extend)

    @property
    def banner(self) -> str:
        """Parsers take the first word as the kind of search and the second as the version."""
        return f"{self.program.upper()} hyblast-{__version__}"


class Format(ABC):
    """An output format: a head, an entry for each query, and a tail."""

    usual_top: ClassVar[float | None] = None  # --top, unless that is given

    @property
    def taxonomy_use(self) -> TaxonomyUse:
        return set()

    def head(self, run: RunInfo) -> str:
        """Return what comes before the first query."""
        return ""

    @abstractmethod
    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        """Return a query's part. `number` is its place in the whole report: 1, 2, 3 and so on, with none left out."""

    def tail(self, count: int, run: RunInfo) -> str:
        """Return what follows the last of `count` queries."""
        return ""

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        """Write each result as it arrives, holding none of them."""
        out.write(self.head(run))
        count = 0
        for count, result in enumerate(results, 1):
            out.write(self.entry(result, count, run))
        out.write(self.tail(count, run))
