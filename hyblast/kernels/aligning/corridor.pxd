cimport cython

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.aligning.chains cimport Chains, Waypoint
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.simd cimport hy_corridor, hy_group


@cython.final
cdef class Corridor:
    cdef Forward forward
    cdef Chains chains
    cdef hy_corridor job  # the last forward pass
    cdef Buffer groups, reversed_groups, state, waypoints, best_waypoints
    cdef double last_ceiling  # the cap on the score that the last search() found
    cdef int first_group, end_group  # the groups of columns that the corridor covers

    cdef double ceiling(self) except -1 nogil
    cdef double _ceiling(self) noexcept nogil
    cdef int search(self, double floor, double least_chain, bint discounted) except -1 nogil
    cdef int follow(self, double floor) except -1 nogil
    cdef int retrace(self, Corridor other) except -1 nogil
    cdef int _follow(self, const Buffer *listed) except -1 nogil
    cdef void _require_link(self, const Waypoint *one, const Waypoint *after) noexcept nogil
    cdef void _require(self, int first_column, int last_column, int low, int high, int top, int bottom) noexcept nogil
    cdef void _mark_strong(self, const Waypoint *one) noexcept nogil
    cdef int _reach_back(self, const Waypoint *first) except -1 nogil
    cdef int _forward(self) except -1 nogil
    cdef int _run(self, hy_corridor *job) except -1 nogil
    cdef bint _found(self, double floor) noexcept nogil
