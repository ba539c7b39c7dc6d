"""The forward pass in a corridor around a chain of segments (csrc/corridor.h), at a cost of its length.

A pass over the reversed sequences finds how far back from the first segment the alignment may start. The forward pass
then covers that, the segments and the cells between them, and goes on wherever weight leads it. It leaves its outcome
in the Forward, as a pass over the whole matrix does.
"""

cimport cython
from libc.math cimport M_LN2, exp, log, sqrt
from libc.string cimport memcpy

from hyblast.kernels.buffers cimport release, reserve, zeros
from hyblast.kernels.simd cimport HY_CORRIDOR_EXPONENT, HY_GROUP, HY_MD, HY_MM, HY_ROW_STEP, hy_forward

cdef enum:
    MARGIN = 6  # diagonals to either side of a chain
    SLACK = 16  # residues by which a gap may lie inside the segments that it parts
    MOST_CHAINS = 4

cdef double FAINT = exp(-21), SPENT = exp(-8), BACKGROUND = exp(3.5)  # see hy_corridor
cdef double FAINT_BACK = exp(-17), SPENT_BACK = exp(-11)
cdef double RIVAL_SHARE = 0.7, RIVAL_NATS = 12  # a chain this good may turn out better than the best
cdef double DRIFT = 2  # diagonals by which an alignment may stray between two segments, per root of their distance
cdef int INSIDE = 32  # columns into the first segment from which the start is sought
cdef double LEAST_EXCESS = 4
cdef double WIDEST_GAP_NATS = 80  # that the range of a float can cross


