"""What an alignment from a file says about each position of a profile."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.formats.msa import Msa
from hyblast.formats.msa.packed import PackedRows
from hyblast.scoring import tuning

_BATCH_CELLS = 100_000  # of an alignment at a time, since each takes several bytes while it is packed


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


def observe_msa(msa: Msa, match: NDArray[np.bool_]) -> Iterator[PackedRows]:
    """Yield a few rows at a time, each from its first to its last residue in a match column."""
    positions = np.cumsum(match) - 1
    for letters in _batches(msa):
        present = letters != ord("-")
        kept = _first_to_last(present & match) & (present | match)
        spelled = np.where(letters == ord("*"), np.uint8(ord("X")), letters) | ~match * np.uint8(ord("a") - ord("A"))
        yield PackedRows(positions[kept.argmax(axis=1)], np.append(0, np.cumsum(kept.sum(axis=1))), spelled[kept])


def _first_to_last(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the cells of each row from its first marked one to its last."""
    return np.logical_or.accumulate(marked, axis=1) & np.logical_or.accumulate(marked[:, ::-1], axis=1)[:, ::-1]


def _batches(msa: Msa) -> Iterator[Codes]:
    width = len(msa.rows[0])
    step = max(1, _BATCH_CELLS // width)
    for start in range(0 if msa.counts_first_row else 1, len(msa.rows), step):
        yield np.frombuffer("".join(msa.rows[start : start + step]).encode(), dtype=np.uint8).reshape(-1, width)
