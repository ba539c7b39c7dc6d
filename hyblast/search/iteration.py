"""Iterated search: the hits of each round make the next round's profile."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from hyblast.alphabet import encode
from hyblast.scoring.building import tally
from hyblast.scoring.observations import Observations
from hyblast.search.filters import MOST_INCLUDED
from hyblast.search.hits import _LEVELS, _QUERY_ONLY, _TARGET_ONLY, HSP, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker

_SURE = 0.4  # an alignment enters the profile from its first to its last pair this likely


def iterate(
    queries: Sequence[Query],
    search: Callable[[Sequence[Query]], Iterable[list[Hit]]],
    maker: QueryMaker,
    options: SearchOptions,
) -> list[tuple[Query, list[Hit], int]]:
    """Return each last round's query, hits and number. A query stops early once a round includes no new target."""
    lasts = {}
    current, known = dict(enumerate(queries)), [set[int]() for _ in queries]
    for number in range(1, options.iterations + 1):
        following = {}
        for (index, query), found in zip(current.items(), search(list(current.values())), strict=True):
            hits = included(found, options.inclusion)
            targets = {hit.target_index for hit in hits if hit.target.sequence != query.record.sequence}
            if number < options.iterations and targets - known[index]:
                known[index] = targets
                following[index] = next_query(queries[index], hits, maker)
            else:
                lasts[index] = query, found, number
        current = following
        if not current:
            break
    return [lasts[index] for index in range(len(queries))]


def next_query(first: Query, hits: Sequence[Hit], maker: QueryMaker) -> Query:
    """Return the query that included hits make, given the first round's."""
    sequence = first.record.sequence
    seen = observe_hits(sequence, [hsp for hit in hits for hsp in hit.hsps])
    return maker.from_tally(first, tally(seen, len(sequence)))


def included(found: Sequence[Hit], inclusion: float) -> list[Hit]:
    """Return the hits that a next round would be built from, with only the HSPs that it would use."""
    hits = (hit for hit in found[:MOST_INCLUDED] if hit.evalue <= inclusion)
    return [replace(hit, hsps=[hsp for hsp in hit.hsps if hsp.evalue <= inclusion]) for hit in hits]


def observe_hits(query: str, hsps: Sequence[HSP]) -> Observations:
    """Return the query and the HSPs as observations, less the ends that are not surely aligned."""
    columns = np.frombuffer(b"".join([b"=" * len(query), *(hsp._columns for hsp in hsps)]), dtype=np.uint8)
    levels = b"".join([bytes([_LEVELS]) * len(query), *(hsp._levels for hsp in hsps)])
    probability = np.frombuffer(levels, dtype=np.uint8) / _LEVELS
    lengths = np.array([len(query), *(hsp.length for hsp in hsps)])
    firsts = np.cumsum(lengths) - lengths
    sequence = np.repeat(np.arange(len(lengths)), lengths)
    inserted, deleted = columns == _TARGET_ONLY, columns == _QUERY_ONLY

    consumed = np.cumsum(~inserted)
    position = consumed + (np.array([0, *(hsp.query_start - 1 for hsp in hsps)]) - consumed[firsts])[sequence]
    code = np.zeros(len(columns), dtype=np.uint8)
    code[~deleted] = encode("".join([query, *(hsp._target[hsp.target_start - 1 : hsp.target_end] for hsp in hsps)]))

    sure = probability >= _SURE
    before = np.concatenate(([0], np.cumsum(sure)))
    kept = (before[1:] > before[firsts][sequence]) & (before[:-1] < before[firsts + lengths][sequence])
    return Observations(sequence[kept], position[kept], inserted[kept], deleted[kept], code[kept])
