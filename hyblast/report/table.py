"""Format 6: a tab-separated row for each HSP."""

from hyblast.report.cell import Lines, lines_of
from hyblast.report.columns import Tabular
from hyblast.report.run import RunInfo
from hyblast.search.block import Block


class Table(Tabular):
    """Rows of the named columns, with nothing for a query without hits."""

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        return self.lines(block).between(0, -1) if len(block.table.rows) else ""

    def lines(self, block: Block) -> Lines:
        return lines_of([column.cells(block) for column in self.chosen()], self.delimiter)
