"""The forward pass in a corridor around a chain of segments (csrc/corridor.h), in time proportional to its length.

A corridor is a band that bends and widens: it has one range of rows for each group of HY_GROUP columns. A pass over the
reversed sequences first finds how far before the chain the alignment may start. The forward pass then covers that, the
segments and the cells between them, and any further cells that hold weight. It leaves its result in the Forward, as a
pass over the whole matrix does.
"""

cimport cython
from libc.math cimport M_LN2, exp, log, sqrt
from libc.string cimport memcpy

from hyblast.kernels.buffers cimport release, reserve, zeros
from hyblast.kernels.aligning.chains cimport Segment
from hyblast.kernels.aligning.planes cimport block_rows, plane_odds, plane_stride
from hyblast.kernels.simd cimport HY_CORRIDOR_EXPONENT, HY_GROUP, HY_MARGIN, HY_MD, HY_MM, HY_PLANES, hy_forward
from hyblast.kernels.tuning cimport (
    CORRIDOR_DRIFT, CORRIDOR_GAP_SLACK, CORRIDOR_MARGIN, END_DROP_NATS, LEAST_EXCESS, MOST_CHAINS, MOST_LINKED,
    RIVAL_LAG_NATS, RIVAL_NATS, ROW_DROP_NATS, ROW_NOISE_NATS, START_DROP_NATS, START_ROW_DROP_NATS,
    START_SEARCH_COVERED, START_SEARCH_INSIDE, STRONG_ROW_DROP_NATS, STRONG_SEGMENT_NATS, WIDEST_GAP_NATS,
    WIDE_GAP_MARGIN,
)

cdef double UNBOUNDED = 1e9


