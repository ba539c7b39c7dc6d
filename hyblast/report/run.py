"""What a report is told about a search, and what every output format offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TextIO

from hyblast.scoring.naming import Scoring
from hyblast.search.block import Block
from hyblast.search.hits import Result
from hyblast.version import __version__

REFERENCE = """\
Yi-Kuo Yu, Ralf Bundschuh and Terence Hwa (2002), "Hybrid
alignment: high-performance with universal statistics",
Bioinformatics 18:864-872."""

# What a format does with a taxonomy: shows one if it is there, prints parts of it, or is nothing without the tree.
TaxonomyUse = set[Literal["optional", "names", "domains", "ranks", "lineages", "placing"]]
# Like map(), and perhaps on several threads.
Mapper = Callable[[Callable[[Any], str], Iterable[Any]], Iterable[str]]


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
    """An output format: a head, a part for each query, and a tail."""

    usual_top: ClassVar[float | None] = None  # --top, unless that is given

    @property
    def taxonomy_use(self) -> TaxonomyUse:
        return set()

    @property
    def shows_alignments(self) -> bool:
        """Whether it shows more of an HSP than its scores."""
        return True

    def head(self, run: RunInfo) -> str:
        """Return what comes before the first query."""
        return ""

    @abstractmethod
    def text(self, block: Block, first: int, run: RunInfo) -> str:
        """Return the part of a block's queries, whose first has this place in the report, counted from 1.

        Any thread may call it.
        """

    def tail(self, count: int, run: RunInfo) -> str:
        """Return what follows the last of `count` queries."""
        return ""

    def write(self, blocks: Iterable[Block], out: TextIO, run: RunInfo, each: Mapper = map) -> None:
        """Write each block as it arrives, holding few of them."""
        count = 0

        def numbered() -> Iterator[tuple[Block, int]]:
            nonlocal count
            for block in blocks:
                count += len(block.queries)
                yield block, count + 1 - len(block.queries)

        out.write(self.head(run))
        for text in each(lambda task: self.text(task[0], task[1], run), numbered()):
            out.write(text)
        out.write(self.tail(count, run))


class EntryFormat(Format):
    """A format that is written from each query's Result."""

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        return "".join([self.entry(result, number, run) for number, result in enumerate(block.results, first)])

    @abstractmethod
    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        """Return a query's part. `number` is its place in the whole report."""
