"""What an alignment of many sequences says about each position of a profile, in flat arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes, encode
from hyblast.formats.msa import Msa
from hyblast.scoring import tuning

Integers = NDArray[np.int64]

_BATCH_CELLS = 100_000  # of an alignment at a time, since counting takes some 80 bytes for each


@dataclass(frozen=True)
class Observations:
    """The columns of each sequence's alignment to the profile, one sequence after another. End gaps are left out."""

    sequence: Integers  # which sequence the column is of
    position: Integers  # the profile position, from 0; for an insertion, the one before it
    inserted: NDArray[np.bool_]
    deleted: NDArray[np.bool_]
    code: Codes  # of the sequence's residue, unless deleted


def match_columns(msa: Msa) -> NDArray[np.bool_]:
    """Return the columns that the file names or, failing that, those where half the sequences that reach them have a
    residue."""
    if msa.match is not None:
        return msa.match
    votes, reached = np.zeros((2, len(msa.rows[0])), dtype=np.int64)
    for letters in _batches(msa):
        present = letters != ord("-")
        votes += present.sum(axis=0)
        reached += _first_to_last(present).sum(axis=0)
    # Fragments do not vote against a column, but one long sequence's overhang is no part of the family.
    chosen: NDArray[np.bool_] = (2 * votes >= reached) & (tuning.SPARSEST_COLUMN * votes >= votes.max())
    return chosen


def observe_msa(msa: Msa, match: NDArray[np.bool_]) -> Iterator[Observations]:
    """Yield the observations of a few rows at a time. Each batch numbers its sequences from 0."""
    positions = np.cumsum(match) - 1
    for letters in _batches(msa):
        present = letters != ord("-")
        sequence, column = np.nonzero(_first_to_last(present & match) & (present | match))
        code = encode(letters[sequence, column].tobytes().decode())
        yield Observations(sequence, positions[column], ~match[column], ~present[sequence, column], code)


def _first_to_last(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the cells of each row from its first marked one to its last."""
    return np.logical_or.accumulate(marked, axis=1) & np.logical_or.accumulate(marked[:, ::-1], axis=1)[:, ::-1]


def _batches(msa: Msa) -> Iterator[Codes]:
    width = len(msa.rows[0])
    step = max(1, _BATCH_CELLS // width)
    for start in range(0 if msa.counts_first_row else 1, len(msa.rows), step):
        yield np.frombuffer("".join(msa.rows[start : start + step]).encode(), dtype=np.uint8).reshape(-1, width)
