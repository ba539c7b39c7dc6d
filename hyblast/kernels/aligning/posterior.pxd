from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.simd cimport hy_kernels


cdef struct Pair:
    int row, column
    float probability


cdef class Posterior:
    cdef const hy_kernels *kernels
    cdef Buffer state, strips, weights, likely, links, path
    cdef int first_column, last_column
    cdef double total  # the weight of all alignments; a pair's probability is its weight over this
    cdef Pair peak  # the forward pass's best cell

    cdef int backward(self, Forward forward, bint pinned) except -1 nogil
    cdef int decode(self, double gamma) except -1 nogil
    cdef double expected_correct(self) noexcept nogil
    cdef void trim(self, Forward forward) noexcept nogil
    cdef const Pair *first_pair(self) noexcept nogil
    cdef const Pair *last_pair(self) noexcept nogil
    cdef Pair likeliest_pair(self) noexcept nogil
    cdef double probability(self, int row, int column) noexcept nogil
