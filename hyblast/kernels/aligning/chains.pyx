"""Where a pair's alignments lie: its good ungapped segments, linked into chains.

Every diagonal is scanned in bytes, some twenty times faster than the hybrid recursion runs. The seeds' own diagonals
are not enough: the faster modes have few, and would miss what lies beyond a long gap.

Rows are the query's positions, columns are the target's, and a diagonal is column - row. A link between two segments
has a shift, which is the diagonals that it crosses, and a spacer, which is the pairs of residues between the two.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport log, logf
from libc.stdint cimport int8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport append, release, reserve, zeros
from hyblast.kernels.aligning.hybrid cimport is_excluded
from hyblast.kernels.seeding.keys cimport UNITS
from hyblast.kernels.simd cimport HY_CODES, HY_GROUP, HY_STRIP, HY_STRIP_BLOCK, active_kernels, hy_strip_block
from hyblast.kernels.tuning cimport (
    BRANCH_NATS, CORE_LINK_NATS, CORE_LINK_TIMES, FALLBACK_SEGMENT_NATS, LEAST_EXCESS, LEAST_SEGMENT_NATS,
    LENIENT_GAP_REBATE, LENIENT_SPACER_NATS, LINK_OPEN_NATS, LINK_SPACER_NATS, LONGEST_SPACER, LOOSE_EXCESS_NATS,
    LOOSE_EXCESS_SLOPE, MOST_LINKED, MOST_LINKED_LATER, NEW_SEGMENT_SHARE, SEGMENT_ALLOWANCE, SEGMENT_DROP_NATS,
    SMALL_PAIR_ALLOWANCE, SMALL_PAIR_LOG_CELLS, TIGHT_EXCESS_NATS, TIGHT_EXCESS_SLOPE, WEAK_EXCESS_NATS,
    WEAK_EXCESS_SLOPE, WIDEST_BRANCH, WIDEST_GAP_NATS,
)

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t bits) noexcept nogil

cdef enum:
    DROP = SEGMENT_DROP_NATS * UNITS
    CACHE_BYTES = 8 << 20
    FEW_SEGMENTS = 24  # so few are sorted by insertion
    HIGHEST_KEY = (1 << 24) - 1


cdef struct Cached:
    int start, plain, linked, least  # the second and third are sizes


@cython.final
cdef class Chains:
    """Working memory for one thread."""

    def __init__(self, bint is_lenient=True):
        self.kernels, self.is_lenient = active_kernels(), is_lenient

    def __dealloc__(self):
        release(&self.scores)
        release(&self.blocks)
        release(&self.plain)
        release(&self.discounted)
        release(&self.segments)
        release(&self.discounts)
        release(&self.cache)
        release(&self.cached)
        release(&self.spare)

    cdef void forget(self) noexcept nogil:
        """Get ready for another pair."""
        self.has_plain = self.has_discounted = self.is_linked = False

    cdef int make_cache(self, size_t pairs) except -1 nogil:
        self.cache.used = 0
        zeros(&self.cached, pairs * sizeof(Cached))
        return 0

    cdef int save(self, size_t pair) except -1 nogil:
        """Keep the pair's segments and their plain links, if there is room, so that they need not be made again."""
        if self.plain.used and self.cache.used + self.plain.used + self.segments.used <= CACHE_BYTES:
            (<Cached *>self.cached.data)[pair] = Cached(
                self.cache.used, self.plain.used, self.segments.used, self.least)
            memcpy(append(&self.cache, self.plain.used), self.plain.data, self.plain.used)
            memcpy(append(&self.cache, self.segments.used), self.segments.data, self.segments.used)
        return 0

    cdef int restore(self, size_t pair) except -1 nogil:
        cdef Cached kept = (<Cached *>self.cached.data)[pair]
        if kept.plain:
            self.plain.used = self.segments.used = 0
            memcpy(append(&self.plain, kept.plain), self.cache.data + kept.start, kept.plain)
            memcpy(append(&self.segments, kept.linked), self.cache.data + kept.start + kept.plain, kept.linked)
            self.least, self.has_plain, self.is_linked = kept.least, True, True
        return 0

    cdef int find_in_frames(self, Stripes stripes, const uint8_t **frames, int count, int first, int end,
                            double cells) except -1 nogil:
        """Collect the segments of codons `first` to `end` - 1 in some frames of DNA, to be linked as one matrix's.

        Those count that would in a matrix with this many `cells`.
        """
        cdef hy_forward job
        cdef size_t k
        self.forget()
        self.least, self.plain.used, self.has_plain, job.columns = least_segment(cells), 0, True, end - first
        for k in range(count):
            job.target = frames[k] + first
            self._list_scores(stripes, &job)
            self._scan(stripes, &job)
        for k in range(self.plain.used // sizeof(Segment)):
            (<Segment *>self.plain.data)[k].column += first
        return self._sort(&self.plain, True) if self.plain.used > MOST_LINKED_LATER * sizeof(Segment) else 0

    cdef double ceiling(self, double diffuse, bint is_tight) noexcept nogil:
        """Return the cap on the hybrid score that follows from the chain that take() chose. Only a few hits in a
        thousand would score more.

        `diffuse` scales the excess over the chain's own score. `is_tight` allows a smaller excess, and is for a chain
        that was scored by the same odds and gap costs as the alignment will be.
        """
        cdef double most = (TIGHT_EXCESS_SLOPE * self.nats + TIGHT_EXCESS_NATS if is_tight
                            else LOOSE_EXCESS_SLOPE * self.nats + LOOSE_EXCESS_NATS)
        cdef double excess = max(min(WEAK_EXCESS_SLOPE * self.nats + WEAK_EXCESS_NATS, most), <double>LEAST_EXCESS)
        return self.nats + self.overlapped + diffuse * excess

    cdef int link(self, Stripes stripes, const hy_forward *job, bint discounted) except -1 nogil:
        """Find the pair's segments if need be, and work out the best chain that ends with each.

        Segments in the cells of earlier HSPs are left out, and so are the weakest if there are too many. If
        `discounted`, they are scored under the target's null model.
        """
        cdef int k
        # A gap too long for a corridor needs a slow pass over a wide band. Only the first HSP may have one, because in
        # a long repeat every further HSP would.
        cdef int widest = INT_MAX
        if job.excluded_start != NULL:
            widest = <int>min(<double>WIDEST_GAP_NATS / stripes.gap_nats, widest)
        self.full = hy_link_costs(LINK_OPEN_NATS, stripes.gap_nats, LINK_SPACER_NATS, 0, widest)
        self.lenient = hy_link_costs(
            0, stripes.gap_nats, LENIENT_SPACER_NATS, LENIENT_GAP_REBATE * stripes.gap_nats, widest)
        if self.is_linked and not discounted and job.excluded_start == NULL:
            for k in range(self.segments.used // sizeof(Segment)):
                (<Segment *>self.segments.data)[k].is_tried = False
            return 0
        if not self.has_plain:
            self._find_plain(stripes, job)
        if discounted and not self.has_discounted:
            self._find_discounted(stripes, job)
        cdef const Buffer *source = &self.discounted if discounted else &self.plain
        cdef const Segment *found = <Segment *>source.data
        cdef int total = source.used // sizeof(Segment), count = 0
        cdef int most = MOST_LINKED if job.excluded_start == NULL else MOST_LINKED_LATER
        cdef Segment *segments = <Segment *>reserve(&self.segments, min(total, most) * sizeof(Segment))
        for k in range(total):
            if count < most and not is_excluded(job, found[k].row + found[k].length // 2,
                                                found[k].column + found[k].length // 2):
                segments[count] = found[k]
                count += 1
        self.segments.used, self.is_linked = count * sizeof(Segment), not discounted and job.excluded_start == NULL
        self._sort(&self.segments, False)
        self.kernels.link_segments(&self.lenient if self.is_lenient else &self.full, segments, count)
        return 0

    cdef int _sort(self, Buffer *buffer, bint best_first) except -1 nogil:
        """Sort segments by column or by falling score, a byte of the key at a time. Ties keep their order."""
        cdef int count = buffer.used // sizeof(Segment), shift = 0, k, j, highest = 0
        cdef Segment *segments = <Segment *>buffer.data
        cdef Segment *spare = <Segment *>reserve(&self.spare, buffer.used)
        cdef int[257] starts
        if count <= FEW_SEGMENTS:
            for k in range(1, count):
                spare[0], j = segments[k], k
                while j and key(segments + j - 1, best_first) > key(spare, best_first):
                    segments[j], j = segments[j - 1], j - 1
                segments[j] = spare[0]
            return 0
        for k in range(count):
            highest |= key(segments + k, best_first) ^ key(segments, best_first)
        while highest >> shift:
            memset(starts, 0, sizeof(starts))
            for k in range(count):
                starts[(key(segments + k, best_first) >> shift & 255) + 1] += 1
            for k in range(256):
                starts[k + 1] += starts[k]
            for k in range(count):
                j = key(segments + k, best_first) >> shift & 255
                spare[starts[j]] = segments[k]
                starts[j] += 1
            memcpy(segments, spare, buffer.used)
            shift += 8
        return 0

    cdef int take(self, double least, const hy_group *groups, int first, int end) except -1 nogil:
        """Choose the best chain not yet tried, mark it as tried, and set the fields that describe it. Return False if
        none scores `least` nats.

        groups[first:end] are the corridor that was scored last, if any. The segments inside it count as tried too.
        """
        cdef Segment *segments = <Segment *>self.segments.data
        cdef int count = self.segments.used // sizeof(Segment), k, best = -1, group, row
        for k in range(count):
            group = (segments[k].column + segments[k].length // 2) // HY_GROUP
            row = segments[k].row + segments[k].length // 2
            if first <= group < end and groups[group].low <= row < groups[group].high:
                segments[k].is_tried = True
            # A chain that only hangs a poor segment on one that was tried is nothing new.
            if segments[k].previous >= 0 and segments[segments[k].previous].is_tried and not segments[k].is_tried:
                segments[k].is_tried = segments[k].nats < least * NEW_SEGMENT_SHARE
            if not segments[k].is_tried and (best < 0 or segments[k].chained > segments[best].chained):
                best = k
        if best < 0 or segments[best].chained < least:
            return False
        self.last, self.nats, self.overlapped, self.longest_gap = best, segments[best].chained, 0, 0
        self.low = self.high = segments[best].column - segments[best].row
        cdef float run = 0, best_run = -1
        while best >= 0:
            segments[best].is_tried, k = True, segments[best].previous
            run = max(run, 0) + segments[best].nats
            if run > best_run:
                best_run, self.core_start = run, best
            if k >= 0:  # `run` is the best stretch of the chain that starts here, with its links overcharged
                run -= CORE_LINK_TIMES * link_cost(segments + k, segments + best, &self.full) + CORE_LINK_NATS
                self.overlapped += overlap_cost(segments + k, segments + best)
                self.longest_gap = max(self.longest_gap, shift_between(segments + k, segments + best))
                self.low = min(self.low, segments[k].column - segments[k].row)
                self.high = max(self.high, segments[k].column - segments[k].row)
            best = k
        return True

    cdef int list_waypoints(self, Buffer *waypoints) except -1 nogil:
        """List the segments that a corridor must pass through: the chosen chain, from its end, and for each of its
        segments the best side branch that also leads there. A segment with a side branch is listed once for each
        link."""
        cdef const Segment *segments = <Segment *>self.segments.data
        cdef int count = self.segments.used // sizeof(Segment), number = self.last, k, best
        cdef int *places = <int *>reserve(&self.spare, count * sizeof(int))
        cdef float threshold, gain
        cdef Waypoint waypoint
        waypoints.used = 0
        memset(places, -1, count * sizeof(int))
        self._list_branch(waypoints, self.last, places)
        (<Waypoint *>waypoints.data)[places[self.core_start]].is_start = True
        (<Waypoint *>waypoints.data)[waypoints.used // sizeof(Waypoint) - 1].is_start = True
        while number >= 0:
            best, threshold = -1, segments[number].chained - segments[number].nats - BRANCH_NATS
            for k in range(number):
                if places[k] < 0 and segments[k].chained > threshold and may_follow(segments + k, segments + number):
                    gain = segments[k].chained - link_cost(segments + k, segments + number, &self.lenient)
                    if gain > threshold and shift_between(segments + k, segments + number) <= WIDEST_BRANCH:
                        best, threshold = k, gain
            if best >= 0:
                waypoint = (<Waypoint *>waypoints.data)[places[number]]
                waypoint.previous, waypoint.is_start = waypoints.used // sizeof(Waypoint), False
                self._list_branch(waypoints, best, places)
                (<Waypoint *>append(waypoints, sizeof(Waypoint)))[0] = waypoint
            number = segments[number].previous
        return 0

    cdef int _list_branch(self, Buffer *waypoints, int number, int *places) except -1 nogil:
        """List a segment and those before it in its chain, until one is already listed. `places` has each segment's
        index in the list, or -1."""
        cdef const Segment *one
        cdef Waypoint *waypoint
        while number >= 0 and places[number] < 0:
            one, places[number] = <Segment *>self.segments.data + number, waypoints.used // sizeof(Waypoint)
            waypoint = <Waypoint *>append(waypoints, sizeof(Waypoint))
            waypoint[0], number = Waypoint(one.row, one.column, one.length, one.nats, -1, False), one.previous
            if number >= 0:
                waypoint.previous = places[number] if places[number] >= 0 else waypoints.used // sizeof(Waypoint)
        return 0

    cdef int _find_plain(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        self.least = least_segment(<double>stripes.rows * job.columns)
        self.plain.used, self.has_plain = 0, True
        self._list_scores(stripes, job)
        cdef int top = self._scan(stripes, job)
        if 0 < top < self.least:  # no segment counts, so take the best few
            self.least = max(top - FALLBACK_SEGMENT_NATS * UNITS, 1)
            self._scan(stripes, job)
        return self._sort(&self.plain, True) if self.plain.used > MOST_LINKED_LATER * sizeof(Segment) else 0

    cdef int _list_scores(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        cdef const int8_t **scores = <const int8_t **>reserve(&self.scores, job.columns * sizeof(int8_t *))
        cdef const uint8_t *target = job.target
        cdef Py_ssize_t column
        for column in range(job.columns):
            scores[column] = stripes.band.scores[target[column] % HY_CODES] + column
        return 0

    cdef int _scan(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        """Add the segments that reach `least` to `plain`, and return the best score, as far as a byte holds it.

        The kernel scores a strip of diagonals at once, and reports only the blocks of columns in which each reaches
        `least`. walk() then finds the segments' exact ends there.
        """
        cdef hy_strip_block *blocks = <hy_strip_block *>reserve(
            &self.blocks, (job.columns // HY_STRIP_BLOCK + 1) * sizeof(hy_strip_block))
        cdef const int8_t **scores = <const int8_t **>self.scores.data
        cdef int diagonal = job.columns - 1, top = 0, best, first, end, lane, block, start, word, until
        cdef int done[HY_STRIP]  # the column up to which each lane has been walked
        cdef uint64_t bits
        while diagonal > -stripes.rows:
            first, end = max(diagonal - HY_STRIP + 1, 0), min(stripes.rows + diagonal, job.columns)
            best = self.kernels.scan_strip(scores + first, end - first, diagonal, self.least, blocks)
            top = max(top, best)
            if best >= self.least:
                memset(done, 0, sizeof(done))
                for block in range((end - first - 1) // HY_STRIP_BLOCK + 1):
                    until = first + (block + 1) * HY_STRIP_BLOCK
                    for word in range(HY_STRIP // 64 if blocks[block].reached[0] | blocks[block].reached[1] else 0):
                        bits = blocks[block].reached[word]
                        while bits:
                            lane, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
                            if until <= done[lane]:
                                continue
                            start = block  # go back to where the diagonal's running score was last 0
                            while blocks[start].entering[lane] > -128 and first + start * HY_STRIP_BLOCK > done[lane]:
                                start -= 1
                            start = max(first + start * HY_STRIP_BLOCK, done[lane], diagonal - lane)
                            done[lane] = walk(scores, diagonal - lane, start, until,
                                              min(stripes.rows + diagonal - lane, job.columns), NULL, self.least,
                                              &self.plain)
            diagonal -= HY_STRIP
        return top

    cdef int _find_discounted(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        """Score the plain segments again under the target's null model, which may shorten, split or drop them."""
        cdef int8_t *discounts = <int8_t *>reserve(&self.discounts, job.columns)
        cdef const Segment *one
        cdef int column
        cdef float owed = 0  # each column's rounding error is carried into the next
        cdef size_t k
        for column in range(job.columns):
            owed -= UNITS * logf(job.factors[column])
            discounts[column] = <int>min(max(owed, -100), 100)
            owed -= discounts[column]
        self.discounted.used, self.has_discounted = 0, True
        self._list_scores(stripes, job)  # the plain segments may have come from the cache
        for k in range(self.plain.used // sizeof(Segment)):
            one = <Segment *>self.plain.data + k
            walk(<const int8_t **>self.scores.data, one.column - one.row, one.column, one.column + one.length,
                 min(stripes.rows + one.column - one.row, job.columns), discounts, min(self.least, DROP),
                 &self.discounted)
        return self._sort(&self.discounted, True) if self.discounted.used > MOST_LINKED_LATER * sizeof(Segment) else 0


cdef inline int least_segment(double cells) noexcept nogil:
    """Return the score, in UNITS, from which a segment counts in a matrix of this size."""
    cdef double size = log(cells)
    cdef double allowance = max(SMALL_PAIR_ALLOWANCE + SMALL_PAIR_LOG_CELLS - size, SEGMENT_ALLOWANCE)
    return <int>(UNITS * max(size - min(allowance, SMALL_PAIR_ALLOWANCE), LEAST_SEGMENT_NATS))


cdef inline int walk(const int8_t **scores, int diagonal, int column, int until, int end,
                     const int8_t *discounts, int least, Buffer *out) except -1 nogil:
    """Go along a diagonal from `column`, and append each segment that reaches `least` before column `until`. A segment
    then extends by X-drop, as far as `end` at most. Return the column to go on from."""
    cdef int run, peak, start, last
    until = min(until, end)
    while column < until:
        start, run = column, 0
        while column < until and run < least:  # written so that no branch depends on a residue
            run += scores[column][-diagonal] - (discounts[column] if discounts else 0)
            column += 1
            start = column if run <= 0 else start
            run = run if run > 0 else 0
        if run < least:
            return start  # the run in progress may still reach `least` in a later call
        peak, last = run, column
        while column < end and run > max(peak - DROP, 0):
            run += scores[column][-diagonal] - (discounts[column] if discounts else 0)
            column += 1
            last = column if run > peak else last
            peak = run if run > peak else peak
        (<Segment *>append(out, sizeof(Segment)))[0] = hy_segment(
            start - diagonal, start, last - start, <float>peak / UNITS, <float>peak / UNITS, -1, False)
    return column


cdef inline int shift_between(const Segment *first, const Segment *second) noexcept nogil:
    return abs(second.column - second.row - first.column + first.row)


cdef inline int spacer_between(const Segment *first, const Segment *second) noexcept nogil:
    """Return the pairs of residues between two segments, or a negative number if they overlap."""
    return min(second.row - first.row, second.column - first.column) - first.length


cdef inline bint may_follow(const Segment *first, const Segment *second) noexcept nogil:
    return -min(first.length, second.length) < spacer_between(first, second) <= LONGEST_SPACER


cdef inline float link_cost(const Segment *first, const Segment *second, const hy_link_costs *costs) noexcept nogil:
    """Return the nats that it costs to join two segments. csrc/links.h has the same formula in vectors."""
    cdef int shift = shift_between(first, second), apart = max(spacer_between(first, second), 0)
    cdef float gap = costs.gap * shift - costs.spared * min(shift, apart) + (costs.open if shift else 0)
    return gap + costs.spacer * apart + overlap_cost(first, second)


cdef inline float overlap_cost(const Segment *first, const Segment *second) noexcept nogil:
    """An overlap must not count twice, so charge for it at the weaker segment's score per pair."""
    cdef int overlap = -spacer_between(first, second)
    return overlap * min(first.nats / first.length, second.nats / second.length) if overlap > 0 else 0


cdef inline int key(const Segment *segment, bint best_first) noexcept nogil:
    return HIGHEST_KEY - min(<int>(UNITS * segment.nats), <int>HIGHEST_KEY) if best_first else segment.column
