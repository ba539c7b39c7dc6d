cimport cython

from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.aligning.posterior cimport Pair, Posterior
from hyblast.kernels.selecting.table cimport Table


@cython.final
cdef class Transcript:
    cdef Forward forward
    cdef Posterior posterior
    cdef Table *table

    cdef int record(self, double nats) except -1 nogil
    cdef bint is_unknown(self, const Pair *pair) noexcept nogil
    cdef int identical_run(self, const Pair *pair, int step) noexcept nogil
    cdef int add_neighbour(self, const Pair *pair, int steps) except -1 nogil
    cdef int fill_between(self, const Pair *left, const Pair *right) except -1 nogil
    cdef int add_pair(self, int row, int column, double probability) except -1 nogil