@cython.final
cdef class Corridor:
    """Working memory for one thread."""

    def __init__(self, Forward forward, Chains chains):
        self.forward, self.chains = forward, chains

    def __dealloc__(self):
        release(&self.groups)
        release(&self.reversed_groups)
        release(&self.state)
        release(&self.waypoints)
        release(&self.best_waypoints)

    cdef double ceiling(self) except -1 nogil:
        """Return the cap on the pair's score outside the excluded cells. This needs chains, but no forward pass."""
        self.forward.stripes.prepare_corridor(False)
        self.chains.link(self.forward.stripes, &self.forward.job, False)
        if not self.chains.take(0, NULL, 0, 0):
            return LEAST_EXCESS
        return self._ceiling()

    cdef double _ceiling(self) noexcept nogil:
        """Return the cap that follows from the chosen chain. Every score is held to it, so most pairs can be ruled out
        by their chains alone, and yet a result does not depend on the cutoff or on the number of targets."""
        if self.forward.job.excluded_start == NULL and self.chains.plain.used > MOST_LINKED * sizeof(Segment):
            return UNBOUNDED  # in a long repeat, the segments that were left out may hold most of the score
        return self.chains.ceiling(self.forward.stripes.diffuse, self.forward.stripes.uniform)

    cdef int search(self, double floor, double least_chain, bint discounted) except -1 nogil:
        """Score corridors around the best few chains, keep the best, and return whether it reaches the floor.

        Chains of under `least_chain` nats are not tried. If `discounted`, the chains are found under the target's null
        model. The score is not capped here: the caller caps a plain one at `last_ceiling`.
        """
        cdef double best = -1
        cdef int turn, best_turn = 0
        self.forward.stripes.prepare_corridor(self.forward.bridge)
        self.chains.link(self.forward.stripes, &self.forward.job, discounted)
        if not self.chains.take(least_chain, NULL, 0, 0):  # with no chain at all, only the whole matrix can tell
            self.last_ceiling = LEAST_EXCESS
            return least_chain <= 0 and (discounted or floor <= self.last_ceiling) and self.forward.run(floor, True)
        self.last_ceiling = self._ceiling()
        if self.last_ceiling < floor and not discounted:
            return False
        for turn in range(MOST_CHAINS):
            if self.chains.longest_gap * self.forward.stripes.gap_nats > WIDEST_GAP_NATS:
                if turn == 0:  # no corridor can cross this gap, so score a wide band around the chain
                    self.forward.job.low = self.chains.low - WIDE_GAP_MARGIN
                    self.forward.job.high = self.chains.high + WIDE_GAP_MARGIN
                    return self.forward.run(floor, True)
            else:
                self.chains.list_waypoints(&self.waypoints)
                self._follow(&self.waypoints)
                if self.forward.nats > best:
                    best, best_turn = self.forward.nats, turn
                    self.waypoints, self.best_waypoints = self.best_waypoints, self.waypoints
            if not self.chains.take(max(best - RIVAL_LAG_NATS, RIVAL_NATS, least_chain), <hy_group *>self.groups.data,
                                    self.first_group, self.end_group):
                break
        # The stored cells are those of the last chain tried, so the best is scored again if it was an earlier one.
        return self._found(floor) if turn == best_turn else best >= floor and self.follow(floor)

    cdef int follow(self, double floor) except -1 nogil:
        """Score the last search's best chain again, with the Forward's present odds, factors and excluded cells."""
        self.forward.stripes.prepare_corridor(self.forward.bridge)
        self._follow(&self.best_waypoints)
        return self._found(floor)

    cdef int retrace(self, Corridor other) except -1 nogil:
        """Score the cells that another Corridor scored last, but with this one's null model."""
        memcpy(zeros(&self.groups, other.groups.used), other.groups.data, other.groups.used)
        self.first_group, self.end_group = other.first_group, other.end_group
        return self._forward()

    cdef int _follow(self, const Buffer *listed) except -1 nogil:
        """Lay a corridor through a list of Waypoints, and run the forward pass in it."""
        cdef const Waypoint *waypoints = <Waypoint *>listed.data
        cdef int k, diagonal, reached = self.forward.job.columns
        zeros(&self.groups, ((self.forward.job.columns - 1) // HY_GROUP + 1) * sizeof(hy_group))
        self.first_group, self.end_group = self.forward.job.columns, 0
        for k in range(listed.used // sizeof(Waypoint)):
            diagonal = waypoints[k].column - waypoints[k].row
            self._require(waypoints[k].column, waypoints[k].column + waypoints[k].length - 1, diagonal, diagonal, 0,
                          self.forward.stripes.rows)
            self._mark_strong(waypoints + k)
            if waypoints[k].previous >= 0:
                self._require_link(waypoints + waypoints[k].previous, waypoints + k)
            if waypoints[k].is_start and waypoints[k].column - START_SEARCH_COVERED < reached:
                reached = self._reach_back(waypoints + k)
        return self._forward()

    cdef void _require_link(self, const Waypoint *one, const Waypoint *after) noexcept nogil:
        """Take into the corridor the cells in which the gap between two segments may lie."""
        cdef int diagonal = one.column - one.row, other = after.column - after.row
        cdef int spacer = max(min(after.column - one.column, after.row - one.row) - one.length, 0)
        cdef int drift = <int>(CORRIDOR_DRIFT * sqrt(spacer)), slack = CORRIDOR_GAP_SLACK
        self._require(
            min(one.column + one.length, after.column) - slack, max(one.column + one.length, after.column) + slack,
            min(diagonal, other) - drift, max(diagonal, other) + drift,
            min(one.row + one.length, after.row) - slack, max(one.row + one.length, after.row) + slack)

    cdef void _require(self, int first_column, int last_column, int low, int high, int top, int bottom) noexcept nogil:
        """Take into the corridor the cells of these columns, between two diagonals and between two rows."""
        cdef int group, first, last
        top, bottom = max(top, 0), min(bottom, self.forward.stripes.rows - 1)
        last_column = min(last_column, self.forward.job.columns - 1)
        for group in range(max(first_column, 0) // HY_GROUP, last_column // HY_GROUP + 1):
            first = max(group * HY_GROUP - high - CORRIDOR_MARGIN, top)
            last = min(group * HY_GROUP + HY_GROUP - 1 - low + CORRIDOR_MARGIN, bottom)
            if first <= last:
                widen(<hy_group *>self.groups.data + group, first & -HY_PLANES, (last | (HY_PLANES - 1)) + 1)
                self.first_group, self.end_group = min(self.first_group, group), max(self.end_group, group + 1)

    cdef void _mark_strong(self, const Waypoint *one) noexcept nogil:
        """Mark the groups in which a segment still has STRONG_SEGMENT_NATS to gain. The kernel keeps fewer rows
        there."""
        cdef int group
        if one.nats > STRONG_SEGMENT_NATS:
            for group in range((one.column + HY_GROUP - 1) // HY_GROUP,
                               (one.column + <int>(one.length * (1 - STRONG_SEGMENT_NATS / one.nats))) // HY_GROUP):
                (<hy_group *>self.groups.data)[group].is_strong = True

    cdef int _reach_back(self, const Waypoint *first) except -1 nogil:
        """Search backward from a waypoint for where the alignment may start, and add the cells that hold weight to the
        corridor. Return the earliest column reached.

        This is the forward kernel on both sequences reversed, so its rows and groups count from the other end.
        """
        cdef const hy_forward *pair = &self.forward.job
        cdef int inside = min(first.length, START_SEARCH_INSIDE), k
        cdef int group = min(first.column + inside + HY_GROUP // 2, pair.columns) // HY_GROUP - 1
        cdef int column = group * HY_GROUP + HY_GROUP - 1, rows = block_rows(self.forward.stripes.rows)
        cdef int anchor = rows - 1 - min(first.row + column - first.column + 1, self.forward.stripes.rows - 1)
        if group < 0 or not 0 <= anchor < rows - 1:
            return pair.columns
        cdef hy_corridor job
        cdef hy_group *groups = <hy_group *>zeros(&self.reversed_groups, (group + 1) * sizeof(hy_group))
        groups[0].low, groups[0].high = anchor & -HY_PLANES, (anchor + HY_GROUP | (HY_PLANES - 1)) + 1
        job.odds, job.steps = plane_odds(&self.forward.stripes.planes[self.forward.bridge], rows, True), NULL
        job.top_x = job.top_d = 1
        job.target, job.columns, job.direction = pair.target + column, column + 1, -1
        job.factors, job.excluded_start = pair.factors + column if pair.factors else NULL, NULL
        job.faint, job.spent, job.anchor = exp(-START_ROW_DROP_NATS), exp(-START_DROP_NATS), anchor
        job.groups, job.group, job.given_end = groups, 0, 1
        self._run(&job)
        for k in range(job.group):
            if groups[k].low < groups[k].high:
                widen(<hy_group *>self.groups.data + group - k, max(rows - groups[k].high + HY_GROUP, 0),
                      min(rows - groups[k].low + HY_GROUP, rows))
        self.first_group = min(self.first_group, group + 1 - job.group)
        return (group + 1 - job.group) * HY_GROUP

    cdef int _forward(self) except -1 nogil:
        cdef hy_forward *pair = &self.forward.job
        cdef hy_corridor *job = &self.job
        job.odds = plane_odds(&self.forward.stripes.planes[self.forward.bridge], self.forward.stripes.rows, False)
        job.steps = NULL if self.forward.stripes.uniform else (
            <float *>self.forward.stripes.corridor_steps.data + HY_MARGIN)
        job.top_x = 1 if self.forward.stripes.uniform else self.forward.stripes.transitions[HY_MM]
        job.top_d = 1 if self.forward.stripes.uniform else self.forward.stripes.transitions[HY_MD]
        job.target, job.columns, job.direction = pair.target, pair.columns, 1
        job.factors, job.excluded_start, job.excluded_rows = pair.factors, pair.excluded_start, pair.excluded_rows
        job.faint, job.spent, job.anchor = exp(-ROW_DROP_NATS), exp(-END_DROP_NATS), -1
        job.groups, job.group, job.given_end = <hy_group *>self.groups.data, self.first_group, self.end_group
        self._run(job)
        self.end_group = job.group

        self.forward.wide, self.forward.first_column, self.forward.end_column = False, 0, pair.columns
        pair.lifted, pair.corridor = False, job
        pair.groups, pair.first_group, pair.end_group = job.groups, self.first_group, self.end_group
        self.forward.nats = log(job.best) + job.best_exponent * M_LN2
        self.forward.end_column_found = job.best_group * HY_GROUP
        return 0

    cdef int _run(self, hy_corridor *job) except -1 nogil:
        job.rows, job.stride = block_rows(self.forward.stripes.rows), plane_stride(self.forward.stripes.rows)
        job.letter = self.forward.stripes.letter
        job.background, job.strong_faint = exp(ROW_NOISE_NATS), exp(-STRONG_ROW_DROP_NATS)
        job.mu, job.nu = self.forward.stripes.mu, self.forward.stripes.nu
        job.d_weight, job.i_weight = self.forward.stripes.mu_d2, self.forward.stripes.mu_i2
        cdef size_t size = HY_PLANES * job.stride
        job.x = <float *>reserve(&self.state, 4 * size * sizeof(float))
        job.i, job.other_i, job.scratch = job.x + size, job.x + 2 * size, job.x + 3 * size
        job.low = job.high = job.kept_low = job.kept_high = job.is_spent = job.done = job.best = 0
        job.used = HY_MARGIN
        job.exponent = job.best_exponent = HY_CORRIDOR_EXPONENT
        job.best_group = job.group
        self.forward.tiles.used = 0
        while not job.done:  # the kernel returns early whenever it needs more room
            job.tiles = <float *>reserve(&self.forward.tiles, (job.used + HY_GROUP * size) * sizeof(float))
            job.room = self.forward.tiles.size // sizeof(float) - HY_MARGIN
            self.forward.kernels.corridor(job)
            self.forward.tiles.used = job.used * sizeof(float)
        self.forward.tiles.used = 0
        return 0

    cdef bint _found(self, double floor) noexcept nogil:
        """Return whether the last pass reached the floor, and if so find its best cell within its best group."""
        if self.forward.nats < floor:
            return False
        cdef int first = self.forward.end_column_found // HY_GROUP * HY_GROUP
        cdef const hy_group *group = <hy_group *>self.groups.data + first // HY_GROUP
        cdef const int *tile = <int *>self.forward.tiles.data + group.start  # floats order as their bits do
        cdef int best = -1, top, lanes = (group.high - group.low) // HY_PLANES, column, plane, lane, best_plane = 0
        cdef int rows = self.forward.stripes.rows - group.low
        for column in range(min(HY_GROUP, self.forward.job.columns - first)):
            for plane in range(HY_PLANES):
                top = -1
                for lane in range(min(lanes, (rows - plane + HY_PLANES - 1) // HY_PLANES)):
                    top = max(top, tile[(column * HY_PLANES + plane) * lanes + lane])
                if top > best:
                    best, best_plane = top, column * HY_PLANES + plane
        lane = 0
        while tile[best_plane * lanes + lane] != best:
            lane += 1
        self.forward.end_column_found = first + best_plane // HY_PLANES
        self.forward.end_row_found = group.low + lane * HY_PLANES + best_plane % HY_PLANES
        return True


cdef inline void widen(hy_group *group, int low, int high) noexcept nogil:
    if group.low < group.high:
        low, high = min(low, group.low), max(high, group.high)
    group.low, group.high = low, high
