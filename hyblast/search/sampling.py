"""A diverse sample of a query's hits, chosen before they are aligned.

Hits are put in strata by the bounds on their scores, and the strata take turns to give one. Within a stratum, groups of
near copies take turns likewise. So a crowd of similar proteins cannot push out the few that differ. The query's close
relatives have strata of their own, since a learned profile scores them no higher than remote ones.

Further hits can only put a hit's turn back. So a sample may be taken at any time during a scan, and again with the
hits that came later, and is the same as if it had been taken once at the end. For the same reason only
the candidates whose turn comes soon need to be scored, to see whether they are hits.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import encode
from hyblast.database.volume import Flags, Indices
from hyblast.kernels.profiles.multiple import sketches, word_identities
from hyblast.search.aligning import Aligning, Selection
from hyblast.search.batches import Batch, ProteinBatch
from hyblast.search.bounding import bounded
from hyblast.search.candidates import EXACT, Candidates, in_order
from hyblast.search.state import SearchState
from hyblast.search.targets import Targets
from hyblast.search.tuning import STRATUM_IDENTITIES, STRATUM_NATS, STRATUM_WIDTH, TRUSTED_NATS

_SKETCHED = 10_000  # targets whose residues are held at once
_SCORE_STRATA = 1000  # more than any score reaches
_STRATUM, _GROUP = "start", "codons"  # the fields of a candidate that hold these; only DNA has another use for them


class RoughSelection(Selection):
    """Its sample takes a candidate with a strong bound for a hit, unscored, so a few places may go to others.

    Such a candidate is marked EXACT, though its ln E is only a lower bound. So the cutoffs must not rank targets.
    """


def sampled(
    batch: Batch, candidates: Candidates, selection: Selection, aligning: Aligning, state: SearchState
) -> Candidates:
    """Return no more of each query's candidates than the selection's sample, and all its hits if they are no more."""
    assert isinstance(batch, ProteinBatch)
    size = selection.sample
    is_crowded = np.bincount(candidates["query"])[candidates["query"]] > size
    if not is_crowded.any():
        return candidates
    done, crowded = [candidates[~is_crowded]], aligning.with_bounds(batch, candidates[is_crowded], selection)
    waiting, ahead = list(state.workers.map(partial(_classified, batch, state.targets), by_query(crowded))), 1.0
    for own in waiting if isinstance(selection, RoughSelection) else ():
        own["known"][own["log_evalue"] < -TRUSTED_NATS] = EXACT
    while waiting:
        asked, others = [], []
        for own in state.workers.map(_in_turn, waiting):
            if len(own) <= size or (own["known"][:size] == EXACT).all():
                done.append(own[:size])
            else:
                is_asked = _to_score(own, size, ahead)
                asked.append(own[is_asked])
                others.append(own[~is_asked])
        hits = aligning.best(batch, bounded(batch, in_order(asked, len(batch)), selection, state), selection)
        waiting, ahead = by_query(in_order([hits, *others], len(batch))), 2 * ahead
    return in_order(done, len(batch))


def by_query(candidates: Candidates) -> list[Candidates]:
    return np.split(candidates, np.flatnonzero(np.diff(candidates["query"])) + 1) if len(candidates) else []


def _classified(batch: ProteinBatch, targets: Targets, candidates: Candidates) -> Candidates:
    """Set the stratum and the group of one query's candidates, except those that an earlier sample has scored."""
    query = encode(batch.queries[candidates["query"][0]].record.sequence)
    new = np.flatnonzero(candidates["known"] != EXACT)
    for first in range(0, len(new), _SKETCHED):
        some = new[first : first + _SKETCHED]
        residues = targets.residues(candidates["target"][some])
        by_score = np.log1p(np.maximum(-candidates["log_evalue"][some], 0) / STRATUM_NATS) // STRATUM_WIDTH
        by_identity = np.digitize(word_identities(query, *residues), STRATUM_IDENTITIES)
        candidates[_STRATUM][some] = -(_SCORE_STRATA * by_identity + by_score)  # the best is the lowest
        candidates[_GROUP][some] = sketches(*residues) >> 33
    return candidates


def _in_turn(candidates: Candidates) -> Candidates:
    """Return one query's in the order of their turns."""
    strata, groups = candidates[_STRATUM], candidates[_GROUP]
    in_group = _ranks([strata, groups], [candidates["target"]])
    return candidates[np.lexsort((strata, _ranks([strata], [in_group, groups])))]


def _to_score(in_turn: Candidates, size: int, ahead: float) -> Flags:
    """Return which to score next: in each stratum, `ahead` times as many as are unscored in a sample of this size.

    Strata of mostly chance candidates thus get through them in few steps, and the others score few to spare.
    """
    is_unscored, strata = in_turn["known"] != EXACT, np.unique(in_turn[_STRATUM], return_inverse=True)[1]
    lacking = np.bincount(strata[:size], is_unscored[:size], strata.max() + 1)
    is_asked: Flags = is_unscored & (_ranks([strata, is_unscored], []) < ahead * lacking[strata])
    return is_asked


def _ranks(classes: list[NDArray[Any]], keys: list[NDArray[Any]]) -> Indices:
    """Return each item's rank by the keys, among the items that have the same value in each of the classes."""
    order = np.lexsort([*classes, *keys][::-1])
    places, ranks = np.arange(len(order)), np.empty(len(order), np.int64)
    is_first = np.any([each[order] != np.roll(each[order], 1) for each in classes], axis=0)
    ranks[order] = places - np.maximum.accumulate(places * is_first)
    return ranks
