"""Iterated search: the hits of each round make the next round's profile."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hyblast.alphabet import encode
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.scoring.building import tally
from hyblast.scoring.observations import Observations
from hyblast.search.aligning import Aligning, Selection
from hyblast.search.batches import ProteinBatch
from hyblast.search.block import Block
from hyblast.search.hits import _LEVELS, _QUERY_ONLY, _TARGET_ONLY, HSP, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker
from hyblast.search.scanning import scan
from hyblast.search.state import SearchState
from hyblast.search.table import Table
from hyblast.search.tuning import MOST_INCLUDED, SURE_PROBABILITY


class Found(NamedTuple):
    """What the rounds found for one protein or model."""

    first: Query
    last: Query  # the one that found the hits
    block: Block  # of the hits to report
    included: list[Hit]  # those that a next round would be built from, if they were asked for


def iterate(
    firsts: ProteinBatch,
    report: Selection,
    aligning: Aligning,
    state: SearchState,
    maker: QueryMaker,
    keeps_included: bool,
) -> Iterator[Found]:
    """Yield what each query finds. A query stops early once a round includes no new target.

    The hits for a profile and those for the report are selected apart, so that neither's options change the other.
    """
    options, found = state.options, dict[int, Found]()
    inclusion = Selection(Cutoffs(SearchOptions(evalue=options.inclusion, max_targets=MOST_INCLUDED)))
    batch, numbers, known = firsts, list(range(len(firsts))), [set[int]() for _ in firsts.queries]

    def learn(first: int, end: int, table: Table) -> list[tuple[list[Hit], Query | None]]:
        """Return the included hits of some queries of this round, and their next profiles if they go on."""
        table.rows["query"] -= first
        own, learned = [each.record for each in batch.queries[first:end]], list[tuple[list[Hit], Query | None]]()
        block = Block(own, table, state.targets, [None] * len(own), [round_number] * len(own))
        for number, (query, hits) in zip(numbers[first:end], ((r.query, r.hits) for r in block.results), strict=True):
            targets = {hit.target_index for hit in hits if hit.target.sequence != query.sequence}
            if round_number < options.iterations and targets - known[number]:
                known[number] = targets
                learned.append(([], next_query(firsts.queries[number], hits, maker)))
            else:
                learned.append((hits if keeps_included else [], None))
        return learned

    for round_number in range(1, options.iterations + 1):
        includes = round_number < options.iterations or keeps_included
        candidates = scan(batch, [report, inclusion] if includes else [report], aligning, state)
        learned: list[tuple[list[Hit], Query | None]] = [([], None)] * len(batch)
        if includes:
            learned = [each for some in aligning.tables(batch, candidates[1], inclusion, learn) for each in some]
        stops = np.array([following is None for _, following in learned])
        reported = candidates[0][stops[candidates[0]["query"]]]
        for first, end, (rows, text) in aligning.tables(batch, reported, report, lambda *finished: finished):
            for place in (first + np.flatnonzero(stops[first:end])).tolist():
                block = batch.block(
                    place, place + 1, Table(rows[rows["query"] == place], text), state.targets, round_number
                )
                found[numbers[place]] = Found(
                    firsts.queries[numbers[place]], batch.queries[place], block, learned[place][0]
                )
        numbers = [number for number, stop in zip(numbers, stops, strict=True) if not stop]
        if not numbers:
            break
        following = [query for _, query in learned if query]
        batch = ProteinBatch(following, options, [firsts.queries[number] for number in numbers])
    return (found.pop(number) for number in range(len(firsts)))


def next_query(first: Query, hits: Sequence[Hit], maker: QueryMaker) -> Query:
    """Return the query that included hits make, given the first round's."""
    sequence = first.record.sequence
    seen = observe_hits(sequence, [hsp for hit in hits for hsp in hit.hsps])
    return maker.from_tally(first, tally(seen, len(sequence)))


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

    sure = probability >= SURE_PROBABILITY
    before = np.concatenate(([0], np.cumsum(sure)))
    kept = (before[1:] > before[firsts][sequence]) & (before[:-1] < before[firsts + lengths][sequence])
    return Observations(sequence[kept], position[kept], inserted[kept], deleted[kept], code[kept])
