"""The last filter before the hybrid score: a cheap gapped score around each ungapped hit (csrc/band.h)."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, uint8_t, uint64_t

from hyblast.kernels.keys cimport UNITS, key_diagonal, key_query, key_target, length_bar
from hyblast.kernels.simd cimport (
    HY_BAND, HY_CODES, HY_LETTERS, HY_MASKED, HY_UNKNOWN, active_kernels, hy_band, hy_kernels,
)


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)

cdef enum:
    HIGHEST = 255  # where scores saturate

UNITS_PER_NAT = UNITS


cdef struct Query:
    hy_band band
    int bar


cdef class BandFilter:
    cdef list tables
    cdef uint8_t[::1] queries
    cdef int sure

    def __init__(self, profiles, scores, bars, int jump, int sure):
        """Each profile has its scores, a row per position and a column per letter, and its part of the bar.

        `jump` is the cost of a gap; a pair that beats its bar by `sure` is marked.
        """
        cdef int code, letter
        cdef int8_t[:, ::1] table
        cdef Query *query
        self.sure = sure
        self.tables, self.queries = [], np.empty(len(profiles) * sizeof(Query), dtype=np.uint8)
        query = <Query *>&self.queries[0]
        for profile, rows, bar in zip(profiles, scores, bars):
            padded = np.full((HY_LETTERS, len(rows) + 2 * HY_BAND), -128, dtype=np.int8)
            padded[:, HY_BAND:HY_BAND + len(rows)] = rows.T
            self.tables.append(padded)
            table = padded
            for code in range(HY_CODES):
                letter = code if profile.use_mask else code % HY_MASKED
                query.band.scores[code] = &table[min(letter, <int>HY_UNKNOWN), HY_BAND]
            query.band.rows, query.band.jump, query.bar = len(rows), jump, bar
            query += 1

    def passing(self, const uint64_t[::1] keys, const uint8_t[::1] codes, const uint64_t[::1] offsets):
        """Return (query, target, sure) for each pair that passes, in the order of the sorted keys."""
        cdef const hy_kernels *kernels = active_kernels()
        cdef Py_ssize_t targets = offsets.shape[0] - 1, k, count = 0
        cdef uint8_t[::1] bars = np.zeros(targets, dtype=np.uint8)  # 0 until the target is first met
        pairs = np.empty((keys.shape[0], 3), dtype=np.int32)
        cdef int32_t[:, ::1] out = pairs
        cdef const Query *query
        cdef int target, length, bar, sure, score
        cdef bint passed
        with nogil:
            for k in range(keys.shape[0]):
                if k + 4 < keys.shape[0]:
                    __builtin_prefetch(&offsets[key_target(keys[k + 4])])
                    target = key_target(keys[k + 2])
                    __builtin_prefetch(&codes[offsets[target] + max(key_diagonal(keys[k + 2]), 0)])
                target = key_target(keys[k])
                passed = count and out[count - 1, 1] == target and out[count - 1, 0] == key_query(keys[k])
                if passed and out[count - 1, 2]:
                    continue
                query = <Query *>&self.queries[0] + key_query(keys[k])
                length = offsets[target + 1] - offsets[target]
                if not bars[target]:
                    bars[target] = max(length_bar(length), 1)
                bar = min(query.bar + bars[target], HIGHEST - 1)
                sure = min(bar + self.sure, HIGHEST)
                score = kernels.band_score(&query.band, &codes[offsets[target]], length,
                                           key_diagonal(keys[k]) + HY_BAND // 2, sure)
                if score > bar:
                    count += not passed
                    out[count - 1, 0], out[count - 1, 1], out[count - 1, 2] = key_query(keys[k]), target, score >= sure
        return pairs[:count].copy()
