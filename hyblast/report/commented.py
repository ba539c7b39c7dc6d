"""Format 7: the table, with comment lines before each query's rows."""

from dataclasses import dataclass

from hyblast.report.columns import COLUMNS
from hyblast.report.numbers import one_line
from hyblast.report.run import RunInfo
from hyblast.report.scoring import scoring_of
from hyblast.report.table import Table
from hyblast.search.hits import Result


@dataclass(frozen=True)
class CommentedTable(Table):
    """Names every query, with hits or not, and ends with a line that shows the run was completed."""

    names_scoring: bool = True  # in a line that BLAST does not have

    def head(self, run: RunInfo) -> str:
        return ""  # the Fields lines name the columns

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        rows = self.rows(result)
        fields = f"# Fields: {', '.join(COLUMNS[name].label for name in self.columns)}\n" if rows else ""
        scoring = f"# Scoring: {one_line(str(scoring_of(result, run)))}\n" if self.names_scoring else ""
        return (
            f"# {run.banner}\n# Query: {one_line(result.query.title)}\n# Database: {one_line(run.database)}\n"
            f"{scoring}{fields}# {len(rows)} hits found\n{''.join(rows)}"
        )

    def tail(self, count: int, run: RunInfo) -> str:
        return f"# BLAST processed {count} queries\n"
