"""Cutting a run of the database into the pieces that threads take."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

# Large chunks put more targets behind each word, which fills the vectors. With their padding, these limits keep a
# chunk under the extension kernel's MAX_POSITIONS.
CHUNK_RESIDUES = 12_500_000
_CHUNK_SEQUENCES = 1 << 16


def chunks(offsets: NDArray[np.uint64], targets: range, count: int) -> Iterator[range]:
    """Cut targets into about `count` runs with equal numbers of residues, and further where one would be too large."""
    start, stop = int(offsets[targets.start]), int(offsets[targets.stop])
    marks = np.array([start + (stop - start) * k // count for k in range(count + 1)], dtype=np.uint64)
    for first, end in pairwise(np.searchsorted(offsets, marks).tolist()):
        while first < end:
            fitting = int(np.searchsorted(offsets, offsets[first] + np.uint64(CHUNK_RESIDUES), side="right")) - 1
            last = min(end, first + _CHUNK_SEQUENCES, fitting)
            yield range(first, last)
            first = last


def slices(targets: NDArray[np.int64], lengths: NDArray[np.int64], residues: int) -> list[NDArray[np.int64]]:
    """Deal targets, longest first, into slices of about this many residues."""
    count = min(len(targets), -(-int(lengths.sum()) // max(residues, 1)))
    ordered = targets[np.argsort(-lengths, kind="stable")]
    return [ordered[k::count].copy() for k in range(count)]
