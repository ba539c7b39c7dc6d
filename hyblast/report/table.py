"""Format 6: a tab-separated row for each HSP."""

from hyblast.kernels.io.tabular import standard_rows
from hyblast.report.columns import STANDARD, Tabular
from hyblast.report.numbers import one_line
from hyblast.report.run import RunInfo
from hyblast.search.hits import Result


class Table(Tabular):
    """Rows of the named columns, with nothing for a query without hits."""

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        return "".join(self.rows(result))

    def rows(self, result: Result) -> list[str]:
        """Return a line for each of a query's HSPs."""
        if self.columns == STANDARD and self.delimiter == "\t":
            name = self.naming.versioned
            targets = [one_line(name(hit.target)) for hit in result.hits]
            return standard_rows(one_line(result.query.id), targets, result.hits) if targets else []
        return self.any_rows(result)

    def any_rows(self, result: Result) -> list[str]:
        cells = [column.cell for column in self.chosen()]
        return [
            self.delimiter.join([str(cell(result, hit, hsp)) for cell in cells]) + "\n"
            for hit in result.hits
            for hsp in hit.hsps
        ]
