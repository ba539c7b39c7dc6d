"""Hits as bytes. Nothing is rounded, so any report can be made from them later. Part files hold these."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from hyblast.formats.record import Record
from hyblast.search.hits import HSP, DnaTarget, Hit

_NUMBERS = 10  # an HSP's first fields, which are packed as they are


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
            numbers = (
                hsp.nats, hsp.bits, hsp.evalue, hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end,
                hsp.identities, hsp.positives, hsp.gap_opens, len(hsp._columns),
                rows.setdefault(hsp._query, len(rows)), hsp.query_frame, hsp._query_offset, hsp._log_evalue,
            )  # fmt: skip
            of_codons = (hsp.target_frame, hsp.frameshifts, hsp._target if hsp.target_frame else None)
            hsps.append(numbers + of_codons if hsp.target_frame or hsp.frameshifts else numbers)
        target = hit.target
        letters = target.length if isinstance(target, DnaTarget) else target.sequence
        packed_hits.append((hit.target_index, target.title, letters, hsps, *target.taxids))
    return b"".join([as_json((list(rows), packed_hits)), b"\n", *columns, *levels])


def unpack_hits(block: bytes) -> Iterator[Hit]:
    line, _, alignments = block.partition(b"\n")
    rows, packed_hits = json.loads(line)
    columns, levels = alignments[: len(alignments) // 2], alignments[len(alignments) // 2 :]
    end = 0
    for index, title, letters, packed_hsps, *listed in packed_hits:
        hsps = []
        for packed in packed_hsps:
            length, row, query_frame, offset, log_evalue, *of_codons = packed[_NUMBERS:]
            target_frame, shifts, translation = of_codons or (0, 0, None)
            start, end = end, end + length
            fields: tuple[Any, ...] = (
                *packed[:_NUMBERS], columns[start:end], levels[start:end], rows[row], translation or letters,
                query_frame, target_frame, shifts,
            )  # fmt: skip
            hsps.append(HSP(*fields, _query_offset=offset, _log_evalue=log_evalue))
        taxids = tuple(map(tuple, listed))
        if isinstance(letters, str):
            yield Hit(Record(title, letters, taxids=taxids), index, hsps)
        else:
            yield Hit(DnaTarget(title, "", letters, taxids=taxids), index, hsps)
