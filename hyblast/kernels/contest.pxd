cimport cython


@cython.final
cdef class Contest:
    cdef const double[::1] log_areas, steepenings
    cdef double corrected_nats
    cdef double[::1] best  # a heap of the lowest ln E so far, with the highest of them first
    cdef double last
    cdef double share, zero, least

    cdef double log_evalue(self, Py_ssize_t target, double nats) noexcept nogil
    cdef double floor(self, Py_ssize_t target) noexcept nogil
    cdef void enter(self, Py_ssize_t target, double nats) noexcept nogil
