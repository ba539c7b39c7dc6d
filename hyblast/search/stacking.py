"""Stacking a query's HSPs into the rows of a multiple alignment."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hyblast.database.volume import Flags
from hyblast.formats.msa.packed import PackedRows
from hyblast.formats.msa.writing import QueryAlignment
from hyblast.formats.record import Record
from hyblast.kernels.profiles.multiple import RowComparer, spelled
from hyblast.search.table import Table
from hyblast.search.targets import Targets
from hyblast.search.tuning import ALIGNMENT_ROWS, DIVERSE_IDENTITIES, SAMPLED_PER_ROW


@dataclass(frozen=True)
class Depth:
    """Which rows an alignment keeps."""

    max_rows: int = ALIGNMENT_ROWS  # with the query's
    max_identity: float = 100  # percent, to a row that is kept

    @property
    def sample(self) -> int:
        """The number of targets to choose the rows from."""
        return SAMPLED_PER_ROW * max(self.max_rows, ALIGNMENT_ROWS)


def stacked(table: Table, targets: Targets, sure: float = 0) -> PackedRows:
    """Return a row for each of one query's HSPs, from its first to its last pair that is this likely to be aligned."""
    if not len(table.rows):
        return PackedRows(np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, np.uint8))
    distinct, places = np.unique(table.rows["target"], return_inverse=True)
    codes, offsets = targets.residues(distinct)
    return PackedRows(*spelled(table.rows.view(np.uint8), table.text, codes, offsets[places], sure))


def query_alignments(queries: Sequence[Record], table: Table, targets: Targets, depth: Depth) -> list[QueryAlignment]:
    """Return each query with its HSPs, best first. If there are too many, near copies are the first to go."""
    spans = pairwise(table.bounds(len(queries)).tolist())
    tables = (Table(table.rows[first:end], table.text) for first, end in spans)
    return [_alignment(query, own, targets, depth) for query, own in zip(queries, tables, strict=True)]


def _alignment(query: Record, table: Table, targets: Targets, depth: Depth) -> QueryAlignment:
    hsps = table.rows[np.argsort(table.rows["log_evalue"], kind="stable")]
    rows = PackedRows.joined([PackedRows.of_query(query.sequence), stacked(Table(hsps, table.text), targets)])
    if len(hsps) >= depth.max_rows or depth.max_identity < 100:
        is_kept = _diverse(RowComparer(*rows), depth)
        rows, hsps = rows.only(is_kept), hsps[is_kept[1:]]
    names, descriptions = [query.id], [_description(query)]
    for target, start, end in hsps[["target", "target_start", "target_end"]].tolist():
        record = targets.record(target)
        names.append(f"{record.id}/{start}-{end}")
        descriptions.append(_description(record))
    return QueryAlignment(names, descriptions, rows)


def _diverse(comparer: RowComparer, depth: Depth) -> Flags:
    """Return which rows to keep: the best of any that are too alike, and if those are too many, the least alike."""
    if depth.max_identity < 100:
        is_kept = comparer.diverse(np.array([depth.max_identity], float), depth.max_rows + 1)
        if is_kept.sum() <= depth.max_rows:
            return is_kept
    return comparer.diverse(np.unique(np.minimum([*DIVERSE_IDENTITIES, 100.0], depth.max_identity)), depth.max_rows)


def _description(record: Record) -> str:
    return record.title[len(record.id) + 1 :]
