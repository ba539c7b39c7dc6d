"""The last filter before the hybrid score: a cheap gapped score around each ungapped hit (csrc/band.h).

A strict cutoff asks more of a band. But some strong relatives are alike so diffusely that no narrow band shows it. So a
pair that passes only the usual threshold gets a second look, in a wider band (csrc/wide_band.h).
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.seeding.keys cimport key_diagonal, key_query, key_target, length_threshold
from hyblast.kernels.simd cimport HY_CODES, HY_LINE, HY_UNKNOWN, active_kernels, hy_band, hy_kernels
from hyblast.kernels.tuning cimport BAND_DIAGONALS, WIDE_BAND_DIAGONALS


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)

cdef enum:
    HIGHEST_SCORE = 255  # where scores saturate
    AMPLE = 127  # the margin of a pair that no cutoff rules out
    PADDING = WIDE_BAND_DIAGONALS  # rows around a query
    BAND_LETTERS = HY_UNKNOWN + 1
    KEYS_AHEAD = 3  # keys whose targets are fetched early
    LINES_AHEAD = 8  # cache lines fetched of each; the processor's own prefetcher then takes over

AMPLE_MARGIN = AMPLE


@cython.final
cdef class BandFilter:
    """The band filter for a batch of queries."""

    def __init__(self, lengths, int jump, thresholds, demands):
        """`jump` is the flat cost of a gap. A band passes if it beats its query's threshold plus ln(target length).

        `demands` has three numbers for each query: that threshold's excess over ln(M), the excess that is ample, and
        the excess that the second look asks for. All these are in the UNITS of keys.pxd.
        """
        self.starts, self.jump, self.thresholds = np.append(0, np.cumsum(lengths)), jump, thresholds
        self.demands = demands
        kinds = 1 + bool((demands[:, 1] > demands[:, 0]).any())
        self.tables = np.empty((kinds, self.starts[len(lengths)], BAND_LETTERS), dtype=np.int8)

    def set_query(self, size_t query, const int8_t[:, ::1] scores):
        """`scores` has a row per position, and a column per letter up to X."""
        for is_second in range(self.tables.shape[0]):
            self.set_scores(query, &scores[0, 0], scores.shape[1], is_second)

    cdef bint takes_second_look(self, size_t query) noexcept nogil:
        return self.demands[query, 1] > self.demands[query, 0]

    cdef void set_scores(self, size_t query, const int8_t *scores, size_t stride, bint is_second) noexcept nogil:
        cdef int8_t *table = &self.tables[<int>is_second, self.starts[query], 0]
        cdef size_t row
        for row in range(self.starts[query + 1] - self.starts[query]):
            memcpy(table + row * BAND_LETTERS, scores + row * stride, BAND_LETTERS)

    def passing(self, const uint64_t[::1] keys, const uint8_t[::1] codes, const uint64_t[::1] offsets):
        """Return (query, target, margin) for each pair that passes, in the order of the sorted keys.

        The margin is its best band's excess over ln(M N), or AMPLE_MARGIN if that is ample or the second look passes.
        """
        cdef const hy_kernels *kernels = active_kernels()
        cdef Py_ssize_t k = 0, first, count = 0
        cdef uint8_t[::1] by_target = np.zeros(offsets.shape[0] - 1, dtype=np.uint8)  # length_threshold(), once needed
        pairs = np.empty((keys.shape[0], 3), dtype=np.int32)
        cdef int32_t[:, ::1] out = pairs
        cdef Buffer padded = Buffer(NULL, 0, 0, NULL), padded_wide = Buffer(NULL, 0, 0, NULL)
        cdef hy_band band, wide_band
        cdef int query = -1, wide_query = -1, target, length, usual, ample, wide, best
        cdef const uint8_t *residues
        with nogil:
            while k < keys.shape[0]:
                if key_query(keys[k]) != query:
                    query = key_query(keys[k])
                    pad(self, query, False, &padded, &band)
                target, first, best = key_target(keys[k]), k, 0
                residues, length = &codes[offsets[target]], offsets[target + 1] - offsets[target]
                if not by_target[target]:
                    by_target[target] = max(length_threshold(length), 1)
                usual = self.thresholds[query] + by_target[target]
                ample = min(usual - self.demands[query, 0] + self.demands[query, 1], HIGHEST_SCORE - 1)
                while k < keys.shape[0] and key_query(keys[k]) == query and key_target(keys[k]) == target:
                    if k + 2 * KEYS_AHEAD < keys.shape[0]:
                        fetch_ahead(self, &keys[k], &codes[0], &offsets[0])
                    if best <= ample:
                        best = max(best, kernels.band_score(&band, residues, length,
                                                            key_diagonal(keys[k]) + BAND_DIAGONALS // 2, ample + 1))
                    k += 1
                if best <= min(usual, HIGHEST_SCORE - 1):
                    continue
                if best <= ample:
                    if wide_query != query:
                        wide_query = query
                        pad(self, query, True, &padded_wide, &wide_band)
                    wide = min((usual - self.demands[query, 0] + self.demands[query, 2]) // 2, HIGHEST_SCORE - 1)
                    if passes_second_look(kernels, &wide_band, residues, length, &keys[first], k - first, wide):
                        best = HIGHEST_SCORE
                out[count, 0], out[count, 1] = query, target
                out[count, 2] = AMPLE if best > ample else best - 1 - usual + self.demands[query, 0]
                count += 1
            release(&padded)
            release(&padded_wide)
        return pairs[:count].copy()


cdef bint passes_second_look(const hy_kernels *kernels, const hy_band *band, const uint8_t *target, int length,
                             const uint64_t *keys, Py_ssize_t count, int threshold) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if kernels.wide_band_score(band, target, length, key_diagonal(keys[k]) + WIDE_BAND_DIAGONALS // 2,
                                   threshold + 1) > threshold:
            return True
    return False


cdef inline void fetch_ahead(BandFilter self, const uint64_t *key, const uint8_t *codes,
                             const uint64_t *offsets) noexcept nogil:
    cdef int64_t first, last
    cdef int line
    __builtin_prefetch(&offsets[key_target(key[2 * KEYS_AHEAD])])
    first, last = crossed(self, key[<int>KEYS_AHEAD], offsets)
    for line in range(LINES_AHEAD):
        __builtin_prefetch(&codes[min(first + line * HY_LINE, last)])


cdef inline (int64_t, int64_t) crossed(BandFilter self, uint64_t key, const uint64_t *offsets) noexcept nogil:
    """Return where, in the chunk's codes, the part of the target that a key's band crosses starts and ends."""
    cdef int query = key_query(key), target = key_target(key), diagonal = key_diagonal(key)
    cdef int64_t start = offsets[target], rows = self.starts[query + 1] - self.starts[query]
    cdef int64_t end = min(start + diagonal + BAND_DIAGONALS // 2 + rows, <int64_t>offsets[target + 1])
    return start + max(diagonal - BAND_DIAGONALS // 2, 0), end


cdef int pad(BandFilter self, size_t query, bint is_second, Buffer *memory, hy_band *band) except -1 nogil:
    """Lay out one query's scores by letter, with the padding that the kernels need. The batch's tables are stored
    without it, because for short reads it would take most of the memory, and most of them have no hit."""
    cdef size_t rows = self.starts[query + 1] - self.starts[query], stride = rows + PADDING, letter, row
    cdef int8_t *table = <int8_t *>reserve(memory, BAND_LETTERS * stride + PADDING)
    memset(table, -128, BAND_LETTERS * stride + PADDING)
    table += PADDING
    cdef const int8_t *scores = &self.tables[<int>is_second, self.starts[query], 0]
    cdef int halved = is_second  # the second look's scores would not fit a byte; odd rows round up, even ones down
    for letter in range(BAND_LETTERS):
        for row in range(rows):
            table[letter * stride + row] = (scores[row * BAND_LETTERS + letter] + <int>(row & halved)) >> halved
    for letter in range(HY_CODES):
        band.scores[letter] = table + min(letter, <size_t>HY_UNKNOWN) * stride
    band.rows, band.jump = rows, self.jump
    return 0
