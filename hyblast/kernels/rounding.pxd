cimport cython
from libc.stdint cimport int8_t, uint8_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.positions cimport View
from hyblast.kernels.simd cimport HY_ACIDS

cdef enum:
    COLUMNS = 64  # the room in a row of scores


cdef struct Share:
    int column, acid
    float share


@cython.final
cdef class Rounding:
    cdef int columns, count
    cdef Share shares[COLUMNS * HY_ACIDS]
    cdef bint is_unknown[COLUMNS]

    cdef int8_t *fill(self, const View *view, const uint8_t *discounts, Buffer *memory) except NULL nogil


cdef int word_threshold(const int8_t *scores, const uint8_t *codes, int rows, const double *background, int letters,
                        int weight, double density, int fewest) noexcept nogil
