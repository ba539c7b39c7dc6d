"""A Result as the body of a frame. Nothing is rounded, so any report can be made from it later.

Hits are packed in blocks, best first, so that merging many database shards unpacks little more than it keeps.
"""

import heapq
import json
import sys
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from zlib_ng import zlib_ng

from hyblast.cluster.frames import Frame
from hyblast.formats.record import Record
from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.selection import hit_order

_BLOCK_HITS = 32


def pack_result(result: Result) -> bytes:
    blocks = [_json((result.query.title, result.query.sequence, result.rounds))]
    blocks += (_pack_hits(result.hits[k : k + _BLOCK_HITS]) for k in range(0, len(result.hits), _BLOCK_HITS))
    packed = (zlib_ng.compress(block, 1) for block in blocks)
    return b"".join(len(block).to_bytes(8, "little") + block for block in packed)


def unpack_result(*frames: Frame, max_targets: int = 0) -> Result:
    """Return a query's result, given its frame from each database shard."""
    title, sequence, rounds = json.loads(next(_blocks(frames[0].body)))
    shards = (chain.from_iterable(map(_unpack_hits, islice(_blocks(frame.body), 1, None))) for frame in frames)
    hits = islice(heapq.merge(*shards, key=hit_order), min(max_targets, sys.maxsize) or None)
    return Result(Record(title, sequence), list(hits), rounds, _scored_as_short=frames[0].is_short)


def unpack_query(frame: Frame) -> Record:
    """Return the query that a result names, without unpacking its hits."""
    title, sequence, _ = json.loads(next(_blocks(frame.body)))
    return Record(title, sequence)


def _blocks(body: bytes) -> Iterator[bytes]:
    end = 0
    while end < len(body):
        start, end = end + 8, end + 8 + int.from_bytes(body[end : end + 8], "little")
        yield zlib_ng.decompress(body[start:end])


def _json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), check_circular=False).encode()


def _pack_hits(hits: Sequence[Hit]) -> bytes:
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
    return b"".join([_json((list(rows), packed_hits)), b"\n", *columns, *levels])


def _unpack_hits(block: bytes) -> Iterator[Hit]:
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
