cimport cython

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.chains cimport Chains, Segment
from hyblast.kernels.hybrid cimport Forward
from hyblast.kernels.simd cimport hy_corridor, hy_group


@cython.final
cdef class Corridor:
    cdef Forward forward
    cdef Chains chains
    cdef Buffer groups, reversed_groups, state, chain
    cdef double highest  # the ceiling of the last search
    cdef int first_group, end_group

    cdef double ceiling(self) except -1 nogil
    cdef int search(self, double floor, double least_chain, bint discounted) except -1 nogil
    cdef int follow(self, double floor) except -1 nogil
    cdef int retrace(self, Corridor other) except -1 nogil
    cdef int _follow(self, const Buffer *chain) except -1 nogil
    cdef void _require(self, int first_column, int last_column, int low, int high, int top, int bottom) noexcept nogil
    cdef int _reach_back(self, const Segment *first) except -1 nogil
    cdef int _forward(self) except -1 nogil
    cdef int _run(self, hy_corridor *job) except -1 nogil
    cdef bint _found(self, double floor) noexcept nogil


cdef double ceiling_of(double chain, double diffuse) noexcept nogil
