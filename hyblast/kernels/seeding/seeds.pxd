cimport cython
from libc.stdint cimport int8_t, uint8_t, uint32_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.simd cimport hy_shape


@cython.final
cdef class WordList:
    cdef hy_shape shape
    cdef Buffer listed  # for each query position: its number with the top bit set, and then its words

    cdef int add(self, const int8_t *scores, size_t stride, const uint8_t *codes, int rows, int threshold, int leniency,
                 int spacing, uint32_t first, Buffer *scratch) except -1 nogil


cdef class WordIndex:
    cdef hy_shape shape
    cdef readonly uint32_t words
    cdef uint32_t[::1] starts, positions  # word w is a seed for positions[starts[w]:starts[w + 1]] of the queries
