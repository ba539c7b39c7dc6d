cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t


@cython.final
cdef class BandFilter:
    cdef int8_t[::1] tables  # for each query, and each letter up to X, its score in every row
    cdef const int64_t[::1] starts  # of the queries' rows
    cdef const uint8_t[::1] thresholds
    cdef int jump

    cdef void set_scores(self, size_t query, const int8_t *scores, size_t stride) noexcept nogil
