from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.aligning.posterior cimport Pair, Posterior


cdef struct Region:  # for each of its columns, a first and a last row in Regions.rows
    int first_column, columns
    int low, high  # diagonals
    size_t start


cdef class Regions:
    cdef Buffer regions, rows, excluded_start, excluded_rows, cursors
    cdef int count
    cdef int listed  # regions that excluded_rows holds, if it holds the first ones whole and nothing else

    cdef void clear(self) noexcept nogil
    cdef int add(self, Posterior posterior) except -1 nogil
    cdef const Region *last(self) noexcept nogil
    cdef int exclude(self, Forward forward, int count, const Pair *anchor) except -1 nogil
