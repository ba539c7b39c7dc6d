"""Iterated search, and any search of which a profile or an alignment is saved.

The rounds before the last only learn profiles (learning.py). The last is an ordinary search with those.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from hyblast.formats.msa.writing import QueryAlignment
from hyblast.search.aligning import Aligning, Selection
from hyblast.search.batches import ProteinBatch
from hyblast.search.block import Block
from hyblast.search.bounding import TIE, bounded
from hyblast.search.candidates import UNKNOWN, Candidates, in_order
from hyblast.search.learning import Family, Learner, up_to
from hyblast.search.query import Query, QueryMaker
from hyblast.search.sampling import by_query
from hyblast.search.scanning import scan
from hyblast.search.stacking import Depth, query_alignments
from hyblast.search.state import SearchState
from hyblast.search.table import Table

_CROWDED, _TRIED = 10, 2  # candidates for each of -k's places: a query with more than the first has the second scored


class Saver(NamedTuple):
    """What takes each query's profile, and the alignment of its included hits if that is wanted."""

    save: Callable[[Query, QueryAlignment | None], None]
    wants_alignment: bool
    wants_next_profile: bool  # the one that a further round would search with, not the one that found the hits


def iterate(
    firsts: ProteinBatch,
    report: Selection,
    aligning: Aligning,
    state: SearchState,
    maker: QueryMaker,
    saver: Saver | None,
) -> Iterator[tuple[int, Block]]:
    """Yield the results of each run of the queries, with the place of its first query."""
    learner, families = Learner(aligning, state, maker), [Family(query, query) for query in firsts.queries]
    for _ in range(1, state.options.iterations):
        if not learner.run_round(families):
            break
    batch = ProteinBatch([family.query for family in families], state.options, firsts.queries)
    rounds = [family.rounds for family in families]

    def results(first: int, end: int, table: Table) -> tuple[int, Block]:
        block = batch.block(first, end, table, state.targets)
        block.rounds = rounds[first:end]
        return first, block

    def alignments(first: int, end: int, table: Table) -> list[QueryAlignment]:
        table.rows["query"] -= first
        return query_alignments([query.record for query in batch.queries[first:end]], table, state.targets, Depth())

    included = up_to(state.options.inclusion, Depth().sample)
    selections = [report, included] if saver and saver.wants_alignment else [report]
    found = scan(batch, selections, aligning, state)
    found[0] = _contenders(batch, found[0], report, state.options.max_targets, aligning)
    candidates = [bounded(batch, own, selection, state) for own, selection in zip(found, selections, strict=True)]
    del found
    if saver:
        if saver.wants_next_profile:
            learner.run_round(families)
        aligned: Iterator[QueryAlignment | None] = repeat(None, len(batch))
        if saver.wants_alignment:
            aligned = chain.from_iterable(aligning.tables(batch, candidates.pop(), included, alignments))
        for family, alignment in zip(families, aligned, strict=True):
            saver.save(family.query, alignment)
    yield from aligning.tables(batch, candidates[0], report, results)


def _contenders(
    batch: ProteinBatch, candidates: Candidates, selection: Selection, places: int, aligning: Aligning
) -> Candidates:
    """Drop the candidates whose ceilings cannot win one of -k's places, which changes no result.

    A few with the best ceilings are scored, to learn what a place takes. That costs far less than screening all.
    """
    counts = np.bincount(candidates["query"], minlength=len(batch))
    is_crowded = (counts // _CROWDED > places)[candidates["query"]] & batch.is_seeded[candidates["query"]]
    if not (places and selection.cutoffs.ranks(places + 1) and is_crowded.any()):
        return candidates
    crowded = aligning.with_bounds(batch, candidates[is_crowded], selection)
    crowded = crowded[np.lexsort((crowded["log_evalue"], crowded["query"]))]
    is_tried = np.arange(len(crowded)) - crowded["query"].searchsorted(crowded["query"]) < _TRIED * places
    hits, others = aligning.best(batch, in_order([crowded[is_tried]], len(batch)), selection), crowded[~is_tried]
    needed = np.full(len(batch), math.log(selection.cutoffs.evalue))
    for own in by_query(hits):
        if len(own) >= places:
            needed[own["query"][0]] = np.sort(own["log_evalue"])[places - 1]
    is_out = (others["known"] != UNKNOWN) & (others["log_evalue"] > needed[others["query"]] + TIE)
    return in_order([candidates[~is_crowded], hits, others[~is_out]], len(batch))
