"""Hits as bytes. Nothing is rounded, so any report can be made from them later. Part files hold these."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from hyblast.formats.record import Record
from hyblast.search.hits import HSP, Hit


def as_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), check_circular=False).encode()


def pack_hits(hits: Sequence[Hit]) -> bytes:
    rows: dict[str, int] = {}  # the query's letters; DNA has several translations
    packed_hits, columns, levels = [], [], []
    for hit in hits:
        hsps = []
        for hsp in hit.hsps:
            columns.append(hsp._columns)
            levels.append(hsp._levels)
            hsps.append((
                hsp.nats, hsp.bits, hsp.evalue, hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end,
                hsp.identities, hsp.positives, hsp.gap_opens, hsp.length, rows.setdefault(hsp._query, len(rows)),
                hsp.query_frame, hsp._query_offset, hsp._log_evalue,
            ))  # fmt: skip
        packed_hits.append((hit.target_index, hit.target.title, hit.target.sequence, hsps))
    return b"".join([as_json((list(rows), packed_hits)), b"\n", *columns, *levels])


def unpack_hits(block: bytes) -> Iterator[Hit]:
    line, _, alignments = block.partition(b"\n")
    rows, packed_hits = json.loads(line)
    columns, levels = alignments[: len(alignments) // 2], alignments[len(alignments) // 2 :]
    end = 0
    for index, title, target, packed_hsps in packed_hits:
        hsps = []
        for *numbers, length, row, frame, offset, log_evalue in packed_hsps:
            start, end = end, end + length
            fields: tuple[Any, ...] = (*numbers, columns[start:end], levels[start:end], rows[row], target, frame)
            hsps.append(HSP(*fields, _query_offset=offset, _log_evalue=log_evalue))
        yield Hit(Record(title, target), index, hsps)
