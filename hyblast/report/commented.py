"""Format 7: the table, with comment lines before each query's rows."""

from hyblast.report.columns import COLUMNS
from hyblast.report.numbers import one_line
from hyblast.report.run import RunInfo
from hyblast.report.table import Table
from hyblast.search.hits import Result


class CommentedTable(Table):
    """Names every query, with hits or not, and ends with a line that shows the run was completed."""

    def head(self, run: RunInfo) -> str:
        return ""  # the Fields lines name the columns

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        rows = self.rows(result)
        fields = f"# Fields: {', '.join(COLUMNS[name].label for name in self.columns)}\n" if rows else ""
        return (
            f"# {run.banner}\n# Query: {one_line(result.query.title)}\n# Database: {one_line(run.database)}\n"
            f"{fields}# {len(rows)} hits found\n{''.join(rows)}"
        )

    def tail(self, count: int, run: RunInfo) -> str:
        return f"# BLAST processed {count} queries\n"
