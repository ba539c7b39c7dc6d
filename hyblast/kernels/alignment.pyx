"""Every significant HSP of a pair: score, decode, shut the HSP's cells out, and score again.

A target with repeats has two scores: the plain one, and the one discounted by its null model (repeats.pyx). The
discounted score says whether the pair is related. The plain one says how well, and where: discounted, an exact match
inside a repeat would lose to any looser one outside. So a pair is aligned plainly, and its score goes over from the
discounted to the plain one as the former rises beyond a bar that chance does not reach.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs

from hyblast.kernels.bands cimport Bands
from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.hybrid cimport NOWHERE, Forward
from hyblast.kernels.posterior cimport Pair, Posterior
from hyblast.kernels.regions cimport Region, Regions
from hyblast.kernels.repeats cimport discount_of
from hyblast.kernels.simd cimport HY_CODES, HY_UNKNOWN
from hyblast.kernels.stripes cimport Stripes
from hyblast.kernels.transcript cimport Transcript

cdef enum:
    NEAR = 30  # an HSP this close to X or a repeat is aligned again, through it
    SHORTEST = 10  # rows of an HSP that is beyond chance
    SWEEP_STEP = 256  # diagonals between the bands in which a very large pair is searched for further HSPs
    SWEEP_REACH = 384  # and to either side of each band's middle
    WIDE_COST = 4  # of a cell in double, against one in float

cdef double CHANCE = 15  # nats that one pair seldom reaches by chance
cdef double NATS_PER_PAIR = 2.5  # more than any real alignment gains
cdef double SLIGHT = 2  # nats; a smaller discount does not move an alignment
cdef double RETURN = 8  # nats beyond the bar, over which the discount is given back
RETURN_NATS = RETURN


cdef struct Bars:  # the nats that a pair needs
    double floor  # to be reported
    double further  # for each HSP after the first
    double trusted  # for its discount to begin to be given back


cdef class Aligner:
    """Working memory for one thread."""

    cdef Forward forward
    cdef Posterior posterior
    cdef Regions regions
    cdef Transcript transcript
    cdef Bands bands
    cdef bint is_traced  # whether the last forward pass has had its backward pass
    cdef double gamma, whole_cells, swept_cells
    cdef readonly int unfinished  # pairs of the last call that have more HSPs than were found
    cdef Buffer memory
    cdef const float *factors  # of the target in hand, if it has repeats
    cdef Bars bars
    cdef double nats  # of the HSP in hand

    def __init__(self, Forward forward, double gamma=0.2, double whole_cells=2e9, double swept_cells=3e9):
        """Beyond `whole_cells` cells spent on a pair, its further HSPs are sought in bands of diagonals, and beyond
        `swept_cells` more the rest are given up."""
        self.forward, self.posterior, self.gamma = forward, Posterior(), gamma
        self.whole_cells, self.swept_cells = whole_cells, swept_cells
        self.regions, self.transcript = Regions(), Transcript(forward, self.posterior)

    def __dealloc__(self):
        release(&self.memory)

    def align(self, Stripes stripes, const uint32_t[::1] positive, const uint8_t[::1] codes,
              const uint64_t[::1] offsets, const int64_t[::1] targets, const double[:, ::1] bars, int max_hsps,
              Bands bands=None):
        """Return the HSPs that reach their floors, target by target, each as (target, nats, the HSP's other fields).

        `bars` has a row of Bars for each target. With `bands`, further HSPs are sought only on diagonals that pass the
        band filter.
        """
        cdef Py_ssize_t k
        self.forward.stripes, self.transcript.positive, self.bands, self.unfinished = stripes, positive, bands, 0
        self.transcript.clear()
        with nogil:
            for k in range(targets.shape[0]):
                self.choose_target(&codes[0], &offsets[targets[k]], <const Bars *>&bars[k, 0])
                self.align_pair(targets[k], max_hsps)
        return self.transcript.hsps()

    def scores(self, Stripes stripes, const uint8_t[::1] codes, const uint64_t[::1] offsets,
               const int64_t[::1] targets, const double[:, ::1] bars):
        """Return the score that align() would give each target, to the last digit, or -inf if it is under its floor."""
        scores = np.empty(targets.shape[0])
        cdef double[::1] out = scores
        cdef Py_ssize_t k
        self.forward.stripes = stripes
        with nogil:
            for k in range(targets.shape[0]):
                self.choose_target(&codes[0], &offsets[targets[k]], <const Bars *>&bars[k, 0])
                if self.factors:
                    out[k] = self.nats if self.first_hsp() else -INFINITY
                else:
                    out[k] = self.forward.nats if self.run(self.bars.floor) else -INFINITY
        return scores

    cdef int choose_target(self, const uint8_t *codes, const uint64_t *offsets, const Bars *bars) except -1 nogil:
        cdef size_t length = offsets[1] - offsets[0]
        cdef float *factors = <float *>reserve(&self.memory, length * sizeof(float))
        self.forward.choose_target(codes + offsets[0], length)
        self.regions.clear()
        self.bars, self.factors = bars[0], NULL
        if self.forward.stripes.repeats is not None:
            if self.forward.stripes.repeats.fill(codes + offsets[0], length, factors):
                self.factors = factors
        return 0

    cdef int align_pair(self, int64_t target, int max_hsps) except -1 nogil:
        cdef double cells = <double>self.forward.stripes.rows * self.forward.job.columns
        if not self.first_hsp():
            return 0
        cdef double first = self.nats
        cdef int count = 1, diagonal = self.found_diagonal()
        self.transcript.record(target, first)
        while count != max_hsps and self.posterior.weights.used:
            self.forward.job.low, self.forward.job.high = -NOWHERE, NOWHERE
            if self.bands is not None and not self.regions.narrow(self.forward, self.bands):
                break
            if (count + 1) * cells > self.whole_cells:
                return self.sweep(target, first, diagonal)
            if not self.find(self.bars.further):
                break
            count += self.take_further(target, first)
        return 0

    cdef int first_hsp(self) except -1 nogil:
        """Decode the pair's best HSP, and return whether it reaches the floor."""
        cdef double floor = self.bars.floor, discounted, plain, own
        cdef const Pair *first
        cdef const Pair *last
        cdef int row
        if self.factors:
            self.forward.job.factors = self.factors
            # A lifted pass may overrate its score, but only one that is far beyond every bar.
            if not self.forward.run(min(floor, self.bars.trusted), True):
                return False
            discounted, row = self.forward.nats, max(self.forward.end_row_found - SHORTEST, 0)
            self.forward.job.factors = NULL
            if not self.run(floor):
                return False
            plain = self.forward.nats
            self.decode()
            first, last = self.posterior.first_pair(), self.posterior.last_pair()
            if first.row - SHORTEST // 2 <= row <= last.row:  # the same part of the query, if at another of the target
                self.nats = self.restored(discounted, plain)
            else:
                own = plain - self.discount(self.posterior.first_column, self.posterior.last_column, False)
                self.nats = self.restored(min(own, discounted), plain)
            if self.nats >= min(discounted, plain):
                if self.near_unknown():
                    self.realign(True)
                return self.nats >= floor
            self.regions.clear()  # the best plain match is between repeats alone, and the evidence lies elsewhere
        if not self.find(floor):
            return False
        self.complete()
        return self.nats >= floor

    cdef int take_further(self, int64_t target, double first) except -1 nogil:
        """Record what find() has found, if it is good enough, with no more than the first HSP's score."""
        self.complete()
        if self.nats < self.bars.further:
            return False
        self.transcript.record(target, min(self.nats, first))
        return True

    cdef int sweep(self, int64_t target, double first, int diagonal) except -1 nogil:
        """Find HSPs in bands of diagonals, outward from the first HSP's, until the pair has had its share of time."""
        cdef int rows = self.forward.stripes.rows, columns = self.forward.job.columns, turn, middle, length
        cdef double spent = 0
        for turn in range(2 * ((rows + columns) // SWEEP_STEP + 1)):
            middle = diagonal + (turn + 1) // 2 * (SWEEP_STEP if turn % 2 else -SWEEP_STEP)
            length = min(rows + min(middle, 0), columns - max(middle, 0)) + SWEEP_STEP
            while length > 0 and self.find_near(middle):
                spent += 2. * SWEEP_REACH * length * (WIDE_COST if self.forward.wide else 1)
                if spent > self.swept_cells:
                    self.unfinished += 1
                    return 0
                self.take_further(target, first)
        return 0

    cdef int find_near(self, int middle) except -1 nogil:
        if not self.find_in_band(middle):
            return False
        if abs(self.found_diagonal() - middle) <= SWEEP_STEP:
            return True
        # The band's edge may have cut it.
        return self.find_in_band(self.found_diagonal()) or self.find_in_band(middle)

    cdef int find_in_band(self, int middle) except -1 nogil:
        self.forward.job.low, self.forward.job.high = middle - SWEEP_REACH, middle + SWEEP_REACH
        return self.find(self.bars.further)

    cdef inline int found_diagonal(self) noexcept nogil:
        return self.forward.end_column_found - self.forward.end_row_found

    cdef int find(self, double floor) except -1 nogil:
        """Return whether what the HSPs so far leave of the matrix may reach the floor."""
        self.regions.shut_out(self.forward, NULL)
        self.forward.job.factors, self.forward.bridge = self.factors, False
        return self.run(min(floor, self.bars.trusted) if self.factors else floor)

    cdef int run(self, double floor) except -1 nogil:
        """Run the forward pass, and the backward one too if the score depends on it."""
        self.is_traced = False
        if not self.forward.run(floor, True):
            return False
        if self.forward.job.lifted:
            self.is_traced = self.posterior.backward(self.forward, False)
            return self.is_traced or self.forward.run_wide(floor, True)
        return True

    cdef int complete(self) except -1 nogil:
        """Decode and score the HSP that find() has found."""
        cdef double discounted = self.forward.nats
        cdef int first, last
        self.decode()
        self.nats = discounted
        if self.factors and self.posterior.weights.used:
            first, last = self.posterior.first_pair().column, self.posterior.last_pair().column
            if self.discount(first - NEAR, last + NEAR, True) > SLIGHT and self.realign(False):
                self.nats = max(discounted, self.restored(discounted, self.forward.nats))
        if self.near_unknown():
            self.realign(True)
        return 0

    cdef int realign(self, bint bridge) except -1 nogil:
        """Align the last HSP again with no discount and, to `bridge` X, with no cost for that either. Pinching the
        matrix at the HSP keeps a match between the repeats alone from taking its place."""
        cdef const Region *region = self.regions.last()
        cdef Pair anchor = self.posterior.likeliest_pair()
        self.forward.job.low, self.forward.job.high = region.low - SWEEP_STEP, region.high + SWEEP_STEP
        self.forward.job.factors, self.forward.bridge = NULL, bridge
        self.regions.shut_out(self.forward, &anchor)
        if not self.run(-INFINITY):
            return False
        self.decode()
        return True

    cdef int decode(self) except -1 nogil:
        if not self.is_traced:
            self.posterior.backward(self.forward, False)
        self.choose_path()
        # Inside a repeat the probability can be spread so thinly over the shifts that no pair is likely.
        if self.forward.nats > max(CHANCE, NATS_PER_PAIR * self.posterior.sure_pairs()):
            self.posterior.backward(self.forward, True)
            self.choose_path()
        self.regions.add(self.posterior)
        return 0

    cdef int choose_path(self) except -1 nogil:
        self.posterior.decode(self.gamma)
        self.posterior.trim(self.forward.stripes.rows, self.forward.job.columns)
        return 0

    cdef inline double restored(self, double discounted, double plain) noexcept nogil:
        cdef double share = (discounted - self.bars.trusted) / RETURN
        if share >= 1 or discounted >= plain:
            return plain
        return discounted + max(share, 0) * (plain - discounted)

    cdef inline double discount(self, int first, int last, bint greatest) noexcept nogil:
        first, last = max(first, 0), min(last, self.forward.job.columns - 1)
        return discount_of(self.factors + first, last - first + 1, greatest)

    cdef bint near_unknown(self) noexcept nogil:
        cdef const Pair *first = self.posterior.first_pair()
        cdef const Pair *last = self.posterior.last_pair()
        cdef int k
        if not self.posterior.weights.used:
            return False
        for k in range(max(first.row - NEAR, 0), min(last.row + NEAR + 1, self.forward.stripes.rows)):
            if self.forward.stripes.codes[k] >= HY_UNKNOWN:
                return True
        for k in range(max(first.column - NEAR, 0), min(last.column + NEAR + 1, self.forward.job.columns)):
            if self.forward.job.target[k] % HY_CODES >= HY_UNKNOWN:
                return True
        return False
