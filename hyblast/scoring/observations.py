"""What an alignment of many sequences says about each position of a profile, in flat arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.msa import Msa
from hyblast.scoring.alphabet import Codes, encode

Integers = NDArray[np.int64]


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
    present = _letters(msa) != ord("-")
    reached = np.logical_or.accumulate(present, axis=1) & np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    # Fragments do not vote against a column, but one long sequence's overhang is no part of the family.
    votes = present.sum(axis=0)
    chosen: NDArray[np.bool_] = (2 * votes >= reached.sum(axis=0)) & (10 * votes >= votes.max())
    return chosen


def observe_msa(msa: Msa, match: NDArray[np.bool_]) -> Observations:
    letters = _letters(msa)
    present = letters != ord("-")
    matched = present & match
    inside = np.logical_or.accumulate(matched, axis=1) & np.logical_or.accumulate(matched[:, ::-1], axis=1)[:, ::-1]
    sequence, column = np.nonzero(inside & (present | match))
    code = encode(letters[sequence, column].tobytes().decode())
    position = (np.cumsum(match) - 1)[column]
    return Observations(sequence, position, ~match[column], ~present[sequence, column], code)


def _letters(msa: Msa) -> Codes:
    return np.frombuffer("".join(msa.rows).encode(), dtype=np.uint8).reshape(len(msa.rows), -1)
