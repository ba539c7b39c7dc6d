cimport cython
from libc.stdint cimport uint8_t, uint32_t

from hyblast.kernels.profiles.composition cimport MatrixOdds
from hyblast.kernels.profiles.repeats cimport LearnedNull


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


@cython.final
@cython.no_gc
cdef class Positions:
    cdef View view  # with a matrix, it lacks what follows from that
    cdef MatrixOdds matrix  # or None
    cdef LearnedNull learned  # or None
    cdef readonly float null_power
    cdef object held  # what the view points into
