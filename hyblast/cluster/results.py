"""A query's result as the body of a frame.

Hits are packed in groups, best first, so that merging many database shards unpacks little more than it keeps.
"""

import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

import numpy as np
from zlib_ng import zlib_ng

from hyblast.cluster.frames import Frame
from hyblast.cluster.packing import StoredHit, as_json, pack_hits, table_of, unpack_hits
from hyblast.formats.record import Record
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.report import RunInfo
from hyblast.scoring.naming import Scoring
from hyblast.search.block import Block
from hyblast.search.lineages import Taxon, taxa_for
from hyblast.search.options import BlastOptions

_GROUP_HITS = 32
_BLOCK_BYTES = 1 << 17  # of frames, that are unpacked together
# The first release's results do not name their scoring: it is the header's, or one of these if the frame is flagged.
_FLAGGED_PROTEIN, _FLAGGED_DNA = Scoring("PAM30", 11, 1.2), Scoring("VTML120", 17, 1.5)


def pack_results(block: Block) -> list[bytes]:
    """Return a body for each query."""
    hit_starts, bodies = np.flatnonzero(block.table.starts_hit()), []
    starts, places = hit_starts.tolist(), block.distinct_targets[1][hit_starts].tolist()
    for number, (first, end) in enumerate(pairwise(hit_starts.searchsorted(block.bounds).tolist())):
        query = block.queries[number]
        taxa = (
            taxa_for((block.target_records[place] for place in places[first:end]), block.taxa.get) if block.taxa else {}
        )
        groups = [as_json((query.title, query.sequence, block.rounds[number], block.scorings[number], *taxa.items()))]
        groups += (
            pack_hits(block, *rows) for rows in pairwise([*starts[first:end:_GROUP_HITS], block.bounds[number + 1]])
        )
        packed = (zlib_ng.compress(group, 1) for group in groups)
        bodies.append(b"".join(len(group).to_bytes(8, "little") + group for group in packed))
    return bodies


def unpack_results(
    run: RunInfo, queries: Iterable[Sequence[Frame]], choice: BlastOptions | None = None
) -> Iterator[Block]:
    """Yield the results of queries, given the frame of each from every database shard, and how to choose among hits."""
    held, size = [], 0
    for frames in queries:
        held.append(frames)
        size += sum(len(frame.body) for frame in frames)
        if size >= _BLOCK_BYTES:
            yield _block(run, held, choice)
            held, size = [], 0
    if held:
        yield _block(run, held, choice)


def unpack_query(frame: Frame) -> Record:
    """Return the query that a result names, without unpacking its hits."""
    title, sequence, *_ = json.loads(next(_groups(frame.body)))
    return Record(title, sequence)


def _block(run: RunInfo, held: list[Sequence[Frame]], choice: BlastOptions | None) -> Block:
    queries, scorings, rounds, taxa, hits = [], [], [], dict[int, Taxon](), list[list[StoredHit]]()
    most = choice.max_targets if choice and not (choice.range_culling or choice.culling_limit) else 0
    for frames in held:
        heads = [json.loads(next(_groups(frame.body))) for frame in frames]
        title, sequence, round_count, *named = heads[0]
        scoring = Scoring(*named[0]) if named and named[0] else run.scoring
        if frames[0].flagged:
            scoring = _FLAGGED_DNA if run.program == "blastx" else _FLAGGED_PROTEIN
        queries.append(Record(title, sequence))
        scorings.append(scoring)
        rounds.append(round_count)
        taxa.update((taxid, Taxon(*taxon)) for head in heads for taxid, taxon in head[4:])
        shards = (chain.from_iterable(map(unpack_hits, islice(_groups(frame.body), 1, None))) for frame in frames)
        hits.append(list(islice(heapq.merge(*shards), min(most, 1 << 62) or None)))
    table, targets = table_of(queries, hits)
    return Block(queries, table.selected(Cutoffs(choice)) if choice else table, targets, scorings, rounds, taxa=taxa)


def _groups(body: bytes) -> Iterator[bytes]:
    end = 0
    while end < len(body):
        start, end = end + 8, end + 8 + int.from_bytes(body[end : end + 8], "little")
        yield zlib_ng.decompress(body[start:end])
