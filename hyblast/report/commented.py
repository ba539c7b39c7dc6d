"""Format 7: the table, with comment lines before each query's rows."""

from itertools import pairwise

from hyblast.report.columns import COLUMNS
from hyblast.report.numbers import one_line
from hyblast.report.run import RunInfo
from hyblast.report.table import Table
from hyblast.search.block import Block


class CommentedTable(Table):
    """Names every query, with hits or not, and ends with a line that shows the run was completed."""

    def head(self, run: RunInfo) -> str:
        return ""  # the Fields lines name the columns

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        lines, parts = self.lines(block), []
        fields = f"# Fields: {', '.join(COLUMNS[name].label for name in self.columns)}\n"
        for query, (start, end) in zip(block.queries, pairwise(block.bounds), strict=True):
            parts.append(
                f"# {run.banner}\n# Query: {one_line(query.title)}\n# Database: {one_line(run.database)}\n"
                f"{fields if start < end else ''}# {end - start} hits found\n{lines.between(start, end)}"
            )
        return "".join(parts)

    def tail(self, count: int, run: RunInfo) -> str:
        return f"# BLAST processed {count} queries\n"
