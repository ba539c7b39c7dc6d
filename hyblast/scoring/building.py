"""Odds and transitions for each position, estimated from aligned sequences."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND, Floats
from hyblast.scoring import tuning
from hyblast.scoring.observations import Integers, Observations
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM

_ACIDS = len(AMINO_ACIDS)


@dataclass(frozen=True)
class Tally:
    """Weighted observations of M positions."""

    frequencies: Floats  # M x 20; zeros where no amino acid was seen
    diversity: Floats  # the effective number of sequences at each position
    steps: Floats  # (M + 1) x 9: from match, insertion or deletion to each of them, out of positions 0 to M


def tally(seen: Observations, length: int) -> Tally:
    """Weight the sequences by position (Henikoff and Henikoff 1994, J. Mol. Biol. 243:574), and count."""
    return tally_batches(lambda: [seen], length)


def tally_batches(batches: Callable[[], Iterable[Observations]], length: int) -> Tally:
    """Do what tally does, in three passes over batches of whole sequences, holding one at a time.

    np.add.at adds in order, so the size of the batches does not change even the last bit of a sum.
    """
    counts = np.zeros(length * _ACIDS, dtype=np.int64)
    for seen in batches():
        counts += np.bincount(_amino_acids(seen)[1], minlength=len(counts))
    kinds = (counts.reshape(length, _ACIDS) > 0).sum(axis=1)

    weighted, covering, sequence_weights = np.zeros(len(counts)), np.zeros(length), []
    for seen in batches():
        known, cell = _amino_acids(seen)
        sequence, sequences = seen.sequence[known], int(seen.sequence.max(initial=0)) + 1
        shares = np.bincount(sequence, 1 / (counts[cell] * kinds[seen.position[known]]), sequences)
        sequence_weights.append(shares / np.maximum(np.bincount(sequence, minlength=sequences), 1))
        weights = sequence_weights[-1][seen.sequence]
        np.add.at(weighted, cell, weights[known])
        np.add.at(covering, seen.position, weights * ~seen.inserted)

    frequencies = weighted.reshape(length, _ACIDS)
    frequencies /= np.maximum(frequencies.sum(axis=1, keepdims=True), 1e-300)
    entropy = -(frequencies * np.log(np.maximum(frequencies, 1e-300))).sum(axis=1)
    diversity = np.minimum(
        np.exp(_smoothed(entropy, tuning.DIVERSITY_REACH)), np.maximum(counts.reshape(length, -1).sum(1), 1)
    )

    scale = diversity / np.maximum(covering, 1e-300)  # so that the weights at a position sum to its diversity
    steps = np.zeros((length + 1) * 9)
    for seen, own in zip(batches(), sequence_weights, strict=True):
        state = np.where(seen.inserted, 1, np.where(seen.deleted, 2, 0))
        weights = (own[seen.sequence] * scale[seen.position])[:-1] * (seen.sequence[:-1] == seen.sequence[1:])
        np.add.at(steps, (seen.position[:-1] + 1) * 9 + state[:-1] * 3 + state[1:], weights)
    return Tally(frequencies, diversity, steps.reshape(length + 1, 9))


def _amino_acids(seen: Observations) -> tuple[NDArray[np.bool_], Integers]:
    """Return which observations are of an amino acid at a position, and their cells in a flat M x 20 table."""
    known = ~seen.inserted & ~seen.deleted & (seen.code < _ACIDS)
    return known, seen.position[known] * _ACIDS + seen.code[known]


def matrix_expectation(counted: Tally, matrix_odds: Floats) -> Floats:
    """Return the odds that a matrix expects of what was seen."""
    # A geometric mean favours the residues that suit all that was seen, and more so the more there is.
    power = 1 + tuning.SHARPENING * np.log(counted.diversity)[:, None]
    expected: Floats = np.exp(power * (counted.frequencies @ np.log(np.maximum(matrix_odds[:_ACIDS], 1e-9))))
    return expected / (expected @ BACKGROUND)[:, None]


def estimated_odds(counted: Tally, expected: Floats, start: Floats | None = None) -> Floats:
    """Mix what was seen with what is expected of it (Altschul et al. 1997, Nucleic Acids Res. 25:3389).

    `start` is the odds of a model that the search began with, which then gives half of the pseudocounts.
    """
    unseen = counted.frequencies.sum(axis=1, keepdims=True) == 0
    if start is not None:
        expected = (expected + start) / 2
    evidence = (counted.diversity - 1)[:, None] * ~unseen
    mixed = evidence * counted.frequencies / BACKGROUND + tuning.PSEUDOCOUNTS * expected
    odds: Floats = mixed / (evidence + tuning.PSEUDOCOUNTS)
    return odds


def estimated_transitions(counted: Tally, prior: Floats) -> Floats:
    """Return the transitions out of positions 0 to M. `prior` has a row for each, or one for all."""
    mm, mi, md, im, ii, into_d, dm, di, dd = (_smoothed(column, tuning.GAP_REACH) for column in counted.steps.T)

    t = np.empty((len(counted.steps), 8))
    t[:, MM], t[:, MI], t[:, MD] = mm, mi, md
    t[:, IM], t[:, II] = im + into_d, ii
    t[:, DM], t[:, DD], t[:, DI] = dm + di, dd, 0
    for columns, weight in (
        ([MM, MI, MD], tuning.OPENING_PRIOR),
        ([IM, II], tuning.EXTENSION_PRIOR),
        ([DM, DD, DI], tuning.EXTENSION_PRIOR),
    ):
        mixed = t[:, columns] + weight * prior[:, columns]
        t[:, columns] = mixed / mixed.sum(axis=1, keepdims=True)
    return t


def _smoothed(values: Floats, reach: int) -> Floats:
    """Average over a triangular window."""
    window = np.bartlett(2 * reach + 3)[1:-1]
    total, weight = (np.convolve(each, window)[reach : reach + len(values)] for each in (values, np.ones(len(values))))
    return total / weight
