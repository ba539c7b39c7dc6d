"""Targets that compete for a limited number of places. Each must beat the last place, so its floor keeps rising."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport qsort

from hyblast.kernels.selecting.bars cimport log_evalue_of, nats_for
from hyblast.kernels.buffers cimport release, reserve

cdef double TIE = 1e-6  # nats; a target that ties for the last place is let in, and the caller decides


@cython.final
cdef class Contest:
    def __dealloc__(self):
        release(&self.memory)

    cdef int begin(self, const Terms *terms, Py_ssize_t targets, Py_ssize_t places, double last, double share,
                   double zero) except -1 nogil:
        """`last` is a ln E that enough others reach. A target also needs a `share` of the best score so far, both
        counted from `zero`. With 0 places, that alone decides."""
        cdef Py_ssize_t k
        self.places = min(places, targets + 1) if places else targets + 1
        self.best = <double *>reserve(&self.memory, self.places * sizeof(double) + targets * sizeof(Entrant))
        self.entrants, self.count = <Entrant *>(self.best + self.places), 0
        for k in range(self.places):
            self.best[k] = INFINITY
        self.terms, self.last, self.share, self.zero, self.least = terms, last, share, zero, -INFINITY
        return 0

    cdef void admit(self, Py_ssize_t target, double ceiling) noexcept nogil:
        self.entrants[self.count] = Entrant(ceiling, log_evalue_of(self.terms[target], ceiling), target)
        self.count += 1

    cdef void sort(self) noexcept nogil:
        """Put the most promising entrants first."""
        qsort(self.entrants, self.count, sizeof(Entrant), compare)

    cdef double floor(self, Py_ssize_t target) noexcept nogil:
        return max(nats_for(self.terms[target], min(self.last, self.best[0])), self.least) - TIE

    cdef void enter(self, Py_ssize_t target, double nats) noexcept nogil:
        cdef double value = log_evalue_of(self.terms[target], nats)
        cdef Py_ssize_t place = 0, child = 1
        if self.share and nats > self.zero:
            self.least = max(self.least, self.zero + self.share * (nats - self.zero))
        if value >= self.best[0]:
            return
        while child < self.places:
            child += child + 1 < self.places and self.best[child + 1] > self.best[child]
            if self.best[child] <= value:
                break
            self.best[place], place, child = self.best[child], child, 2 * child + 1
        self.best[place] = value


cdef int compare(const void *one, const void *other) noexcept nogil:
    cdef const Entrant *a = <const Entrant *>one
    cdef const Entrant *b = <const Entrant *>other
    return -1 if a.least < b.least or (a.least == b.least and a.target < b.target) else 1