@cython.final
cdef class Corridor:
    """Working memory for one thread."""

    def __init__(self, Forward forward, Chains chains):
        self.forward, self.chains = forward, chains

    def __dealloc__(self):
        release(&self.groups)
        release(&self.reversed_groups)
        release(&self.state)
        release(&self.chain)

    cdef double ceiling(self) except -1 nogil:
        """Return the most that the cells not shut out are allowed to score."""
        self.forward.stripes.prepare_corridor(False)
        self.chains.link(self.forward.stripes, &self.forward.job, False)
        if not self.chains.take(0, NULL, 0, 0):
            return LEAST_EXCESS
        return ceiling_of(self.chains.nats, self.forward.stripes.diffuse)

    cdef int search(self, double floor, double least_chain, bint discounted) except -1 nogil:
        """Return whether the best corridor reaches the floor, as Forward.run does for the whole matrix.

        None is tried whose chain has under `least_chain` nats. `discounted` chains allow for the factors.
        The caller holds a plain score to `highest`.
        """
        cdef double best = -1, rival
        cdef int turn, best_turn = 0
        self.forward.stripes.prepare_corridor(self.forward.bridge)
        self.chains.link(self.forward.stripes, &self.forward.job, discounted)
        if not self.chains.take(least_chain, NULL, 0, 0):
            self.highest = LEAST_EXCESS
            return least_chain <= 0 and (discounted or floor <= self.highest) and self.forward.run(floor, True)
        self.highest = ceiling_of(self.chains.nats, self.forward.stripes.diffuse)
        if self.highest < floor and not discounted:
            return False
        rival = max(RIVAL_SHARE * self.chains.nats, RIVAL_NATS, least_chain)
        for turn in range(MOST_CHAINS):
            if self.chains.longest_gap * self.forward.stripes.gap_nats > WIDEST_GAP_NATS:
                if turn == 0:
                    return self.forward.run(floor, True)
            else:
                self._follow(&self.chains.chain)
                if self.forward.nats > best:
                    best, best_turn, self.chain.used = self.forward.nats, turn, 0
                    memcpy(reserve(&self.chain, self.chains.chain.used), self.chains.chain.data, self.chains.chain.used)
                    self.chain.used = self.chains.chain.used
            if not self.chains.take(rival, <hy_group *>self.groups.data, self.first_group, self.end_group):
                break
            if ceiling_of(self.chains.nats, self.forward.stripes.diffuse) <= best:
                break
        return self._found(floor) if turn == best_turn else best >= floor and self.follow(floor)

    cdef int follow(self, double floor) except -1 nogil:
        """Make a corridor anew from the best chain, under the odds and factors now in force."""
        self.forward.stripes.prepare_corridor(self.forward.bridge)
        self._follow(&self.chain)
        return self._found(floor)

    cdef int retrace(self, Corridor other) except -1 nogil:
        """Run through another's last corridor, under this one's factors."""
        memcpy(zeros(&self.groups, other.groups.used), other.groups.data, other.groups.used)
        self.first_group, self.end_group = other.first_group, other.end_group
        return self._forward()

    cdef int _follow(self, const Buffer *chain) except -1 nogil:
        cdef const Segment *segments = <Segment *>chain.data
        cdef const Segment *one
        cdef const Segment *after
        cdef int count = chain.used // sizeof(Segment), k, diagonal, other, drift
        zeros(&self.groups, ((self.forward.job.columns - 1) // HY_GROUP + 1) * sizeof(hy_group))
        self.first_group, self.end_group = self.forward.job.columns, 0
        for k in range(count):
            one, diagonal = segments + k, segments[k].column - segments[k].row
            self._require(one.column, one.column + one.length - 1, diagonal, diagonal, 0, self.forward.stripes.rows)
            if k:
                after, other = one - 1, segments[k - 1].column - segments[k - 1].row
                drift = <int>(DRIFT * sqrt(max(min(after.column - one.column, after.row - one.row) - one.length, 0)))
                self._require(
                    min(one.column + one.length, after.column) - SLACK,
                    max(one.column + one.length, after.column) + SLACK,
                    min(diagonal, other) - drift, max(diagonal, other) + drift,
                    min(one.row + one.length, after.row) - SLACK, max(one.row + one.length, after.row) + SLACK)
        self._reach_back(segments + count - 1)
        return self._forward()

    cdef void _require(self, int first_column, int last_column, int low, int high, int top, int bottom) noexcept nogil:
        """Take into the corridor the cells of these columns, between two diagonals and between two rows."""
        cdef int group, first, last
        top, bottom = max(top, 0), min(bottom, self.forward.stripes.rows - 1)
        last_column = min(last_column, self.forward.job.columns - 1)
        for group in range(max(first_column, 0) // HY_GROUP, last_column // HY_GROUP + 1):
            first = max(group * HY_GROUP - high - MARGIN, top)
            last = min(group * HY_GROUP + HY_GROUP - 1 - low + MARGIN, bottom)
            if first <= last:
                widen(<hy_group *>self.groups.data + group, first & -HY_ROW_STEP, (last | (HY_ROW_STEP - 1)) + 1)
                self.first_group, self.end_group = min(self.first_group, group), max(self.end_group, group + 1)

    cdef int _reach_back(self, const Segment *first) except -1 nogil:
        cdef const hy_forward *pair = &self.forward.job
        cdef int group = min(first.column + min(first.length, INSIDE) + HY_GROUP // 2, pair.columns) // HY_GROUP - 1, k
        cdef int column = group * HY_GROUP + HY_GROUP - 1, rows = self.forward.stripes.padded
        cdef int anchor = rows - 1 - min(first.row + column - first.column + 1, self.forward.stripes.rows - 1)
        if group < 0 or not 0 <= anchor < rows - 1:
            return 0
        cdef hy_corridor job
        cdef hy_group *groups = <hy_group *>reserve(&self.reversed_groups, (group + 1) * sizeof(hy_group))
        groups[0].low, groups[0].high = anchor & -HY_ROW_STEP, min((anchor + HY_GROUP | (HY_ROW_STEP - 1)) + 1, rows)
        job.odds, job.steps = <float *>self.forward.stripes.reversed_tables[self.forward.bridge].data, NULL
        job.top_x = job.top_d = 1
        job.target, job.columns, job.direction = pair.target + column, column + 1, -1
        job.factors, job.shut_start = pair.factors + column if pair.factors else NULL, NULL
        job.faint, job.spent, job.anchor = FAINT_BACK, SPENT_BACK, anchor
        job.groups, job.group, job.given_end = groups, 0, 1
        self._run(&job)
        for k in range(job.group):
            widen(<hy_group *>self.groups.data + group - k, rows - groups[k].high, rows - groups[k].low)
        self.first_group = min(self.first_group, group + 1 - job.group)
        return 0

    cdef int _forward(self) except -1 nogil:
        cdef hy_forward *pair = &self.forward.job
        cdef hy_corridor job
        job.odds = <float *>self.forward.stripes.natural_tables[False][self.forward.bridge].data
        job.steps = NULL if self.forward.stripes.uniform else <float *>self.forward.stripes.corridor_steps.data
        job.top_x = 1 if self.forward.stripes.uniform else self.forward.stripes.transitions[HY_MM]
        job.top_d = 1 if self.forward.stripes.uniform else self.forward.stripes.transitions[HY_MD]
        job.target, job.columns, job.direction = pair.target, pair.columns, 1
        job.factors, job.shut_start, job.shut_rows = pair.factors, pair.shut_start, pair.shut_rows
        job.faint, job.spent, job.anchor = FAINT, SPENT, -1
        job.groups, job.group, job.given_end = <hy_group *>self.groups.data, self.first_group, self.end_group
        self._run(&job)
        self.end_group = job.group

        self.forward.wide, self.forward.first_column, self.forward.end_column = False, 0, pair.columns
        pair.blocks, pair.span, pair.letter = self.forward.stripes.blocks, self.forward.stripes.span, job.letter
        pair.top_x, pair.lifted, pair.tiles = job.top_x, False, job.tiles
        pair.groups, pair.first_group, pair.end_group = job.groups, self.first_group, self.end_group
        self.forward.nats = log(job.best) + job.best_exponent * M_LN2
        self.forward.end_column_found = job.best_group * HY_GROUP
        return 0

    cdef int _run(self, hy_corridor *job) except -1 nogil:
        job.rows = self.forward.stripes.padded
        job.stride, job.letter, job.background = job.rows + HY_ROW_STEP, self.forward.stripes.letter, BACKGROUND
        job.mu, job.nu = self.forward.stripes.mu, self.forward.stripes.nu
        job.d_weight, job.i_weight = self.forward.stripes.mu_d2, self.forward.stripes.mu_i2
        job.x = <float *>reserve(&self.state, 3 * job.rows * sizeof(float))
        job.i, job.scratch = job.x + job.rows, job.x + 2 * job.rows
        job.low = job.high = job.kept_low = job.kept_high = job.is_spent = job.done = job.used = job.best = 0
        job.exponent = job.best_exponent = HY_CORRIDOR_EXPONENT
        job.best_group = job.group
        while not job.done:
            self.forward.tiles.used = job.used * sizeof(float)
            job.tiles = <float *>reserve(&self.forward.tiles, (job.used + HY_GROUP * job.rows) * sizeof(float))
            job.room = self.forward.tiles.size // sizeof(float)
            self.forward.kernels.corridor(job)
        self.forward.tiles.used = 0
        return 0

    cdef bint _found(self, double floor) noexcept nogil:
        """Return whether the last pass reached the floor, and if so find its best cell within its best group."""
        if self.forward.nats < floor:
            return False
        cdef int first = self.forward.end_column_found // HY_GROUP * HY_GROUP, column, row
        cdef const hy_group *group = <hy_group *>self.groups.data + first // HY_GROUP
        cdef const int *tile = <int *>self.forward.tiles.data + group.start  # floats order as their bits do
        cdef int best = -1, top, height = min(group.high, self.forward.stripes.rows) - group.low
        for column in range(min(HY_GROUP, self.forward.job.columns - first)):
            top = 0
            for row in range(height):
                top = max(top, tile[column * (group.high - group.low) + row])
            if top > best:
                best, self.forward.end_column_found = top, first + column
        tile += (self.forward.end_column_found - first) * (group.high - group.low)
        row = 0
        while tile[row] != best:
            row += 1
        self.forward.end_row_found = group.low + row
        return True


cdef double ceiling_of(double chain, double diffuse) noexcept nogil:
    """A score exceeds its chain's by more than this for a few hits in a thousand. Holding it to that lets most pairs be
    ruled out by their chains alone, with the same result whatever the cutoff and the number of targets."""
    return chain + diffuse * max(min(0.6 * chain - 4.5, 0.2 * chain + 10), LEAST_EXCESS)


cdef inline void widen(hy_group *group, int low, int high) noexcept nogil:
    if group.low < group.high:
        low, high = min(low, group.low), max(high, group.high)
    group.low, group.high = low, high
