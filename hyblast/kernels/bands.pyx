"""The last filter before the hybrid score: a cheap gapped score around each ungapped hit (csrc/band.h)."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memset

from hyblast.kernels.keys cimport key_diagonal, key_query, key_target, length_bar
from hyblast.kernels.simd cimport HY_BAND, HY_BAND_PADDING, HY_CODES, HY_UNKNOWN, active_kernels, hy_band, hy_kernels


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)

cdef enum:
    HIGHEST = 255  # where scores saturate


cdef class Bands:
    """One query, for the band filter."""

    cdef object table
    cdef hy_band band
    cdef int bar

    def __init__(self, int rows, int jump, int bar):
        """`jump` is the cost of a gap, and a band passes if it beats `bar` plus ln(target length)."""
        cdef int code
        self.table = np.empty((HY_UNKNOWN + 1, rows + 2 * HY_BAND_PADDING), dtype=np.int8)
        cdef int8_t[:, ::1] table = self.table
        memset(&table[0, 0], -128, table.shape[0] * table.shape[1])
        for code in range(HY_CODES):
            self.band.scores[code] = &table[min(code, <int>HY_UNKNOWN), HY_BAND_PADDING]
        self.band.rows, self.band.jump, self.bar = rows, jump, bar

    @property
    def scores(self):
        """For the caller to fill: a row per position, and a column per letter up to X."""
        return self.table[:, HY_BAND_PADDING:HY_BAND_PADDING + self.band.rows].T


cdef class BandFilter:
    """A batch of queries."""

    cdef list queries
    cdef uintptr_t[::1] addresses  # of the same, for use without the GIL

    def __init__(self, list queries):
        self.queries = queries
        self.addresses = np.array([<uintptr_t><void *><Bands?>query for query in queries], dtype=np.uintp)

    def passing(self, const uint64_t[::1] keys, const uint8_t[::1] codes, const uint64_t[::1] offsets):
        """Return (query, target) for each pair that passes, in the order of the sorted keys."""
        cdef const hy_kernels *kernels = active_kernels()
        cdef Py_ssize_t k, count = 0
        cdef uint8_t[::1] bars = np.zeros(offsets.shape[0] - 1, dtype=np.uint8)  # 0 until the target is first met
        pairs = np.empty((keys.shape[0], 2), dtype=np.int32)
        cdef int32_t[:, ::1] out = pairs
        cdef void *query
        cdef int target, length, bar, score
        with nogil:
            for k in range(keys.shape[0]):
                if k + 4 < keys.shape[0]:
                    __builtin_prefetch(&offsets[key_target(keys[k + 4])])
                    __builtin_prefetch(&codes[offsets[key_target(keys[k + 2])] + max(key_diagonal(keys[k + 2]), 0)])
                target = key_target(keys[k])
                if count and out[count - 1, 1] == target and out[count - 1, 0] == key_query(keys[k]):
                    continue
                query, length = <void *>self.addresses[key_query(keys[k])], offsets[target + 1] - offsets[target]
                if not bars[target]:
                    bars[target] = max(length_bar(length), 1)
                bar = min((<Bands>query).bar + bars[target], HIGHEST - 1)
                score = kernels.band_score(&(<Bands>query).band, &codes[offsets[target]], length,
                                           key_diagonal(keys[k]) + HY_BAND // 2, bar + 1)
                if score > bar:
                    out[count, 0], out[count, 1] = key_query(keys[k]), target
                    count += 1
        return pairs[:count].copy()
