"""Where a pair's alignments lie: its good ungapped segments, linked into chains.

Every diagonal is scanned in bytes, some twenty times faster than the hybrid recursion runs. Unlike the seeds' own
diagonals, which are few in the faster modes, that also finds what lies beyond a long gap.
"""

cimport cython
from libc.math cimport log, logf
from libc.stdint cimport int8_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport append, release, reserve, zeros
from hyblast.kernels.hybrid cimport is_shut
from hyblast.kernels.keys cimport UNITS
from hyblast.kernels.simd cimport HY_CODES, HY_GROUP, HY_STRIP, HY_STRIP_BLOCK, active_kernels, hy_strip_block

cdef enum:
    DROP = 5 * UNITS  # by which a segment may fall below its peak
    MOST_LINKED = 512  # segments, the best first
    MOST_LINKED_LATER = 128  # for HSPs after the first
    LONGEST_SPACER = 1000  # pairs between two segments of a chain
    SHELF_BYTES = 8 << 20
    BIN_BITS = 4  # 16 diagonals or more to a bin
    FEW = 24  # segments, which are sorted by insertion
    HIGHEST_KEY = (1 << 24) - 1

# Segments count from 3 nats under ln(M N), where chance gives a pair a handful. A small pair can afford 4.
cdef double CHANCE = 3, SMALL_CHANCE = 4, SMALL = 10.5  # the last is its ln(M N)
cdef double LEAST_NATS = 4.5
# What a chain is charged. It errs low, as summing over the ways to link two segments does.
cdef float OPEN_NATS = 2, SPACER_NATS = 0.025


cdef struct Shelved:
    int start, plain, linked, least  # the second and third are sizes


cdef struct Bin:
    float best  # of its chains
    int last  # its last segment


