"""Format 10: the table as comma-separated values. Unlike BLAST's, it is quoted and safe to open in a spreadsheet."""

from dataclasses import dataclass

from hyblast.report.cell import lines_of
from hyblast.report.columns import Tabular
from hyblast.report.run import RunInfo
from hyblast.search.block import Block

_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Csv(Tabular):
    """Format 6's rows, with commas between the cells."""

    delimiter: str = ","

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        columns = [(column.cells(block), column.is_text) for column in self.chosen()]
        inert = [
            cells._replace(texts=list(map(self._inert, cells.texts))) if is_text else cells
            for cells, is_text in columns
        ]
        return lines_of(inert, self.delimiter).between(0, -1)

    def _inert(self, text: str) -> str:
        if text.lstrip().startswith(_FORMULA_STARTS):
            text = "'" + text  # double quotes would not stop a spreadsheet from running it
        needs_quotes = any(mark in text for mark in (",", ";", '"', self.delimiter))
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text
