"""Rows aligned to the positions of a query, in flat arrays. kernels/profiles/multiple.pyx reads them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class PackedRows(NamedTuple):
    """The letters are those of A3M: a capital or '-' for each position, and small letters for insertions.

    The gaps at a row's ends are left out, so that it starts and ends with a capital. A stop is spelled X.
    """

    starts: NDArray[np.int64]  # each row's first position, from 0
    offsets: NDArray[np.int64]  # where each row's letters start, and then where the last one's end
    letters: NDArray[np.uint8]

    @classmethod
    def of_query(cls, sequence: str) -> "PackedRows":
        letters = np.frombuffer(sequence.replace("*", "X").encode(), np.uint8)
        return cls(np.zeros(1, np.int64), np.array([0, len(letters)], np.int64), letters)

    @classmethod
    def joined(cls, parts: Sequence["PackedRows"]) -> "PackedRows":
        offsets = np.cumsum(np.concatenate([[0], *(np.diff(part.offsets) for part in parts)]))
        starts, letters = [part.starts for part in parts], [part.letters for part in parts]
        return cls(np.concatenate(starts), offsets, np.concatenate(letters))

    def only(self, is_kept: NDArray[np.bool_]) -> "PackedRows":
        sizes = np.diff(self.offsets)
        offsets = np.append(0, np.cumsum(sizes[is_kept]))
        return PackedRows(self.starts[is_kept], offsets, self.letters[np.repeat(is_kept, sizes)])
