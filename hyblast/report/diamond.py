"""Format 6 and the names of targets, as DIAMOND 2.1 prints them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter

import numpy as np

from hyblast.alphabet import Floats
from hyblast.database.volume import Indices
from hyblast.formats.ids.seqids import parse_seqid
from hyblast.formats.record import DEFLINE_MARK, Record
from hyblast.report import columns
from hyblast.report.cell import Cells, Column, lines_of, of_hsps, of_queries, of_rows, of_targets
from hyblast.report.naming import Naming, XmlNames
from hyblast.report.numbers import BITS, DIAMOND_EVALUE, DIAMOND_PERCENT, TEXT, one_line
from hyblast.report.run import RunInfo
from hyblast.report.table import Table
from hyblast.report.taxa import NAME_COLUMNS, RANK_COLUMNS, TREE_COLUMNS
from hyblast.search.block import Block
from hyblast.search.hits import HSP, Hit, query_span
from hyblast.search.lineages import taxids_of
from hyblast.search.table import Rows

STANDARD = ("qseqid", "sseqid", *columns.STANDARD[2:])
_BLOSUM62_LAMBDA, _BLOSUM62_K = 0.267, 0.041  # with gap costs 11/1; they give the raw score of a bit score
# The columns in which an unaligned query has '*'. It has -1 in those for numbers.
_TEXTS = {
    "sseqid", "sallseqid", "stitle", "salltitles", "qseq", "sseq", "qseq_gapped", "sseq_gapped", "qseq_translated",
    "full_sseq", "btop", "cigar", "qstrand", *NAME_COLUMNS, *TREE_COLUMNS, *RANK_COLUMNS,
}  # fmt: skip


def _percent(part: Callable[[Rows], Indices], whole: Callable[[Rows], Indices]) -> Column:
    return of_rows("", lambda rows: 100.0 * part(rows) / whole(rows), DIAMOND_PERCENT)


def _aligned_part(query: Record, hsp: HSP) -> str:
    low, high = query_span(hsp)
    return query.sequence[low - 1 : high]


def _residues(row: str) -> str:
    return row.replace("-", "").replace("/", "").replace("\\", "")


def _approximate_identity(rows: Rows) -> Floats:
    """DIAMOND's estimate: linear in the raw score for each residue of the longer side, or 100 if identical."""
    scores = (rows["bits"] * math.log(2) + math.log(_BLOSUM62_K)) / _BLOSUM62_LAMBDA
    query_residues = columns.spans(rows, "query") // np.where(rows["query_frame"], 3, 1)
    estimates = 11.41 + 16.56 * scores / np.maximum(query_residues, columns.spans(rows, "target"))
    return np.where(rows["identities"] == rows["columns"], 100, estimates.clip(0, 100))


_COLUMNS = columns.COLUMNS | RANK_COLUMNS | {  # DIAMOND's tables show no labels
    "approx_pident": of_rows("", _approximate_identity, DIAMOND_PERCENT),
    "snum": of_rows("", "target"),
    "pident": _percent(itemgetter("identities"), columns.lengths),
    "ppos": _percent(itemgetter("positives"), columns.lengths),
    "qcovhsp": _percent(lambda rows: columns.spans(rows, "query"), itemgetter("query_length")),
    "scovhsp": _percent(lambda rows: columns.spans(rows, "target"), itemgetter("target_length")),
    "evalue": of_rows("", "evalue", DIAMOND_EVALUE),
    "stitle": of_targets("", lambda target, taxa: target.title.partition(DEFLINE_MARK)[0]),
    "staxids": of_targets("", lambda target, taxa: ";".join(map(str, taxids_of(target)))),
    "qframe": of_rows("", "query_frame"),
    "qstrand": Column("", lambda block: Cells(TEXT, block.table.rows["query_frame"] < 0, "+-")),
    "qseq": of_hsps("", lambda result, hit, hsp: _aligned_part(result.query, hsp)),
    "sseq": of_hsps("", lambda result, hit, hsp: _residues(hsp.target_aligned)),
    "qseq_translated": of_hsps("", lambda result, hit, hsp: _residues(hsp.query_aligned)),
    "qseq_gapped": of_hsps("", lambda result, hit, hsp: hsp.query_aligned),
    "sseq_gapped": of_hsps("", lambda result, hit, hsp: hsp.target_aligned),
    "full_qseq": of_queries("", lambda query: query.sequence),
}  # fmt: skip
COLUMN_NAMES = {*_COLUMNS, "qnum", "corrected_bitscore"}


@dataclass(frozen=True)
class DiamondTable(Table):
    unaligned: bool = False  # whether a query without hits has a row
    commented: bool = False  # whether it starts with three lines of comments
    counted_residues: int = 0  # the database's size in E-values, if that is not its own

    def head(self, run: RunInfo) -> str:
        if not self.commented:
            return super().head(run)
        return f"# {run.banner}\n# Database: {one_line(run.database)}\n# Fields: {', '.join(self.columns)}\n"

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        if not (len(block.table.rows) or self.unaligned):
            return ""
        lines = lines_of([self._cells(name, block, first, run) for name in self.columns], self.delimiter)
        if not self.unaligned:
            return lines.between(0, -1)
        each = enumerate(zip(block.queries, pairwise(block.bounds), strict=True), first - 1)
        return "".join([lines.between(*rows) or self._unaligned_row(query, number) for number, (query, rows) in each])

    def _cells(self, name: str, block: Block, first: int, run: RunInfo) -> Cells:
        rows = block.table.rows
        if name == "qnum":
            return Cells(0, rows["query"] + (first - 1))
        if name == "corrected_bitscore":  # -log2 of the E-value in a database of this one target
            sequences = run.sequences * (self.counted_residues or run.residues) / run.residues if len(rows) else 1
            return Cells(BITS, (math.log(sequences) - rows["log_evalue"]) / math.log(2))
        return _COLUMNS[name].cells(block)

    def _unaligned_row(self, query: Record, number: int) -> str:
        known = {
            "qseqid": one_line(query.id), "qtitle": one_line(query.title), "qlen": str(len(query.sequence)),
            "full_qseq": query.sequence, "staxids": "0", "qframe": "0", "qnum": str(number),
        }  # fmt: skip
        return "\t".join(known.get(name, "*" if name in _TEXTS else "-1") for name in self.columns) + "\n"


class DiamondNaming(Naming):
    def in_xml(self, hit: Hit) -> XmlNames:
        description = hit.target.title[len(hit.target.id) :].lstrip(" ").replace(DEFLINE_MARK, " >")
        return XmlNames(hit.target.id, description, parse_seqid(hit.target.id).accession)
