cimport cython
from libc.stdint cimport uint8_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.simd cimport hy_forward, hy_group, hy_kernels, hy_link_costs, hy_segment
from hyblast.kernels.profiles.stripes cimport Stripes

ctypedef hy_segment Segment


cdef struct Waypoint:  # a segment that a corridor must pass through
    int row, column, length
    float nats
    int previous  # the waypoint that leads to it, or -1
    bint is_start  # whether the alignment is likely to begin near it


@cython.final
cdef class Chains:
    cdef const hy_kernels *kernels
    cdef Buffer scores  # a pointer for each column: its score on diagonal d is scores[column][-d]
    cdef Buffer plain, discounted  # the pair's segments, without and with the null model's discount
    cdef Buffer segments  # those of one of the two that have been linked, in the order of their columns
    cdef Buffer blocks, discounts, spare
    cdef Buffer cache, cached  # the plain segments of pairs that may be taken up again, and a Cached for each
    cdef bint has_plain, has_discounted
    cdef bint is_linked  # whether `segments` are the plain ones of the whole matrix
    cdef int least  # the score, in UNITS, from which a segment counts
    cdef bint is_lenient  # whether segments are linked at the lenient costs (csrc/tuning.h)
    cdef hy_link_costs full, lenient

    # The chain that take() chose
    cdef int last, core_start  # its last segment, and the first of its core: the part that is well worth its links
    cdef double nats
    cdef double overlapped  # nats charged for overlaps between its segments; a guess, so the ceiling adds them back
    cdef int longest_gap, low, high  # its longest gap in residues, and its lowest and highest diagonal

    cdef void forget(self) noexcept nogil
    cdef int make_cache(self, size_t pairs) except -1 nogil
    cdef int save(self, size_t pair) except -1 nogil
    cdef int restore(self, size_t pair) except -1 nogil
    cdef int find_in_frames(self, Stripes stripes, const uint8_t **frames, int count, int first, int end,
                            double cells) except -1 nogil
    cdef double ceiling(self, double diffuse, bint is_tight) noexcept nogil
    cdef int link(self, Stripes stripes, const hy_forward *job, bint discounted) except -1 nogil
    cdef int _sort(self, Buffer *buffer, bint best_first) except -1 nogil
    cdef int take(self, double least, const hy_group *groups, int first, int end) except -1 nogil
    cdef int list_waypoints(self, Buffer *waypoints) except -1 nogil
    cdef int _list_branch(self, Buffer *waypoints, int number, int *places) except -1 nogil
    cdef int _find_plain(self, Stripes stripes, const hy_forward *job) except -1 nogil
    cdef int _list_scores(self, Stripes stripes, const hy_forward *job) except -1 nogil
    cdef int _scan(self, Stripes stripes, const hy_forward *job) except -1 nogil
    cdef int _find_discounted(self, Stripes stripes, const hy_forward *job) except -1 nogil
