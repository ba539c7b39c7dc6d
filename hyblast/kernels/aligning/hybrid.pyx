"""The hybrid score of a profile against targets, and the forward matrix that alignment starts from.

Rows and columns count from 0 here. The matrix is computed a window of columns at a time. A pair too large for one
window leaves a checkpoint at the start of each, from which the backward pass has it computed again.
"""

import numpy as np

from libc.math cimport INFINITY, M_LN2, exp, log, sqrt
from libc.stdint cimport int64_t

from hyblast.kernels.buffers cimport release, reserve
from hyblast.kernels.simd cimport (
    HY_CODES, HY_FLOAT_EXPONENT, HY_GROUP, HY_LANES, HY_MD, HY_MM, HY_STATE_EXTRA, active_kernels, hy_end_block,
    hy_factor, hy_first_block,
)

cdef enum:
    SCORING_BYTES = 128 << 10  # a window that stays in cache, for when only the score is wanted


cdef class Forward:
    """Working memory for one thread."""

    def __init__(self, size_t stored_bytes=16 << 20):
        self.kernels = active_kernels()
        self.stored_bytes = stored_bytes

    def __dealloc__(self):
        release(&self.state)
        release(&self.scratch)
        release(&self.tiles)
        release(&self.peaks)
        release(&self.exponents)
        release(&self.checkpoints)

    def scores(self, Stripes stripes, const uint8_t[::1] codes, const uint64_t[::1] offsets,
               const int64_t[::1] targets, const double[::1] floors):
        """Return each target's score in nats with no null model, or -inf where it is below that target's floor."""
        scores = np.empty(targets.shape[0])
        cdef double[::1] out = scores
        cdef Py_ssize_t k
        self.stripes = stripes
        with nogil:
            for k in range(targets.shape[0]):
                self.choose_target(&codes[offsets[targets[k]]], offsets[targets[k] + 1] - offsets[targets[k]])
                out[k] = self.nats if self.run(floors[k], False) else -INFINITY
        return scores

    cdef void choose_target(self, const uint8_t *target, int length) noexcept nogil:
        """Take up a new target, with the whole matrix open."""
        self.job.target, self.job.columns = target, length
        self.job.low, self.job.high, self.job.pinch = -NOWHERE, NOWHERE, NOWHERE
        self.job.excluded_start, self.job.factors, self.bridge = NULL, NULL, False

    cdef int run(self, double floor, bint keep) except -1 nogil:
        """Run the forward pass, and return whether the score reaches the floor. If so, set `nats` and the best cell.

        `keep` stores what a backward pass needs. It also lets a float pass be lifted, which is to be scaled down rather
        than overflow (csrc/hybrid.h). A lifted score is only an upper bound until the backward pass has confirmed it.
        """
        self.wide = False
        if not self._attempt(floor, keep):
            return self.run_wide(floor, keep)
        return self.end_column_found >= 0

    cdef int run_wide(self, double floor, bint keep) except -1 nogil:
        self.wide = True
        self._attempt(floor, keep)
        return self.end_column_found >= 0

    cdef int _attempt(self, double floor, bint keep) except -1 nogil:
        """Run the pass in the present precision. Return False if a float overflowed."""
        cdef hy_forward *job = &self.job
        cdef size_t vector = HY_LANES * (sizeof(double) if self.wide else sizeof(float))
        cdef size_t slots
        cdef int first
        self.stripes.prepare(self.wide, self.bridge)
        job.groups = NULL
        job.blocks, job.span, job.uniform = self.stripes.blocks, self.stripes.span, self.stripes.uniform
        job.mu, job.nu = self.stripes.mu, self.stripes.nu
        job.top_x = 1 if job.uniform else self.stripes.transitions[HY_MM]
        job.top_d = 1 if job.uniform else self.stripes.transitions[HY_MD]
        job.steps, job.carries = self.stripes.steps[self.wide].data, self.stripes.carries[self.wide].data
        job.letter = self.stripes.letter
        job.odds = self.stripes.tables[self.wide][self.bridge].data

        job.width = min(job.blocks, (<int64_t>job.high - job.low) // (job.span * HY_LANES) + 2)
        self.window = max(1, (self.stored_bytes if keep else SCORING_BYTES) // (job.width * job.span * vector))
        if keep:  # balance the window against the checkpoints
            self.window = max(self.window, <int>sqrt(2. * job.columns * job.blocks / job.width))
        self.window = min(self.window, job.columns)
        job.may_lift, job.lifted = keep and self.window == job.columns, False
        slots = <size_t>(self.window + 1) * job.width  # the first column of slots holds the one before the window
        self.state_bytes = job.blocks * (2 * job.span + HY_STATE_EXTRA) * vector
        job.state, job.scratch = reserve(&self.state, self.state_bytes), reserve(&self.scratch, job.span * vector)
        job.tiles = <char *>reserve(&self.tiles, slots * job.span * vector) + job.width * job.span * vector
        job.peaks = reserve(&self.peaks, slots * vector)
        job.exponents = <int *>reserve(&self.exponents, slots * sizeof(int)) + job.width
        if keep:
            reserve(&self.checkpoints, (job.columns - 1) // self.window * self.state_bytes)

        self.nats, self.end_column_found, first = floor, -1, 0
        while first < job.columns:
            if first:
                memcpy(self.tiles.data, self.tiles.data + (slots - job.width) * job.span * vector,
                       job.width * job.span * vector)
                memcpy(self.exponents.data, job.exponents + (slots - 2 * job.width), job.width * sizeof(int))
                if keep:
                    memcpy(self.checkpoints.data + (first // self.window - 1) * self.state_bytes, job.state,
                           self.state_bytes)
            if not self._compute(first):
                return False
            if job.pinch == NOWHERE or job.pinch < self.end_column:
                if self.wide:
                    find_peak(self, <double *>job.peaks)
                else:
                    find_peak(self, <float *>job.peaks)
            first = self.end_column
        return True

    cdef bint _compute(self, int first) noexcept nogil:
        self.first_column, self.end_column = first, min(first + self.window, self.job.columns)
        return not (self.kernels.forward_double if self.wide else self.kernels.forward_float)(
            &self.job, first, self.end_column)

    cdef void revisit(self, int column) noexcept nogil:
        """Bring back the window that holds an earlier column."""
        cdef int window = column // self.window
        if window:
            memcpy(self.job.state, self.checkpoints.data + (window - 1) * self.state_bytes, self.state_bytes)
        self._compute(window * self.window)

    cdef int float_exponent(self, int column) noexcept nogil:
        """Return the power of two by which a computed column's stored floats must be multiplied."""
        if self.job.groups:
            return self.job.groups[column // HY_GROUP].exponent
        return self.job.exponents[<size_t>column * self.job.width] if self.job.lifted else HY_FLOAT_EXPONENT

    cdef void view(self, int column, int shift, Column *out) noexcept nogil:
        cdef const hy_forward *job = &self.job
        cdef int first_block = hy_first_block(job, column)
        cdef int64_t slot = <int64_t>(column - self.first_column) * job.width - first_block
        out.block_rows, out.place, out.shift = job.span * HY_LANES, &self.stripes.place[0], shift
        out.tiles = <char *>job.tiles + slot * out.block_rows * <int>(sizeof(double) if self.wide else sizeof(float))
        out.exponents = job.exponents + slot
        out.first_row = first_block * out.block_rows
        out.end_row = min(hy_end_block(job, column) * out.block_rows, self.stripes.rows) if column >= 0 else 0
        out.boundary = job.top_x * power_of_two(shift) if column < job.pinch else 0


cdef void find_peak(Forward self, const real *peaks) noexcept nogil:
    """Raise the score to the best in the stored columns.

    The score is the greatest S + D + I, but the kernel for uniform gap costs saves a quarter of its work by tracking
    the greatest X instead. The two differ little, so the score lies in one of the few lanes whose X comes close to the
    greatest, and only those are worked out exactly.
    """
    cdef const hy_forward *job = &self.job
    cdef bint exact = not job.uniform or job.pinch != NOWHERE  # a pinched pass (regions.pyx) is run only for its cell
    cdef double least = 1 - 1e-6, slack = 0, mu = job.mu, cutoff
    cdef real threshold = 0
    cdef int column, block, lane, reached, exponent = -1
    cdef size_t slot
    if not exact and mu > 0:
        least *= min(1, self.stripes.mu_d2 / mu, self.stripes.mu_i2 / mu)
        slack = (max(self.stripes.mu_d2 - mu, 0) + max(self.stripes.mu_i2 - mu, 0)) / (1 - job.nu)
    if job.greatest == -INFINITY or job.greatest + log(1 + slack) < self.nats:
        return
    # The greatest X may lie in the padding below the last row. It beats the real rows by under 1, so allow for that.
    cutoff = max(least, exp(self.nats - job.greatest)) - slack - (0 if job.pinch != NOWHERE else exp(-job.greatest))
    for column in range(self.first_column if job.pinch == NOWHERE else max(self.first_column, job.pinch),
                        self.end_column):
        slot = <size_t>(column - self.first_column) * job.width
        for block in range(hy_first_block(job, column), hy_end_block(job, column)):
            if job.exponents[slot] != exponent:
                exponent = job.exponents[slot]
                threshold = max(cutoff, 1e-9) * exp(job.greatest - exponent * M_LN2)
            reached = 0
            for lane in range(HY_LANES):
                reached += peaks[slot * HY_LANES + lane] >= threshold
            for lane in range(HY_LANES if reached else 0):
                if peaks[slot * HY_LANES + lane] >= threshold:
                    score_lane(self, peaks[slot * HY_LANES + lane], exact, column, block * HY_LANES + lane, exponent)
            slot += 1


cdef void score_lane(Forward self, real peak, bint exact, int column, int lane, int exponent) noexcept nogil:
    """Raise the score to the best among one lane's rows in one column. If the lane's `peak` is `exact`, only its row
    has to be found. Otherwise S, D and I are rebuilt from the stored X."""
    cdef const hy_forward *job = &self.job
    cdef int first = lane * job.span, end = min(first + job.span, self.stripes.rows), row, best_row = -1, reach
    cdef const real *odds = <const real *>job.odds + (
        <size_t>job.letter[job.target[column] % HY_CODES] * job.blocks * job.span * HY_LANES)
    cdef double best = 0, value, s, d, one = power_of_two(-exponent), factor = hy_factor(job, column)
    cdef Column this, before
    self.view(column, -exponent, &this)
    if exact:
        for row in range(first, end):
            value = x_at(&this, <const real *>this.tiles, row)
            if value > best:
                best, best_row = value, row
        best = peak
    else:
        self.view(column - 1, -exponent, &before)
        reach = <int>min(first, log(1e-4) / log(job.nu) + 1)  # beyond this D has decayed; its weight is second order
        d = one
        for row in range(first - reach, end):
            s = one
            if not is_excluded(job, row, column):
                s += factor * odds[this.place[row]] * max(one, x_at(&before, <const real *>before.tiles, row - 1))
            if row >= first:  # X = S + mu (D + I), with D and I in units of their opening weights
                value = s + self.stripes.mu_d2 * d
                if job.mu > 0:
                    value += self.stripes.mu_i2 / job.mu * (x_at(&this, <const real *>this.tiles, row) - s - job.mu * d)
                if value > best:
                    best, best_row = value, row
            d = s + job.nu * d
    if best_row >= 0:
        value = log(best) + exponent * M_LN2
        if value > self.nats:
            self.nats, self.end_row_found, self.end_column_found = value, best_row, column
