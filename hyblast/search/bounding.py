"""Ruling out a profile's chance candidates by the screen of whole matrices, which changes no result.

Where gap costs vary, a chain's ceiling is loose, and most chance candidates would be scored in full. The screen's bound
is tight, and for a pair of ordinary size takes half the time of the score.
"""

import math
from itertools import pairwise

import numpy as np

from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.search.aligning import Selection
from hyblast.search.batches import ProteinBatch
from hyblast.search.candidates import EXACT, LOWER_BOUND, Candidates
from hyblast.search.options import search_space
from hyblast.search.state import SearchState

_MOST_CELLS = 1_000_000  # of a pair; beyond this its corridor is the cheaper
TIE = 1e-6  # in ln E; as in the aligner, a pair this near a threshold is left to the selector
_FEWEST, _MOST = 16, 1024  # pairs in a task: enough to fill the vectors, and few enough to share among threads


def bounded(batch: ProteinBatch, candidates: Candidates, selection: Selection, state: SearchState) -> Candidates:
    """Return the candidates that may still reach the selection's E-value. Those given are changed."""
    if search_space(state.options):  # the screen's E-values are then not those reported
        return candidates
    varies = np.array([query.is_model and not query.profile.uniform_gaps for query in batch.queries])
    queries, lengths = candidates["query"], state.targets.lengths(candidates["target"])
    is_small = batch.rows[queries] * lengths <= _MOST_CELLS
    chosen = np.flatnonzero((varies & batch.is_seeded)[queries] & is_small & (candidates["known"] != EXACT))
    cuts = np.union1d(queries[chosen].searchsorted(np.arange(len(batch) + 1)), np.arange(0, len(chosen), _MOST))

    def bound(span: tuple[int, int]) -> None:
        own = chosen[slice(*span)]
        with state.stages.timing("screen"):
            residues, longest_first = state.targets.residues(candidates["target"][own]), np.argsort(-lengths[own])
            _, bounds = Screen(Stripes()).bounds_for(batch.positions, queries[own[0]], *residues, longest_first)
            candidates["log_evalue"][own[longest_first]] = bounds + math.log(state.sequences)
            candidates["known"][own] = LOWER_BOUND

    list(state.workers.map(bound, (span for span in pairwise(cuts.tolist()) if span[1] - span[0] >= _FEWEST)))
    log_cutoff = math.log(selection.cutoffs.evalue) + TIE
    is_out = (candidates["known"] == LOWER_BOUND) & (candidates["log_evalue"] > log_cutoff)
    state.stages.count(screen=int(np.count_nonzero(~is_out[chosen])))
    kept: Candidates = candidates[~is_out]
    return kept
