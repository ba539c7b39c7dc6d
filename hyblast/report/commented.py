"""Format 7: the table, with comment lines before each query's rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TextIO

from hyblast.report.columns import COLUMNS, STANDARD
from hyblast.report.numbers import one_line
from hyblast.report.run import PROGRAM, RunInfo
from hyblast.report.table import Table
from hyblast.search.hits import Result


@dataclass(frozen=True)
class CommentedTable:
    """Names every query, with hits or not, and ends with a line that shows the run was completed."""

    columns: tuple[str, ...] = STANDARD

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        table = Table(self.columns)
        fields = f"# Fields: {', '.join(COLUMNS[name].label for name in self.columns)}\n"
        queries = 0
        for result in results:
            queries += 1
            rows = table.rows(result)
            out.write(
                f"# {PROGRAM}\n# Query: {one_line(result.query.title)}\n# Database: {one_line(run.database)}\n"
                f"{fields if rows else ''}# {len(rows)} hits found\n{''.join(rows)}"
            )
        out.write(f"# BLAST processed {queries} queries\n")
