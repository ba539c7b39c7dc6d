"""Odds and transitions for each position, estimated from aligned sequences."""

from dataclasses import dataclass

import numpy as np

from hyblast.scoring.alphabet import AMINO_ACIDS, BACKGROUND, Floats
from hyblast.scoring.observations import Observations
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM

_ACIDS = len(AMINO_ACIDS)
_PSEUDOCOUNTS = 10.0
_F = [0, 0, 1.2, 0]
_DIVERSITY_REACH = 30  # positions to either side over which the number of independent sequences is averaged
_GAP_REACH = 3  # and over which gaps are, since an alignment seldom fixes their exact place
_OPENING_PRIOR = 4.0  # sequences' worth of the uniform model
_EXTENSION_PRIOR = 4.0


@dataclass(frozen=True)
class Tally:
    """Weighted observations of M positions."""

    observations: Observations
    weights: Floats  # of each observation; at a position they sum to its diversity
    frequencies: Floats  # M x 20; zeros where no amino acid was seen
    diversity: Floats  # the effective number of sequences at each position


def tally(seen: Observations, length: int) -> Tally:
    """Weight the sequences by position (Henikoff and Henikoff 1994, J. Mol. Biol. 243:574), and count."""
    known = ~seen.inserted & ~seen.deleted & (seen.code < _ACIDS)
    sequence, position = seen.sequence[known], seen.position[known]
    cell = position * _ACIDS + seen.code[known]
    counts = np.bincount(cell, minlength=length * _ACIDS)
    kinds = (counts.reshape(length, _ACIDS) > 0).sum(axis=1)
    sequences = int(seen.sequence.max(initial=0)) + 1
    shares = np.bincount(sequence, 1 / (counts[cell] * kinds[position]), sequences)
    weights = (shares / np.maximum(np.bincount(sequence, minlength=sequences), 1))[seen.sequence] * seen.confidence

    frequencies = np.bincount(cell, weights[known], length * _ACIDS).reshape(length, _ACIDS).astype(np.float64)
    frequencies /= np.maximum(frequencies.sum(axis=1, keepdims=True), 1e-300)
    entropy = -(frequencies * np.log(np.maximum(frequencies, 1e-300))).sum(axis=1)
    diversity = np.minimum(
        np.exp(_smoothed(entropy, _DIVERSITY_REACH)), np.maximum(counts.reshape(length, -1).sum(1), 1)
    )
    if _F[0]:
        diversity = _smoothed(np.maximum(kinds, 1.0), _DIVERSITY_REACH)
    covering = np.bincount(seen.position, weights * ~seen.inserted, length)
    return Tally(seen, weights * (diversity / np.maximum(covering, 1e-300))[seen.position], frequencies, diversity)


def estimated_odds(counted: Tally, matrix_odds: Floats, start: Floats | None = None) -> Floats:
    """Mix what was seen with what the matrix expects of it (Altschul et al. 1997, Nucleic Acids Res. 25:3389).

    `start` is the odds of a model that the search began with, which then gives half of the pseudocounts.
    """
    unseen = counted.frequencies.sum(axis=1, keepdims=True) == 0
    expected = counted.frequencies @ matrix_odds[:_ACIDS] ** _F[2] + unseen
    expected /= (expected @ BACKGROUND)[:, None]
    if start is not None:
        expected = (expected + start) / 2
    evidence = (counted.diversity - 1)[:, None] * ~unseen
    odds: Floats = (evidence * counted.frequencies / BACKGROUND + _PSEUDOCOUNTS * expected) / (evidence + _PSEUDOCOUNTS)
    if _F[3]:
        odds = odds ** _F[3]
        odds /= (odds @ BACKGROUND)[:, None]
    return odds


def estimated_transitions(counted: Tally, prior: Floats) -> Floats:
    """Return the transitions out of positions 0 to M. `prior` has a row for each, or one for all."""
    seen, length = counted.observations, len(counted.diversity)
    state = np.where(seen.inserted, 1, np.where(seen.deleted, 2, 0))
    steps = (seen.position[:-1] + 1) * 9 + state[:-1] * 3 + state[1:]
    weights = counted.weights[:-1] * (seen.sequence[:-1] == seen.sequence[1:])
    counts = np.bincount(steps, weights, (length + 1) * 9).reshape(length + 1, 9).astype(np.float64)
    mm, mi, md, im, ii, into_d, dm, di, dd = (_smoothed(column, _GAP_REACH) for column in counts.T)

    t = np.empty((length + 1, 8))
    t[:, MM], t[:, MI], t[:, MD] = mm, mi, md
    t[:, IM], t[:, II] = im + into_d, ii
    t[:, DM], t[:, DD], t[:, DI] = dm + di, dd, 0
    for columns, weight in (
        ([MM, MI, MD], _OPENING_PRIOR),
        ([IM, II], _EXTENSION_PRIOR),
        ([DM, DD, DI], _EXTENSION_PRIOR),
    ):
        mixed = t[:, columns] + weight * prior[:, columns]
        t[:, columns] = mixed / mixed.sum(axis=1, keepdims=True)
    return t


def _smoothed(values: Floats, reach: int) -> Floats:
    """Average over a triangular window."""
    window = np.bartlett(2 * reach + 3)[1:-1]
    total, weight = (np.convolve(each, window)[reach : reach + len(values)] for each in (values, np.ones(len(values))))
    return total / weight
