"""A Result as the body of a frame.

Hits are packed in blocks, best first, so that merging many database shards unpacks little more than it keeps.
"""

import heapq
import json
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any

from zlib_ng import zlib_ng

from hyblast.cluster.frames import Frame
from hyblast.formats.record import Record
from hyblast.report import RunInfo
from hyblast.search.filters import best
from hyblast.search.hits import Result, Scoring, hit_order
from hyblast.search.lineages import Taxon, taxa_of, with_taxa
from hyblast.search.packing import as_json, pack_hits, unpack_hits

_BLOCK_HITS = 32
# The first release's results do not name their scoring: it is the header's, or one of these if the frame is flagged.
_FLAGGED_PROTEIN, _FLAGGED_DNA = Scoring("PAM30", 11, 1.2), Scoring("VTML120", 17, 1.5)


def pack_result(result: Result) -> bytes:
    blocks = [
        as_json((result.query.title, result.query.sequence, result.rounds, result.scoring, *taxa_of(result).items()))
    ]
    blocks += (pack_hits(result.hits[k : k + _BLOCK_HITS]) for k in range(0, len(result.hits), _BLOCK_HITS))
    packed = (zlib_ng.compress(block, 1) for block in blocks)
    return b"".join(len(block).to_bytes(8, "little") + block for block in packed)


def unpack_result(run: RunInfo, *frames: Frame, options: Mapping[str, Any] | None = None) -> Result:
    """Return a query's result, given its frame from each database shard and a header's options to choose hits by."""
    heads = [json.loads(next(_blocks(frame.body))) for frame in frames]
    title, sequence, rounds, *named = heads[0]
    scoring = Scoring(*named[0]) if named and named[0] else run.scoring
    if frames[0].flagged:
        scoring = _FLAGGED_DNA if run.program == "blastx" else _FLAGGED_PROTEIN
    taxa = {taxid: Taxon(*taxon) for head in heads for taxid, taxon in head[4:]}
    shards = (chain.from_iterable(map(unpack_hits, islice(_blocks(frame.body), 1, None))) for frame in frames)
    limits = options or {}
    hits = heapq.merge(*shards, key=hit_order)
    kept = best(hits, limits.get("max_targets", 0), limits.get("top"), limits.get("range_culling", False))
    return with_taxa(Result(Record(title, sequence), kept, rounds, scoring=scoring), taxa)


def unpack_query(frame: Frame) -> Record:
    """Return the query that a result names, without unpacking its hits."""
    title, sequence, *_ = json.loads(next(_blocks(frame.body)))
    return Record(title, sequence)


def _blocks(body: bytes) -> Iterator[bytes]:
    end = 0
    while end < len(body):
        start, end = end + 8, end + 8 + int.from_bytes(body[end : end + 8], "little")
        yield zlib_ng.decompress(body[start:end])
