"""Candidates: the pairs that have passed the filters, as an array (kernels/selecting/ranking.pxd)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices
from hyblast.kernels.seeding.bands import AMPLE_MARGIN
from hyblast.kernels.selecting.ranking import CANDIDATE_BYTES, sort_candidates

CANDIDATE = np.dtype(
    [("target", np.int64), ("log_evalue", np.float64)]
    + [(name, np.int32) for name in ("query", "start", "codons")]
    + [("frame", np.int16), ("known", np.int8), ("margin", np.int8)]
)
assert CANDIDATE.itemsize == CANDIDATE_BYTES
UNKNOWN, LOWER_BOUND, EXACT = range(3)  # what is known of a candidate's log_evalue

Candidates = NDArray[Any]


class Pieces(NamedTuple):
    """Where the sequences that the filters see come from. Each is a whole protein, or a piece of a frame of DNA."""

    owners: Indices  # a query's place in its batch, or a target's number
    in_dna: NDArray[Any] | None = None  # the frame, start and codons of each


def paired(queries: Pieces, query_places: Indices, targets: Pieces, target_places: Indices) -> Candidates:
    candidates = np.zeros(len(query_places), CANDIDATE)
    candidates["query"], candidates["target"] = queries.owners[query_places], targets.owners[target_places]
    candidates["margin"] = AMPLE_MARGIN
    for in_dna, places in (queries.in_dna, query_places), (targets.in_dna, target_places):
        for name in () if in_dna is None else ("frame", "start", "codons"):
            candidates[name] = in_dna[name][places]  # type: ignore[index]
    return candidates


def in_order(lists: Sequence[Candidates], queries: int) -> Candidates:
    """Join the candidates of a batch of so many queries, in the order of their queries and then their targets."""
    joined = np.concatenate([np.zeros(0, np.uint8), *(each.view(np.uint8) for each in lists)])
    return sort_candidates(joined, queries).view(CANDIDATE)
