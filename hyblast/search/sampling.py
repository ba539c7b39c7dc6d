"""A diverse sample of a query's hits, chosen before they are aligned.

Hits are put in strata by their scores, and the strata take turns to give one. Within a stratum, groups of near copies
take turns likewise. So a crowd of similar proteins cannot push out the few that differ.

Further hits can only put a hit's turn back. So a sample may be taken at any time during a scan, and again with the
hits that came later, and is the same as if it had been taken once at the end.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices
from hyblast.kernels.profiles.multiple import sketches
from hyblast.search.aligning import Aligning, Selection
from hyblast.search.batches import Batch
from hyblast.search.candidates import Candidates, in_order
from hyblast.search.state import SearchState
from hyblast.search.targets import Targets
from hyblast.search.tuning import STRATUM_NATS, STRATUM_WIDTH

_SKETCHED = 10_000  # targets whose residues are held at once


def sampled(
    batch: Batch, candidates: Candidates, selection: Selection, aligning: Aligning, state: SearchState
) -> Candidates:
    """Return no more of each query's candidates than the selection's sample, and all its hits if they are no more."""
    is_crowded = np.bincount(candidates["query"])[candidates["query"]] > selection.sample
    if not is_crowded.any():
        return candidates
    hits = aligning.best(batch, candidates[is_crowded], selection)

    def sample(own: Candidates) -> Candidates:
        with state.stages.timing("rank"):
            return own[_turns(own, state.targets)[: selection.sample]] if len(own) > selection.sample else own

    samples = state.workers.map(sample, np.split(hits, np.flatnonzero(np.diff(hits["query"])) + 1))
    return in_order([candidates[~is_crowded], *samples], len(batch))


def _turns(hits: Candidates, targets: Targets) -> Indices:
    """Return the places of one query's hits, in the order of their turns."""
    numbers = np.split(hits["target"].copy(), range(_SKETCHED, len(hits), _SKETCHED))
    groups = np.concatenate([sketches(*targets.residues(some)) for some in numbers])
    strata = -(np.log1p(np.maximum(-hits["log_evalue"], 0) / STRATUM_NATS) // STRATUM_WIDTH)  # the best is the lowest
    in_group = _ranks([strata, groups], [hits["log_evalue"], hits["target"]])
    return np.lexsort((strata, _ranks([strata], [in_group, groups])))


def _ranks(classes: list[NDArray[Any]], keys: list[NDArray[Any]]) -> Indices:
    """Return each item's rank by the keys, among the items that have the same value in each of the classes."""
    order = np.lexsort([*classes, *keys][::-1])
    places, ranks = np.arange(len(order)), np.empty(len(order), np.int64)
    is_first = np.any([each[order] != np.roll(each[order], 1) for each in classes], axis=0)
    ranks[order] = places - np.maximum.accumulate(places * is_first)
    return ranks
