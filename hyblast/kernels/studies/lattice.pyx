"""Rows of the alignment lattice for gap costs that may be capped, and cheaper at the ends (Miyazawa 1995).

    S[i,j] = best of S[i-1,j-1] + s(a_i, b_j),  S[i,j-k] - w(k)  and  S[i-k,j] - w(k)        eq. 22
    Z[i,j] = the same, with sums for "best of" and a factor exp(x) for each term x             eq. 29

Gaps shorter than `reach` are taken one by one. From there w is linear or flat, so one running value covers the rest.
A floor of 0 under S gives Smith-Waterman.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from hyblast.kernels.studies.wide cimport Wide, ln, plus, times, wide

ctypedef fused weight:
    double
    Wide


cdef class Lattice:
    """The rows of S, or of ln Z, one after another from row 0."""

    cdef const uint8_t[::1] a, b
    cdef const double[:, ::1] pairs, gaps
    cdef double[:, ::1] state  # the last reach + 1 rows, and the running values of the columns
    cdef bint summed, local
    cdef int reach
    cdef readonly int row  # the next to be computed
    cdef readonly double peak  # in a local lattice, the best S so far, and its cell
    cdef readonly int peak_row, peak_column

    def __init__(self, a, b, scores, costs, bint summed=False, bint local=False):
        """`costs` has rows for inner and end gaps: what each residue beyond the reach adds, then w(1) to w(reach)."""
        self.a, self.b, self.summed, self.local = a, b, summed, local
        self.pairs, self.gaps = (np.exp(scores), np.exp(-costs)) if summed else (scores, -costs)
        self.reach = costs.shape[1] - 1
        self.state = np.empty((self.reach + 2, (len(b) + 1) * (1 + summed)))

    def fork(self):
        """Return a lattice that goes on from this row independently."""
        cdef Lattice twin = Lattice.__new__(Lattice)
        twin.a, twin.b, twin.pairs, twin.gaps, twin.state = self.a, self.b, self.pairs, self.gaps, self.state.copy()
        twin.summed, twin.local, twin.reach, twin.row = self.summed, self.local, self.reach, self.row
        twin.peak, twin.peak_row, twin.peak_column = self.peak, self.peak_row, self.peak_column
        return twin

    def advance(self, int rows=1):
        """Compute this many rows, and return the last of them."""
        if not 0 < rows <= self.a.shape[0] + 1 - self.row:
            raise ValueError("beyond the lattice")
        values = np.empty(self.b.shape[0] + 1)
        cdef double[::1] out = values
        cdef const double *last
        cdef int _, j
        with nogil:
            for _ in range(rows):
                if self.summed:
                    fill(self, <Wide *>&self.state[0, 0], wide(0), wide(1))
                else:
                    fill(self, &self.state[0, 0], <double>-INFINITY, <double>0)
                self.row += 1
            last = &self.state[(self.row - 1) % (self.reach + 1), 0]
            for j in range(out.shape[0]):
                out[j] = ln((<const Wide *>last)[j]) if self.summed else last[j]
        return values


cdef inline weight either(weight a, weight b) noexcept nogil:
    if weight is double:
        return a if a > b else b
    else:
        return plus(a, b)


cdef inline weight then(weight a, double step) noexcept nogil:
    if weight is double:
        return a + step
    else:
        return times(a, step)


cdef void fill(Lattice self, weight *state, weight never, weight start) noexcept nogil:
    cdef int i = self.row, n = self.b.shape[0], reach = self.reach, j, k
    cdef size_t width = n + 1
    cdef weight *row = state + i % (reach + 1) * width
    cdef weight *down = state + (reach + 1) * width
    cdef const weight *above
    cdef const double *across_costs = &self.gaps[i == 0 or i == self.a.shape[0], 0]
    cdef const double *inner = &self.gaps[0, 0]
    cdef const double *end = &self.gaps[1, 0]
    cdef const double *pairs
    cdef const double *costs
    cdef weight across = never, value

    # What comes from earlier rows: the pairs, and the gaps in b.
    row[0] = start if i == 0 or self.local else never
    if i == 0:
        for j in range(n + 1):
            down[j] = never
        for j in range(1, n + 1):
            row[j] = never
    else:
        above, pairs = state + (i - 1) % (reach + 1) * width, &self.pairs[self.a[i - 1], 0]
        for j in range(1, n + 1):
            row[j] = then(above[j - 1], pairs[self.b[j - 1]])
    for k in range(1, min(reach, i) + 1):
        above = state + (i - k) % (reach + 1) * width
        for j in range(n + 1):
            costs = end if j == 0 or j == n else inner
            value = then(above[j], costs[k])
            if k == reach:
                value = down[j] = either(value, then(down[j], costs[0]))
            row[j] = either(row[j], value)

    for j in range(1, n + 1):
        value = row[j]
        if weight is double:
            if self.local:
                value = either(value, start)
                if value > self.peak:  # a gap cannot raise it
                    self.peak, self.peak_row, self.peak_column = value, i, j
        for k in range(min(reach - 1, j), 0, -1):
            value = either(value, then(row[j - k], across_costs[k]))
        if j >= reach:
            across = either(then(row[j - reach], across_costs[reach]), then(across, across_costs[0]))
        row[j] = either(value, across)
