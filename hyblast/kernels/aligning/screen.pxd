cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.simd cimport hy_kernels, hy_screen
from hyblast.kernels.profiles.stripes cimport Stripes


@cython.final
cdef class Screen:
    cdef const hy_kernels *kernels
    cdef Stripes stripes
    cdef hy_screen profile
    cdef Buffer numbers, odds, by_row, steps, scratch
    cdef readonly double slack  # what a bound adds to the greatest X

    cdef int load(self) except -1 nogil
    cdef int run(self, const uint8_t *codes, const uint64_t *offsets, const int64_t *targets, size_t count,
                 const float *factors, double *out) except -1 nogil
