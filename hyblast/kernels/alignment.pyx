"""Every significant HSP of a pair: score, decode, shut the HSP's cells out, and score again."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset

from hyblast.kernels.bands cimport Bands
from hyblast.kernels.buffers cimport Buffer, append, release
from hyblast.kernels.hybrid cimport NOWHERE, Forward, is_shut
from hyblast.kernels.posterior cimport Pair, Posterior
from hyblast.kernels.regions cimport Region, Regions
from hyblast.kernels.simd cimport HY_CODES, HY_MASKED, HY_UNKNOWN
from hyblast.kernels.stripes cimport Stripes

cdef enum:
    NEAR = 30  # an HSP this close to a hidden residue is aligned again with the real letters
    SWEEP_STEP = 256  # diagonals between the bands in which a very large pair is searched for further HSPs
    SWEEP_REACH = 384  # and to either side of each band's middle
    WIDE_COST = 4  # of a cell in double, against one in float
    LEVELS = 200  # as in search/hits.py


cdef struct Found:
    int64_t target
    double nats
    int query_start, query_end, target_start, target_end, identities, positives, gap_opens
    size_t start, end  # in Aligner.columns and Aligner.levels


cdef class Aligner:
    """Working memory for one thread."""

    cdef Forward forward
    cdef Posterior posterior
    cdef Regions regions
    cdef Bands bands
    cdef bint is_traced  # whether the last forward pass has had its backward pass
    cdef double gamma, whole_cells, swept_cells
    cdef readonly int unfinished  # pairs of the last call that have more HSPs than were found
    cdef const uint32_t[::1] positive
    cdef Buffer found, columns, levels

    def __init__(self, Forward forward, double gamma=0.3, double whole_cells=2e9, double swept_cells=3e9):
        """Beyond `whole_cells` cells spent on a pair, its further HSPs are sought in bands of diagonals, and beyond
        `swept_cells` more the rest are given up."""
        self.forward, self.posterior, self.gamma = forward, Posterior(), gamma
        self.whole_cells, self.swept_cells = whole_cells, swept_cells
        self.regions = Regions()

    def __dealloc__(self):
        release(&self.found)
        release(&self.columns)
        release(&self.levels)

    def align(self, Stripes stripes, const uint32_t[::1] positive, const uint8_t[::1] codes,
              const uint64_t[::1] offsets, const int64_t[::1] targets, const double[::1] floors,
              const double[::1] further_floors, int max_hsps, Bands bands=None):
        """Return the HSPs that reach their floors, target by target, each as (target, nats, the HSP's other fields).

        With `bands`, further HSPs are sought only on diagonals that pass the band filter.
        """
        cdef Py_ssize_t k
        cdef const Found *hsp
        self.forward.stripes, self.positive, self.bands = stripes, positive, bands
        self.found.used = self.columns.used = self.levels.used = self.unfinished = 0
        with nogil:
            for k in range(targets.shape[0]):
                self.forward.choose_target(&codes[offsets[targets[k]]], offsets[targets[k] + 1] - offsets[targets[k]])
                self.align_pair(targets[k], floors[k], further_floors[k], max_hsps)
        hsps = []
        for k in range(self.found.used // sizeof(Found)):
            hsp = <Found *>self.found.data + k
            hsps.append((hsp.target, hsp.nats, (
                hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end, hsp.identities, hsp.positives,
                hsp.gap_opens, self.columns.data[hsp.start:hsp.end], self.levels.data[hsp.start:hsp.end])))
        return hsps

    def scores(self, Stripes stripes, const uint8_t[::1] codes, const uint64_t[::1] offsets,
               const int64_t[::1] targets, const double[::1] floors):
        """Return what Forward.scores does, but the same as align() to the last digit."""
        scores = np.empty(targets.shape[0])
        cdef double[::1] out = scores
        cdef Py_ssize_t k
        self.forward.stripes = stripes
        with nogil:
            for k in range(targets.shape[0]):
                self.forward.choose_target(&codes[offsets[targets[k]]], offsets[targets[k] + 1] - offsets[targets[k]])
                out[k] = self.forward.nats if self.run(floors[k], True) else -INFINITY
        return scores

    cdef int align_pair(self, int64_t target, double floor, double further_floor, int max_hsps) except -1 nogil:
        cdef double cells = <double>self.forward.stripes.rows * self.forward.job.columns
        cdef int count = 0, diagonal = 0
        self.regions.clear()
        while count == 0 or (count + 1) * cells <= self.whole_cells:
            if not self.find(further_floor if count else floor):
                return 0
            diagonal = diagonal if count else self.found_diagonal()
            self.take(target)
            count += 1
            self.forward.job.low, self.forward.job.high = -NOWHERE, NOWHERE
            if count == max_hsps or not self.posterior.weights.used:
                return 0
            if self.bands is not None and not self.regions.narrow(self.forward, self.bands):
                return 0
        return self.sweep(target, further_floor, diagonal)

    cdef int sweep(self, int64_t target, double floor, int first) except -1 nogil:
        """Find HSPs in bands of diagonals, outward from the first HSP's, until the pair has had its share of time."""
        cdef int rows = self.forward.stripes.rows, columns = self.forward.job.columns, turn, middle, length
        cdef double spent = 0
        for turn in range(2 * ((rows + columns) // SWEEP_STEP + 1)):
            middle = first + (turn + 1) // 2 * (SWEEP_STEP if turn % 2 else -SWEEP_STEP)
            length = min(rows + min(middle, 0), columns - max(middle, 0)) + SWEEP_STEP
            while length > 0 and self.find_near(middle, floor):
                spent += 2. * SWEEP_REACH * length * (WIDE_COST if self.forward.wide else 1)
                if spent > self.swept_cells:
                    self.unfinished += 1
                    return 0
                self.take(target)
        return 0

    cdef int find_near(self, int middle, double floor) except -1 nogil:
        if not self.find_in_band(middle, floor):
            return False
        if abs(self.found_diagonal() - middle) <= SWEEP_STEP:
            return True
        # The band's edge may have cut it.
        return self.find_in_band(self.found_diagonal(), floor) or self.find_in_band(middle, floor)

    cdef int find_in_band(self, int middle, double floor) except -1 nogil:
        self.forward.job.low, self.forward.job.high = middle - SWEEP_REACH, middle + SWEEP_REACH
        return self.find(floor)

    cdef inline int found_diagonal(self) noexcept nogil:
        return self.forward.end_column_found - self.forward.end_row_found

    cdef int find(self, double floor) except -1 nogil:
        """Return whether what the HSPs so far leave of the matrix reaches the floor."""
        self.regions.shut_out(self.forward, NULL)
        return self.run(floor, True)

    cdef int run(self, double floor, bint hide) except -1 nogil:
        """Run the forward pass, and the backward one too if the score depends on it."""
        self.is_traced = False
        if not self.forward.run(floor, hide, True):
            return False
        if self.forward.job.lifted:
            self.is_traced = self.posterior.backward(self.forward)
            return self.is_traced or self.forward.run_wide(floor, hide, True)
        return True

    cdef int take(self, int64_t target) except -1 nogil:
        """Align and record the HSP that find() has found."""
        cdef double nats = self.forward.nats
        cdef const Region *region = self.decode()
        cdef Pair anchor
        if self.posterior.weights.used and self.near_hidden():
            # Masks decide the score but never shorten an alignment. Pinching the matrix at this HSP keeps a stronger
            # match between the repeats themselves from taking its place.
            anchor = self.likeliest_pair()
            self.forward.job.low, self.forward.job.high = region.low - SWEEP_STEP, region.high + SWEEP_STEP
            self.regions.shut_out(self.forward, &anchor)
            if self.run(-INFINITY, False):
                self.decode()
        return self.record(target, nats)

    cdef const Region *decode(self) except NULL nogil:
        if not self.is_traced:
            self.posterior.backward(self.forward)
        self.posterior.decode(self.gamma)
        return self.regions.add(self.posterior)

    cdef Pair likeliest_pair(self) noexcept nogil:
        cdef const Pair *path = <Pair *>self.posterior.path.data
        cdef size_t k, best = 0
        for k in range(self.posterior.path.used // sizeof(Pair)):
            if path[k].probability > path[best].probability:
                best = k
        return path[best]

    cdef bint near_hidden(self) noexcept nogil:
        cdef const Pair *first = <Pair *>self.posterior.path.data
        cdef const Pair *last = first + self.posterior.path.used // sizeof(Pair) - 1
        cdef const uint8_t *letter = self.forward.stripes.letter[1]
        cdef int k
        for k in range(max(first.row - NEAR, 0), min(last.row + NEAR + 1, self.forward.stripes.rows)):
            if self.forward.stripes.codes[k] >= HY_UNKNOWN:
                return True
        for k in range(max(first.column - NEAR, 0), min(last.column + NEAR + 1, self.forward.job.columns)):
            if letter[self.forward.job.target[k] % HY_CODES] >= HY_UNKNOWN:
                return True
        return False

    cdef inline bint is_unknown(self, const Pair *pair) noexcept nogil:
        return (self.forward.stripes.codes[pair.row] % HY_MASKED >= HY_UNKNOWN
                or self.forward.job.target[pair.column] % HY_MASKED >= HY_UNKNOWN)

    cdef int record(self, int64_t target, double nats) except -1 nogil:
        cdef const Pair *first = <Pair *>self.posterior.path.data
        cdef const Pair *last = first + self.posterior.path.used // sizeof(Pair) - 1
        while first < last and self.is_unknown(first):
            first += 1
        while first < last and self.is_unknown(last):
            last -= 1
        # At the ends of a repeat the probability is spread over its shifts, which must not cut an exact match short.
        cdef int before = self.identical_run(first, -1), after = self.identical_run(last, 1), k
        cdef Found *hsp = <Found *>append(&self.found, sizeof(Found))
        hsp[0] = Found(target, nats, first.row + 1 - before, last.row + 1 + after, first.column + 1 - before,
                       last.column + 1 + after, 0, 0, 0, self.columns.used, 0)
        for k in range(-before, 0):
            self.add_neighbour(hsp, first, k)
        self.add_pair(hsp, first.row, first.column, first.probability)
        while first < last:
            if first[1].row > first.row + 1 or first[1].column > first.column + 1:
                self.bridge(hsp, first, first + 1)
            first += 1
            self.add_pair(hsp, first.row, first.column, first.probability)
        for k in range(1, after + 1):
            self.add_neighbour(hsp, last, k)
        hsp.end = self.columns.used
        return 0

    cdef int identical_run(self, const Pair *pair, int step) noexcept nogil:
        """Count the identical pairs that follow a pair along its diagonal, in either direction."""
        cdef Pair after = Pair(pair.row + step, pair.column + step, 0)
        while (0 <= after.row < self.forward.stripes.rows and 0 <= after.column < self.forward.job.columns
               and (self.forward.stripes.codes[after.row] - self.forward.job.target[after.column]) % HY_MASKED == 0
               and not self.is_unknown(&after) and not is_shut(&self.forward.job, after.row, after.column)):
            after.row, after.column = after.row + step, after.column + step
        return abs(after.row - pair.row) - 1

    cdef inline int add_neighbour(self, Found *hsp, const Pair *pair, int steps) except -1 nogil:
        cdef int row = pair.row + steps, column = pair.column + steps
        return self.add_pair(hsp, row, column, self.posterior.probability(row, column))

    cdef int bridge(self, Found *hsp, const Pair *left, const Pair *right) except -1 nogil:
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
            self.add_neighbour(hsp, left, k)
        self.add_gap(hsp, c"D", rows - pairs)
        self.add_gap(hsp, c"I", columns - pairs)
        for k in range(pairs - before, 0, -1):
            self.add_neighbour(hsp, right, -k)
        return 0

    cdef inline int add_pair(self, Found *hsp, int row, int column, double probability) except -1 nogil:
        cdef int letter = self.forward.job.target[column] % HY_MASKED
        cdef bint identical = self.forward.stripes.codes[row] % HY_MASKED == letter
        cdef bint positive = identical | (self.positive[row] >> letter & 1)
        hsp.identities += identical
        hsp.positives += positive
        (<char *>append(&self.columns, 1))[0] = (<const char *>"x+=")[positive + identical]
        (<uint8_t *>append(&self.levels, 1))[0] = min(<int>(LEVELS * probability), LEVELS - 1)
        return 0

    cdef int add_gap(self, Found *hsp, char kind, int length) except -1 nogil:
        if length:
            hsp.gap_opens += 1
            memset(append(&self.columns, length), kind, length)
            memset(append(&self.levels, length), 0, length)
        return 0
