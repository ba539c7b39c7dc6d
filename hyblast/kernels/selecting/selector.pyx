"""The choice of the HSPs to report, and their order. Every search, and every merge of parts, ends here.

For each query: drop the HSPs that fail a filter, keep each target's best --max-hsps, order the targets by their best
HSP, and then apply -k and --top, either to the whole query or, with --range-culling, to each region of it.
BLAST's -subject_besthit and -culling_limit, which drop HSPs for overlapping better ones, follow the filters.
"""

import sys

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport abs, qsort
from libc.string cimport memcpy, memmove

from hyblast.kernels.buffers cimport Buffer, append, release, reserve, zeros
from hyblast.kernels.selecting.table cimport Table, release_table, table_bytes

cdef double ROUNDING = 1e-9  # an E-value that exceeds the cutoff by this share of it has only been rounded up
cdef int NESTING_SLACK = 3  # residues by which an HSP may stick out of a better one, for -subject_besthit

ROW_BYTES = sizeof(Row)


@cython.final
cdef class Cutoffs:
    """The fields of SearchOptions that choose among HSPs."""

    def __init__(self, options, bint shows_alignments=True):
        """Unless the report `shows_alignments`, or anything that follows from them, they are made only if need be."""
        self.evalue, self.min_bits, self.min_identity = options.evalue, options.min_bits, options.min_identity
        self.min_query_coverage, self.min_target_coverage = options.min_query_coverage, options.min_target_coverage
        self.top, self.range_culling = -1 if options.top is None else options.top, options.range_culling
        self.max_targets = min(options.max_targets, sys.maxsize // 2)  # people write a huge number to mean all
        self.max_hsps = min(options.max_hsps, sys.maxsize // 2)
        self.needs_alignment = self.min_identity or self.min_query_coverage or self.min_target_coverage
        self.culling_limit = min(getattr(options, "culling_limit", 0), INT_MAX)  # only BlastOptions have these two
        self.subject_besthit = getattr(options, "subject_besthit", False)
        self.is_regional = self.range_culling or self.culling_limit
        # A pair's further HSPs are found by keeping away from the first one's alignment.
        self.needs_columns = shows_alignments or self.max_hsps != 1 or self.is_regional or self.subject_besthit

    def ranks(self, Py_ssize_t targets):
        """Return whether the best of so many targets can rule others out."""
        return not self.is_regional and (0 < self.max_targets < targets or self.top >= 0)

    cdef bint passes(self, const Row *row) noexcept nogil:
        return (row.evalue <= self.evalue * (1 + ROUNDING) and (not self.min_bits or row.bits >= self.min_bits)
                and 100. * row.identities >= self.min_identity * (row.columns - row.frameshifts)
                and 100. * (abs(row.query_end - row.query_start) + 1) >= self.min_query_coverage * row.query_length
                and 100. * (abs(row.target_end - row.target_start) + 1) >= self.min_target_coverage * row.target_length)


cdef struct Entry:  # an HSP that is still in the running
    const Row *row
    double hit_log_evalue  # of its target's best HSP
    int beaten  # by how many others, for -culling_limit


cdef struct Region:  # a stretch of the query inside which no HSP starts or ends
    int64_t start
    int64_t depth  # how many targets have a kept HSP here
    double least_bits  # that --top asks for here


def select(const uint8_t[::1] rows, const uint8_t[::1] text, Cutoffs cutoffs not None):
    """Return the bytes of the rows to report and of their text. Each query's rows must lie together."""
    cdef Py_ssize_t count = rows.shape[0] // sizeof(Row), first = 0, end
    cdef Selector selector = Selector()
    if count:
        selector.cutoffs, selector.text = cutoffs, &text[0]
        given = <const Row *>&rows[0]
        with nogil:
            for end in range(1, count + 1):
                if end == count or given[end].query != given[first].query:
                    selector.select_for_query(given + first, end - first)
                    first = end
    return table_bytes(&selector.chosen)


@cython.final
cdef class Selector:
    cdef Cutoffs cutoffs
    cdef const uint8_t *text
    cdef Table chosen
    cdef Buffer entries, regions, kept_targets

    def __dealloc__(self):
        release_table(&self.chosen)
        release(&self.entries)
        release(&self.regions)
        release(&self.kept_targets)

    cdef int select_for_query(self, const Row *rows, Py_ssize_t total) except -1 nogil:
        cdef Entry *entries = <Entry *>reserve(&self.entries, total * sizeof(Entry))
        cdef Py_ssize_t count = 0, k
        cdef Row *row
        for k in range(total):
            entries[count].row = rows + k
            count += self.cutoffs.passes(rows + k)
        if self.cutoffs.subject_besthit:
            count = drop_nested(entries, rank(entries, count, 0))
        if self.cutoffs.culling_limit:
            count = drop_beaten(entries, rank(entries, count, 0), self.cutoffs.culling_limit)
        count = rank(entries, count, self.cutoffs.max_hsps)
        if self.cutoffs.range_culling:
            count = rank(entries, self.cull(entries, count), 0)
        else:
            count = within_top(entries, of_first_targets(entries, count, self.cutoffs.max_targets), self.cutoffs.top)
        for k in range(count):
            row = <Row *>append(&self.chosen.rows, sizeof(Row))
            row[0] = entries[k].row[0]
            row.text = self.chosen.text.used
            memcpy(append(&self.chosen.text, 2 * <size_t>row.columns + row.residues), self.text + entries[k].row.text,
                   2 * <size_t>row.columns + row.residues)
        return 0

    cdef Py_ssize_t cull(self, Entry *entries, Py_ssize_t count) except -1 nogil:
        """Drop the HSPs that are outdone over half of their span or more, and return how many are left.

        HSPs are judged best first, against those already kept. One is outdone wherever max_targets other targets are
        aligned, or its bit score is more than `top` percent under the highest there.
        """
        cdef Py_ssize_t bounds = self.cut_into_regions(entries, count), kept = 0, k, first, end, place
        cdef Region *regions = <Region *>self.regions.data
        cdef Py_ssize_t most = self.cutoffs.max_targets
        cdef const Row *row
        cdef int64_t outdone
        # For each region, a list of the targets that are kept there.
        cdef Buffer *targets = <Buffer *>zeros(&self.kept_targets, bounds * sizeof(Buffer))
        qsort(entries, count, sizeof(Entry), by_hsp)
        for k in range(count):
            row, outdone = entries[k].row, 0
            first = region_at(regions, bounds, query_low(row) - 1)
            end = region_at(regions, bounds, query_high(row))
            for place in range(first, end):
                if row.bits < regions[place].least_bits or (
                        0 < most <= regions[place].depth and not is_listed(targets + place, row.target)):
                    outdone += regions[place + 1].start - regions[place].start
            if 2 * outdone >= regions[end].start - regions[first].start:
                continue
            entries[kept], kept = entries[k], kept + 1
            for place in range(first, end):
                if most and not is_listed(targets + place, row.target):
                    (<int64_t *>append(targets + place, sizeof(int64_t)))[0] = row.target
                    regions[place].depth += 1
                if self.cutoffs.top >= 0:
                    regions[place].least_bits = max(regions[place].least_bits, least_bits(row.bits, self.cutoffs.top))
        for place in range(bounds):
            release(targets + place)
        return kept

    cdef Py_ssize_t cut_into_regions(self, const Entry *entries, Py_ssize_t count) except -1 nogil:
        """Cut the query at the ends of its HSPs, so that its length costs nothing. Return the number of cuts."""
        cdef Region *regions = <Region *>reserve(&self.regions, 2 * count * sizeof(Region))
        cdef Py_ssize_t k, distinct = 0
        for k in range(count):
            regions[2 * k] = Region(query_low(entries[k].row) - 1, 0, -INFINITY)
            regions[2 * k + 1] = Region(query_high(entries[k].row), 0, -INFINITY)
        qsort(regions, 2 * count, sizeof(Region), by_start)
        for k in range(2 * count):
            if not k or regions[k].start != regions[distinct - 1].start:
                regions[distinct], distinct = regions[k], distinct + 1
        return distinct


cdef Py_ssize_t rank(Entry *entries, Py_ssize_t count, Py_ssize_t max_hsps) noexcept nogil:
    """Keep each target's best HSPs, put them in the report's order, and return how many there are."""
    cdef Py_ssize_t kept = 0, first = 0, k
    qsort(entries, count, sizeof(Entry), by_target)
    for k in range(count):
        if kept and entries[k].row.target != entries[first].row.target:
            first = kept
        if not max_hsps or kept - first < max_hsps:
            entries[kept].row = entries[k].row
            entries[kept].hit_log_evalue = entries[first].row.log_evalue
            kept += 1
    qsort(entries, kept, sizeof(Entry), by_hit)
    return kept


cdef Py_ssize_t drop_nested(Entry *entries, Py_ssize_t count) noexcept nogil:
    """Drop each ranked HSP that lies, in the query, within a better one of its target and frame. Count the rest."""
    cdef Py_ssize_t kept = 0, first = 0, k, other
    cdef const Row *row
    cdef const Row *better
    cdef int slack
    for k in range(count):
        row = entries[k].row
        slack = NESTING_SLACK * (3 if row.query_frame else 1)
        if kept and row.target != entries[first].row.target:
            first = kept
        for other in range(first, kept):
            better = entries[other].row
            if better.query_frame == row.query_frame and (
                    query_low(better) - slack <= query_low(row) and query_high(row) <= query_high(better) + slack):
                break
        else:
            entries[kept], kept = entries[k], kept + 1
    return kept


cdef Py_ssize_t drop_beaten(Entry *entries, Py_ssize_t count, int limit) noexcept nogil:
    """Drop the HSPs that `limit` others beat, and return how many are left, in no order.

    Only HSPs that overlap in one frame of the query compete, so each run of those is judged by itself.
    """
    cdef Py_ssize_t kept = 0, first = 0, end, left
    cdef int64_t reach
    qsort(entries, count, sizeof(Entry), by_query_place)
    while first < count:
        end, reach = first + 1, query_high(entries[first].row)
        while (end < count and entries[end].row.query_frame == entries[first].row.query_frame
               and query_low(entries[end].row) <= reach):
            end, reach = end + 1, max(reach, query_high(entries[end].row))
        left = compete(entries + first, end - first, limit)
        memmove(entries + kept, entries + first, left * sizeof(Entry))
        kept, first = kept + left, end
    return kept


cdef Py_ssize_t compete(Entry *entries, Py_ssize_t count, int limit) noexcept nogil:
    """Let each HSP, in the report's order, meet those still kept. One that is beaten `limit` times drops out, and beats
    no more. Return how many are left."""
    cdef Py_ssize_t kept = 0, left, k, other
    cdef Entry new
    qsort(entries, count, sizeof(Entry), by_hit)
    for k in range(count):
        new = entries[k]
        new.beaten = 0
        for other in range(kept):
            new.beaten += beats(entries[other].row, new.row)
        if new.beaten >= limit:
            continue
        left = 0
        for other in range(kept):
            entries[left] = entries[other]
            entries[left].beaten += beats(new.row, entries[left].row)
            left += entries[left].beaten < limit
        entries[left], kept = new, left + 1
    return kept


cdef inline bint beats(const Row *one, const Row *other) noexcept nogil:
    """Return whether an HSP covers half of another in the query, and is better by BLAST's measure: 1% more score makes
    up for 3% less span. Of two that are as good, the one that comes first in the database is better."""
    cdef double span = query_high(one) - query_low(one) + 1, other_span = query_high(other) - query_low(other) + 1
    if 2 * (min(query_high(one), query_high(other)) - max(query_low(one), query_low(other)) + 1) < other_span:
        return False
    cdef double merit = one.nats * (2 * span + other_span), other_merit = other.nats * (2 * other_span + span)
    if merit != other_merit:
        return merit > other_merit
    return one.target < other.target if one.target != other.target else one.target_start < other.target_start


cdef inline int64_t query_low(const Row *row) noexcept nogil:
    return min(row.query_start, row.query_end)


cdef inline int64_t query_high(const Row *row) noexcept nogil:
    return max(row.query_start, row.query_end)


cdef Py_ssize_t of_first_targets(const Entry *entries, Py_ssize_t count, Py_ssize_t max_targets) noexcept nogil:
    """Return how many of these ranked HSPs belong to the best targets."""
    cdef Py_ssize_t targets = 0, k
    for k in range(count if max_targets else 0):
        targets += starts_hit(entries, k)
        if targets > max_targets:
            return k
    return count


cdef Py_ssize_t within_top(Entry *entries, Py_ssize_t count, double top) noexcept nogil:
    """Keep the ranked HSPs of the targets whose first is within `top` percent of the highest such bit score."""
    cdef double highest = -INFINITY
    cdef Py_ssize_t kept = 0, k
    cdef bint is_kept = True
    if top < 0:
        return count
    for k in range(count):
        if starts_hit(entries, k):
            highest = max(highest, entries[k].row.bits)
    for k in range(count):
        if starts_hit(entries, k):
            is_kept = entries[k].row.bits >= least_bits(highest, top)
        if is_kept:
            entries[kept], kept = entries[k], kept + 1
    return kept


cdef inline double least_bits(double highest, double top) noexcept nogil:
    return highest - fabs(highest) * top / 100


cdef inline bint starts_hit(const Entry *entries, Py_ssize_t k) noexcept nogil:
    return not k or entries[k].row.target != entries[k - 1].row.target


cdef inline bint is_listed(const Buffer *targets, int64_t target) noexcept nogil:
    cdef size_t k
    for k in range(targets.used // sizeof(int64_t)):
        if (<int64_t *>targets.data)[k] == target:
            return True
    return False


cdef Py_ssize_t region_at(const Region *regions, Py_ssize_t count, int64_t start) noexcept nogil:
    cdef Py_ssize_t low = 0, high = count - 1
    while low < high:
        if regions[(low + high) // 2].start < start:
            low = (low + high) // 2 + 1
        else:
            high = (low + high) // 2
    return low


cdef int by_start(const void *a, const void *b) noexcept nogil:
    return ((<Region *>a).start > (<Region *>b).start) - ((<Region *>a).start < (<Region *>b).start)


cdef int by_query_place(const void *one, const void *other) noexcept nogil:
    cdef const Row *a = (<Entry *>one).row
    cdef const Row *b = (<Entry *>other).row
    if a.query_frame != b.query_frame:
        return a.query_frame - b.query_frame
    return (query_low(a) > query_low(b)) - (query_low(a) < query_low(b))


cdef int by_hsp(const void *one, const void *other) noexcept nogil:
    """By E-value, then in database order, and then in the order in which the HSPs were found."""
    cdef const Row *a = (<Entry *>one).row
    cdef const Row *b = (<Entry *>other).row
    if a.log_evalue != b.log_evalue:
        return -1 if a.log_evalue < b.log_evalue else 1
    if a.target != b.target:
        return -1 if a.target < b.target else 1
    return (a > b) - (a < b)


cdef int by_target(const void *a, const void *b) noexcept nogil:
    if (<Entry *>a).row.target != (<Entry *>b).row.target:
        return -1 if (<Entry *>a).row.target < (<Entry *>b).row.target else 1
    return by_hsp(a, b)


cdef int by_hit(const void *a, const void *b) noexcept nogil:
    if (<Entry *>a).hit_log_evalue != (<Entry *>b).hit_log_evalue:
        return -1 if (<Entry *>a).hit_log_evalue < (<Entry *>b).hit_log_evalue else 1
    return by_target(a, b)
