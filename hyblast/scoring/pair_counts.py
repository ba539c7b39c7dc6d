"""How often each pair of amino acids shares a column of trusted alignments (Henikoff and Henikoff 1992)."""

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMINO_ACIDS, Codes, Floats, encode
from hyblast.formats.msa import Msa

_ACIDS = len(AMINO_ACIDS)


def count_pairs(msa: Msa, cluster_identity: float | None = None) -> Floats:
    """Return a symmetric table that sums to the number of pairs in the match columns.

    Rows linked by at least `cluster_identity` percent count as one sequence, and pairs among them do not count.
    """
    codes = np.array([encode(row) for row in msa.rows])  # a gap becomes X
    if msa.match is not None:
        codes = codes[:, msa.match]
    clusters = np.arange(len(codes))[:, None] if cluster_identity is None else _clusters(codes, cluster_identity)
    total, within = np.zeros((codes.shape[1], _ACIDS)), np.zeros((_ACIDS, _ACIDS))
    for members in clusters:
        shares = (codes[members][..., None] == np.arange(_ACIDS)).mean(axis=0)
        total += shares
        within += shares.T @ shares
    pairs = (total.T @ total - within) / 2
    return np.where(pairs > 1e-12 * within.max(), pairs, 0)  # the subtraction leaves rounding where nothing was seen


def _clusters(codes: Codes, identity: float) -> list[NDArray[np.intp]]:
    """Single linkage, with identity taken over the columns where both rows have an amino acid."""
    clusters, free = [], np.arange(len(codes))
    while len(free):
        members, free = [free[0]], free[1:]
        for member in members:  # which grows as rows join
            present = codes[member] < _ACIDS
            others = codes[free]
            shared = np.count_nonzero((others < _ACIDS) & present, axis=1)
            same = np.count_nonzero((others == codes[member]) & present, axis=1)
            linked = (100 * same >= identity * shared) & (shared > 0)
            members.extend(free[linked])
            free = free[~linked]
        clusters.append(np.array(members))
    return clusters
