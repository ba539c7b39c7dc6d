"""The last filter before the hybrid score: a cheap gapped score around each ungapped hit (csrc/band.h)."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.seeding.keys cimport key_diagonal, key_query, key_target, length_threshold
from hyblast.kernels.simd cimport HY_BAND_PADDING, HY_CODES, HY_LINE, HY_UNKNOWN, active_kernels, hy_band, hy_kernels
from hyblast.kernels.tuning cimport BAND_DIAGONALS


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)

cdef enum:
    HIGHEST_SCORE = 255  # where scores saturate
    BAND_LETTERS = HY_UNKNOWN + 1
    KEYS_AHEAD = 2  # keys whose targets are fetched early
    LINES_AHEAD = 8  # cache lines fetched of each; the processor's own prefetcher then takes over


@cython.final
cdef class BandFilter:
    """The band filter for a batch of queries."""

    def __init__(self, lengths, int jump, thresholds):
        """`jump` is the flat cost of a gap. A band passes if it beats its query's threshold plus ln(target length). All
        three are in the UNITS of keys.pxd."""
        self.starts, self.jump, self.thresholds = np.append(0, np.cumsum(lengths)), jump, thresholds
        self.tables = np.empty(BAND_LETTERS * self.starts[len(lengths)], dtype=np.int8)

    def set_query(self, size_t query, const int8_t[:, ::1] scores):
        """`scores` has a row per position, and a column per letter up to X."""
        self.set_scores(query, &scores[0, 0], scores.shape[1])

    cdef void set_scores(self, size_t query, const int8_t *scores, size_t stride) noexcept nogil:
        cdef size_t rows = self.starts[query + 1] - self.starts[query], row, letter
        cdef int8_t *table = &self.tables[BAND_LETTERS * self.starts[query]]
        for row in range(rows):
            for letter in range(BAND_LETTERS):
                table[letter * rows + row] = scores[row * stride + letter]

    def passing(self, const uint64_t[::1] keys, const uint8_t[::1] codes, const uint64_t[::1] offsets):
        """Return (query, target) for each pair that passes, in the order of the sorted keys. Once one of a pair's bands
        has passed, the rest are skipped."""
        cdef const hy_kernels *kernels = active_kernels()
        cdef Py_ssize_t k, count = 0
        cdef uint8_t[::1] by_target = np.zeros(offsets.shape[0] - 1, dtype=np.uint8)  # length_threshold(), once needed
        pairs = np.empty((keys.shape[0], 2), dtype=np.int32)
        cdef int32_t[:, ::1] out = pairs
        cdef Buffer padded = Buffer(NULL, 0, 0, NULL)
        cdef hy_band band
        cdef int query = -1, target, length, threshold, score, line
        cdef int64_t first, last
        with nogil:
            for k in range(keys.shape[0]):
                if k + 2 * KEYS_AHEAD < keys.shape[0]:
                    __builtin_prefetch(&offsets[key_target(keys[k + 2 * KEYS_AHEAD])])
                    first, last = crossed(self, keys[k + KEYS_AHEAD], &offsets[0])
                    for line in range(LINES_AHEAD):
                        __builtin_prefetch(&codes[min(first + line * HY_LINE, last)])
                target = key_target(keys[k])
                if count and out[count - 1, 1] == target and out[count - 1, 0] == query == key_query(keys[k]):
                    continue
                if key_query(keys[k]) != query:
                    query = key_query(keys[k])
                    pad(self, query, &padded, &band)
                length = offsets[target + 1] - offsets[target]
                if not by_target[target]:
                    by_target[target] = max(length_threshold(length), 1)
                threshold = min(self.thresholds[query] + by_target[target], HIGHEST_SCORE - 1)
                score = kernels.band_score(&band, &codes[offsets[target]], length,
                                           key_diagonal(keys[k]) + BAND_DIAGONALS // 2, threshold + 1)
                if score > threshold:
                    out[count, 0], out[count, 1] = query, target
                    count += 1
            release(&padded)
        return pairs[:count].copy()


cdef inline (int64_t, int64_t) crossed(BandFilter self, uint64_t key, const uint64_t *offsets) noexcept nogil:
    """Return where, in the chunk's codes, the part of the target that a key's band crosses starts and ends."""
    cdef int query = key_query(key), target = key_target(key), diagonal = key_diagonal(key)
    cdef int64_t start = offsets[target], rows = self.starts[query + 1] - self.starts[query]
    cdef int64_t end = min(start + diagonal + BAND_DIAGONALS // 2 + rows, <int64_t>offsets[target + 1])
    return start + max(diagonal - BAND_DIAGONALS // 2, 0), end


cdef int pad(BandFilter self, size_t query, Buffer *memory, hy_band *band) except -1 nogil:
    """Copy one query's scores with the padding that the kernel needs. The batch's tables are stored without it, because
    for short reads it would take most of the memory."""
    cdef size_t rows = self.starts[query + 1] - self.starts[query], stride = rows + HY_BAND_PADDING, letter
    cdef int8_t *table = <int8_t *>reserve(memory, BAND_LETTERS * stride + HY_BAND_PADDING)
    memset(table, -128, BAND_LETTERS * stride + HY_BAND_PADDING)
    table += HY_BAND_PADDING
    for letter in range(BAND_LETTERS):
        memcpy(table + letter * stride, &self.tables[BAND_LETTERS * self.starts[query] + letter * rows], rows)
    for letter in range(HY_CODES):
        band.scores[letter] = table + min(letter, <size_t>HY_UNKNOWN) * stride
    band.rows, band.jump = rows, self.jump
    return 0
