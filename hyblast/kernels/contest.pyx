"""Targets that compete for a limited number of places. Each must beat the last place, so its floor keeps rising."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cdef double TIE = 1e-6  # nats; a target that ties for the last place is let in, and the caller decides


@cython.final
cdef class Contest:
    def __init__(self, log_areas, steepenings, double corrected_nats, Py_ssize_t places, double last):
        """The first three are the terms of ln E in stats/evalues.py. `last` is a ln E that enough others reach."""
        self.log_areas, self.steepenings, self.corrected_nats = log_areas, steepenings, corrected_nats
        self.best, self.last = np.full(places, np.inf), last
        self.share, self.zero, self.least = 0, 0, -INFINITY

    def keep_within(self, double share, double zero):
        """Also ask for this share of the best score so far, both counted from `zero`."""
        self.share, self.zero = share, zero

    def order(self, const double[::1] ceilings):
        """Return the targets' numbers, the most promising first."""
        cdef double[::1] lowest = np.empty(ceilings.shape[0])
        cdef Py_ssize_t k
        for k in range(ceilings.shape[0]):
            lowest[k] = self.log_evalue(k, ceilings[k])
        return np.argsort(lowest, kind="stable")

    cdef double log_evalue(self, Py_ssize_t target, double nats) noexcept nogil:
        return self.log_areas[target] - nats - self.steepenings[target] * min(nats, self.corrected_nats)

    cdef double floor(self, Py_ssize_t target) noexcept nogil:
        cdef double excess = self.log_areas[target] - min(self.last, self.best[0])
        cdef double steepening = self.steepenings[target]
        return max(excess / (1 + steepening), excess - steepening * self.corrected_nats, self.least) - TIE

    cdef void enter(self, Py_ssize_t target, double nats) noexcept nogil:
        cdef double value = self.log_evalue(target, nats)
        cdef Py_ssize_t place = 0, child = 1
        if self.share and nats > self.zero:
            self.least = max(self.least, self.zero + self.share * (nats - self.zero))
        if value >= self.best[0]:
            return
        while child < self.best.shape[0]:
            child += child + 1 < self.best.shape[0] and self.best[child + 1] > self.best[child]
            if self.best[child] <= value:
                break
            self.best[place], place, child = self.best[child], child, 2 * child + 1
        self.best[place] = value
