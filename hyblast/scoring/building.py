"""Odds and transitions for each position, estimated from aligned sequences."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND, Floats
from hyblast.formats.msa.packed import PackedRows
from hyblast.kernels.profiles.multiple import RowReader
from hyblast.scoring import tuning
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM

_ACIDS = len(AMINO_ACIDS)


@dataclass(frozen=True)
class Tally:
    """Weighted observations of M positions."""

    frequencies: Floats  # M x 20; zeros where no amino acid was seen
    diversity: Floats  # the effective number of sequences at each position
    steps: Floats  # (M + 1) x 9: from match, insertion or deletion to each of them, out of positions 0 to M


def tally(batches: Callable[[], Iterable[PackedRows]], length: int) -> Tally:
    """Weight the rows by position (Henikoff and Henikoff 1994, J. Mol. Biol. 243:574), and count.

    Three passes hold one batch at a time. The size of the batches changes not even the last bit of a sum.
    """
    counts = np.zeros((length, _ACIDS), np.int64)
    for rows in batches():
        RowReader(*rows).add_counts(counts)
    shares = 1 / np.maximum(counts * (counts > 0).sum(axis=1, keepdims=True), 1)

    frequencies, covering, weights = np.zeros(counts.shape), np.zeros(length), []
    for rows in batches():
        reader = RowReader(*rows)
        weights.append(reader.weights(shares))
        reader.add_weights(weights[-1], frequencies, covering)

    frequencies /= np.maximum(frequencies.sum(axis=1, keepdims=True), 1e-300)
    entropy = -(frequencies * np.log(np.maximum(frequencies, 1e-300))).sum(axis=1)
    diversity = np.minimum(np.exp(_smoothed(entropy, tuning.DIVERSITY_REACH)), np.maximum(counts.sum(axis=1), 1))

    scale = diversity / np.maximum(covering, 1e-300)  # so that the weights at a position sum to its diversity
    steps = np.zeros((length + 1, 9))
    for rows, own in zip(batches(), weights, strict=True):
        RowReader(*rows).add_steps(own, scale, steps)
    return Tally(frequencies, diversity, steps)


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
