"""The figures that say how good an alignment is."""

from typing import NamedTuple

from hyblast.formats.msa.writing import QueryAlignment
from hyblast.kernels.profiles.multiple import RowComparer

_ALIKE = 80  # percent identity, as is the custom in structure prediction

COLUMNS = ("query", "file", "length", "rows", "effective_depth", "coverage", "rounds")


class Summary(NamedTuple):
    length: int
    rows: int  # with the query's
    effective_depth: float  # each row counts as 1 over the number of rows that it is like
    coverage: float  # the mean percentage of the query's positions at which a hit has a residue
    rounds: int

    def line(self, query: str, file: str) -> str:
        figures = f"{self.length}\t{self.rows}\t{self.effective_depth:.1f}\t{self.coverage:.1f}\t{self.rounds}"
        return f"{query}\t{file}\t{figures}\n"


def summarised(alignment: QueryAlignment, rounds: int) -> Summary:
    comparer, rows = RowComparer(*alignment.rows), len(alignment.names)
    depth = float((1 / comparer.neighbours(_ALIKE)).sum())
    coverage = 100 * int(comparer.residue_counts()[1:].sum()) / (alignment.length * max(rows - 1, 1))
    return Summary(alignment.length, rows, depth, coverage, rounds)
