"""Iterated search: the hits of each round make the next round's profile."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from hyblast.scoring.alphabet import encode
from hyblast.scoring.building import tally
from hyblast.scoring.observations import Observations
from hyblast.search.hits import _LEVELS, _QUERY_ONLY, _TARGET_ONLY, HSP, Hit, Result
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker
from hyblast.search.selection import MOST_INCLUDED

_SURE = 0.4  # an alignment enters the profile from its first to its last pair this likely

Search = Callable[[Sequence[Query], SearchOptions], Iterable[Result]]


def iterate(queries: Sequence[Query], search: Search, maker: QueryMaker, options: SearchOptions) -> list[Result]:
    """Return each query's last round. A query stops early once a round includes no new target."""
    results: dict[int, Result] = {}
    current, known = dict(enumerate(queries)), [set[int]() for _ in queries]
    for number in range(1, options.iterations + 1):
        following = {}
        for index, result in zip(current, search(list(current.values()), options), strict=True):
            hits = included(result, options.inclusion)
            targets = {hit.target_index for hit in hits if hit.target.sequence != result.query.sequence}
            if number < options.iterations and targets - known[index]:
                known[index] = targets
                following[index] = next_query(queries[index], hits, maker)
            else:
                results[index] = replace(result, rounds=number)
        current = following
        if not current:
            break
    return [results[index] for index in range(len(queries))]


def next_query(first: Query, hits: Sequence[Hit], maker: QueryMaker) -> Query:
    """Return the query that included hits make, given the first round's."""
    sequence = first.profile.record.sequence
    seen = observe_hits(sequence, [hsp for hit in hits for hsp in hit.hsps])
    return maker.from_tally(first, tally(seen, len(sequence)))


def included(result: Result, inclusion: float) -> list[Hit]:
    """Return the hits that a next round would be built from, with only the HSPs that it would use."""
    hits = (hit for hit in result.hits[:MOST_INCLUDED] if hit.evalue <= inclusion)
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
