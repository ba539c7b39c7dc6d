"""A profile's odds as the filters' whole-number scores, and the score that makes a word a seed."""

import numpy as np

cimport cython
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport release, reserve
from hyblast.kernels.seeding.keys cimport UNITS, rounded
from hyblast.kernels.profiles.positions cimport Positions
from hyblast.kernels.simd cimport HY_ACIDS, HY_LETTER_SCORES, HY_MIXTURES, HY_UNKNOWN, active_kernels

cdef enum:
    LOWEST = 128 - HY_LETTER_SCORES  # a letter that scores less is in no seed

UNITS_PER_NAT = UNITS


@cython.final
cdef class Rounding:
    """Scores against the letters of reduced alphabets."""

    def __init__(self, const double[:, :] mixtures):
        """Column k of `mixtures` gives the share of each amino acid in letter k. A column of zeros stands for X."""
        cdef int column, acid
        if mixtures.shape[0] != HY_ACIDS or mixtures.shape[1] > HY_MIXTURES:
            raise ValueError("the alphabet has the wrong shape")
        self.kernels, self.columns, self.mixtures.units = active_kernels(), mixtures.shape[1], UNITS
        for column in range(self.columns):
            for acid in range(HY_ACIDS):
                self.mixtures.shares[acid][column] = mixtures[acid, column]
            self.mixtures.shares[<int>HY_ACIDS][column] = not any(mixtures[:, column])

    def scores(self, Positions positions not None):
        """Return what fill() gives a whole profile."""
        cdef Buffer memory = Buffer(NULL, 0, 0, NULL)
        filled = (<char *>self.fill(&positions.source.view, NULL, &memory))[:positions.source.view.rows * HY_MIXTURES]
        release(&memory)
        return np.frombuffer(filled, np.int8).reshape(-1, HY_MIXTURES)[:, :self.columns]

    cdef int8_t *fill(self, const View *view, const uint8_t *discounts, Buffer *memory) except NULL nogil:
        """Return a row of HY_MIXTURES scores for each position. If there are `discounts`, each position's is taken off
        its positive scores, but not below 0."""
        cdef int8_t *out = <int8_t *>reserve(memory, <size_t>view.rows * HY_MIXTURES + view.distinct * sizeof(int))
        cdef int *first = <int *>(out + <size_t>view.rows * HY_MIXTURES)  # the position that has each distinct row
        cdef int8_t *scores
        cdef int row, column, discount
        memset(first, -1, view.distinct * sizeof(int))
        for row in range(view.rows):
            scores = out + <size_t>row * HY_MIXTURES
            if view.codes[row] >= HY_UNKNOWN:
                memset(scores, rounded(view.unknown_odds), HY_MIXTURES)
            elif first[view.index[row]] >= 0:
                memcpy(scores, out + <size_t>first[view.index[row]] * HY_MIXTURES, HY_MIXTURES)
            else:
                first[view.index[row]] = row
                self.kernels.round_row(&self.mixtures, view.odds + <size_t>view.index[row] * HY_ACIDS,
                                       view.unknown_odds, scores)
        for row in range(view.rows if discounts else 0):
            scores, discount = out + <size_t>row * HY_MIXTURES, discounts[row]
            for column in range(HY_MIXTURES if discount else 0):
                scores[column] = max(scores[column] - discount, min(scores[column], 0))
        return out


def threshold_for(scores, const uint8_t[::1] codes, const double[::1] background, int weight, double density,
                  int fewest):
    """Return word_threshold() of an array with a column for each letter."""
    cdef const int8_t[:, ::1] rows = np.pad(scores, ((0, 0), (0, HY_MIXTURES - scores.shape[1])))
    return word_threshold(active_kernels(), &rows[0, 0], &codes[0], codes.shape[0], &background[0], scores.shape[1],
                          weight, density, fewest)


cdef int word_threshold(const hy_kernels *kernels, const int8_t *scores, const uint8_t *codes, int rows,
                        const double *background, int letters, int weight, double density, int fewest) noexcept nogil:
    """Return the score that a word needs to be a seed: the one that a share `density` of random words reach, against
    positions drawn at random from this query (X aside). A query with under `fewest` positions gets a higher density, so
    that it has as many seeds in all as one with `fewest`.

    A fixed threshold would give a sharp matrix or profile ten times the seeds, and a soft one too few.
    """
    cdef float[HY_LETTER_SCORES] letter
    cdef int row, column, k, low = HY_LETTER_SCORES, top = 0, visible = 0
    memset(letter, 0, sizeof(letter))
    for row in range(rows):
        if codes[row] < HY_UNKNOWN:
            visible += 1
            for column in range(letters):
                k = max(scores[<size_t>row * HY_MIXTURES + column] - LOWEST, 0)
                letter[k] += background[column]
                low, top = min(low, k), max(top, k)
    if not visible:
        return 255
    for k in range(low, top + 1):
        letter[k] /= visible
    k = kernels.rare_sum(letter + low, top + 1 - low, weight, density * max(1., <double>fewest / visible))
    return min(max(k + weight * (low + LOWEST), 1), 255)
