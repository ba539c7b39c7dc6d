"""Format 6 and the names of targets, as DIAMOND 2.1 prints them."""

from collections.abc import Callable
from dataclasses import dataclass

from hyblast.formats.ids.seqids import parse_seqid
from hyblast.formats.record import DEFLINE_MARK, Record
from hyblast.report import columns
from hyblast.report.cell import Column
from hyblast.report.naming import Naming, XmlNames
from hyblast.report.numbers import diamond_evalue, one_line
from hyblast.report.run import RunInfo
from hyblast.report.table import Table
from hyblast.report.taxa import NAME_COLUMNS, TREE_COLUMNS
from hyblast.search.hits import HSP, Hit, Result, query_span
from hyblast.search.lineages import taxids_of

STANDARD = ("qseqid", "sseqid", *columns.STANDARD[2:])
# The columns in which an unaligned query has '*'. It has -1 in those for numbers.
_TEXTS = {
    "sseqid", "sallseqid", "stitle", "salltitles", "qseq", "sseq", "qseq_gapped", "sseq_gapped", "qseq_translated",
    "full_sseq", "btop", "cigar", "qstrand", *NAME_COLUMNS, *TREE_COLUMNS,
}  # fmt: skip


def _percent(part: int, whole: int) -> str:
    return f"{100 * part / whole:.1f}".replace("100.0", "100")


def _aligned_part(query: Record, hsp: HSP) -> str:
    low, high = query_span(hsp)
    return query.sequence[low - 1 : high]


def _residues(row: str) -> str:
    return row.replace("-", "").replace("/", "").replace("\\", "")


_OWN: dict[str, Callable[[Result, Hit, HSP], str | int]] = {
    "pident": lambda result, hit, hsp: _percent(hsp.identities, hsp.length),
    "ppos": lambda result, hit, hsp: _percent(hsp.positives, hsp.length),
    "qcovhsp": lambda result, hit, hsp: _percent(abs(hsp.query_end - hsp.query_start) + 1, len(result.query.sequence)),
    "scovhsp": lambda result, hit, hsp: _percent(hsp.target_end - hsp.target_start + 1, hit.target_length),
    "evalue": lambda result, hit, hsp: diamond_evalue(hsp.evalue),
    "stitle": lambda result, hit, hsp: one_line(hit.target.title.partition(DEFLINE_MARK)[0]),
    "staxids": lambda result, hit, hsp: ";".join(map(str, taxids_of(hit.target))),
    "qframe": lambda result, hit, hsp: hsp.query_frame,
    "qstrand": lambda result, hit, hsp: "-" if hsp.query_frame < 0 else "+",
    "qseq": lambda result, hit, hsp: _aligned_part(result.query, hsp),
    "sseq": lambda result, hit, hsp: _residues(hsp.target_aligned),
    "qseq_translated": lambda result, hit, hsp: _residues(hsp.query_aligned),
    "qseq_gapped": lambda result, hit, hsp: hsp.query_aligned,
    "sseq_gapped": lambda result, hit, hsp: hsp.target_aligned,
    "full_qseq": lambda result, hit, hsp: result.query.sequence,
}
DIAMOND_COLUMNS = columns.COLUMNS | {name: Column(name, cell) for name, cell in _OWN.items()}


@dataclass(frozen=True)
class DiamondTable(Table):
    unaligned: bool = False  # whether a query without hits has a row
    commented: bool = False  # whether it starts with three lines of comments

    def chosen(self) -> list[Column]:
        return [DIAMOND_COLUMNS[name] for name in self.columns]

    def head(self, run: RunInfo) -> str:
        if not self.commented:
            return super().head(run)
        return f"# {run.banner}\n# Database: {one_line(run.database)}\n# Fields: {', '.join(self.columns)}\n"

    def rows(self, result: Result) -> list[str]:
        if result.hits or not self.unaligned:
            return self.any_rows(result)
        query = result.query
        known = {
            "qseqid": one_line(query.id), "qtitle": one_line(query.title), "qlen": str(len(query.sequence)),
            "full_qseq": query.sequence, "staxids": "0", "qframe": "0",
        }  # fmt: skip
        return ["\t".join(known.get(name, "*" if name in _TEXTS else "-1") for name in self.columns) + "\n"]


class DiamondNaming(Naming):
    def in_xml(self, hit: Hit) -> XmlNames:
        description = hit.target.title[len(hit.target.id) :].lstrip(" ").replace(DEFLINE_MARK, " >")
        return XmlNames(hit.target.id, description, parse_seqid(hit.target.id).accession)
