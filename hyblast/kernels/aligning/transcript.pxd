cimport cython
from libc.stdint cimport int64_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.aligning.posterior cimport Pair, Posterior


cdef struct Found:
    int64_t target
    double nats
    int query_start, query_end, target_start, target_end, identities, positives, gap_opens
    size_t start, end  # in Transcript.columns and Transcript.levels


@cython.final
cdef class Transcript:
    cdef Forward forward
    cdef Posterior posterior
    cdef Buffer found, columns, levels

    cdef void clear(self) noexcept nogil
    cdef tuple fields(self, const Found *hsp)
    cdef int record(self, int64_t target, double nats) except -1 nogil
    cdef bint is_unknown(self, const Pair *pair) noexcept nogil
    cdef int identical_run(self, const Pair *pair, int step) noexcept nogil
    cdef int add_neighbour(self, Found *hsp, const Pair *pair, int steps) except -1 nogil
    cdef int bridge(self, Found *hsp, const Pair *left, const Pair *right) except -1 nogil
    cdef int add_pair(self, Found *hsp, int row, int column, double probability) except -1 nogil
    cdef int add_gap(self, Found *hsp, char kind, int length) except -1 nogil
