"""From a decoded path of pairs to an HSP's columns, counts and ends."""

cimport cython
from libc.stdlib cimport abs

from hyblast.kernels.aligning.hybrid cimport is_excluded
from hyblast.kernels.selecting.table cimport Row, add_column, add_gap, add_row
from hyblast.kernels.simd cimport HY_CODES, HY_UNKNOWN


@cython.final
cdef class Transcript:
    """Writes an Aligner's HSPs into a table."""

    def __init__(self, Forward forward, Posterior posterior):
        self.forward, self.posterior = forward, posterior

    cdef bint is_unknown(self, const Pair *pair) noexcept nogil:
        return (self.forward.stripes.codes[pair.row] % HY_CODES >= HY_UNKNOWN
                or self.forward.job.target[pair.column] % HY_CODES >= HY_UNKNOWN)

    cdef int record(self, double nats) except -1 nogil:
        """Add the Posterior's path to the table as an HSP with this score. It neither starts nor ends with X."""
        cdef const Pair *first = self.posterior.first_pair()
        cdef const Pair *last = self.posterior.last_pair()
        while first < last and self.is_unknown(first):
            first += 1
        while first < last and self.is_unknown(last):
            last -= 1
        # At the ends of a repeat the probability is spread over its shifts, which must not cut an exact match short.
        cdef int before = self.identical_run(first, -1), after = self.identical_run(last, 1), k
        cdef int first_row = first.row - before, first_column = first.column - before
        for k in range(-before, 0):
            self.add_neighbour(first, k)
        self.add_pair(first.row, first.column, first.probability)
        while first < last:
            if first[1].row > first.row + 1 or first[1].column > first.column + 1:
                self.fill_between(first, first + 1)
            first += 1
            self.add_pair(first.row, first.column, first.probability)
        for k in range(1, after + 1):
            self.add_neighbour(last, k)
        cdef Row *hsp = add_row(self.table, nats)
        hsp.query_start, hsp.query_end = first_row + 1, last.row + 1 + after
        hsp.target_start, hsp.target_end = first_column + 1, last.column + 1 + after
        return 0

    cdef int identical_run(self, const Pair *pair, int step) noexcept nogil:
        """Count the identical pairs that follow a pair along its diagonal, in either direction."""
        cdef Pair after = Pair(pair.row + step, pair.column + step, 0)
        while (0 <= after.row < self.forward.stripes.rows and 0 <= after.column < self.forward.job.columns
               and (self.forward.stripes.codes[after.row] - self.forward.job.target[after.column]) % HY_CODES == 0
               and not self.is_unknown(&after) and not is_excluded(&self.forward.job, after.row, after.column)):
            after.row, after.column = after.row + step, after.column + step
        return abs(after.row - pair.row) - 1

    cdef int add_neighbour(self, const Pair *pair, int steps) except -1 nogil:
        cdef int row = pair.row + steps, column = pair.column + steps
        return self.add_pair(row, column, self.posterior.probability(row, column))

    cdef int fill_between(self, const Pair *left, const Pair *right) except -1 nogil:
        """Write the columns between two decoded pairs, with at most one gap, placed where it is likeliest."""
        cdef int rows = right.row - left.row - 1, columns = right.column - left.column - 1
        cdef int pairs = min(rows, columns), before = 0, k
        cdef double gain = 0, best = 0
        for k in range(1, pairs + 1):
            gain += (self.posterior.probability(left.row + k, left.column + k)
                     - self.posterior.probability(right.row - pairs - 1 + k, right.column - pairs - 1 + k))
            if gain > best:
                best, before = gain, k
        for k in range(1, before + 1):
            self.add_neighbour(left, k)
        add_gap(self.table, c"D", rows - pairs)
        add_gap(self.table, c"I", columns - pairs)
        for k in range(pairs - before, 0, -1):
            self.add_neighbour(right, -k)
        return 0

    cdef int add_pair(self, int row, int column, double probability) except -1 nogil:
        cdef int letter = self.forward.job.target[column] % HY_CODES
        cdef bint identical = self.forward.stripes.codes[row] % HY_CODES == letter
        cdef bint positive = identical | (self.forward.stripes.positive[row] >> letter & 1)
        return add_column(self.table, (<const char *>"x+=")[positive + identical], probability)
