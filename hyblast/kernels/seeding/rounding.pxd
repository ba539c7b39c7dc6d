cimport cython
from libc.stdint cimport int8_t, uint8_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.profiles.positions cimport View
from hyblast.kernels.simd cimport hy_kernels, hy_mixtures


@cython.final
cdef class Rounding:
    cdef const hy_kernels *kernels
    cdef hy_mixtures mixtures
    cdef int columns

    cdef int8_t *fill(self, const View *view, const uint8_t *discounts, Buffer *memory) except NULL nogil


cdef int word_threshold(const hy_kernels *kernels, const int8_t *scores, const uint8_t *codes, int rows,
                        const double *background, int letters, int weight, double density, int fewest) noexcept nogil
