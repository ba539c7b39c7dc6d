"""A profile's odds as the filters' whole-number scores, and the score that makes a word a seed."""

import numpy as np

cimport cython
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport release, reserve
from hyblast.kernels.keys cimport UNITS, rounded
from hyblast.kernels.positions cimport Positions
from hyblast.kernels.simd cimport HY_MAX_WEIGHT, HY_UNKNOWN

cdef enum:
    LOWEST = -4 * UNITS  # a letter that scores less is in no seed
    SCORES = 128 - LOWEST
    SUMS = (HY_MAX_WEIGHT + 1) // 2 * SCORES  # of half a word

UNITS_PER_NAT = UNITS


@cython.final
cdef class Rounding:
    """Scores against the letters of reduced alphabets."""

    def __init__(self, const double[:, :] mixtures):
        """Each column of `mixtures` is a letter's shares of the amino acids. A letter with none is X."""
        cdef int column, acid
        if mixtures.shape[0] != HY_ACIDS or mixtures.shape[1] > COLUMNS:
            raise ValueError("the alphabet has the wrong shape")
        self.columns = mixtures.shape[1]
        for column in range(COLUMNS):
            self.is_unknown[column] = True
        for acid in range(HY_ACIDS):
            for column in range(self.columns):
                if mixtures[acid, column]:
                    self.shares[self.count] = Share(column, acid, mixtures[acid, column])
                    self.count, self.is_unknown[column] = self.count + 1, False

    def scores(self, Positions positions not None):
        """Return what fill() gives a whole profile."""
        cdef Buffer memory = Buffer(NULL, 0, 0, NULL)
        filled = (<char *>self.fill(&positions.view, NULL, &memory))[:positions.view.rows * COLUMNS]
        release(&memory)
        return np.frombuffer(filled, np.int8).reshape(-1, COLUMNS)[:, :self.columns]

    cdef int8_t *fill(self, const View *view, const uint8_t *discounts, Buffer *memory) except NULL nogil:
        """Return a row of COLUMNS scores for each position. Its discount, if any, lowers the positive ones."""
        cdef int8_t *out = <int8_t *>reserve(memory, <size_t>view.rows * COLUMNS + view.distinct * sizeof(int))
        cdef int *first = <int *>(out + <size_t>view.rows * COLUMNS)  # the position that has each distinct row
        cdef float[COLUMNS] empty, mixed
        cdef int8_t *scores
        cdef const double *odds
        cdef int row, column, k, discount, columns = (self.columns + 15) & -16
        for column in range(COLUMNS):
            empty[column] = view.unknown_odds if self.is_unknown[column] else 0
        memset(first, -1, view.distinct * sizeof(int))
        for row in range(view.rows):
            scores = out + <size_t>row * COLUMNS
            if view.codes[row] >= HY_UNKNOWN:
                memset(scores, rounded(view.unknown_odds), COLUMNS)
            elif first[view.index[row]] >= 0:
                memcpy(scores, out + <size_t>first[view.index[row]] * COLUMNS, COLUMNS)
            else:
                first[view.index[row]], odds = row, view.odds + <size_t>view.index[row] * HY_ACIDS
                memcpy(mixed, empty, sizeof(mixed))
                for k in range(self.count):
                    mixed[self.shares[k].column] += <float>odds[self.shares[k].acid] * self.shares[k].share
                for column in range(columns):
                    scores[column] = rounded(mixed[column])
        for row in range(view.rows if discounts else 0):
            scores, discount = out + <size_t>row * COLUMNS, discounts[row]
            for column in range(columns if discount else 0):
                scores[column] = max(scores[column] - discount, min(scores[column], 0))
        return out


def threshold_for(scores, const uint8_t[::1] codes, const double[::1] background, int weight, double density,
                  int fewest):
    """Return word_threshold() of an array with a column for each letter."""
    cdef const int8_t[:, ::1] rows = np.pad(scores, ((0, 0), (0, COLUMNS - scores.shape[1])))
    return word_threshold(&rows[0, 0], &codes[0], codes.shape[0], &background[0], scores.shape[1], weight, density,
                          fewest)


cdef int word_threshold(const int8_t *scores, const uint8_t *codes, int rows, const double *background, int letters,
                        int weight, double density, int fewest) noexcept nogil:
    """Return the word score that this share of random words reach, were the positions (X aside) drawn at random. With
    fewer than `fewest` such positions, the share is raised to give as many seeds as that many would.

    A fixed score would give a sharp matrix or profile ten times the seeds, and a soft one too few.
    """
    cdef float[SCORES] letter
    cdef float[SUMS] shorter, longer  # the chance of each sum, in the two halves of a word
    cdef int row, column, k, low = SCORES, top = 0, visible = 0, size = 1, longer_size
    memset(letter, 0, sizeof(letter))
    for row in range(rows):
        if codes[row] < HY_UNKNOWN:
            visible += 1
            for column in range(letters):
                k = max(scores[<size_t>row * COLUMNS + column] - LOWEST, 0)
                letter[k] += background[column]
                low, top = min(low, k), max(top, k)
    if not visible:
        return 255
    for k in range(low, top + 1):
        letter[k] /= visible
    shorter[0] = 1
    for _ in range(weight // 2):
        size = convolve(letter + low, top + 1 - low, shorter, size, longer)
        memcpy(shorter, longer, size * sizeof(float))
    longer_size = convolve(letter + low, top + 1 - low, shorter, size, longer) if weight % 2 else size
    for k in reversed(range(longer_size - 1)):
        longer[k] += longer[k + 1]  # now the chance of this much or more

    cdef double share = density * max(1., <double>fewest / visible), reached
    cdef int least = 0, most = size + longer_size - 1, middle
    while least < most:
        middle, reached = (least + most) // 2, 0
        for k in range(max(middle - longer_size + 1, 0), size):
            reached += shorter[k] * longer[max(middle - k, 0)]
        if reached < share:
            most = middle
        else:
            least = middle + 1
    return min(max(least + weight * (low + LOWEST), 1), 255)


cdef inline int convolve(const float *one, int count, const float *other, int size, float *out) noexcept nogil:
    cdef int k, j
    cdef float chance
    memset(out, 0, (size + count - 1) * sizeof(float))
    for k in range(count):
        chance = one[k]
        for j in range(size if chance else 0):
            out[k + j] += chance * other[j]
    return size + count - 1
