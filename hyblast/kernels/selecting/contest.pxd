cimport cython

from hyblast.kernels.selecting.bars cimport Terms
from hyblast.kernels.buffers cimport Buffer


cdef struct Entrant:
    double ceiling, least  # the most that it can score, and the ln E of that
    Py_ssize_t target


@cython.final
cdef class Contest:
    cdef Buffer memory
    cdef const Terms *terms
    cdef double *best  # a heap of the lowest ln E so far, with the highest of them first
    cdef Entrant *entrants
    cdef Py_ssize_t places, count
    cdef double last
    cdef double share, zero, least

    cdef int begin(self, const Terms *terms, Py_ssize_t targets, Py_ssize_t places, double last, double share,
                   double zero) except -1 nogil
    cdef void admit(self, Py_ssize_t target, double ceiling) noexcept nogil
    cdef void sort(self) noexcept nogil
    cdef double floor(self, Py_ssize_t target) noexcept nogil
    cdef void enter(self, Py_ssize_t target, double nats) noexcept nogil
