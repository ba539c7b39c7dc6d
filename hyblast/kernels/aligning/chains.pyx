"""Where a pair's alignments lie: its good ungapped segments, linked into chains.

Every diagonal is scanned in bytes, some twenty times faster than the hybrid recursion runs. Unlike the seeds' own
diagonals, which are few in the faster modes, that also finds what lies beyond a long gap.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport log, logf
from libc.stdint cimport int8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport append, release, reserve, zeros
from hyblast.kernels.aligning.hybrid cimport is_shut
from hyblast.kernels.seeding.keys cimport UNITS
from hyblast.kernels.simd cimport (
    HY_CODES, HY_GROUP, HY_LONGEST_SPACER, HY_MOST_LINKED, HY_STRIP, HY_STRIP_BLOCK, active_kernels, hy_strip_block,
)

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t bits) noexcept nogil

cdef enum:
    DROP = 5 * UNITS  # by which a segment may fall below its peak
    MOST_LINKED_LATER = 128  # for HSPs after the first
    CACHE_BYTES = 8 << 20
    WIDEST_BRANCH = 80  # diagonals
    FEW = 24  # segments, which are sorted by insertion
    HIGHEST_KEY = (1 << 24) - 1

# Segments count from 3 nats under ln(M N), where chance gives a pair a handful. A small pair can afford 4.
cdef double CHANCE = 3, SMALL_CHANCE = 4, SMALL = 10.5  # the last is its ln(M N)
cdef double LEAST_NATS = 4.5
# What a chain is charged in full. It errs low, as summing over the ways to link two segments does.
cdef float OPEN_NATS = 2, SPACER_NATS = 0.025
# A lenient chain is charged less, to take in all that may count: a gap spread over a spacer finds matches on its way.
cdef float LENIENT_SPACER_NATS = 0.015, SPREAD_SHARE = 0.5
# A sure stretch would be worth its links at this many times their full cost, and this many nats more.
cdef float SURE_TIMES = 1.5, SURE_NATS = 4
cdef float BRANCH_NATS = 20  # by which another way to a segment may fall short of its chain's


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
        """Return a hybrid score that only a few hits in a thousand exceed, given the chain that was taken.

        It can be tight if the chain was scored by the very odds and gap costs of the alignment.
        """
        cdef double most = 0.05 * self.nats + 5 if is_tight else 0.2 * self.nats + 10
        return self.nats + self.overlapped + diffuse * max(min(0.6 * self.nats - 4.5, most), <double>LEAST_EXCESS)

    cdef int link(self, Stripes stripes, const hy_forward *job, bint discounted) except -1 nogil:
        """Work out the best chain that ends with each segment outside the shut cells."""
        cdef int k
        # Only the first HSP is worth a gap that no corridor can hold. In a long repeat, all the others would have one.
        cdef int widest = INT_MAX
        if job.shut_start != NULL:
            widest = <int>min(<double>WIDEST_GAP_NATS / stripes.gap_nats, widest)
        self.full = hy_link_costs(OPEN_NATS, stripes.gap_nats, SPACER_NATS, 0, widest)
        self.lenient = hy_link_costs(0, stripes.gap_nats, LENIENT_SPACER_NATS, SPREAD_SHARE * stripes.gap_nats, widest)
        if self.is_linked and not discounted and job.shut_start == NULL:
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
        cdef int most = HY_MOST_LINKED if job.shut_start == NULL else MOST_LINKED_LATER
        cdef Segment *segments = <Segment *>reserve(&self.segments, min(total, most) * sizeof(Segment))
        for k in range(total):
            if count < most and not is_shut(job, found[k].row + found[k].length // 2,
                                            found[k].column + found[k].length // 2):
                segments[count] = found[k]
                count += 1
        self.segments.used, self.is_linked = count * sizeof(Segment), not discounted and job.shut_start == NULL
        self._sort(&self.segments, False)
        self.kernels.link_segments(&self.lenient if self.is_lenient else &self.full, segments, count)
        return 0

    cdef int _sort(self, Buffer *buffer, bint best_first) except -1 nogil:
        """Sort segments by column or by falling score, a byte of the key at a time. Ties keep their order."""
        cdef int count = buffer.used // sizeof(Segment), shift = 0, k, j, highest = 0
        cdef Segment *segments = <Segment *>buffer.data
        cdef Segment *spare = <Segment *>reserve(&self.spare, buffer.used)
        cdef int[257] starts
        if count <= FEW:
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
        """Take the best chain not yet tried, and return whether there is one of `least` nats.

        The segments within these groups of a corridor count as tried.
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
                segments[k].is_tried = segments[k].nats < least / 2
            if not segments[k].is_tried and (best < 0 or segments[k].chained > segments[best].chained):
                best = k
        if best < 0 or segments[best].chained < least:
            return False
        self.last, self.nats, self.overlapped, self.longest_gap = best, segments[best].chained, 0, 0
        self.low = self.high = segments[best].column - segments[best].row
        cdef float run = 0, surest = -1
        while best >= 0:
            segments[best].is_tried, k = True, segments[best].previous
            run = max(run, 0) + segments[best].nats
            if run > surest:
                surest, self.first_sure = run, best
            if k >= 0:
                run -= SURE_TIMES * link_cost(segments + k, segments + best, &self.full) + SURE_NATS
                self.overlapped += overlap_cost(segments + k, segments + best)
                self.longest_gap = max(self.longest_gap, shift_between(segments + k, segments + best))
                self.low = min(self.low, segments[k].column - segments[k].row)
                self.high = max(self.high, segments[k].column - segments[k].row)
            best = k
        return True

    cdef int list_pieces(self, Buffer *pieces) except -1 nogil:
        """List the chain that was taken, from its end, and the next best way to each of its segments."""
        cdef const Segment *segments = <Segment *>self.segments.data
        cdef int count = self.segments.used // sizeof(Segment), number = self.last, k, best
        cdef int *places = <int *>reserve(&self.spare, count * sizeof(int))
        cdef float bar, gain
        cdef Piece piece
        pieces.used = 0
        memset(places, -1, count * sizeof(int))
        self._list_branch(pieces, self.last, places)
        (<Piece *>pieces.data)[places[self.first_sure]].is_start = True
        (<Piece *>pieces.data)[pieces.used // sizeof(Piece) - 1].is_start = True
        while number >= 0:
            best, bar = -1, segments[number].chained - segments[number].nats - BRANCH_NATS
            for k in range(number):
                if places[k] < 0 and segments[k].chained > bar and may_follow(segments + k, segments + number):
                    gain = segments[k].chained - link_cost(segments + k, segments + number, &self.lenient)
                    if gain > bar and shift_between(segments + k, segments + number) <= WIDEST_BRANCH:
                        best, bar = k, gain
            if best >= 0:
                piece = (<Piece *>pieces.data)[places[number]]
                piece.previous, piece.is_start = pieces.used // sizeof(Piece), False
                self._list_branch(pieces, best, places)
                (<Piece *>append(pieces, sizeof(Piece)))[0] = piece
            number = segments[number].previous
        return 0

    cdef int _list_branch(self, Buffer *pieces, int number, int *places) except -1 nogil:
        """List a segment and those before it, back to one that has its place in the list."""
        cdef const Segment *one
        cdef Piece *piece
        while number >= 0 and places[number] < 0:
            one, places[number] = <Segment *>self.segments.data + number, pieces.used // sizeof(Piece)
            piece = <Piece *>append(pieces, sizeof(Piece))
            piece[0], number = Piece(one.row, one.column, one.length, one.nats, -1, False), one.previous
            if number >= 0:
                piece.previous = places[number] if places[number] >= 0 else pieces.used // sizeof(Piece)
        return 0

    cdef int _find_plain(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        self.least = least_segment(<double>stripes.rows * job.columns)
        self.plain.used, self.has_plain = 0, True
        self._list_scores(stripes, job)
        cdef int top = self._scan(stripes, job)
        if 0 < top < self.least:
            self.least = max(top - UNITS, 1)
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
        """Collect the segments that reach `least`, and return the best score, as far as a byte holds it."""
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
                            start = block
                            while blocks[start].entering[lane] > -128 and first + start * HY_STRIP_BLOCK > done[lane]:
                                start -= 1
                            start = max(first + start * HY_STRIP_BLOCK, done[lane], diagonal - lane)
                            done[lane] = walk(scores, diagonal - lane, start, until,
                                              min(stripes.rows + diagonal - lane, job.columns), NULL, self.least,
                                              &self.plain)
            diagonal -= HY_STRIP
        return top

    cdef int _find_discounted(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        cdef int8_t *discounts = <int8_t *>reserve(&self.discounts, job.columns)
        cdef const Segment *one
        cdef int column
        cdef float owed = 0  # what rounding leaves is carried on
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
    return <int>(UNITS * max(size - min(max(SMALL_CHANCE + SMALL - size, CHANCE), SMALL_CHANCE), LEAST_NATS))


cdef inline int walk(const int8_t **scores, int diagonal, int column, int until, int end,
                     const int8_t *discounts, int least, Buffer *out) except -1 nogil:
    """Collect a diagonal's segments that reach `least` before a column, and return where to go on from."""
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
            return start  # what has begun may yet reach it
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
    """The pairs that lie between them, or less than 0 if they overlap."""
    return min(second.row - first.row, second.column - first.column) - first.length


cdef inline bint may_follow(const Segment *first, const Segment *second) noexcept nogil:
    return -min(first.length, second.length) < spacer_between(first, second) <= HY_LONGEST_SPACER


cdef inline float link_cost(const Segment *first, const Segment *second, const hy_link_costs *costs) noexcept nogil:
    cdef int shift = shift_between(first, second), apart = max(spacer_between(first, second), 0)
    cdef float gap = costs.gap * shift - costs.spared * min(shift, apart) + (costs.open if shift else 0)
    return gap + costs.spacer * apart + overlap_cost(first, second)


cdef inline float overlap_cost(const Segment *first, const Segment *second) noexcept nogil:
    cdef int overlap = -spacer_between(first, second)
    return overlap * min(first.nats / first.length, second.nats / second.length) if overlap > 0 else 0


cdef inline int key(const Segment *segment, bint best_first) noexcept nogil:
    return HIGHEST_KEY - min(<int>(UNITS * segment.nats), <int>HIGHEST_KEY) if best_first else segment.column
