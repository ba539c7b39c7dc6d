cimport cython
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t


@cython.final
cdef class BandFilter:
    cdef int8_t[:, :, ::1] tables  # [first or second look][row of a query][letter up to X]
    cdef const int64_t[::1] starts  # of the queries' rows
    cdef const uint8_t[::1] thresholds
    cdef const int16_t[:, ::1] demands
    cdef int jump

    cdef bint takes_second_look(self, size_t query) noexcept nogil
    cdef void set_scores(self, size_t query, const int8_t *scores, size_t stride, bint is_second) noexcept nogil
