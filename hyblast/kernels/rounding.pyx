"""A profile's odds as the filters' whole-number scores, and the score that makes a word a seed."""

from libc.stdint cimport int8_t, uint8_t
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.keys cimport UNITS, rounded
from hyblast.kernels.simd cimport HY_MAX_WEIGHT, HY_UNKNOWN

cdef enum:
    ACIDS = 20
    MAX_COLUMNS = 32
    LOWEST = -4 * UNITS  # a letter that scores less is in no seed
    SCORES = 128 - LOWEST

UNITS_PER_NAT = UNITS


cdef class Rounding:
    """Scores against the letters of a reduced alphabet."""

    cdef int columns
    cdef int sizes[MAX_COLUMNS]
    cdef int acids[MAX_COLUMNS][ACIDS]
    cdef double shares[MAX_COLUMNS][ACIDS]
    cdef int8_t unknown

    def __init__(self, const double[:, :] mixtures, double unknown_odds):
        """Each column of `mixtures` is a letter's shares of the amino acids. A letter with none is X."""
        cdef int column, acid, size
        if mixtures.shape[0] != ACIDS or mixtures.shape[1] > MAX_COLUMNS:
            raise ValueError("the alphabet has the wrong shape")
        self.columns, self.unknown = mixtures.shape[1], rounded(unknown_odds)
        for column in range(self.columns):
            size = 0
            for acid in range(ACIDS):
                if mixtures[acid, column]:
                    self.acids[column][size], self.shares[column][size] = acid, mixtures[acid, column]
                    size += 1
            self.sizes[column] = size

    def fill(self, profile, int8_t[:, :] out, const float[::1] discounts=None):
        """Write a row of scores for each of a profile's positions. Its discount, in nats, lowers the positive ones."""
        cdef const double[:, ::1] distinct_odds = profile.distinct_odds
        cdef const int[::1] odds_index = profile.odds_index
        cdef const uint8_t[::1] codes = profile.codes
        cdef Buffer memory = Buffer(NULL, 0, 0, NULL)
        cdef int unknown = distinct_odds.shape[0], row, column, k, discount
        cdef double odds
        cdef const int8_t *scores
        if out.shape[0] != codes.shape[0] or out.shape[1] != self.columns:
            raise ValueError("the scores have the wrong shape")
        cdef int8_t *table = <int8_t *>reserve(&memory, <size_t>(unknown + 1) * MAX_COLUMNS)
        memset(table, self.unknown, <size_t>(unknown + 1) * MAX_COLUMNS)
        with nogil:
            for row in range(unknown):
                for column in range(self.columns):
                    odds = 0
                    for k in range(self.sizes[column]):
                        odds += distinct_odds[row, self.acids[column][k]] * self.shares[column][k]
                    if self.sizes[column]:
                        table[row * MAX_COLUMNS + column] = rounded(odds)
            for row in range(codes.shape[0]):
                scores = table + MAX_COLUMNS * (odds_index[row] if codes[row] < HY_UNKNOWN else unknown)
                discount = 0 if discounts is None else <int>(UNITS * discounts[row] + 0.5)
                for column in range(self.columns):
                    out[row, column] = max(scores[column] - discount, min(scores[column], 0))
        release(&memory)


def set_thresholds(const int8_t[:, ::1] scores, const uint8_t[::1] codes, const double[::1] background, int weight,
                   double density, int fewest, uint8_t[::1] out):
    """Give all positions but X the word score that this share of random words reach, were the positions drawn at
    random. With fewer than `fewest` such positions, the share is raised to give as many seeds as that many would.

    A fixed score would give a sharp matrix or profile ten times the seeds, and a soft one too few.
    """
    cdef double letter[SCORES]
    cdef double word[HY_MAX_WEIGHT * SCORES]
    cdef double longer[HY_MAX_WEIGHT * SCORES]
    cdef int row, column, k, size, top = 0, visible = 0
    cdef double share
    memset(letter, 0, sizeof(letter))
    for row in range(codes.shape[0]):
        if codes[row] < HY_UNKNOWN:
            visible += 1
            for column in range(scores.shape[1]):
                k = max(scores[row, column] - LOWEST, 0)
                letter[k] += background[column]
                top = max(top, k)
    if not visible:
        return
    with nogil:
        word[0], size = 1, 1
        for _ in range(min(weight, <int>HY_MAX_WEIGHT)):
            memset(longer, 0, (size + top) * sizeof(double))
            for column in range(top + 1):
                share = letter[column] / visible
                for k in range(size if share else 0):
                    longer[column + k] += share * word[k]
            size += top
            memcpy(word, longer, size * sizeof(double))
        share = density * max(1., <double>fewest / visible)
        while size and word[size - 1] < share:
            size -= 1
            share -= word[size]
        for row in range(codes.shape[0]):
            out[row] = min(max(size + weight * LOWEST, 1), 255) if codes[row] < HY_UNKNOWN else 0
