"""Format 10: the table as comma-separated values. Unlike BLAST's, it is quoted and safe to open in a spreadsheet."""

from dataclasses import dataclass

from hyblast.report.columns import Tabular
from hyblast.report.run import RunInfo
from hyblast.search.hits import Result

_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Csv(Tabular):
    """Format 6's rows, with commas between the cells."""

    delimiter: str = ","

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        cells = [(column.cell, self._inert if column.is_text else str) for column in self.chosen()]
        return "".join(
            self.delimiter.join([spell(cell(result, hit, hsp)) for cell, spell in cells]) + "\n"
            for hit in result.hits
            for hsp in hit.hsps
        )

    def _inert(self, cell: object) -> str:
        text = str(cell)
        if text.lstrip().startswith(_FORMULA_STARTS):
            text = "'" + text  # double quotes would not stop a spreadsheet from running it
        needs_quotes = any(mark in text for mark in (",", ";", '"', self.delimiter))
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text
