"""Format 6: a tab-separated row for each HSP."""

from hyblast.report.columns import STANDARD, Tabular
from hyblast.report.naming import PLAIN, Naming
from hyblast.report.numbers import bits_text, evalue_text, one_line
from hyblast.report.run import RunInfo
from hyblast.search.hits import Result

_STANDARD_ROW = "%s\t%s\t%.3f\t%d\t%d\t%d\t%d\t%d\t%d\t%d\t%s\t%s\n"


class Table(Tabular):
    """Rows of the named columns, with nothing for a query without hits."""

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        return "".join(self.rows(result))

    def rows(self, result: Result) -> list[str]:
        """Return a line for each of a query's HSPs."""
        if self.columns == STANDARD and self.delimiter == "\t":
            return _standard_rows(result, self.naming)
        return self.any_rows(result)

    def any_rows(self, result: Result) -> list[str]:
        cells = [column.cell for column in self.chosen()]
        return [
            self.delimiter.join([str(cell(result, hit, hsp)) for cell in cells]) + "\n"
            for hit in result.hits
            for hsp in hit.hsps
        ]


def _standard_rows(result: Result, naming: Naming) -> list[str]:
    """The usual columns without a call for each cell: a proteome's search prints hundreds of thousands of rows."""
    query = one_line(result.query.id)
    rows = []
    for hit in result.hits:
        target = one_line(hit.target.id if naming is PLAIN else naming.versioned(hit.target))
        for hsp in hit.hsps:
            length, identities = hsp.length, hsp.identities
            cells = (
                query, target, 100 * identities / length, length, hsp.mismatches, hsp.gap_opens,
                hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end,
                evalue_text(hsp.evalue), bits_text(hsp.bits),
            )  # fmt: skip
            rows.append(_STANDARD_ROW % cells)
    return rows
