cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.profiles.evalues cimport Null


cdef struct View:  # of a Profile's arrays
    int rows, distinct
    const uint8_t *codes
    const double *odds  # [distinct][HY_ACIDS]
    const int *index
    const uint32_t *positive
    const double *transitions
    bint uniform_gaps
    const double *repeat_odds  # or NULL
    double unknown_odds


cdef struct Source:  # all that a protein is scored by
    View view  # under a matrix, only `rows` and `codes` are set
    void *matrix  # a MatrixOdds, or NULL for a profile
    void *learned  # a LearnedNull, or NULL
    float null_power
    Null null  # set only by a PositionsBatch


@cython.final
@cython.no_gc
cdef class Positions:
    cdef Source source
    cdef object held  # what the source points into


@cython.final
cdef class PositionsBatch:
    cdef Buffer scorings  # a Source for each
    cdef object held
    cdef const int32_t[::1] chosen
    cdef const uint8_t[::1] codes
    cdef const uint64_t[::1] offsets
    cdef bint has_codes

    cdef Source get(self, Py_ssize_t number) noexcept nogil
