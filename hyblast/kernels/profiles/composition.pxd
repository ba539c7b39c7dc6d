cimport cython
from libc.stdint cimport int8_t, uint8_t, uint32_t

from hyblast.kernels.profiles.repeats cimport RepeatModel
from hyblast.kernels.simd cimport HY_CODES


@cython.final
cdef class MatrixOdds:
    cdef const double[:, ::1] odds  # a row for each letter
    cdef const double[::1] background, transitions
    cdef const uint32_t[::1] positive
    cdef double unknown_odds
    cdef int8_t scores[HY_CODES][HY_CODES]  # the odds as whole numbers, by target letter and then query letter
    cdef bint adjusts, discounts_repeats

    cdef int fit(self, const uint8_t *codes, int count, RepeatModel scratch, double *out,
                 double enough=*) except -1 nogil