@cython.final
cdef class Chains:
    """Working memory for one thread."""

    def __init__(self):
        self.kernels = active_kernels()

    def __dealloc__(self):
        release(&self.blocks)
        release(&self.plain)
        release(&self.discounted)
        release(&self.segments)
        release(&self.discounts)
        release(&self.chain)
        release(&self.shelf)
        release(&self.shelved)
        release(&self.bins)
        release(&self.spare)

    cdef void forget(self) noexcept nogil:
        """Get ready for another pair."""
        self.has_plain = self.has_discounted = self.is_linked = False

    cdef int make_shelf(self, size_t pairs) except -1 nogil:
        self.shelf.used = 0
        zeros(&self.shelved, pairs * sizeof(Shelved))
        return 0

    cdef int shelve(self, size_t pair) except -1 nogil:
        """Keep the pair's segments and their plain links, if there is room, so that they need not be made again."""
        if self.plain.used and self.shelf.used + self.plain.used + self.segments.used <= SHELF_BYTES:
            (<Shelved *>self.shelved.data)[pair] = Shelved(
                self.shelf.used, self.plain.used, self.segments.used, self.least)
            memcpy(append(&self.shelf, self.plain.used), self.plain.data, self.plain.used)
            memcpy(append(&self.shelf, self.segments.used), self.segments.data, self.segments.used)
        return 0

    cdef int take_down(self, size_t pair) except -1 nogil:
        cdef Shelved kept = (<Shelved *>self.shelved.data)[pair]
        if kept.plain:
            self.plain.used = self.segments.used = 0
            memcpy(append(&self.plain, kept.plain), self.shelf.data + kept.start, kept.plain)
            memcpy(append(&self.segments, kept.linked), self.shelf.data + kept.start + kept.plain, kept.linked)
            self.least, self.has_plain, self.is_linked = kept.least, True, True
        return 0

    cdef int link(self, Stripes stripes, const hy_forward *job, bint discounted) except -1 nogil:
        """Work out the best chain that ends with each segment outside the shut cells."""
        cdef int k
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
        cdef int most = MOST_LINKED if job.shut_start == NULL else MOST_LINKED_LATER
        cdef Segment *segments = <Segment *>reserve(&self.segments, min(total, most) * sizeof(Segment))
        for k in range(total):
            if count < most and not is_shut(job, found[k].row + found[k].length // 2,
                                            found[k].column + found[k].length // 2):
                segments[count] = found[k]
                count += 1
        self.segments.used, self.is_linked = count * sizeof(Segment), not discounted and job.shut_start == NULL
        self._sort(&self.segments, False)
        return self._join(stripes.rows, job.columns, stripes.gap_nats)

    cdef int _join(self, int rows, int columns, float gap_nats) except -1 nogil:
        """Each segment looks at earlier ones only in the bins of diagonals whose best could pay for the gap."""
        cdef Segment *segments = <Segment *>self.segments.data
        cdef int count = self.segments.used // sizeof(Segment), k, way, place, distance, diagonal
        cdef int bits = BIN_BITS
        while (rows + columns) >> bits > 4 * count:
            bits += 1
        cdef int bin_count = ((rows + columns) >> bits) + 1
        cdef Bin *bins = <Bin *>zeros(&self.bins, (bin_count + count) * sizeof(Bin))
        cdef Bin *before = bins + bin_count  # each segment's bin as it was until then
        cdef Bin rest
        cdef Segment *one
        cdef float greatest = 0
        for k in range(count):
            one = segments + k
            diagonal = one.column - one.row + rows
            for way in range(-1, 2, 2):
                place = (diagonal >> bits) + (way > 0)
                distance = (place << bits) - diagonal if way > 0 else 0
                while 0 <= place < bin_count and one.nats + greatest - gap_nats * distance > one.chained:
                    rest = bins[place]
                    while rest.best and one.nats + rest.best - gap_nats * distance > one.chained:
                        follow(one, segments + rest.last, rest.last, gap_nats)
                        rest = before[rest.last]
                    place += way
                    distance = (place << bits) - diagonal if way > 0 else diagonal + 1 - ((place + 1) << bits)
            place, greatest = diagonal >> bits, max(greatest, one.chained)
            before[k], bins[place] = bins[place], Bin(max(bins[place].best, one.chained), k)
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
        """Set `chain` to the best one not yet tried, last segment first. Return whether there is one of `least` nats.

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
        self.chain.used, self.nats, self.longest_gap = 0, segments[best].chained, 0
        while best >= 0:
            (<Segment *>append(&self.chain, sizeof(Segment)))[0] = segments[best]
            segments[best].is_tried, k = True, segments[best].previous
            if k >= 0:
                row = abs(segments[best].column - segments[best].row - segments[k].column + segments[k].row)
                self.longest_gap = max(self.longest_gap, row)
            best = k
        return True

    cdef int _find_plain(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        cdef double size = log(<double>stripes.rows * job.columns)
        self.least = <int>(UNITS * max(size - min(max(SMALL_CHANCE + SMALL - size, CHANCE), SMALL_CHANCE), LEAST_NATS))
        self.plain.used, self.has_plain = 0, True
        cdef int top = self._scan(stripes, job)
        if 0 < top < self.least:
            self.least = max(top - UNITS, 1)
            self._scan(stripes, job)
        return self._sort(&self.plain, True) if self.plain.used > MOST_LINKED_LATER * sizeof(Segment) else 0

    cdef int _scan(self, Stripes stripes, const hy_forward *job) except -1 nogil:
        """Collect the segments that reach `least`, and return the best score, as far as a byte holds it."""
        cdef hy_strip_block *blocks = <hy_strip_block *>reserve(
            &self.blocks, (job.columns // HY_STRIP_BLOCK + 2) * sizeof(hy_strip_block))
        cdef int diagonal = job.columns - 1, bar = self.least - 128, top = 0, best, first, end, lane, block, start, done
        while diagonal > -stripes.rows:
            first, end = max(diagonal - HY_STRIP + 1, 0), min(stripes.rows + diagonal, job.columns)
            best = self.kernels.scan_strip(&stripes.band, job.target, first, end, diagonal, blocks)
            top = max(top, best)
            for lane in range(HY_STRIP if best >= self.least else 0):
                if blocks[0].best[lane] < bar:
                    continue
                done = max(diagonal - lane, 0)
                for block in range((end - first - 1) // HY_STRIP_BLOCK + 1):
                    if blocks[block + 1].best[lane] >= bar and first + (block + 1) * HY_STRIP_BLOCK > done:
                        start = block
                        while blocks[start + 1].entering[lane] > -128 and first + start * HY_STRIP_BLOCK > done:
                            start -= 1
                        done = walk(stripes, job, diagonal - lane, max(first + start * HY_STRIP_BLOCK, done),
                                    first + (block + 1) * HY_STRIP_BLOCK, NULL, self.least, &self.plain)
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
        for k in range(self.plain.used // sizeof(Segment)):
            one = <Segment *>self.plain.data + k
            walk(stripes, job, one.column - one.row, one.column, one.column + one.length, discounts,
                 min(self.least, DROP), &self.discounted)
        return self._sort(&self.discounted, True) if self.discounted.used > MOST_LINKED_LATER * sizeof(Segment) else 0


cdef inline int walk(Stripes stripes, const hy_forward *job, int diagonal, int column, int until,
                     const int8_t *discounts, int least, Buffer *out) except -1 nogil:
    """Collect a diagonal's segments that reach `least` before a column, and return where to go on from."""
    cdef const int8_t **scores = stripes.band.scores
    cdef const uint8_t *target = job.target
    cdef int end = min(stripes.rows + diagonal, job.columns), run, peak, start, last
    until = min(until, end)
    while column < until:
        start, run = column, 0
        while column < until and run < least:  # written so that no branch depends on a residue
            run += scores[target[column] % HY_CODES][column - diagonal] - (discounts[column] if discounts else 0)
            column += 1
            start = column if run <= 0 else start
            run = run if run > 0 else 0
        if run < least:
            return start  # what has begun may yet reach it
        peak, last = run, column
        while column < end and run > max(peak - DROP, 0):
            run += scores[target[column] % HY_CODES][column - diagonal] - (discounts[column] if discounts else 0)
            column += 1
            last = column if run > peak else last
            peak = run if run > peak else peak
        (<Segment *>append(out, sizeof(Segment)))[0] = Segment(
            start - diagonal, start, last - start, <float>peak / UNITS, <float>peak / UNITS, -1, False)
    return column


cdef inline void follow(Segment *one, const Segment *other, int number, float gap_nats) noexcept nogil:
    """Put a segment after another, if that makes its best chain so far."""
    cdef int shift = abs(one.column - one.row - other.column + other.row)
    cdef float gain = other.chained - gap_nats * shift
    if one.nats + gain <= one.chained or other.row >= one.row or other.column >= one.column:
        return
    cdef int spacer = min(one.row - other.row, one.column - other.column) - other.length, overlap = max(-spacer, 0)
    if overlap >= one.length or spacer > LONGEST_SPACER:
        return
    gain -= SPACER_NATS * max(spacer, 0) + (OPEN_NATS if shift else 0)
    if overlap:
        gain -= overlap * min(one.nats / one.length, other.nats / other.length)
    if one.nats + gain > one.chained:
        one.chained, one.previous = one.nats + gain, number


cdef inline int key(const Segment *segment, bint best_first) noexcept nogil:
    return HIGHEST_KEY - min(<int>(UNITS * segment.nats), <int>HIGHEST_KEY) if best_first else segment.column
