"""One strand of DNA, and the windows in which it is seeded.

A window is the three frames of a stretch, one after the other, as if they were one protein. Windows only choose where
an alignment begins: it goes on along the strand as far as the score says. Bases count from 0 along their own strand.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyblast.alphabet import Codes
from hyblast.database.volume import Indices
from hyblast.kernels.dna.codons import frames
from hyblast.scoring.codons import other_strand

SIGNS = {"both": (1, -1), "plus": (1,), "minus": (-1,)}
WINDOW_CODONS = 500
WINDOW_STEP = 3 * 450  # bases; the overlap leaves a short hit whole in one window
_WINDOW_BASES = 3 * WINDOW_CODONS + 2
_PADDING = 16  # stops between the frames
WINDOW_LETTERS = 3 * WINDOW_CODONS + 2 * _PADDING


class Strand(NamedTuple):
    given: Callable[[int, int], Codes]  # a slice of the plus strand, as sets of bases
    length: int
    sign: int

    def bases(self, start: int, stop: int) -> Codes:
        stop = min(stop, self.length)
        if self.sign > 0:
            return self.given(start, stop)
        return other_strand(self.given(self.length - stop, self.length - start))

    def place(self, first: int, last: int) -> tuple[int, int, int]:
        """Return the start, the end and the frame that reports give an alignment from one codon to another."""
        start, end = (first + 1, last + 3) if self.sign > 0 else (self.length - first, self.length - last - 2)
        return start, end, self.sign * (first % 3 + 1)

    def window(self, number: int, code: Codes) -> Codes:
        bases = self.bases(number * WINDOW_STEP, number * WINDOW_STEP + _WINDOW_BASES)
        return frames(bases, np.zeros(1, np.int64), np.array([len(bases)], np.int64), code, _PADDING)

    def base_of(self, window: int, letter: int) -> int:
        """Return where the codon of a window's letter starts."""
        codons = min((self.length - window * WINDOW_STEP) // 3, WINDOW_CODONS)
        frame, codon = divmod(letter, codons + _PADDING)
        return min(window * WINDOW_STEP + 3 * min(codon, codons - 1) + frame, self.length - 3)


def window_counts(lengths: ArrayLike) -> Indices:
    """Return how many windows a strand of each length has."""
    lengths = np.asarray(lengths, np.int64)
    counts: Indices = np.maximum(-((3 * WINDOW_CODONS - lengths) // WINDOW_STEP) + 1, 1) * (lengths >= 3)
    return counts


def window_spans(lengths: Indices, windows: Indices, is_minus: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """Return where these windows start on the plus strand, and their numbers of bases."""
    before = windows * WINDOW_STEP
    sizes = np.minimum(lengths - before, _WINDOW_BASES)
    return np.where(is_minus, lengths - before - sizes, before), sizes


def window_letters(bases: Codes, starts: Indices, sizes: Indices, is_minus: NDArray[np.bool_], code: Codes) -> Codes:
    """Return the letters of many windows, given their spans in some bases of the plus strand."""
    if is_minus.any():
        bases = np.append(bases, other_strand(bases))
    return frames(bases, np.where(is_minus, len(bases) - starts - sizes, starts), sizes, code, _PADDING)


def window_lengths(lengths: ArrayLike, windows: ArrayLike) -> Indices:
    """Return the number of letters in these windows of strands of these lengths."""
    left = np.asarray(lengths, np.int64) - np.asarray(windows, np.int64) * WINDOW_STEP
    letters: Indices = 3 * np.minimum(left // 3, WINDOW_CODONS) + 2 * _PADDING
    return letters
