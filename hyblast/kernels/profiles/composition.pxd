cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.profiles.repeats cimport RepeatModel
from hyblast.kernels.simd cimport HY_ACIDS, HY_CODES


@cython.final
cdef class MatrixOdds:
    cdef const double[:, ::1] odds  # a row for each letter
    cdef const double[::1] background, transitions
    cdef const uint32_t[::1] positive
    cdef double unknown_odds
    cdef int8_t scores[HY_CODES][HY_CODES]  # the odds as whole numbers, by target letter and then query letter
    cdef bint adjusts, discounts_repeats

    cdef int fit(self, const uint8_t *codes, int count, RepeatModel scratch, double *out,
                 double enough=*, double *known=*) except -1 nogil


cdef struct Means:  # of each amino acid's odds over one target protein, under one MatrixOdds
    int64_t target
    const void *matrix
    double odds[HY_ACIDS]  # zeros while they are unknown


@cython.final
cdef class RecentMeans:
    cdef Buffer slots
    cdef cython.pymutex lock

    cdef bint recall(self, Means *means) noexcept nogil
    cdef void keep(self, const Means *means) noexcept nogil
