"""A Result as the body of a frame. Nothing is rounded, so any report can be made from it later."""

import json

from zlib_ng import zlib_ng

from hyblast.formats.record import Record
from hyblast.search.hits import HSP, Hit, Result


def pack_result(result: Result) -> bytes:
    rows: dict[str, int] = {}  # the query's letters; DNA has a translation for each frame
    hits, columns, levels = [], [], []
    for hit in result.hits:
        hsps = []
        for hsp in hit.hsps:
            columns.append(hsp._columns)
            levels.append(hsp._levels)
            hsps.append((
                hsp.nats, hsp.bits, hsp.evalue, hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end,
                hsp.identities, hsp.positives, hsp.gap_opens, hsp.length, rows.setdefault(hsp._query, len(rows)),
                hsp.query_frame, hsp._query_offset, hsp._log_evalue,
            ))  # fmt: skip
        hits.append((hit.target_index, hit.target.title, hit.target.sequence, hsps))
    facts = (result.query.title, result.query.sequence, result.rounds, list(rows), hits)
    line = json.dumps(facts, separators=(",", ":"), check_circular=False).encode()
    return zlib_ng.compress(b"".join([line, b"\n", *columns, *levels]), 1)


def unpack_result(body: bytes) -> Result:
    line, _, alignments = zlib_ng.decompress(body).partition(b"\n")
    title, sequence, rounds, rows, packed_hits = json.loads(line)
    columns, levels = alignments[: len(alignments) // 2], alignments[len(alignments) // 2 :]
    hits, end = [], 0
    for index, target_title, target, packed_hsps in packed_hits:
        hsps = []
        for *numbers, length, row, frame, offset, log_evalue in packed_hsps:
            start, end = end, end + length
            fields = (*numbers, columns[start:end], levels[start:end], rows[row], target, frame)
            hsps.append(HSP(*fields, _query_offset=offset, _log_evalue=log_evalue))
        hits.append(Hit(Record(target_title, target), index, hsps))
    return Result(Record(title, sequence), hits, rounds)
