from libc.stdint cimport uint32_t

from hyblast.kernels.simd cimport hy_shape


cdef class WordIndex:
    cdef hy_shape shape
    cdef readonly uint32_t words
    cdef uint32_t[::1] starts, positions  # word w is near positions[starts[w]:starts[w + 1]]
