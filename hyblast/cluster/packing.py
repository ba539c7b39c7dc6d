"""HSPs as the bytes that part files hold (docs/formats.md). Nothing is rounded, so any report can be made later."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hyblast.alphabet import decode, encode
from hyblast.formats.record import Record
from hyblast.search.block import Block, ListedTargets
from hyblast.search.hits import DnaTarget
from hyblast.search.table import ROW, Table

_STORED = [
    "nats",
    "bits",
    "evalue",
    "query_start",
    "query_end",
    "target_start",
    "target_end",
    "identities",
    "positives",
    "gap_opens",
    "columns",
]
_OTHERS = ["target", "text", "columns", "residues", "query_frame", "target_frame", "frameshifts", "log_evalue"]


def as_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), check_circular=False).encode()


def pack_hits(block: Block, first: int, end: int) -> bytes:
    """Pack some rows of a block: whole hits of one query."""
    rows, text = block.table.rows[first:end], block.table.text
    query, places = block.queries[rows["query"][0]], block.distinct_targets[1][first:end].tolist()
    query_rows: dict[str, int] = {}  # the query's letters; DNA has a translation for each HSP
    hits, columns, levels = list[tuple[Any, ...]](), [], []
    for place, stored, others in zip(places, rows[_STORED].tolist(), rows[_OTHERS].tolist(), strict=True):
        index, start, count, residues, query_frame, target_frame, shifts, log_evalue = others
        columns.append(text[start : start + count])
        levels.append(text[start + count : start + 2 * count])
        codons = decode(text[start + 2 * count : start + 2 * count + residues]) if residues else ""
        row = query_rows.setdefault(codons if query_frame else query.sequence, len(query_rows))
        if not hits or hits[-1][0] != index:
            target = block.target_records[place]
            letters = target.length if isinstance(target, DnaTarget) else target.sequence
            hits.append((index, target.title, letters, [], *target.taxids))
        of_codons = (target_frame, shifts, codons if target_frame else None) if target_frame or shifts else ()
        hits[-1][3].append((*stored, row, query_frame, 0, log_evalue, *of_codons))
    return b"".join([as_json((list(query_rows), hits)), b"\n", *columns, *levels])


class StoredHit(NamedTuple):
    """They sort as a report orders them."""

    log_evalue: float
    target: int
    record: Record
    hsps: list[tuple[list[Any], bytes]]  # the stored numbers, and the text that a table has for it


def unpack_hits(packed: bytes) -> Iterator[StoredHit]:
    line, _, alignments = packed.partition(b"\n")
    query_rows, hits = json.loads(line)
    columns, levels, end = alignments[: len(alignments) // 2], alignments[len(alignments) // 2 :], 0
    for index, title, letters, stored_hsps, *listed in hits:
        hsps = []
        for stored in stored_hsps:
            count, row, query_frame, offset, _, *of_codons = stored[len(_STORED) - 1 :]
            start, end = end, end + count
            codons = of_codons[2] or "" if of_codons else ""
            if query_frame:  # earlier releases stored more of the translation than is aligned
                used = len(columns[start:end].translate(None, b"I\\/"))
                codons = query_rows[row][offset : offset + used]
            hsps.append((stored, columns[start:end] + levels[start:end] + encode(codons).tobytes()))
        taxids = tuple(map(tuple, listed))
        is_protein = isinstance(letters, str)
        record = Record(title, letters, taxids=taxids) if is_protein else DnaTarget(title, "", letters, taxids=taxids)
        yield StoredHit(stored_hsps[0][len(_STORED) + 3], index, record, hsps)


def table_of(queries: Sequence[Record], hits: Sequence[Sequence[StoredHit]]) -> tuple[Table, ListedTargets]:
    """Return the table of some queries' hits."""
    targets, listed, texts, place = ListedTargets(), [], [], 0
    for number, (query, own) in enumerate(zip(queries, hits, strict=True)):
        for _, index, record, hsps in own:
            targets[index] = record
            length = record.length if isinstance(record, DnaTarget) else len(record.sequence)
            for stored, text in hsps:
                count, _, query_frame, _, log_evalue, *of_codons = stored[len(_STORED) - 1 :]
                target_frame, shifts = of_codons[:2] or (0, 0)
                gaps = text.count(b"D", 0, count) + text.count(b"I", 0, count)
                others = index, place, len(text) - 2 * count, query_frame, target_frame, shifts, log_evalue
                listed.append((*stored[: len(_STORED)], *others, number, len(query.sequence), length, gaps))
                texts.append(text)
                place += len(text)
    names = [*dict.fromkeys(_STORED + _OTHERS), "query", "query_length", "target_length", "gaps"]
    rows = np.zeros(len(listed), ROW)
    rows[names] = np.array(listed, [(name, ROW[name]) for name in names])
    return Table(rows, b"".join(texts)), targets
