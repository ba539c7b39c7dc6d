from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.aligning.posterior cimport Pair, Posterior


cdef struct Region:  # one HSP's cells: for each column a first and a last row, in Regions.rows from `start` on
    int first_column, columns
    int low, high  # diagonals
    size_t start


cdef class Regions:
    cdef Buffer regions, rows, excluded_start, excluded_rows, cursors
    cdef int count
    cdef int listed  # excluded_rows holds exactly the first so many regions, or 0 if it must be made anew

    cdef void clear(self) noexcept nogil
    cdef int add(self, Posterior posterior) except -1 nogil
    cdef const Region *last(self) noexcept nogil
    cdef int exclude(self, Forward forward, int count, const Pair *anchor) except -1 nogil
